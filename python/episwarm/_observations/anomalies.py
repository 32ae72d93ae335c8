"""The one detector of what reporting does to counts: corrections, skipped days and backlogs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._base.arguments import Array
from .._series.calendar import WEEK, Days
from .._series.oddities import runs
from .._series.reports import Reports

Mask = NDArray[np.bool_]

# Assumed: the detector's thresholds, each by judgement of how agencies report.
_NEIGHBOURS = 7  # reports on either side
_LEAST_NET_SHARE = 0.6  # of the usual count, that must be left after a correction
_TOKEN_SHARE = 0.04  # of the counts around it, below which a report is as good as none
_IMPLAUSIBLE_ZERO = 5  # where this many are caught up on, zero means that nobody reported
_OVERDUE = 8  # the same, where only the counts nearby say how many were due
_ABRUPT_STOP = 10  # an outbreak does not go from this many a day to none for weeks
_LONGEST_SKIP = 21
_FEWEST_KEPT = 3
_BACKLOG_RATIO = 3
RECENT_WEEKS = 4  # that show on which weekdays reports now appear


def _no_days() -> Days:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Anomalies:
    """The `reports` as they can be scored, and the days of those that were odd."""

    reports: Reports
    netted: Days = field(default_factory=_no_days)
    negative: Days = field(default_factory=_no_days)
    skipped: Days = field(default_factory=_no_days)
    backlogs: Days = field(default_factory=_no_days)
    # The last days, reported as nothing, whose counts are probably still to come.
    overdue_days: int = 0
    # The recent days without a report, if there are more than chance would give.
    idle: Days = field(default_factory=_no_days)

    def without_backlogs(self) -> Anomalies:
        return replace(self, reports=self.reports.only(~np.isin(self.reports.day, self.backlogs)))


def find_anomalies(reports: Reports, *, unit: float, period: int, robust: bool = True) -> Anomalies:
    """Screen reports of incidence that come every `period` days, and count in `unit`.

    Without `robust`, only negative values are dealt with.
    """
    reports, netted = _net_corrections(reports)
    negative = reports.day[reports.values < 0]
    reports = reports.only(reports.values >= 0)
    if not robust or len(reports.day) < _FEWEST_KEPT:
        return Anomalies(reports, netted, negative)
    counts = reports._replace(values=reports.values / unit)
    due = _local_rate(counts, max(_NEIGHBOURS, 3 * period // 2)) * counts.spans
    silent = counts.values <= _TOKEN_SHARE * due
    recent = counts.day > counts.day[-1] - WEEK * RECENT_WEEKS
    batched = period == 1 and _exceeds_chance(silent[recent], due[recent])
    joined, overdue_days = _join_skipped(counts, silent, due, recent & batched, period)
    if len(joined.day) < _FEWEST_KEPT:
        joined, overdue_days = counts, 0
    backlogs = _find_backlogs(joined) & (period == 1)
    return Anomalies(
        joined._replace(values=joined.values * unit),
        netted,
        negative,
        np.setdiff1d(counts.day, joined.day),
        joined.day[backlogs],
        overdue_days,
        counts.day[silent & recent & batched],
    )


def _windows(values: Array) -> Array:
    padded = np.pad(values, _NEIGHBOURS, constant_values=np.nan)
    return sliding_window_view(padded, 2 * _NEIGHBOURS + 1)


def _net_corrections(reports: Reports) -> tuple[Reports, Days]:
    """Join each negative report to a neighbour whose excess it plainly cancels."""
    values, day, since = reports.values.copy(), reports.day, reports.since.copy()
    kept, netted = np.ones(len(values), dtype=bool), []
    for row in np.flatnonzero(values < 0):
        near = reports.only(slice(max(row - _NEIGHBOURS, 0), row + _NEIGHBOURS + 1))
        usual = max(np.median(near.rates), 0)
        for first, second in ((row - 1, row), (row, row + 1)):
            if first < 0 or second == len(values) or since[second] != day[first]:
                continue
            net, due = values[first] + values[second], usual * (day[second] - since[first])
            # The next report cancels it only if it would otherwise be far too large.
            is_excess = first < row or values[second] > _BACKLOG_RATIO * due
            if kept[first] and is_excess and net >= _LEAST_NET_SHARE * due:
                values[second], since[second], kept[first] = net, since[first], False
                netted.append(day[row])
                break
    return Reports(values, day, since).only(kept), np.array(netted, np.int64)


def _local_rate(reports: Reports, reach: int) -> Array:
    """The lower of the daily means before and after each report, so that no backlog raises it."""
    daily = reports.daily(reports.since[0] + 1, reports.day[-1])
    sums, known = (np.r_[0, np.nancumsum(values)] for values in (daily, ~np.isnan(daily)))

    def mean(first: Days, last: Days) -> Array:
        first, end = first.clip(min=0), last.clip(max=len(daily) - 1) + 1
        means: Array = (sums[end] - sums[first]) / (known[end] - known[first])
        return means

    place = reports.day - reports.since[0] - 1
    before, after = mean(place - reach, place), mean(place, place + reach)
    return np.where(place + reach < len(daily), np.minimum(before, after), before).clip(min=0)


def _exceeds_chance(silent: Mask, due: Array) -> bool:
    """Whether there are more silent days than Poisson counts would give."""
    chance = np.exp(-due)
    return bool(silent.sum() > chance.sum() + 1.5 * np.sqrt((chance * (1 - chance)).sum()) + 0.5)


def _join_skipped(
    counts: Reports, silent: Mask, due: Array, batched: Mask, period: int
) -> tuple[Reports, int]:
    """Count skipped days with the report that catches up on them. Also gives the days overdue.

    Those at the start are left out with their report, whose first days are not there, and so is
    a long silence that begins abruptly.
    """
    values, day, since = counts.values.copy(), counts.day, counts.since.copy()
    kept = np.ones(len(values), dtype=bool)
    for first, end in runs(silent):
        days = int(day[end - 1] - since[first])
        is_long = days > max(_LONGEST_SKIP, period)
        stopped = is_long and first > 0 and values[first - 1] >= _ABRUPT_STOP
        if end == len(values):
            earlier = Reports(values, day, since).only(kept & (day < day[first]))
            routine = bool(batched[-1])
            if stopped or (not is_long and _is_overdue(earlier, days, period, routine)):
                return earlier, days
            break
        total = values[first : end + 1].sum()
        if period == 1:
            share = days / (day[end] - since[first])
            skipped = total * share >= _IMPLAUSIBLE_ZERO or (batched[first] and days < WEEK)
        else:
            skipped = first > 0 and due[first:end].min() >= _OVERDUE
        # After a long silence, a report that stands alone is that silence's backlog.
        stands_alone = first > 0 and values[end] > _BACKLOG_RATIO * values[end + 1 : end + 4].max(
            initial=0
        )
        resumes = stands_alone and end + 1 < len(values) and values[first - 1] > 1
        if stopped and not resumes:
            kept[first:end] = False
        elif skipped and (resumes or not is_long):
            kept[first : end + (first == 0)] = False
            if (since[first + 1 : end + 1] == day[first:end]).all():
                values[end], since[end] = total, since[first]
    return Reports(values, day, since).only(kept), 0


def _is_overdue(earlier: Reports, days: int, period: int, routine: bool) -> bool:
    if not len(earlier.day):
        return False
    latest = earlier.only(slice(-3, None))
    rate, last = np.median(latest.rates), latest.values[-1]
    was_due = rate * min(days, 3 * period) >= _OVERDUE and rate * period >= _OVERDUE / 2
    # Small counts that were falling toward zero have more likely reached it.
    faded = not routine and last < _ABRUPT_STOP and last < rate * latest.spans[-1]
    return bool((routine and days < WEEK) or (was_due and not faded))


def _find_backlogs(counts: Reports) -> Mask:
    """Reports far above all their neighbours but one: a backlog, not that day's epidemic."""
    if len(counts.values) <= _NEIGHBOURS:
        return np.zeros(len(counts.values), dtype=bool)
    others = np.delete(np.nan_to_num(_windows(counts.rates)), _NEIGHBOURS, axis=1)
    expected = np.sort(others, axis=1)[:, -2] * counts.spans
    backlogs: Mask = counts.values > _BACKLOG_RATIO * expected + 5 * np.sqrt(expected) + 10
    # Too little went before the first surge of an outbreak for it to have been held back. It
    # stands unless later reports fall back, and its rise has few later ones to be compared with.
    before = np.cumsum(np.where(backlogs, 0, counts.values))
    for row in np.flatnonzero(backlogs & (2 * counts.values > before)):
        later = counts.rates[row + 1 : row + 1 + _NEIGHBOURS]
        backlogs[row] = len(later) and _BACKLOG_RATIO * later.mean() < counts.rates[row]
    return backlogs
