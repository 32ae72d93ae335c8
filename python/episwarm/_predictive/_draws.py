"""The checks and limits that every forecast's draws pass through."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import Array
from .._base.errors import ModelError, listing
from .._series.population import RECURRING, year_before
from .._series.series import last_days
from ..data import (
    Outbreak,
    counts_people,
    daily_values,
    is_cumulative,
    is_incidence,
    last_date,
    total_of,
)

# Below this share of draws, reaching the population is an ordinary tail and not worth a warning.
_NOTABLE_SHARE = 0.05
_VALUES_AT_ONCE = 1_000_000


class FreshDraws(dict[str, Array]):
    """Draws that nothing else refers to, which a forecast may therefore keep and change."""


class Total(NamedTuple):
    """A cumulative series. It is summed when asked for, since it is as large as the draws."""

    series: str
    start: Array  # of each draw
    ceiling: float

    def paths(self, daily: Array) -> Array:
        sums = daily.cumsum(axis=1)
        sums += self.start[:, None]
        # Rounding must not leave a draw that was held at the ceiling just short of it.
        sums[sums >= self.ceiling * (1 - 1e-13)] = self.ceiling
        return sums


def _pieces(array: Array) -> list[slice]:
    rows = max(_VALUES_AT_ONCE // array.shape[1], 1)
    return [slice(first, first + rows) for first in range(0, len(array), rows)]


def in_pieces(array: Array) -> list[Array]:
    """Views of a few rows each, for work that would otherwise copy the whole."""
    return [array[piece] for piece in _pieces(array)] or [array]


def finite_draws(data: Outbreak, draws: Mapping[str, ArrayLike]) -> tuple[dict[str, Array], int]:
    """The draws that are finite in every series, to keep; and how many are not."""
    if not isinstance(draws, Mapping) or not draws:
        raise ModelError("draws must map at least one series to an array of draws by days.")
    arrays = {name: _as_array(data, name, values) for name, values in draws.items()}
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = listing(f"{name} {array.shape}" for name, array in arrays.items())
        raise ModelError(f"Every series needs the same draws and days; got {shapes}.")
    keep = np.all([np.isfinite(array).all(axis=1) for array in arrays.values()], axis=0)
    if not keep.any():
        raise ModelError(f"None of the forecast's {len(keep):,} draws is finite.")
    lost = int((~keep).sum())
    if not isinstance(draws, FreshDraws):
        return {name: array[keep] for name, array in arrays.items()}, lost
    kept = np.flatnonzero(keep)
    for array in arrays.values() if lost else ():
        for piece in _pieces(front := array[: len(kept)]):
            front[piece] = array[kept[piece]]
    return {name: array[: len(kept)] for name, array in arrays.items()}, lost


def _as_array(data: Outbreak, name: str, values: ArrayLike) -> Array:
    if is_cumulative(data, name):
        raise ModelError(f"Give draws of 'new_{name}'; the cumulative {name!r} follows from them.")
    try:
        array = np.atleast_2d(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise ModelError(f"The draws of {name!r} are not an array of numbers: {error}") from error
    if array.ndim != 2 or not array.size:
        raise ModelError(f"The draws of {name!r} must be draws by days; got shape {array.shape}.")
    return array


def bound(data: Outbreak, draws: Mapping[str, Array]) -> tuple[dict[str, Total], list[str]]:
    """Brings the draws within their limits, in place. Gives the totals, and warnings."""
    totals, warnings = {}, []
    for name, paths in draws.items():
        total = total_of(data, name)
        ceiling, limit = _ceiling(data, name, total), "the population"
        paths.clip(min=0, out=paths)
        start = np.zeros(len(paths)) if is_incidence(data, name) else None
        if name in data._columns and (kind := data._kind(name)).is_proportion:
            # The days of a report add up to it.
            start, ceiling, limit = None, 1 / kind.period if kind == "incidence" else 1, "1"
        elif total and total in data.frame and data.frame[total].notna().any():
            known = data.frame[total].dropna()
            gap = (last_date(data) - known.index[-1]).days
            since = observed_sum(data, name, gap, paths[:, :7].clip(max=ceiling)).clip(min=0)
            start = np.minimum(max(known.iloc[-1], 0) + since, ceiling)
            totals[total] = Total(name, start, ceiling)
        held = sum(
            _hold(paths[piece], None if start is None else start[piece], ceiling)
            for piece in _pieces(paths)
        )
        if (share := held / len(paths)) >= _NOTABLE_SHARE:
            warnings.append(f"{share:.0%} of the draws of {name} are held at {limit}.")
    return totals, warnings


def _hold(paths: Array, start: Array | None, ceiling: float) -> int:
    """Keeps the values, or their sums from `start`, to the ceiling. Counts the draws over it."""
    over = (paths.max(axis=1) if start is None else start + paths.sum(axis=1)) > ceiling
    values = paths[over].clip(max=ceiling)
    if start is not None:
        before = np.hstack([start[over, None], values[:, :-1]]).cumsum(axis=1)
        values = np.minimum(values, (ceiling - before).clip(min=0))
    paths[over] = values
    return int(over.sum())


def _ceiling(data: Outbreak, name: str, total: str | None) -> float:
    """The population, unless the data show that it is no limit (as with a count of tests).

    People who were cases over a year ago may be so again.
    """
    if data.population is None or not counts_people(data, name):
        return np.inf
    series = total or name
    passed = series in data.frame and data.frame[series].max() > data.population
    if series in RECURRING and series in data._columns:
        earlier = year_before(data._days, data._series(series))[-1]
        return float(data.population + earlier)
    return np.inf if passed else float(data.population)


def observed_sum(data: Outbreak, series: str, days: int, paths: Array) -> Array:
    """The sum of incidence over the data's last `days`, for each draw.

    A day without a report counts as an average day of the draw's first week.
    """
    if not days:
        return np.zeros(len(paths))
    observed = last_days(daily_values(data, series), days)
    typical: Array = paths[:, :7].mean(axis=1)
    return float(np.nansum(observed)) + int(np.isnan(observed).sum()) * typical
