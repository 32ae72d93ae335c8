"""Infections inferred from deaths alone."""

from ._formulation import DeathsFormulation

__all__ = ["DeathsFormulation"]
