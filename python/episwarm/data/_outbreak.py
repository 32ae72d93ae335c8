"""One region's counts by date."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property, lru_cache
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import DataError, listing, unknown
from ._calendar import WEEK, Days, dates_of, iso, months_a_row, row_spans, usual_gap
from ._cleaning import clean
from ._date_cells import one_day
from ._frames import split_frame
from ._kinds import Kind, Kinds, Stated, check_kinds, check_proportions, named_measure, parse_kinds
from ._names import SERIES, without_groups
from ._notes import concerns, describe, is_general, period_name
from ._population import check_counts_within, checked_population
from ._reports import Reports, are_whole, per_period
from ._versions import Versions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DateLike = str | date | np.datetime64


class Outbreak:
    """One region's counts, a row a reporting date. It cannot be changed.

    `frame` has a `date` column, or an index of dates or of day numbers, and columns of numbers.
    `confirmed`, `recovered` and `deaths` are cumulative. `new_confirmed`, `new_recovered` and
    `new_deaths` count the days after the row before, up to and including their own date.
    `active` is a current count. Series that follow from the others are added, and other numeric
    columns keep their names. For a table with other names or many regions, use `read`.

    `kinds` says what those others are: "incidence", "prevalence" or "cumulative", followed by
    "count", "rate", "proportion" or "signal" where the values should not decide that. A column
    that is not stated is incidence if it is named `new_...`, and is otherwise taken as prevalence.
    A group's series has its label in brackets, as `new_confirmed[0-4]`.

    Outbreaks are equal when their frames, periods, populations and names are.
    """

    _versions: Versions | None = None
    _groups: tuple[tuple[str, float | None], ...] = ()

    def __init__(
        self,
        frame: pd.DataFrame,
        population: float | None = None,
        name: str | None = None,
        *,
        kinds: Kinds | None = None,
    ) -> None:
        days, columns, notes = split_frame(frame)
        self._build(days, columns, population, name, notes, parse_kinds(kinds))

    @classmethod
    def _from_arrays(
        cls,
        days: Days,
        columns: Mapping[str, Array],
        population: float | None,
        name: str | None,
        notes: Iterable[str],
        stated: Mapping[str, Stated] | None = None,
    ) -> Outbreak:
        """Clean rows that are already arrays. They must not be changed afterwards."""
        outbreak = cls.__new__(cls)
        outbreak._build(days, columns, population, name, notes, stated or {})
        return outbreak

    @classmethod
    def _restore(
        cls,
        frame: pd.DataFrame,
        population: float | None,
        name: str | None,
        notes: Iterable[str],
        period: int,
        kinds: Kinds | None = None,
    ) -> Outbreak:
        """Rebuild an outbreak from its public attributes, without cleaning it again."""
        days, columns, _ = split_frame(frame)
        outbreak = cls.__new__(cls)
        outbreak._hold(days, columns, period, population, name, (), parse_kinds(kinds))
        described, outbreak._notes = outbreak._notes, tuple(notes)
        outbreak._recorded = tuple(note for note in outbreak._notes if note not in described)
        return outbreak

    def _build(
        self,
        days: Days,
        columns: Mapping[str, Array],
        population: float | None,
        name: str | None,
        notes: Iterable[str],
        stated: Mapping[str, Stated],
    ) -> None:
        totals = [series for series, kind in stated.items() if kind.measure == "cumulative"]
        days, period, columns, changes = clean(days, columns, totals)
        check_kinds(stated, columns)
        check_proportions(stated, columns)
        if population is not None:
            population = checked_population(population)
            changes += check_counts_within(population, days, columns)
        name = None if name is None else str(name)
        self._hold(days, columns, period, population, name, (*notes, *changes), stated)

    def _hold(
        self,
        days: Days,
        columns: Mapping[str, Array],
        period: int,
        population: float | None,
        name: str | None,
        recorded: Iterable[str],
        stated: Mapping[str, Stated],
    ) -> None:
        self._stated = stated
        self._days, self._columns, self._period = days, columns, period
        self._population, self._name, self._recorded = population, name, tuple(recorded)

    def _with_population(self, population: float) -> Outbreak:
        population = checked_population(population)
        other = copy.copy(self)
        notes = check_counts_within(population, self._days, self._columns)
        other._recorded = tuple(dict.fromkeys((*self._recorded, *notes)))
        if notes:
            vars(other).pop("_notes", None)
        other._population = population
        return other

    def _with_measures(self, measures: Mapping[str, str]) -> Outbreak:
        """The same counts, with what a model's expressions say of them."""
        other = copy.copy(self)
        other._stated = {**self._stated}
        for series, measure in measures.items():
            other._stated[series] = self._stated.get(series, Stated(""))._replace(measure=measure)
        vars(other).pop("_kinds", None)
        return other

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the counts, indexed by date. Missing values are NaN."""
        values = np.array(list(self._columns.values())).T
        index, columns = self._axes
        return pd.DataFrame(values, index.copy(deep=True), columns.copy(deep=True), copy=False)

    @property
    def population(self) -> float | None:
        return self._population

    @property
    def groups(self) -> dict[str, float | None]:
        """The groups that a file was read by, and the people in each where it gives them."""
        return dict(self._groups)

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def period(self) -> int:
        """The usual number of days between rows: 1 for daily reports, 7 for weekly ones."""
        return self._period

    @property
    def kinds(self) -> dict[str, Kind]:
        """For each series: what it measures, whether it is a count, and its own period."""
        return {series: self._kind(series) for series in self._columns}

    @property
    def versions(self) -> pd.DatetimeIndex:
        """The dates on which the counts were reported or revised; empty if they are not known."""
        return dates_of(self._days[:0] if self._versions is None else self._versions.dates)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, changed or found odd."""
        return self._notes

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        incidence = [name for name in self._columns if self._measure(name) == "incidence"]
        return self._recorded + describe(self._days, self._period, self._columns, incidence)

    @cached_property
    def _kinds(self) -> dict[str, Kind]:
        return {}

    @cached_property
    def _months(self) -> int:
        """The months that a row covers, or 0 if rows are not by the month."""
        return months_a_row(self._days)

    @property
    def _first_span(self) -> int:
        return int(row_spans(self._days, self._period)[0])

    @cached_property
    def _synonyms(self) -> dict[str, str]:
        """Columns that are new cases or deaths under the publisher's name, and which they are."""
        return {
            name: series
            for name in self._stated
            for series in ("new_deaths", "new_confirmed")
            if name not in SERIES
            and self._measure(name) == "incidence"
            and {name, series} <= self._columns.keys()
            and np.array_equal(self._columns[name], self._columns[series], equal_nan=True)
        }

    def _measure(self, series: str) -> str:
        stated = self._stated.get(series)
        return stated.measure if stated else named_measure(series) or "prevalence"

    def _stated_count(self, series: str) -> bool | None:
        """A running total and its new counts are alike in this."""
        stem = series.removeprefix("new_")
        alike = (stem, f"new_{stem}") if self._measure(stem) == "cumulative" else ()
        said = (self._stated[name].is_count for name in (series, *alike) if name in self._stated)
        return next((is_count for is_count in said if is_count is not None), None)

    def _kind(self, series: str) -> Kind:
        if series not in self._kinds:
            measure, is_count = self._measure(series), self._stated_count(series)
            values, day, since = self._reports(series)
            gaps = np.sort(day - since if measure == "incidence" else np.diff(day))
            self._kinds[series] = Kind(
                measure,
                are_whole(values) if is_count is None else is_count,
                max(self._period, int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 0),
                assumed=series not in self._stated and named_measure(series) is None,
                is_proportion=self._stated.get(series, Stated("")).is_proportion,
            )
        return self._kinds[series]

    @cached_property
    def _axes(self) -> tuple[pd.DatetimeIndex, pd.Index[str]]:
        return dates_of(self._days), _column_index(tuple(self._columns))

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> Outbreak:
        """The rows from `start` to `end`, both included. The first keeps its new counts."""
        first = self._days[0] if start is None else one_day("start", start)
        last = self._days[-1] if end is None else one_day("end", end, last=True)
        rows = slice(np.searchsorted(self._days, first), np.searchsorted(self._days, last, "right"))
        days = self._days[rows]
        if not len(days):
            raise DataError(
                f"There are no rows from {start or 'the start'} to {end or 'the end'}; "
                f"the data run from {iso(self._days[0])} to {iso(self._days[-1])}."
            )
        columns = {name: values[rows] for name, values in self._columns.items()}
        notes = (note for note in self._recorded if concerns(note, days[0], days[-1]))
        # Where the rhythm changes, the part has its own.
        period = usual_gap(days) if len(days) > 1 else self._period
        part = Outbreak.__new__(Outbreak)
        part._hold(days, columns, period, self._population, self._name, notes, self._stated)
        part._groups = self._groups
        part._versions = self._versions and self._versions.between(days[0], days[-1])
        return part

    def as_of(self, date: DateLike) -> Outbreak:
        """The outbreak as it was known at the end of `date`, with its versions up to then.

        Data without `versions` are taken never to have been revised, and are only cut short.
        """
        day = one_day("date", date, last=True)
        if self._versions is None:
            return self.between(None, date)
        versions = self._versions.up_to(day)
        if not (versions.days >= versions.start).any():
            first = self._versions.known[self._versions.days >= versions.start].min()
            raise DataError(
                f"Nothing was known on {iso(day)}; the first version is of {iso(first)}."
            )
        notes = [note for note in self._recorded if is_general(note)]
        then = Outbreak._from_arrays(*versions.latest(), None, self._name, notes, self._stated)
        then._population, then._versions = self._population, versions
        if len(then._days) == 1:
            then._period = self._period
        return then.between(iso(versions.start)) if versions.start > then._days[0] else then

    def reports(self, series: str) -> pd.DataFrame:
        """Each known `count` of a per-period series, by last date, and the `days` it covers.

        Where a cumulative series skips rows, one report spans the gap. So does each report of a
        series with a rhythm of its own, such as weekly deaths among daily rows.
        """
        count, day, since = self._per_period(series)
        return pd.DataFrame({"count": count, "days": day - since}, dates_of(day))

    def _reports(self, series: str) -> Reports:
        """The known values of any series, with days counted from 1970."""
        if self._measure(series) == "incidence":
            return self._per_period(series)
        return Reports(values := self._series(series), self._days, self._days - 1).only(
            ~np.isnan(values)
        )

    def _per_period(self, series: str) -> Reports:
        stem = series.removeprefix("new_")
        total = self._columns.get(stem) if stem != series else None
        return per_period(self._days, self._period, self._series(series), total)

    def growth_factor(self, series: str = "new_confirmed", *, window: int = 1) -> pd.Series[float]:
        """New counts a day over those of the report before; above 1, the outbreak is growing.

        With `window=7`, seven reports are compared with the seven before, which cancels the
        weekday pattern of daily data. NaN where the earlier count is zero, or either is negative.
        """
        if isinstance(window, bool) or not isinstance(window, int | np.integer) or window < 1:
            raise DataError(f"window must be a whole number of reports, from 1; got {window!r}.")
        per_period = f"new_{series}" if self._measure(series) == "cumulative" else series
        sums = self.reports(per_period).rolling(window).sum()
        rate = sums["count"] / sums["days"]
        factor = rate.where(rate >= 0) / rate.where(rate > 0).shift(window)
        return factor.reindex(dates_of(self._days)).rename("growth_factor")

    def growth_rate(self, series: str = "active") -> pd.Series[float]:
        """The overall growth rate: the percentage change in active cases since the row before."""
        values = pd.Series(self._series(series), dates_of(self._days), name="growth_rate")
        return 100 * values.diff() / values.where(values > 0).shift()

    def plot(self, series: str | Iterable[str] | None = None, *, log: bool = False) -> Figure:
        """Draw new counts and active cases, or the named series, a panel each.

        `"growth_factor"` and `"growth_rate"` may be named too.
        """
        from ..plotting import plot_outbreak

        return plot_outbreak(self, series, log=log)

    def _series(self, series: str) -> Array:
        if series not in self._columns:
            whose = f"{self._name}: " if self._name else ""
            raise DataError(whose + unknown("series", series, self._columns))
        return self._columns[series]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Outbreak):
            return NotImplemented
        return self._identity() == other._identity() and all(
            np.array_equal(values, other._columns[name], equal_nan=True)
            for name, values in self._columns.items()
        )

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        series = frozenset(self._columns)
        return self._name, self._population, self._period, series, self._days.tobytes()

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_axes", "_kinds")
        }

    def __repr__(self) -> str:
        rhythm = {1: "daily", WEEK: "weekly"}.get(self._period, f"{self._period}-day")
        if self._months:
            rhythm = f"{period_name(self._months)}ly".replace(" monthsly", "-monthly")
        elif (np.diff(self._days) != self._period).any():
            rhythm = "uneven"
        size = "not known" if self._population is None else f"{self._population:,.0f}"
        rows = f"{len(self._days):,} {rhythm} row{'s' * (len(self._days) > 1)}"
        lines = [
            f"Outbreak{f' ({self._name})' if self._name else ''}: {rows}, "
            f"{iso(self._days[0])} to {iso(self._days[-1])}, population {size}",
            f"Series: {listing(dict.fromkeys(map(self._label, self._columns)))}",
            *[f"Groups: {listing(self.groups)}"] * bool(self._groups),
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines)

    def _label(self, series: str) -> str:
        stem = without_groups(series)
        shown = f"{stem}[group]" if self._groups and stem != series else series
        return f"{shown} ({self._measure(series)})" if series in self._stated else shown

    def _repr_html_(self) -> str:
        heading, _, *notes = map(escape, repr(self).split("\n"))
        table = self.frame.to_html(max_rows=8, max_cols=12, float_format="{:,.10g}".format)
        items = "".join(f"<li>{note}</li>" for note in notes)
        return f"<p><b>{heading}</b></p>{table}<ul>{items}</ul>"


@lru_cache(maxsize=64)
def _column_index(names: tuple[str, ...]) -> pd.Index[str]:
    return pd.Index(names)
