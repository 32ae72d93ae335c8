"""The total of several regions' forecasts, where they have one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._base.errors import ModelError, listing
from ..data import Outbreak, is_count, is_cumulative, last_date
from ..io.names import words
from ._forecast import Forecast

# Publishers' totals miss the sum of their parts a little, through cases of no known region.
_TOLERANCE = 0.01
_WHOLES = {"total", "all", "overall", "national", "world", "global"}


def total_forecast(given: Mapping[str, Outbreak], made: Mapping[str, Forecast]) -> Forecast:
    """That of the region which is the sum of the others, or else the sum of them all."""
    first = next(iter(made.values()))
    if len(given) == 1:
        return first
    counts = [
        series
        for series in first.draws
        if all(series in one.draws and _is_counted(one._data, series) for one in made.values())
    ]
    if not counts:
        raise _refusal("they share no series of counts, and rates do not add up", made)
    whole = _whole_region(given, counts[0], made)
    parts = [whole] if whole else list(given)
    latest = max(one.origin for one in made.values())
    if absent := [name for name in parts if name not in made or made[name].origin < latest]:
        raise _refusal(f"the counts of {listing(absent)} end early or are not forecast", made)
    if whole:
        return made[whole]
    if nested := _named_as_wholes(given):
        raise _refusal(f"{listing(nested)} may include others of them", made)
    size = min((one.size for one in made.values() if one.size > 1), default=1)
    draws = {name: sum(one.draws[name][:size] for one in made.values()) for name in counts}
    return Forecast(_summed(made), draws, method=first.method, seed=first.seed)


def _refusal(reason: str, made: Mapping[str, Forecast]) -> ModelError:
    return ModelError(
        f"These regions have no total: {reason}. Take one region's forecast, as with "
        f".region({next(iter(made))!r})."
    )


def _is_counted(data: Outbreak, series: str) -> bool:
    return series in data._columns and is_count(data, series)


def _whole_region(
    given: Mapping[str, Outbreak], series: str, made: Mapping[str, Forecast]
) -> str | None:
    columns = {name: one.frame[series] for name, one in given.items() if series in one._columns}
    table = pd.concat(columns, axis=1, sort=True)
    largest = str(table.sum().idxmax())
    table = table.dropna(subset=largest)
    excess = table[largest] - table.drop(columns=largest).sum(axis=1)
    slack = _TOLERANCE * table[largest].abs().sum()
    if not slack:
        return None
    if excess.abs().sum() <= slack and len(columns) > 2:
        return largest
    if -excess.clip(upper=0).sum() <= slack:
        raise _refusal(
            f"{largest} always has as many as the others together, so it may include them", made
        )
    return None


def _named_as_wholes(given: Mapping[str, Outbreak]) -> list[str]:
    """Such as "World", "Canada" beside "Ontario, Canada", and "GB" beside "GB-ENG"."""
    outer = {name.rpartition(", ")[2] for name in given if ", " in name}
    outer |= {name.partition("-")[0] for name in given if "-" in name}
    return [name for name in given if name in outer or _WHOLES & set(words(name))]


def _summed(made: Mapping[str, Forecast]) -> Outbreak:
    """The counts on the dates that all regions cover."""
    parts = [one._data for one in made.values()]
    first, rows = parts[0], min(len(one._days) for one in parts)
    days = first._days[-rows:]
    if not all(np.array_equal(one._days[-rows:], days) for one in parts):
        raise _refusal(f"their rows up to {last_date(first):%Y-%m-%d} are of different dates", made)
    columns = {
        name: np.sum([one._columns[name][-rows:] for one in parts], axis=0)
        for name in first._columns
        if all(
            name in one._columns and (is_count(one, name) or is_cumulative(one, name))
            for one in parts
        )
    }
    people = [one.population for one in parts if one.population is not None]
    stated = {name: kind for name, kind in first._stated.items() if name in columns}
    population = sum(people) if len(people) == len(parts) else None
    return Outbreak._from_arrays(days, columns, population, "total", (), stated)
