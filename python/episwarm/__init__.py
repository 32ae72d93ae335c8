"""Fit epidemic models to reported counts, and forecast from them."""

from . import datasets, forecasting, metrics, models, optimizers
from ._base.errors import DataError, ModelError, SamplingWarning
from ._base.notes import Note
from ._base.version import package_version as _package_version
from ._learning import BroadLearner
from ._predictive import Drift, Forecast, Nowcast, nowcast
from ._search import minimize
from ._series.kinds import Kind
from .data import Network, Outbreak, plot_regions, read, read_regions
from .evaluation import Backtest, Comparison, backtest, compare
from .fitting import Change, Fit, Problem, Scenarios, estimate_rt, fit, load
from .forecasting import forecast
from .models import Duration, Model, Outcomes, merge_bands, outcomes, simulate
from .parallel import Fits, fit_many
from .reporting import Report, report
from .surveillance import Intensity, Wave, Waves, alerts, estimate_delay, fatality, intensity, waves

__version__ = _package_version()

__all__ = [
    "Backtest",
    "BroadLearner",
    "Change",
    "Comparison",
    "DataError",
    "Drift",
    "Duration",
    "Fit",
    "Fits",
    "Forecast",
    "Intensity",
    "Kind",
    "Model",
    "ModelError",
    "Network",
    "Note",
    "Nowcast",
    "Outbreak",
    "Outcomes",
    "Problem",
    "Report",
    "SamplingWarning",
    "Scenarios",
    "Wave",
    "Waves",
    "alerts",
    "backtest",
    "compare",
    "datasets",
    "estimate_delay",
    "estimate_rt",
    "fatality",
    "fit",
    "fit_many",
    "forecast",
    "forecasting",
    "intensity",
    "load",
    "merge_bands",
    "metrics",
    "minimize",
    "models",
    "nowcast",
    "optimizers",
    "outcomes",
    "plot_regions",
    "read",
    "read_regions",
    "report",
    "simulate",
    "waves",
]
