"""Forecasters from other libraries: statsmodels' ARIMA, and Prophet."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, import_extra
from .._predictive import Basis, Forecast
from ._classic import History, mirrored, pairs_for, series_by_series

# Assumed: low orders, differenced once, since a few months of weeks support no more.
_ARIMA_ORDERS = ((0, 1, 0), (1, 1, 0), (0, 1, 1), (2, 1, 0), (1, 1, 1))
# Assumed: earlier waves say little of the present trend.
_PROPHET_DAYS = 182
# Guard: the shortest history, a work budget, and a limit that keeps counts finite.
_ARIMA_FEWEST_STEPS = 4
_PROPHET_DRAWS = 1000
_MOST_LOG_COUNT = 40.0

# Warning filters, loggers and the random state that Prophet draws from belong to the process.
_PROCESS_STATE = threading.Lock()


def arima(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """ARIMA on the logarithm of weekly counts, its order chosen by AIC."""
    return series_by_series("arima", _arima_draws, basis, days, seed, draws)


def prophet(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """Prophet on the logarithm of the last half year's counts."""
    return series_by_series("prophet", _prophet_draws, basis, days, seed, draws)


def _arima_draws(
    history: History, days: int, draws: int | None, random: np.random.Generator
) -> Array:
    logs = np.log1p(history.blocks() * history.step)
    if len(logs) < _ARIMA_FEWEST_STEPS:
        raise DataError(
            f"method='arima' needs {_ARIMA_FEWEST_STEPS * max(7, history.period)} days of data; "
            f"got {len(history.values)}. method='auto' works with fewer."
        )
    ahead = history.steps_to(days)
    with _quietly():
        library = import_extra(
            "statsmodels.tsa.arima.model", extra="forecasters", feature="method='arima'"
        )
        orders = [order for order in _ARIMA_ORDERS if 3 * sum(order) < len(logs)]
        fits = [library.ARIMA(logs, order=order).fit() for order in orders]
        best = min(fits, key=lambda fit: np.nan_to_num(fit.aic, nan=np.inf))
        centre, response = best.forecast(ahead), best.impulse_responses(ahead)[:ahead]
    shocks = np.sqrt(best.params[-1]) * random.standard_normal((pairs_for(draws), ahead))
    lags = np.subtract.outer(np.arange(ahead), np.arange(ahead))
    errors = shocks @ np.tril(response[np.abs(lags)]).T
    blocks = np.expm1((centre + mirrored(errors, draws)).clip(max=_MOST_LOG_COUNT)) / history.step
    paths: Array = blocks.repeat(history.step, axis=1)[:, :days] * history.weekday_pattern(days)
    return paths


def _prophet_draws(
    history: History, days: int, draws: int | None, random: np.random.Generator
) -> Array:
    values = history.values[-max(_PROPHET_DAYS, 12 * history.period) :].clip(min=0)
    # Prophet is told of no holidays or seasons, so any calendar with the same spacing will do.
    dates = pd.date_range("2000-01-01", periods=len(values) + days)
    table = pd.DataFrame({"ds": dates[: len(values)], "y": np.log1p(values)})
    seed = int(random.integers(2**31))
    with _quietly(), _global_seed(seed):
        library = import_extra("prophet", extra="forecasters", feature="method='prophet'")
        model = library.Prophet(
            weekly_seasonality=history.period == 1 and len(values) >= 14,
            yearly_seasonality=False,
            daily_seasonality=False,
            changepoint_range=0.95,
            changepoint_prior_scale=0.5,
            uncertainty_samples=draws or _PROPHET_DRAWS,
        ).fit(table, seed=seed)
        logs = model.predictive_samples(pd.DataFrame({"ds": dates[len(values) :]}))["yhat"]
    paths: Array = np.expm1(logs.T.clip(max=_MOST_LOG_COUNT))
    return paths


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence the libraries' progress notes, and their warnings about rejected candidates."""
    loggers = [logging.getLogger(name) for name in ("cmdstanpy", "prophet", "prophet.plot")]
    with _PROCESS_STATE, warnings.catch_warnings(record=True):
        warnings.simplefilter("ignore")
        disabled = [logger.disabled for logger in loggers]
        for logger in loggers:
            logger.disabled = True
        try:
            yield
        finally:
            for logger, was_disabled in zip(loggers, disabled, strict=True):
                logger.disabled = was_disabled


@contextmanager
def _global_seed(seed: int) -> Iterator[None]:
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002
