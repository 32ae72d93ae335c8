"""Distributions of days, in the forms in which users give them."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import Array, finite_number
from .._base.errors import ModelError

MOST_DELAY_DAYS = _core.MOST_DURATION_DAYS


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


def plausible_distributions(name: str, given: Any) -> Array:
    """Daily probabilities; a row for each plausible distribution, if `given` is uncertain."""
    if isinstance(given, Duration) and (given.mean_se or given.sd_se):
        duration = _core.Duration(given.mean, given.sd, given.mean_se, given.sd_se)
        return np.array(_core.plausible_distributions(name, duration))
    if not (isinstance(given, list | np.ndarray) and len(given) and np.ndim(given[0]) == 1):
        return _distribution(name, (given.mean, given.sd) if isinstance(given, Duration) else given)
    kept = np.unique(np.linspace(0, len(given) - 1, _core.VARIANTS).astype(int))
    rows = [given[at] for at in kept]
    each = [_distribution(name, row) for row in rows]
    return np.array([np.pad(one, (0, max(map(len, each)) - len(one))) for one in each])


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
        return np.array(_core.gamma_probabilities(name, mean, sd))
    if hasattr(given, "cdf"):
        return np.array(_core.probabilities_from_cdf(name, given.cdf(np.array(_core.day_edges()))))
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
