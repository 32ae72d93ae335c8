"""The total of several regions' forecasts, where they have one."""

from collections.abc import Mapping

import numpy as np

from .._base.errors import ModelError, listing
from .._series.counts import Counts
from .._series.series import Series
from ..data import outbreak_of
from ..io.names import words
from ._forecast import Forecast, draws_of

# Guard: publishers' totals miss the sum of their parts a little, by cases of no known region.
_TOLERANCE = 0.01
_WHOLES = {"total", "all", "overall", "national", "world", "global"}


def total_forecast(given: Mapping[str, Counts], made: Mapping[str, Forecast]) -> Forecast:
    """That of the region which is the sum of the others, or else the sum of them all."""
    first = next(iter(made.values()))
    if len(given) == 1:
        return first
    counts = [
        series
        for series in first.draws
        if all(
            series in one.draws and _is_counted(draws_of(one).counts, series)
            for one in made.values()
        )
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
    return Forecast(outbreak_of(_summed(made)), draws, method=first.method, seed=first.seed)


def _refusal(reason: str, made: Mapping[str, Forecast]) -> ModelError:
    return ModelError(
        f"These regions have no total: {reason}. Take one region's forecast, as with "
        f".region({next(iter(made))!r})."
    )


def _is_counted(data: Counts, series: str) -> bool:
    return series in data.columns and data[series].is_count


def total_among(every: Mapping[str, Series]) -> tuple[str | None, bool]:
    """The series that always has as many as the others together, and whether it is their sum."""
    reports = [one.reports for one in every.values()]
    days = np.unique(np.concatenate([one.day for one in reports]))
    table = np.full((len(every), len(days)), np.nan)
    for row, one in zip(table, reports, strict=True):
        row[np.searchsorted(days, one.day)] = one.values
    largest = int(np.nansum(table, axis=1).argmax())
    table = table[:, ~np.isnan(table[largest])]
    excess = 2 * table[largest] - np.nansum(table, axis=0)
    slack = _TOLERANCE * np.abs(table[largest]).sum()
    if not slack or -excess.clip(max=0).sum() > slack:
        return None, False
    return list(every)[largest], bool(np.abs(excess).sum() <= slack) and len(every) > 2


def largest_whole(given: Mapping[str, Counts], series: str) -> str | None:
    """The one region that is the sum of the others, or that is named as their whole."""
    counted = {name: one[series] for name, one in given.items() if _is_counted(one, series)}
    largest, is_sum = total_among(counted) if len(counted) > 2 else (None, False)
    named = [
        name for name in _named_as_wholes(given) if _WHOLES & set(words(name)) or name == largest
    ]
    return largest if is_sum else named[0] if len(named) == 1 else None


def _whole_region(
    given: Mapping[str, Counts], series: str, made: Mapping[str, Forecast]
) -> str | None:
    largest, is_sum = total_among(
        {name: one[series] for name, one in given.items() if series in one.columns}
    )
    if largest is not None and not is_sum:
        raise _refusal(
            f"{largest} always has as many as the others together, so it may include them", made
        )
    return largest


def _named_as_wholes(given: Mapping[str, Counts]) -> list[str]:
    """Such as "World", "Canada" beside "Ontario, Canada", and "GB" beside "GB-ENG"."""
    outer = {name.rpartition(", ")[2] for name in given if ", " in name}
    outer |= {name.partition("-")[0] for name in given if "-" in name}
    return [name for name in given if name in outer or _WHOLES & set(words(name))]


def _summed(made: Mapping[str, Forecast]) -> Counts:
    """The counts on the dates that all regions cover."""
    parts = [draws_of(one).counts for one in made.values()]
    first, rows = parts[0], min(len(one.days) for one in parts)
    days = first.days[-rows:]
    if not all(np.array_equal(one.days[-rows:], days) for one in parts):
        raise _refusal(f"their rows up to {first.last_date:%Y-%m-%d} are of different dates", made)
    columns = {
        name: np.sum([one.columns[name][-rows:] for one in parts], axis=0)
        for name in first.columns
        if all(
            name in one.columns and (one[name].is_count or one[name].is_cumulative) for one in parts
        )
    }
    people = [one.population for one in parts if one.population is not None]
    stated = {name: kind for name, kind in first.stated.items() if name in columns}
    population = sum(people) if len(people) == len(parts) else None
    holidays = (day for one in parts for day in one.holidays)
    return Counts.cleaned(days, columns, population, "total", (), stated, holidays=holidays)
