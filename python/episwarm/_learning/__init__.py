"""A forecaster that learns from many regions at once."""

from ._learner import BroadLearner

__all__ = ["BroadLearner"]
