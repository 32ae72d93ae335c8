"""Distributions of days, in the forms in which users give them."""

from typing import Any

import numpy as np

from .._arguments import Array, finite_number
from .._errors import ModelError

MOST_DELAY_DAYS = 365
_TAIL = 1e-4


def daily_probabilities(name: str, given: Any) -> Array:
    """The chances of 0, 1, ... days, each the nearest whole number of them.

    `given` is a gamma distribution's `(mean, sd)`, a frozen SciPy one, or those chances.
    """
    if isinstance(given, tuple) and len(given) == 2:
        from scipy import stats

        mean = finite_number(f"The mean of {name}", given[0], 0, MOST_DELAY_DAYS)
        sd = finite_number(f"The standard deviation of {name}", given[1], 0, MOST_DELAY_DAYS)
        if not mean or not sd:
            return np.interp(np.arange(np.ceil(mean) + 1), [mean - 1, mean, mean + 1], [0, 1, 0])
        given = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if hasattr(given, "cdf"):
        reached = given.cdf(np.arange(MOST_DELAY_DAYS + 1) + 0.5)
        if not (reached[-1] > 0.99 and given.cdf(-0.5) < 0.01):
            raise ModelError(
                f"{name} must lie within 0 to {MOST_DELAY_DAYS} days, 99 times in 100."
            )
        reached = reached[: np.searchsorted(reached, 1 - _TAIL) + 1]
        return np.asarray(np.diff(reached, prepend=0) / reached[-1], dtype=float)
    try:
        chances = np.array(given, dtype=float)
    except (TypeError, ValueError):
        chances = np.empty(0)
    usable = chances.ndim == 1 and len(chances) <= MOST_DELAY_DAYS + 1 and (chances >= 0).all()
    if not (usable and abs(chances.sum() - 1) < 0.01):
        raise ModelError(
            f"{name} must be a tuple (mean, sd) in days, a frozen SciPy distribution, or the "
            f"chances of 0 to at most {MOST_DELAY_DAYS} days, which sum to 1; got {given!r}."
        )
    return chances if abs(chances.sum() - 1) < 1e-12 else chances / chances.sum()
