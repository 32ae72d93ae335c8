"""One region's series on their rows: what readers make, and what fits and forecasts take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, setting
from .._base.notes import Note, caution
from .calendar import Days, dates_of, iso, months_a_row, row_spans, timestamp_of, usual_gap
from .cleaning import clean
from .kinds import Stated, check_kinds, check_shares
from .labels import Wording
from .names import SERIES
from .oddities import concerns, describe, unfinished_notes, while_ending_on
from .population import check_counts_within, checked_population
from .series import Series
from .steps import Step
from .versions import Versions


@dataclass(frozen=True, eq=False)
class Counts:
    """Days are counted from 1970. `counts[name]` is a series. No array of it may be written to."""

    days: Days
    columns: Mapping[str, Array]
    period: int
    population: float | None = None
    name: str | None = None
    recorded: tuple[Note, ...] = ()  # notes on what reading and cleaning did
    stated: Mapping[str, Stated] = field(default_factory=dict)
    versions: Versions | None = None
    groups: tuple[tuple[str, float | None], ...] = ()
    described: tuple[Note, ...] | None = None  # saved notes, in place of a fresh look at the values
    holidays: tuple[int, ...] = ()  # sorted days, which may lie before and after the rows
    # For a series, the log level that it shares with other regions, by the day. It is not saved.
    courses: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    wording: Wording = field(default_factory=Wording)

    @classmethod
    def cleaned(
        cls,
        days: Days,
        columns: Mapping[str, Array],
        population: float | None,
        name: str | None,
        notes: Iterable[Note],
        stated: Mapping[str, Stated] | None = None,
        *,
        versions: Versions | None = None,
        groups: Iterable[tuple[str, float | None]] = (),
        holidays: Iterable[int] = (),
    ) -> Counts:
        """From rows as they were reported, which must not be changed afterwards."""
        stated = stated or {}
        totals = [series for series, kind in stated.items() if kind.measure == "cumulative"]
        days, period, columns, changes = clean(days, columns, totals)
        check_kinds(stated, columns)
        check_shares(stated, columns)
        if population is not None:
            population = checked_population(population)
            changes += check_counts_within(population, days, columns)
        name = None if name is None else str(name)
        notes = (*notes, *changes)
        parts = days, columns, period, population, name, notes, stated, versions, tuple(groups)
        return cls(*parts, holidays=tuple(sorted(set(holidays))))

    def __getitem__(self, name: str) -> Series:
        if name not in self._series:
            parts = self.days, self.period, self.columns, self.stated, self.name
            self._series[name] = Series(name, *parts, self.wording.label(name))
        return self._series[name]

    @cached_property
    def _series(self) -> dict[str, Series]:
        return {}

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        if self.described is not None:
            return self.recorded + self.described
        incidence = [name for name in self.columns if self[name].is_incidence]
        return self.recorded + describe(self.days, self.period, self.columns, incidence)

    @cached_property
    def synonyms(self) -> dict[str, str]:
        """Columns that are new cases or deaths under the publisher's name, and which they are."""
        return {
            name: series
            for name in self.stated
            for series in ("new_deaths", "new_confirmed")
            if name not in SERIES
            and self[name].is_incidence
            and {name, series} <= self.columns.keys()
            and np.array_equal(self.columns[name], self.columns[series], equal_nan=True)
        }

    @cached_property
    def constants(self) -> list[str]:
        """Columns of no stated kind that never change, beside some that do. No method picks one."""
        found = [
            name
            for name, values in self.columns.items()
            if self[name].kind.assumed and np.fmin.reduce(values) == np.fmax.reduce(values)
        ]
        return found if len(found) < len(self.columns) else []

    @property
    def place(self) -> str | None:
        """What a reader would call it."""
        return self.wording.place or self.name

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return dates_of(self.days)

    @property
    def last_date(self) -> pd.Timestamp:
        return timestamp_of(self.days[-1])

    @cached_property
    def months(self) -> int:
        """The months that a row covers, or 0 if rows are not by the month."""
        return months_a_row(self.days)

    @property
    def first_span(self) -> int:
        return int(row_spans(self.days, self.period)[0])

    @property
    def step(self) -> Step:
        """What lies between rows where they are evenly spaced, and otherwise a day."""
        if self.months:
            return Step.of_months(self.months)
        return Step(self.period if (np.diff(self.days) == self.period).all() else 1)

    @property
    def frame(self) -> pd.DataFrame:
        """A copy."""
        values, names = np.array(list(self.columns.values())).T, _column_index(tuple(self.columns))
        return pd.DataFrame(values, self.dates.copy(deep=True), names.copy(deep=True), copy=False)

    def between(self, first: int | None = None, last: int | None = None) -> Counts:
        """The rows of these days, both included. The first keeps its new counts."""
        start = 0 if first is None else np.searchsorted(self.days, first)
        stop = None if last is None else np.searchsorted(self.days, last, "right")
        if not len(days := self.days[start:stop]):
            raise DataError(
                f"There are no rows from {'the start' if first is None else iso(first)} to "
                f"{'the end' if last is None else iso(last)}; "
                f"the data run from {iso(self.days[0])} to {iso(self.days[-1])}."
            )
        return replace(
            self,
            days=days,
            columns={name: values[start:stop] for name, values in self.columns.items()},
            # Where the rhythm changes, the part has its own.
            period=usual_gap(days) if len(days) > 1 else self.period,
            recorded=tuple(note for note in self.recorded if concerns(note, days[0], days[-1])),
            versions=self.versions and self.versions.between(days[0], days[-1]),
            described=None,
        )

    def as_of(self, day: int) -> Counts:
        """As they were known at the end of `day`, with their versions up to then."""
        if self.versions is None:
            return self.between(None, day)
        versions = self.versions.up_to(day)
        if not len(versions.dates) or not (versions.finished().days >= versions.start).any():
            known = np.maximum(self.versions.known, self.versions.days)
            first = known[self.versions.days >= versions.start].min()
            first = self.versions.dates[self.versions.dates >= first].min()
            raise DataError(
                f"Nothing was known on {iso(day)}; the first version is of {iso(first)}."
            )
        notes = [note for note in self.recorded if note.dates is None]
        notes += unfinished_notes(versions.days, versions.dates[-1])
        versions = versions.finished()
        then = Counts.cleaned(
            *versions.latest(), None, self.name, notes, self.stated, holidays=self.holidays
        )
        period = self.period if len(then.days) == 1 else then.period
        then = replace(
            then, wording=self.wording, population=self.population, versions=versions, period=period
        )
        return then.between(versions.start) if versions.start > then.days[0] else then

    def noting_revisions_after(self, day: int) -> Counts:
        """With a note if the rows, cut at `day`, hold what was reported later."""
        if self.versions is None:
            return self
        known = self.versions.known[self.versions.days >= self.versions.start]
        if known.max() <= day:
            return self
        text = (
            f"The rows are cut at {iso(day)}, but hold reports and revisions made up to "
            f"{iso(known.max())}. For what was known then, use {setting('as_of', iso(day))}."
        )
        note = while_ending_on(self.days[-1], caution("later-revisions", text, "as_of"))
        others = (one for one in self.recorded if one.code != note.code)
        return replace(self, recorded=(*others, note))

    def with_population(self, population: float) -> Counts:
        population = checked_population(population)
        notes = check_counts_within(population, self.days, self.columns)
        recorded = tuple(dict.fromkeys((*self.recorded, *notes)))
        return replace(self, population=population, recorded=recorded)

    def with_note(self, note: Note) -> Counts:
        return replace(self, recorded=(*self.recorded, note))

    def with_measures(self, measures: Mapping[str, str]) -> Counts:
        """The same values, with what a model's expressions say of them."""
        stated = dict(self.stated)
        for series, measure in measures.items():
            stated[series] = stated.get(series, Stated(""))._replace(measure=measure)
        return replace(self, stated=stated)

    def with_values(self, series: str, values: Array) -> Counts:
        """With other values of one series, under each of its names and in its total."""
        twins = [name for pair in self.synonyms.items() if series in pair for name in pair]
        columns = {**self.columns, **dict.fromkeys([series, *twins], values)}
        if (total := self[series].total) and total in self.columns and total != series:
            change = np.nan_to_num(values - self[series].values)
            columns[total] = self[total].values + change.cumsum()
        return replace(self, columns=columns)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Counts):
            return NotImplemented
        return self._identity() == other._identity() and all(
            np.array_equal(values, other.columns[name], equal_nan=True)
            for name, values in self.columns.items()
        )

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        series = frozenset(self.columns)
        return self.name, self.population, self.period, series, self.days.tobytes()

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}


@lru_cache(maxsize=64)
def _column_index(names: tuple[str, ...]) -> pd.Index[str]:
    return pd.Index(names)
