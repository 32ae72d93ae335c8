"""Fit epidemic models to reported counts, and forecast from them."""

from . import datasets, metrics, models, optimizers
from ._errors import DataError, ModelError
from ._search.minimize import minimize
from .data import Outbreak, read, read_regions
from .fitting import Change, Fit, Problem, Scenarios, fit
from .forecasting import Forecast, backtest, forecast
from .models import Model, simulate
