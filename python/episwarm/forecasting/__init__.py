"""Forecasts and their methods."""

from typing import TYPE_CHECKING

from .._moved import forwarded
from .._predictive import HUB_LEVELS, Forecast
from ._blend import blend
from ._methods import METHODS as METHODS
from ._methods import Method as Method
from ._methods import forecast
from ._methods import method_name as method_name
from ._methods import resolve_method as resolve_method
from ._targets import STANDARD_SERIES as STANDARD_SERIES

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

if TYPE_CHECKING:
    from ..evaluation import Backtest, backtest, score_quantiles, weighted_interval_score
else:
    __getattr__ = forwarded(
        __name__,
        "evaluation",
        ("Backtest", "backtest", "score_quantiles", "weighted_interval_score"),
    )
