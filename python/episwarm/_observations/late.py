"""How much of the latest counts is still to be reported."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.notes import Note, grave, info
from .._series.calendar import WEEK, Days, iso
from .._series.counts import Counts
from .._series.reports import Reports
from .version_notes import version_notes

# Guard: the longest delay that is followed, and the rows that are learnt from besides.
_LONGEST_DELAY_DAYS, _FEWEST_DELAYS, _PAST_MEMORIES = 182, 6, 3
# Assumed: a stated delay is a guess, which misjudges what is to come by about a fifth, both as a
# whole and row by row.
_STATED_DRIFT, _STATED_SCATTER = 0.2, 0.2**2
# Guard: less than this is not worth completing.
_NEGLIGIBLE = 1e-3
# Guard: a warning is due if a count from before the first version has less than this share in.
_FAR_FROM_IN = 0.8


@dataclass(frozen=True, eq=False)
class Lateness:
    """What is outstanding of the rows that end on `days`. Earlier ones are complete."""

    days: Days
    rows: list[_core.Outstanding]
    is_stated: bool
    # The days from the first version to the last, where counts older than that are far from in.
    young_days: int | None = None

    @cached_property
    def shares(self) -> Array:
        return np.array([row.share for row in self.rows])

    def shifted(self, days: int) -> Lateness:
        return replace(self, days=self.days + days)

    def shares_of(self, reports: Reports, normal: float = 0) -> Array:
        """The share of each report that is known, if all err by `normal` standard deviations."""
        return self._by_report(
            reports,
            np.array([row.share_at(normal) if normal else row.share for row in self.rows]),
            1,
        )

    def variances_of(self, reports: Reports) -> Array:
        return self._by_report(reports, np.array([row.share_variance for row in self.rows]), 0)

    def _by_report(self, reports: Reports, values: Array, otherwise: float) -> Array:
        first, end = (
            np.searchsorted(self.days, at, "right") for at in (reports.since, reports.day)
        )
        sums = np.append(0, values.cumsum())
        return np.where(end > first, (sums[end] - sums[first]) / (end - first).clip(1), otherwise)

    def note(self, series: str) -> Note:
        """That late reports are allowed for, with any warning."""
        source = "the stated reporting delay" if self.is_stated else "its earlier versions"
        share = f"{self.shares[-1]:.0%}" if self.shares[-1] >= 0.01 else "under 1%"
        text = (
            f"{series} is still being reported: by {source}, {share} of the count for "
            f"{iso(self.days[-1])} is in. That is allowed for."
        )
        if self.young_days is None:
            return info("late-reports", text, series)
        return grave("young-versions", f"{text} But the {self._youth(series)}", series)

    def warnings(self, series: str) -> list[Note]:
        if self.young_days is None:
            return []
        return [grave("young-versions", f"The {self._youth(series)}", series)]

    def _youth(self, series: str) -> str:
        return (
            f"versions of {series} span only {self.young_days} days, and older counts are "
            "still growing. If reporting began with a backlog, the delays are overstated, and "
            "recent counts and growth with them."
        )


def lateness(data: Counts, series: str, reporting_delay: Array | None = None) -> Lateness | None:
    """From a `reporting_delay`'s daily probabilities, or else the versions. None if all is in."""
    return lateness_and_notes(data, series, reporting_delay)[0]


def lateness_and_notes(
    data: Counts, series: str, reporting_delay: Array | None = None
) -> tuple[Lateness | None, list[Note]]:
    """With notes on irregular versions, of which there may be some even if all is in."""
    if reporting_delay is not None and data[series].is_incidence:
        return _still_open(*_stated(data, series, reporting_delay), None), []
    if data.versions is None or (triangle := _triangle(data, series)) is None:
        return None, []
    days, known, now = triangle
    dates, is_daily = data.versions.dates, data.step.days == 1
    version_days = _version_days(dates, now, data.step.days)
    # A holiday holds back little of a week's reports.
    days_off = data.holidays if is_daily else []
    holidays = np.flatnonzero(np.isin(version_days, days_off)).tolist()
    found = _core.complete_triangle(
        known / data[series].unit, now, WEEK if is_daily else 1, holidays, _settings(data)
    )
    return _still_open(days, found.rows, dates), version_notes(found, series, days, version_days)


def _still_open(days: Days, rows: list[_core.Outstanding], dates: Days | None) -> Lateness | None:
    """`dates` are those of the versions, unless the delay is stated."""
    moving = np.array([1 - row.share + 2 * row.removed for row in rows]) > _NEGLIGIBLE
    if not moving.any():
        return None
    first = int(moving.argmax())
    late = Lateness(days[first:], rows[first:], dates is None)
    if dates is None:
        return late
    oldest, newest = dates[[0, -1]]
    is_young = (late.shares[late.days < oldest] < _FAR_FROM_IN).any()
    return replace(late, young_days=int(newest - oldest)) if is_young else late


def _version_days(dates: Days, now: int, step: int) -> Days:
    """For each time up to `now`, the date of its last version, or else when one was due."""
    due = dates[-1] - step * np.arange(now, -1, -1)
    last = dates[(np.searchsorted(dates, due, "right") - 1).clip(min=0)]
    days: Days = np.where((last > due - step) & (last <= due), last, due)
    return days


def _settings(data: Counts) -> _core.LadderSettings:
    return _core.LADDER_BY_DAY if data.step.days == 1 else _core.LADDER_BY_PERIOD


def _stated(data: Counts, series: str, delay: Array) -> tuple[Days, list[_core.Outstanding]]:
    """The data are taken to be as they stood on their last date."""
    last, reports = data.days[-1], data[series].reports
    reports = reports.only(reports.day > last - len(delay))
    reached = np.append(delay.cumsum(), 1).clip(_NEGLIGIBLE, 1)
    shares = [
        reached[np.arange(last - day, last - since).clip(max=len(delay))].mean()
        for day, since in zip(reports.day, reports.since, strict=True)
    ]
    return reports.day, [
        _core.Outstanding(one, 0, _STATED_DRIFT, _STATED_SCATTER) for one in shares
    ]


def _triangle(data: Counts, series: str) -> tuple[Days, Array, int] | None:
    """The latest rows' days, their values by delay, and the row that the last version is of."""
    versions, step = data.versions, data.step
    if versions is None or len(versions.dates) < 2:
        return None
    name = next((one for one in (series, data[series].total) if one in versions.values), None)
    if name is None:
        return None
    memory = _settings(data).error_memory
    longest = max(_LONGEST_DELAY_DAYS // step.days, _FEWEST_DELAYS)
    days = step.after(data.days[-1], np.arange(-longest - int(_PAST_MEMORIES * memory), 1))
    days = days[days >= versions.days[0]]
    today = int(versions.dates[-1])
    now = len(days) - 1 + (today - int(days[-1])) // step.days
    if not len(days) - 1 <= now < len(days) + longest:
        return None
    kept = np.isin(versions.days, days)
    row = np.searchsorted(days, versions.days[kept])
    # Times count back from the last version, so that each is as far into its period as that one.
    time = (now - (today - versions.known[kept]) // step.days).clip(min=row)
    values = versions.values[name][kept]
    # Each cell takes its row's latest change so far; changes are in order of time.
    latest = np.full((len(days), now + longest + 2), -1)
    np.maximum.at(latest, (row, time), np.arange(len(row)))
    by_time = np.append(values, np.nan)[np.maximum.accumulate(latest, axis=1)]
    if name != series:
        by_time = np.diff(by_time, axis=0, prepend=np.nan)
    rows = np.arange(len(days))[:, None]
    return days, by_time[rows, rows + np.arange(longest + 1)], now
