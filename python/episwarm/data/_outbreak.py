"""One region's counts by date."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._base.errors import DataError, listing
from .._base.notes import Note
from .._series.calendar import WEEK, DateLike, dates_of, iso
from .._series.counts import Counts
from .._series.growth import growth_factor, growth_rate, report_table
from .._series.kinds import Kind, Kinds, parse_kinds
from .._series.oddities import period_name
from ..io.cells.date_cells import one_day
from ..io.cells.frames import split_frame
from ..io.holidays import Holidays, with_holidays

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Outbreak:
    """One region's counts, a row a reporting date. It cannot be changed.

    `frame` has a `date` column, or an index of dates or of day numbers, and columns of numbers.
    `confirmed`, `recovered` and `deaths` are cumulative. `new_confirmed`, `new_recovered` and
    `new_deaths` count the days after the row before, up to and including their own date.
    `active` is a current count. Series that follow from the others are added, and other numeric
    columns keep their names. For a table with other names or many regions, use `read`.

    `kinds` says what those others are: "incidence", "prevalence" or "cumulative", followed by
    "count", "rate", "proportion", "percent" or "signal" where the values should not decide that.
    A column that is not stated is incidence if it is named `new_...`, and otherwise prevalence.
    A group's series has its label in brackets, as `new_confirmed[0-4]`.

    `holidays` are dates, or a country's code such as "US", with any subdivision as in "DE-BY".

    Outbreaks are equal when their frames, periods, populations and names are.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        population: float | None = None,
        name: str | None = None,
        *,
        kinds: Kinds | None = None,
        holidays: Holidays | None = None,
    ) -> None:
        days, columns, notes = split_frame(frame)
        counts = Counts.cleaned(days, columns, population, name, notes, parse_kinds(kinds))
        self._counts = with_holidays(counts, holidays)

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the counts, indexed by date. Missing values are NaN."""
        return self._counts.frame

    @property
    def population(self) -> float | None:
        return self._counts.population

    @property
    def groups(self) -> dict[str, float | None]:
        """The groups that a file was read by, and the people in each where it gives them."""
        return dict(self._counts.groups)

    @property
    def name(self) -> str | None:
        return self._counts.name

    @property
    def period(self) -> int:
        """The usual number of days between rows: 1 for daily reports, 7 for weekly ones."""
        return self._counts.period

    @property
    def kinds(self) -> dict[str, Kind]:
        """For each series: what it measures, whether it is a count, and its own period."""
        return {series: self._counts[series].kind for series in self._counts.columns}

    @property
    def versions(self) -> pd.DatetimeIndex:
        """The dates on which the counts were reported or revised; empty if they are not known."""
        versions = self._counts.versions
        return dates_of(self._counts.days[:0] if versions is None else versions.dates)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed, changed or found odd."""
        return self._counts.notes

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> Outbreak:
        """The rows from `start` to `end`, both included. The first keeps its new counts.

        They keep any revisions made after `end`, with a note; `as_of` leaves those out.
        """
        first = None if start is None else one_day("start", start)
        last = None if end is None else one_day("end", end, last=True)
        counts = self._counts.between(first, last)
        return outbreak_of(counts if last is None else counts.noting_revisions_after(last))

    def as_of(self, date: DateLike) -> Outbreak:
        """The outbreak as it was known at the end of `date`, with its versions up to then.

        Data without `versions` are taken never to have been revised, and are only cut short.
        """
        return outbreak_of(self._counts.as_of(one_day("date", date, last=True)))

    def reports(self, series: str) -> pd.DataFrame:
        """Each known `count` of a per-period series, by last date, and the `days` it covers.

        Where a cumulative series skips rows, one report spans the gap. So does each report of a
        series with a rhythm of its own, such as weekly deaths among daily rows.
        """
        return report_table(self._counts, series)

    def days_since_last_case(self, series: str = "new_confirmed") -> int:
        """The days from the last count above zero to the last row. `read`'s `as_of` sets that."""
        counts = self._counts
        values, day, _ = counts[counts[series].new_counts].reports
        if not (values > 0).any():
            raise DataError(f"{series} has no count above zero.")
        return int(counts.days[-1] - day[values > 0][-1])

    def growth_factor(self, series: str = "new_confirmed", *, window: int = 1) -> pd.Series[float]:
        """New counts a day over those of the report before; above 1, the outbreak is growing.

        With `window=7`, seven reports are compared with the seven before, which cancels the
        weekday pattern of daily data. NaN where the earlier count is zero, or either is negative.
        """
        if isinstance(window, bool) or not isinstance(window, int | np.integer) or window < 1:
            raise DataError(f"window must be a whole number of reports, from 1; got {window!r}.")
        return growth_factor(self._counts, series, window)

    def growth_rate(self, series: str = "active") -> pd.Series[float]:
        """The overall growth rate: the percentage change in active cases since the row before."""
        return growth_rate(self._counts, series)

    def plot(self, series: str | Iterable[str] | None = None, *, log: bool = False) -> Figure:
        """Draw new counts and active cases, or the named series, a panel each.

        `"growth_factor"` and `"growth_rate"` may be named too.
        """
        from ..plotting import plot_outbreak

        return plot_outbreak(self._counts, series, log=log)

    def __eq__(self, other: object) -> bool:
        return self._counts == other._counts if isinstance(other, Outbreak) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._counts)

    def __repr__(self) -> str:
        counts, days = self._counts, self._counts.days
        rhythm = {1: "daily", WEEK: "weekly"}.get(counts.period, f"{counts.period}-day")
        if counts.months:
            rhythm = f"{period_name(counts.months)}ly".replace(" monthsly", "-monthly")
        elif (np.diff(days) != counts.period).any():
            rhythm = "uneven"
        size = "not known" if counts.population is None else f"{counts.population:,.0f}"
        rows = f"{len(days):,} {rhythm} {'rows' if len(days) > 1 else 'row'}"
        lines = [
            f"Outbreak{f' ({counts.name})' if counts.name else ''}: {rows}, "
            f"{iso(days[0])} to {iso(days[-1])}, population {size}",
            f"Series: {listing(dict.fromkeys(map(self._label, counts.columns)))}",
        ]
        if counts.groups:
            lines.append(f"Groups: {listing(self.groups)}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])

    def _label(self, name: str) -> str:
        series = self._counts[name]
        shown = f"{series.whole}[group]" if self._counts.groups and series.group else name
        return f"{shown} ({series.measure})" if name in self._counts.stated else shown

    def _repr_html_(self) -> str:
        heading, _, *notes = map(escape, repr(self).split("\n"))
        table = self.frame.to_html(max_rows=8, max_cols=12, float_format="{:,.10g}".format)
        items = "".join(f"<li>{note}</li>" for note in notes)
        return f"<p><b>{heading}</b></p>{table}<ul>{items}</ul>"


def counts_of(outbreak: Outbreak) -> Counts:
    return outbreak._counts


def outbreak_of(counts: Counts) -> Outbreak:
    """As users are given them. The constructor would clean them again."""
    outbreak = object.__new__(Outbreak)
    outbreak._counts = counts
    return outbreak
