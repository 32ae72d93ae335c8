"""Tables of the quantiles of draws."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arguments import Array, finite_number
from .._base.errors import ModelError

# Cited: the 23 levels of the COVID-19 Forecast Hub, as in Bracher et al. (2021).
HUB_LEVELS = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)
# Guard: on the memory of a temporary copy.
_VALUES_AT_ONCE = 1_000_000


def checked_levels(levels: Iterable[float] | float | None) -> list[float]:
    if levels is None:
        return list(HUB_LEVELS)
    given = list(levels) if isinstance(levels, Iterable) else [levels]
    if not given:
        raise ModelError("levels is empty; give numbers from 0 to 1, such as [0.05, 0.5, 0.95].")
    return [finite_number("A quantile level", level, 0, 1) for level in given]


def quantile_table(samples: pd.DataFrame, levels: Iterable[float] | float | None) -> pd.DataFrame:
    """From a column a draw to a column a level."""
    wanted, draws = checked_levels(levels), samples.to_numpy()
    values = np.empty((len(draws), len(wanted)))
    for piece in pieces(draws):
        values[piece] = row_quantiles(draws[piece], wanted)
    return pd.DataFrame(values, samples.index, pd.Index(wanted, name="level"))


def row_quantiles(rows: Array, levels: ArrayLike) -> Array:
    """A column a level, as `np.quantile` gives them. Sorting is several times quicker than that."""
    ordered = np.array(rows, dtype=float, order="C")
    ordered.sort()
    places = np.asarray(levels) * (ordered.shape[1] - 1)
    below = places.astype(int)
    low, high = ordered[:, below], ordered[:, np.minimum(below + 1, ordered.shape[1] - 1)]
    share = places - below
    with np.errstate(invalid="ignore"):
        values = np.where(
            share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share)
        )
    values[np.isnan(ordered[:, -1])] = np.nan
    return np.asarray(values)


def pieces(array: Array) -> list[slice]:
    """A few rows each, for work that would otherwise copy the whole."""
    rows = max(_VALUES_AT_ONCE // array.shape[1], 1)
    return [slice(first, first + rows) for first in range(0, len(array), rows)]
