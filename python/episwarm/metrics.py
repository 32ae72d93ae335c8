"""Errors of predictions. Each takes the observed values first, and skips pairs with a NaN."""

import numpy as np
from numpy.typing import ArrayLike

from ._base.arguments import Array
from ._base.errors import DataError

__all__ = ["mae", "mrae", "nrmse", "r2", "rmse", "smape"]


def _pairs(observed: ArrayLike, predicted: ArrayLike) -> tuple[Array, Array]:
    y, fitted = np.asarray(observed, dtype=float), np.asarray(predicted, dtype=float)
    if y.shape != fitted.shape:
        raise DataError(f"observed has shape {y.shape}, but predicted has shape {fitted.shape}.")
    known = ~(np.isnan(y) | np.isnan(fitted))
    if not known.any():
        raise DataError("There is no pair of an observed and a predicted value.")
    return y[known], fitted[known]


def _ratio(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator else np.nan


def mae(observed: ArrayLike, predicted: ArrayLike) -> float:
    """Mean absolute error."""
    y, fitted = _pairs(observed, predicted)
    return float(np.abs(y - fitted).mean())


def rmse(observed: ArrayLike, predicted: ArrayLike) -> float:
    """Root mean squared error."""
    y, fitted = _pairs(observed, predicted)
    return float(np.sqrt(np.square(y - fitted).mean()))


def nrmse(observed: ArrayLike, predicted: ArrayLike) -> float:
    """RMSE over the range of the observations; NaN if they are constant."""
    y, fitted = _pairs(observed, predicted)
    return _ratio(rmse(y, fitted), np.ptp(y))


def mrae(observed: ArrayLike, predicted: ArrayLike) -> float:
    """Mean of |error| / |observation - mean observation|, skipping observations at the mean."""
    y, fitted = _pairs(observed, predicted)
    deviation = np.abs(y - y.mean())
    usable = deviation > 0
    return _ratio((np.abs(y - fitted)[usable] / deviation[usable]).sum(), int(usable.sum()))


def smape(observed: ArrayLike, predicted: ArrayLike) -> float:
    """Mean of |error| over the pair's mean size, from 0 to 2. Two zeros are no error."""
    y, fitted = _pairs(observed, predicted)
    size = (np.abs(y) + np.abs(fitted)) / 2
    return float((np.abs(y - fitted) / np.where(size > 0, size, 1)).mean())


def r2(observed: ArrayLike, predicted: ArrayLike) -> float:
    """The share of the observations' variance that is explained; NaN if they are constant."""
    y, fitted = _pairs(observed, predicted)
    return 1 - _ratio(np.square(y - fitted).sum(), np.square(y - y.mean()).sum())
