"""One series of counts, whatever the rhythm of its reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, unknown
from .calendar import Days, day_numbers, months_a_row
from .kinds import Kind, Stated, is_named_percent, named_measure
from .names import SERIES, without_groups
from .reports import Reports, are_whole, counting_unit, per_period, signal_unit
from .steps import Step

Role = Literal["cases", "recoveries", "deaths", "active", "other"]
_ROLES: dict[str, Role] = {
    "confirmed": "cases",
    "new_confirmed": "cases",
    "recovered": "recoveries",
    "new_recovered": "recoveries",
    "deaths": "deaths",
    "new_deaths": "deaths",
    "active": "active",
}


@dataclass(frozen=True, eq=False)
class Series:
    """What a name declares is read here, once. The data need not have it: a model may infer it."""

    name: str
    _days: Days
    _row_period: int
    _columns: Mapping[str, Array]
    _stated: Mapping[str, Stated]
    _place: str | None
    label: str  # in plots and sentences

    @property
    def whole(self) -> str:
        """The series that this is one group's part of; or itself."""
        return without_groups(self.name)

    @property
    def group(self) -> str | None:
        return self.name.removeprefix(self.whole)[1:-1] or None

    @property
    def role(self) -> Role:
        return _ROLES.get(self.whole, "other")

    @property
    def measure(self) -> str:
        return self._measure_of(self.name)

    @property
    def is_incidence(self) -> bool:
        """Whether it adds up over days."""
        return self.measure == "incidence"

    @property
    def is_cumulative(self) -> bool:
        return self.measure == "cumulative"

    @cached_property
    def total(self) -> str | None:
        """The cumulative series that this is, or is the new counts of."""
        names = self.name, self.name.removeprefix("new_")
        return next((name for name in names if self._measure_of(name) == "cumulative"), None)

    @property
    def new_counts(self) -> str:
        """The series that stands for a cumulative one; any other stands for itself."""
        return f"new_{self.name}" if self.is_cumulative else self.name

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that a setting may use for it."""
        return tuple(dict.fromkeys(filter(None, (self.name, self.new_counts, self.total))))

    @property
    def stated_count(self) -> bool | None:
        """Whether it was stated to count people. A total and its new counts are alike in this."""
        alike = (self.total, f"new_{self.total}") if self.total else ()
        given = (self._stated[one].is_count for one in (self.name, *alike) if one in self._stated)
        return next((is_count for is_count in given if is_count is not None), None)

    @cached_property
    def is_percent(self) -> bool:
        """As stated, or by its name if no unit is."""
        if self.stated_count is not None:
            return self._stated.get(self.name, Stated("")).is_percent
        is_level = self.measure == "prevalence" and self.name in self._columns
        return is_level and is_named_percent(self.name, self.values)

    @property
    def is_count(self) -> bool:
        """A series that the data lack, such as inferred infections, counts people."""
        return self.name not in self._columns or self.kind.is_count

    @property
    def counts_people(self) -> bool:
        """Whether the population bears on it. Cases do unless stated, even as averages."""
        return self.stated_count is not False and (self.name in SERIES or self.is_count)

    @cached_property
    def kind(self) -> Kind:
        values, day, since = self.reports
        gaps = np.sort(day - since if self.is_incidence else np.diff(day))
        is_whole = are_whole(values) and not self.is_percent
        return Kind(
            self.measure,
            is_whole if self.stated_count is None else self.stated_count,
            max(self._row_period, int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 0),
            assumed=self.name not in self._stated and named_measure(self.name) is None,
            is_proportion=self._stated.get(self.name, Stated("")).is_proportion,
            is_percent=self.is_percent,
        )

    @property
    def values(self) -> Array:
        """One for each row; NaN where it is missing."""
        if self.name not in self._columns:
            whose = f"{self._place}: " if self._place else ""
            raise DataError(whose + unknown("series", self.name, self._columns))
        return self._columns[self.name]

    @cached_property
    def reports(self) -> Reports:
        """The known values, with days counted from 1970. Read-only, as callers share them."""
        if self.is_incidence:
            found = self.per_period()
        else:
            found = Reports(self.values, self._days, self._days - 1).only(~np.isnan(self.values))
        for part in found:
            part.flags.writeable = False
        return found

    def per_period(self) -> Reports:
        """The known values, each taken to cover the days since the one before."""
        stem = self.name.removeprefix("new_")
        total = self._columns.get(stem) if stem != self.name else None
        return per_period(self._days, self._row_period, self.values, total)

    @property
    def counting_unit(self) -> float | None:
        """The value that one count stands for; None if it counts nothing."""
        if self.stated_count is None:
            return counting_unit(self.values)
        return 1.0 if self.stated_count else None

    @property
    def unit(self) -> float:
        return self.counting_unit or signal_unit(self.values)

    @property
    def step(self) -> Step:
        """The usual stride of its own reports."""
        months = months_a_row(self.reports.day) or months_a_row(self._days)
        return Step.of_months(months) if months else Step(self.kind.period)

    def daily(self) -> Array:
        """A value for each day up to the last row, NaN where nothing is known."""
        if self.name not in self._columns:
            return np.empty(0)
        reports, last = self.reports, self._days[-1]
        return reports.daily(reports.since.min(initial=last) + 1, last)

    def observed_on(self, ends: pd.DatetimeIndex, span: int | Days) -> pd.Series:
        """What is known of each date: the sum over the `span` days to it, or the value on it."""
        return pd.Series(self.observed_by(day_numbers(ends), span), ends)

    def observed_by(self, ends: Days, span: int | Days) -> Array:
        """The same, by the days' numbers."""
        values = self.daily()
        last = ends - self._days[-1] + len(values) - 1
        first = last + 1 - (span if self.is_incidence else 1)
        inside, found = (first >= 0) & (last < len(values)) & (first <= last), np.zeros(len(ends))
        found[(first < 0) | (last >= len(values))] = np.nan
        if inside.any():
            edges = np.column_stack([first, last + 1])[inside].ravel()
            found[inside] = np.add.reduceat(np.append(values, 0), edges)[::2]
        # Sharing a report among days and adding it up again must give the report.
        known = ~np.isnan(found)
        found[known] = [float(f"{value:.14g}") for value in found[known].tolist()]
        return found

    def report_ends(self, days: Days) -> Days:
        """Each day, or the end of the report before if it falls inside one that is not complete.

        After the last report, an even rhythm is taken to go on.
        """
        reports = self.reports if self.name in self._columns else None
        if reports is None or not len(reports.day):
            return days
        row = np.searchsorted(reports.day, days).clip(max=len(reports.day) - 1)
        if self.is_incidence:
            inside = (reports.since[row] < days) & (days < reports.day[row])
            ends = np.where(inside, reports.since[row], days)
        else:
            before = reports.day[(np.searchsorted(reports.day, days, "right") - 1).clip(min=0)]
            ends = np.where((before < days) & (days - before < self.kind.period), before, days)
        last = int(reports.day[-1])
        return np.where(days > last, self.step.floor(days, last), ends)

    def _measure_of(self, name: str) -> str:
        stated = self._stated.get(name)
        return stated.measure if stated else named_measure(name) or "prevalence"


def last_days(values: Array, days: int) -> Array:
    """The last `days` of a daily series, padded in front with NaN."""
    return np.concatenate([np.full(days, np.nan), values])[len(values) :]
