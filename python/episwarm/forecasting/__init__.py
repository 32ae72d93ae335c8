"""Forecasts, their scores and backtests."""

from .._futures.forecast import HUB_LEVELS, Forecast
from ._backtest import backtest
from ._blend import blend
from ._methods import forecast
from ._scoreboard import Backtest
from ._scores import score_quantiles, weighted_interval_score

__all__ = [
    "HUB_LEVELS",
    "Backtest",
    "Forecast",
    "backtest",
    "blend",
    "forecast",
    "score_quantiles",
    "weighted_interval_score",
]
