"""Forecasts and their methods."""

from typing import TYPE_CHECKING

from .._base.moved import forwarded
from .._predictive import Forecast
from .._series.quantiles import HUB_LEVELS
from ._auto import disease_without_rt as disease_without_rt
from ._blend import blend
from ._methods import METHODS as METHODS
from ._methods import Method as Method
from ._methods import check_method as check_method
from ._methods import forecast
from ._methods import method_name as method_name
from ._methods import takes_regions as takes_regions
from ._methods import unused_disease as unused_disease
from ._regions import Together as Together
from ._regions import piece_notes as piece_notes
from ._regions import pieces_of as pieces_of
from ._regions import together
from ._related import Related as Related
from ._related import Signals as Signals
from ._related import as_signals as as_signals
from ._related import checked_regions as checked_regions
from ._related import signals_as_of as signals_as_of
from ._roles import Drivers as Drivers
from ._roles import Roles as Roles
from ._targets import STANDARD_SERIES as STANDARD_SERIES
from ._targets import targets as targets

__all__ = [
    "HUB_LEVELS",
    "Backtest",
    "Forecast",
    "backtest",
    "blend",
    "forecast",
    "score_quantiles",
    "together",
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
