"""Scores of quantile forecasts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arguments import Array
from .._base.errors import ModelError
from .._series.quantiles import checked_levels


def weighted_interval_score(
    observed: ArrayLike, quantiles: ArrayLike, levels: Iterable[float] | None = None
) -> Array:
    """The mean over the levels q of 2 (1[y < x_q] - q)(x_q - y); lower is better.

    The last axis of `quantiles` runs over `levels`: by default a table's own columns, or else the
    hubs' 23. For a median alone the score is the absolute error.
    """
    truth, values, at = _checked(observed, quantiles, levels)
    error = values - truth[..., None]
    scores: Array = (2 * ((error > 0) - at) * error).mean(axis=-1)
    return scores


def score_quantiles(
    observed: ArrayLike, quantiles: ArrayLike, levels: Iterable[float] | None = None
) -> pd.DataFrame:
    """A row of scores for each row of quantiles.

    `wis` is the weighted interval score, and `log_wis` that of log(1 + x). `error` is the median's
    absolute error. `bias` runs from -1 (every quantile too low) to 1 (every one too high).
    `in_50` and `in_95` are 1 where that central interval holds the observation. A score is NaN
    where the observation, or a level that it needs, is missing.
    """
    truth, values, at = _checked(observed, quantiles, levels)
    truth, values = truth.ravel(), values.reshape(-1, len(at))
    logs = np.log1p(truth.clip(min=0)), np.log1p(values.clip(min=0))

    def above(level: float) -> Array:
        found = np.flatnonzero(np.isclose(at, level))
        return values[:, found[0]] - truth if len(found) else np.full(len(truth), np.nan)

    def covered(low: float, high: float) -> Array:
        return np.heaviside(-above(low), 1) * np.heaviside(above(high), 1)

    scores = {
        "wis": weighted_interval_score(truth, values, at),
        "log_wis": weighted_interval_score(*logs, at),
        "error": np.abs(above(0.5)),
        "bias": np.sign(values - truth[:, None]).mean(axis=1),
        "in_50": covered(0.25, 0.75),
        "in_95": covered(0.025, 0.975),
    }
    return pd.DataFrame(scores, quantiles.index if isinstance(quantiles, pd.DataFrame) else None)


def _checked(
    observed: ArrayLike, quantiles: ArrayLike, levels: Iterable[float] | None
) -> tuple[Array, Array, Array]:
    if isinstance(quantiles, pd.DataFrame):
        levels = quantiles.columns.to_numpy() if levels is None else levels
        if isinstance(observed, pd.Series) and not observed.index.equals(quantiles.index):
            observed = observed.reindex(quantiles.index)
    at = np.array(checked_levels(levels))
    try:
        truth, values = np.asarray(observed, dtype=float), np.asarray(quantiles, dtype=float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"observed and quantiles must be arrays of numbers: {error}") from error
    if values.shape != (*truth.shape, len(at)):
        raise ModelError(
            f"With observations of shape {truth.shape} and {len(at)} levels, quantiles must have "
            f"shape {(*truth.shape, len(at))}; got {values.shape}."
        )
    return truth, values, at
