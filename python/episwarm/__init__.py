"""Fit epidemic models to reported counts, and forecast from them."""

from . import datasets, metrics, models, optimizers
from ._errors import DataError, ModelError
from ._report import report
from ._search.minimize import minimize
from ._version import package_version as _package_version
from .data import Network, Outbreak, plot_regions, read, read_regions
from .fitting import Change, Comparison, Fit, Problem, Scenarios, compare, fit
from .forecasting import Backtest, Forecast, backtest, forecast
from .models import Model, simulate
from .storage._archive import load

__version__ = _package_version()

__all__ = [
    "Backtest",
    "Change",
    "Comparison",
    "DataError",
    "Fit",
    "Forecast",
    "Model",
    "ModelError",
    "Network",
    "Outbreak",
    "Problem",
    "Scenarios",
    "backtest",
    "compare",
    "datasets",
    "fit",
    "forecast",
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
]
