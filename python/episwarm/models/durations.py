"""Distributions of days, in the forms in which users give them."""

import zlib
from dataclasses import KW_ONLY, dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import Array, finite_number
from .._base.errors import ModelError

# Guard: the longest delay.
MOST_DELAY_DAYS = 365
# Guard: how many plausible distributions stand for one that is uncertain.
VARIANTS = 24
# Guard: the probability that is cut from the end of a distribution.
_TAIL = 1e-4
# Derived: a delay is rounded to the nearest day.
_EDGES = np.arange(MOST_DELAY_DAYS + 2) - 0.5


@dataclass(frozen=True)
class Duration:
    """A gamma distribution of days whose mean and sd are estimates, with these standard errors."""

    mean: float
    sd: float
    _: KW_ONLY
    mean_se: float = 0.0
    sd_se: float = 0.0

    def __post_init__(self) -> None:
        for name in ("mean", "sd"):
            value = finite_number(name, getattr(self, name), 0, MOST_DELAY_DAYS)
            finite_number(f"{name}_se", getattr(self, f"{name}_se"), 0, value)


def even_normals(name: str) -> Array:
    """Standard normals at even quantiles. Each name has its own order, so that none go together."""
    values = np.array([NormalDist().inv_cdf((at + 0.5) / VARIANTS) for at in range(VARIANTS)])
    order = np.random.RandomState(zlib.crc32(name.encode())).permutation(VARIANTS)
    return np.asarray(values[order] / values.std())


def plausible_distributions(name: str, given: Any) -> Array:
    """Daily probabilities; a row for each plausible distribution, if `given` is uncertain."""
    rows: list[Any]
    if isinstance(given, Duration) and (given.mean_se or given.sd_se):
        means = _log_normals(given.mean, given.mean_se, f"{name} mean")
        rows = list(zip(means, _log_normals(given.sd, given.sd_se, f"{name} sd"), strict=True))
    elif isinstance(given, list | np.ndarray) and len(given) and np.ndim(given[0]) == 1:
        rows = [given[at] for at in np.unique(np.linspace(0, len(given) - 1, VARIANTS).astype(int))]
    else:
        return _distribution(name, (given.mean, given.sd) if isinstance(given, Duration) else given)
    each = [_distribution(name, row) for row in rows]
    return np.array([np.pad(one, (0, max(map(len, each)) - len(one))) for one in each])


def _log_normals(mean: float, sd: float, name: str) -> Array:
    log_sd = np.sqrt(np.log1p((sd / mean) ** 2)) if sd else 0
    return np.asarray(mean * np.exp(log_sd * even_normals(name) - log_sd**2 / 2))


def moments(probabilities: Any) -> tuple[float, float, float]:
    """The mean and sd of plausible distributions, and the standard error of that mean."""
    rows = np.atleast_2d(probabilities)
    days = np.arange(rows.shape[1])
    means = rows @ days
    variance = np.maximum(rows @ days**2 - means**2, 0).mean()
    return float(means.mean()), float(np.sqrt(variance)), float(means.std())


def daily_probabilities(name: str, given: Any) -> Array:
    """The mean of the plausible distributions."""
    return np.asarray(np.atleast_2d(plausible_distributions(name, given)).mean(axis=0))


def _distribution(name: str, given: Any) -> Array:
    """The probabilities of 0, 1, ... days, each the nearest whole number of them.

    `given` is a gamma distribution's `(mean, sd)`, a frozen SciPy one, or those probabilities.
    """
    if isinstance(given, tuple) and len(given) == 2:
        mean = finite_number(f"The mean of {name}", given[0], 0, MOST_DELAY_DAYS)
        sd = finite_number(f"The standard deviation of {name}", given[1], 0, MOST_DELAY_DAYS)
        if not mean or not sd:
            return np.interp(np.arange(np.ceil(mean) + 1), [mean - 1, mean, mean + 1], [0, 1, 0])
        # Importing SciPy for this would take longer than the whole forecast.
        reached = _core.gamma_cdf(mean, sd, _EDGES.tolist())
        return _from_cdf(name, np.asarray(reached, dtype=float))
    if hasattr(given, "cdf"):
        return _from_cdf(name, given.cdf(_EDGES))
    try:
        probabilities = np.array(given, dtype=float)
    except (TypeError, ValueError):
        probabilities = np.empty(0)
    usable = probabilities.ndim == 1 and len(probabilities) <= MOST_DELAY_DAYS + 1
    total = probabilities.sum()
    if not (usable and (probabilities >= 0).all() and abs(total - 1) < 0.01):
        raise ModelError(
            f"{name} must be a tuple (mean, sd) in days, a frozen SciPy distribution, or the "
            f"probabilities of 0 to at most {MOST_DELAY_DAYS} days, which sum to 1; got {given!r}."
        )
    return probabilities if abs(total - 1) < 1e-12 else probabilities / total


def _from_cdf(name: str, reached: Array) -> Array:
    if not (reached[-1] > 0.99 and reached[0] < 0.01):
        raise ModelError(f"{name} must lie within 0 to {MOST_DELAY_DAYS} days, 99 times in 100.")
    reached = reached[1 : np.searchsorted(reached, 1 - _TAIL) + 1]
    return np.asarray(np.diff(reached, prepend=0) / reached[-1], dtype=float)
