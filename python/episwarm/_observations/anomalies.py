"""What the core's screening makes of a series: reports that are wild, held back or corrected."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import Array
from .._series.calendar import WEEK, Days
from .._series.counts import Counts
from .._series.reports import Reports

Fates = NDArray[np.int32]

# Assumed: these weeks show on which weekdays reports now appear.
RECENT_WEEKS = 4


class Fate(IntEnum):
    """As the core numbers them."""

    ORDINARY = 0
    HELD = 1
    WILD = 2
    LOST = 3
    AWAITED = 4


def _no_days() -> Days:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Doubt:
    """The `chance` that the `last` reports are a slip of reporting, and what follows from it."""

    chance: float
    turn: float  # the chance that the last is instead the first of a new level
    last: Reports
    expected: Array
    is_release: bool  # whether the slip would be to make up for the reports before
    is_routine: bool  # whether a holiday or the weekday foretold it
    # All reports in the less likely reading, and its probability; 0 if it is of no account.
    unlikelier: Reports
    second_reading: float
    # For a method that takes one reading: all reports, with the last between their two readings,
    # and the variance of the latest's logarithm.
    steadied: Reports
    variance: float


@dataclass(frozen=True, eq=False)
class Anomalies:
    """The `reports` as they can be scored, and the days of those that were odd."""

    reports: Reports
    netted: Days = field(default_factory=_no_days)
    negative: Days = field(default_factory=_no_days)
    skipped: Days = field(default_factory=_no_days)
    held: Days = field(default_factory=_no_days)
    short: Days = field(default_factory=_no_days)
    backlogs: Days = field(default_factory=_no_days)
    turns: Days = field(default_factory=_no_days)  # each the first of a new level
    # The last days, reported as nothing, whose counts are probably still to come.
    overdue_days: int = 0
    doubt: Doubt | None = None

    @property
    def idle(self) -> Days:
        """The recent days without a report."""
        last = np.append(self.skipped, self.reports.day).max(initial=0)
        recent: Days = self.skipped[self.skipped > last - WEEK * RECENT_WEEKS]
        return recent

    def with_each(self, change: Callable[[Reports], Reports]) -> Anomalies:
        """With a change to the reports of each reading."""
        doubt = self.doubt and replace(self.doubt, unlikelier=change(self.doubt.unlikelier))
        return replace(self, reports=change(self.reports), doubt=doubt)

    def after(self, day: int, unscreened: Reports) -> Anomalies:
        """With the reports that begin after a day. No reading may leave too few for a trend."""
        cut = self.with_each(lambda own: own.only(own.since >= day))
        doubt, readings = cut.doubt, [cut.reports]
        readings += [doubt.unlikelier] if doubt else []
        if min(len(one.day) for one in readings) >= _core.FEWEST_REPORTS:
            return cut
        every = unscreened.only((unscreened.since >= day) & (unscreened.values >= 0))
        return Anomalies(
            every,
            negative=unscreened.day[unscreened.values < 0],
            doubt=doubt and replace(doubt, unlikelier=every, second_reading=0),
        )

    def without_backlogs(self) -> Anomalies:
        if not len(self.backlogs):
            return self
        return replace(self, reports=self.reports.only(~np.isin(self.reports.day, self.backlogs)))


@dataclass(frozen=True)
class Calendar:
    """What is known of a series' days from outside it."""

    holidays: Sequence[int] = ()
    course: Mapping[int, float] = field(default_factory=dict)  # see `_core.shared_course`

    @classmethod
    def of(cls, counts: Counts, series: str, zero: int) -> Calendar:
        """With `zero` as day 0."""
        course = {day - zero: level for day, level in counts.courses.get(series, {}).items()}
        return cls([day - zero for day in counts.holidays], course)


def find_anomalies(
    reports: Reports,
    *,
    unit: float,
    period: int,
    incidence: bool = True,
    robust: bool = True,
    calendar: Calendar | None = None,
    shares: Array | float = 1.0,
    variances: Array | float = 0.0,
) -> Anomalies:
    """Screen reports that come every `period` days, and count in `unit`. Backlogs stay in.

    Reports that were scaled up from the `shares` that are in have those `variances` on the log
    scale. Without `robust`, only negative values are dealt with.
    """
    if not len(reports.day) or not (robust or (reports.values < 0).any()):
        return Anomalies(reports)
    calendar, ones = calendar or Calendar(), np.ones(len(reports.day))
    found = _core.screen(
        reports.values * shares,
        reports.day,
        reports.since,
        (shares * ones).tolist(),
        (variances * ones).tolist(),
        incidence,
        unit,
        period,
        list(calendar.holidays),
        dict(calendar.course),
    )
    fates = found.likeliest if robust else _of_corrections(found.likeliest, reports.values < 0)
    anomalies = _anomalies(reports, fates, np.array(found.skipped) & robust)
    anomalies = replace(anomalies, turns=reports.day[found.turns])
    if not robust or not found.expected:
        return anomalies
    return replace(anomalies, doubt=_doubt(reports, found, shares * ones, anomalies))


def _anomalies(reports: Reports, fates: Fates, is_skipped: NDArray[np.bool_]) -> Anomalies:
    day, is_negative = reports.day, reports.values < 0
    is_left_out = (fates == Fate.LOST) | (fates == Fate.AWAITED)
    is_overdue = np.logical_and.accumulate((is_skipped & is_left_out)[::-1])[::-1]
    return Anomalies(
        _as_read(reports, np.where(fates == Fate.WILD, Fate.ORDINARY, fates)),
        netted=day[is_negative & ~is_left_out],
        negative=day[is_negative & is_left_out],
        skipped=day[is_skipped],
        held=day[(fates == Fate.HELD) & ~is_skipped & ~_in_runs_with(is_negative, fates)],
        short=day[is_left_out & ~is_skipped & ~is_negative],
        backlogs=day[fates == Fate.WILD],
        overdue_days=int(reports.spans[is_overdue].sum()),
    )


def _doubt(reports: Reports, found: _core.Screening, shares: Array, likeliest: Anomalies) -> Doubt:
    # Of a run that is added up, only the report that releases it is in question.
    last = slice(-max(len(found.steadied), 1), None)
    values, fates = reports.values.copy(), found.likeliest
    # Overdue counts are not made up: a forecast has them arrive with the next report.
    if found.steadied and not likeliest.overdue_days:
        values[last], fates = found.steadied / shares[last], found.steadied_reading
    return Doubt(
        found.doubt,
        found.turn,
        reports.only(last),
        found.expected[last] / shares[last],
        not found.steadied,
        found.is_routine,
        _as_read(reports, found.unlikelier if found.second_reading else found.likeliest),
        found.second_reading,
        _as_read(reports._replace(values=values), fates),
        0 if likeliest.overdue_days else found.steadied_variance,
    )


def _in_runs_with(marked: NDArray[np.bool_], fates: Fates) -> NDArray[np.bool_]:
    """A run is the reports that are added up; most are of one."""
    runs = np.append(True, fates[:-1] != Fate.HELD).cumsum()
    return np.asarray(np.bincount(runs, marked)[runs] > 0)


def _of_corrections(fates: Fates, is_negative: NDArray[np.bool_]) -> Fates:
    return np.where(_in_runs_with(is_negative, fates), fates, Fate.ORDINARY)


def _as_read(reports: Reports, fates: Fates) -> Reports:
    values, day, since = _core.as_read(*reports, fates)
    return Reports(np.array(values), np.array(day, np.int64), np.array(since, np.int64))
