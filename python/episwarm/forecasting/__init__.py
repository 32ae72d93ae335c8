"""Forecasts, their scores and backtests."""

from ._result import HUB_LEVELS, Forecast

__all__ = ["HUB_LEVELS", "Forecast"]
