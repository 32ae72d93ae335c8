"""Fit epidemic models to reported counts, and forecast from them."""

from . import datasets, forecasting, metrics, models, optimizers
from ._batch.compare import compare
from ._batch.comparison import Comparison
from ._batch.fits import Fits
from ._batch.many import fit_many
from ._errors import DataError, ModelError
from ._learning import BroadLearner
from ._report import report
from ._search.minimize import minimize
from ._storage.archive import load
from ._version import package_version as _package_version
from ._waves import Wave, Waves, waves
from .data import Network, Outbreak, plot_regions, read, read_regions
from .fitting import Change, Fit, Problem, Scenarios, fit
from .forecasting import Backtest, Forecast, backtest, forecast
from .models import Model, simulate

__version__ = _package_version()

__all__ = [
    "Backtest",
    "BroadLearner",
    "Change",
    "Comparison",
    "DataError",
    "Fit",
    "Fits",
    "Forecast",
    "Model",
    "ModelError",
    "Network",
    "Outbreak",
    "Problem",
    "Scenarios",
    "Wave",
    "Waves",
    "backtest",
    "compare",
    "datasets",
    "fit",
    "fit_many",
    "forecast",
    "forecasting",
    "load",
    "metrics",
    "minimize",
    "models",
    "optimizers",
    "plot_regions",
    "read",
    "read_regions",
    "report",
    "simulate",
    "waves",
]
