"""The distribution of delays that are seen only once they are over, between dates in whole days.

The likelihood is that of Park et al. (2024), for a first event that is uniform within its day.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._series.calendar import Days

# Assumed: the share of rows with a mistyped date, whose delay may be anything.
_SLIPS = 1e-4
# Assumed: priors on the logs of the mean and of the sd over it, which tell only with few cases.
_LOG_MEAN_SD, _USUAL_VARIATION, _LOG_VARIATION_SD = 2.0, 0.6, 1.0
# Guard: bounds on the sd over the mean, and the step of a second difference.
_VARIATIONS, _STEP = (0.05, 4.0), 1e-2

# From days, a mean and the sd over it: the chance of a shorter delay, and its share of the mean.
Family = Callable[[Array, float, float], tuple[Array, Array]]


def _gamma(days: Array, mean: float, variation: float) -> tuple[Any, Any]:
    from scipy.special import gammainc

    shape = variation**-2
    return gammainc(shape, days * shape / mean), gammainc(shape + 1, days * shape / mean)


def _log_normal(days: Array, mean: float, variation: float) -> tuple[Any, Any]:
    from scipy.special import ndtr

    sd = math.sqrt(math.log1p(variation**2))
    z = np.log(days.clip(min=1e-300) / mean) / sd
    return ndtr(z + sd / 2), ndtr(z - sd / 2)


def _weibull(days: Array, mean: float, variation: float) -> tuple[Any, Any]:
    from scipy.optimize import brentq
    from scipy.special import gammainc

    wanted = math.log1p(variation**2)
    power = brentq(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - wanted, 1e-3, 20)
    hazard = (days * math.gamma(1 + power) / mean) ** (1 / power)
    return -np.expm1(-hazard), gammainc(1 + power, hazard)


class Moments(NamedTuple):
    """`logs` and their `variances` are of the mean and the sd."""

    logs: Array
    variances: Array
    slips: float  # how many of the cases are taken for mistyped


def fit_delays(delays: Days, longest: Days, most: float) -> Moments:
    """Each delay was seen since it is at most its `longest`. The mean is at most `most`.

    The three families are weighted by their likelihoods.
    """
    fits = [_fit(family, delays, longest, most) for family in (_gamma, _log_normal, _weibull)]
    losses = np.array([loss for loss, _ in fits])
    weights = np.exp(losses.min() - losses)
    weights /= weights.sum()
    logs, variances, slips = (
        np.array(part) for part in zip(*(one for _, one in fits), strict=True)
    )
    centre = weights @ logs
    return Moments(centre, weights @ (variances + (logs - centre) ** 2), float(weights @ slips))


def _fit(family: Family, delays: Days, longest: Days, most: float) -> tuple[float, Moments]:
    from scipy.optimize import minimize

    rows, cases = np.unique(
        np.column_stack([delays, longest.clip(max=4 * most)]), axis=0, return_counts=True
    )
    seen, limits = rows.astype(int).T
    days = np.arange(limits.max() + 2.0)
    start = np.log([delays.mean() + 0.1, _USUAL_VARIATION])

    def chances(x: Array) -> tuple[Array, Array]:
        """Of each row, given that it was seen: as a delay, and as a slip."""
        mean, variation = np.exp(x)
        below, share = family(days, mean, variation)
        up_to = np.diff(days * below - mean * share).clip(min=1e-300)
        own = np.diff(up_to, prepend=0).clip(min=0)[seen] / up_to[limits]
        return (1 - _SLIPS) * own.clip(max=1), _SLIPS / (limits + 1)

    def loss(x: Array) -> float:
        prior = np.square((x - start) / (_LOG_MEAN_SD, _LOG_VARIATION_SD)).sum() / 2
        return float(prior - cases @ np.log(np.add(*chances(x))))

    bounds = np.log([(0.01, most), _VARIATIONS])
    best = minimize(loss, start.clip(*bounds.T), method="Nelder-Mead", bounds=bounds.tolist())
    steps, curvature = _STEP * np.eye(2), np.zeros((2, 2))
    for i, j, a, b in product(range(2), range(2), (1, -1), (1, -1)):
        curvature[i, j] += a * b * loss(best.x + a * steps[i] + b * steps[j]) / (2 * _STEP) ** 2
    # On a bound or a ridge, the prior's curvature is the least that there is.
    values, vectors = np.linalg.eigh(curvature)
    to_sd = np.array([[1, 0], [1, 1]])
    variances = (to_sd @ vectors) ** 2 @ (1 / values.clip(min=_LOG_MEAN_SD**-2))
    own, slip = chances(best.x)
    return float(best.fun), Moments(to_sd @ best.x, variances, float(cases @ (slip > own)))
