"""What reporting does to counts: corrections, skipped days, dumps and weekday patterns."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._arguments import Array
from ..data import Days

_NEIGHBOURS = 7  # reports on either side
_IMPLAUSIBLE_ZERO = 5  # where this many were to be expected, zero means that nobody reported
_ABRUPT_STOP = 10  # an outbreak does not go from this many a day to none for weeks
_FEWEST_KEPT = 3
_LONGEST_SKIP = 14
_LEAST_NET_SHARE = 0.6  # of the usual count, that must be left after a correction
_DUMP_RATIO = 3
_WEEKDAY_CHI_SQUARED = 16.8  # the 99th percentile with 6 degrees of freedom


class Reports(NamedTuple):
    """Each count covers the days after `since`, up to and including `day`."""

    values: Array
    day: Days
    since: Days

    def only(self, kept: NDArray[np.bool_]) -> "Reports":
        return Reports(self.values[kept], self.day[kept], self.since[kept])

    @property
    def rates(self) -> Array:
        return self.values / (self.day - self.since)


def _windows(values: Array) -> Array:
    padded = np.pad(values, _NEIGHBOURS, constant_values=np.nan)
    return sliding_window_view(padded, 2 * _NEIGHBOURS + 1)


def net_corrections(reports: Reports) -> tuple[Reports, Days]:
    """Join each negative report to the one before, where it plainly takes back an excess there.

    Also gives their days.
    """
    values, day, since = reports.values.copy(), reports.day, reports.since.copy()
    kept = np.ones(len(values), dtype=bool)
    usual = np.nanmedian(_windows(reports.rates), axis=1)
    for row in np.flatnonzero((values[1:] < 0) & (since[1:] == day[:-1])) + 1:
        net = values[row - 1] + values[row]
        if net >= max(_LEAST_NET_SHARE * usual[row] * (day[row] - since[row - 1]), 0):
            values[row], since[row], kept[row - 1] = net, since[row - 1], False
    return Reports(values, day, since).only(kept), day[1:][~kept[:-1]]


def join_skipped(reports: Reports) -> tuple[Reports, Days]:
    """Count implausible zeros with the report that catches up on them. Also gives their days.

    Zeros at either end of the data are left out, as the rest of their report is not there, and
    so is a long run of them that begins abruptly.
    """
    values, day, since = reports.values, reports.day, reports.since.copy()
    kept, longest = np.ones(len(values), dtype=bool), 0
    for first, end in np.flatnonzero(np.diff(np.r_[0, values == 0, 0])).reshape(-1, 2):
        run = day[end - 1] - since[first]
        if end < len(values):
            rate = values[end] / (day[end] - since[first])
        else:
            before = (day > since[first] - _NEIGHBOURS) & (day <= since[first])
            # Small counts that reach zero for longer than any earlier gap have simply ended.
            ended = run > longest + 2 and values[first - 1] < _ABRUPT_STOP
            rate = 0 if ended else values[before].sum() / _NEIGHBOURS
        if run > _LONGEST_SKIP and first > 0 and values[first - 1] >= _ABRUPT_STOP:
            kept[first:end] = False
        if run > _LONGEST_SKIP or rate * run < _IMPLAUSIBLE_ZERO:
            continue
        kept[first : end + (first == 0)], longest = False, max(longest, run)
        if end < len(values) and (since[first + 1 : end + 1] == day[first:end]).all():
            since[end] = since[first]
    if kept.sum() < _FEWEST_KEPT:
        return reports, day[:0]
    return reports._replace(since=since).only(kept), day[~kept]


def find_dumps(reports: Reports) -> NDArray[np.bool_]:
    """Reports far above all their neighbours but one: a backlog, not that day's epidemic."""
    if len(reports.values) <= _NEIGHBOURS:
        return np.zeros(len(reports.values), dtype=bool)
    others = np.delete(np.nan_to_num(_windows(reports.rates)), _NEIGHBOURS, axis=1)
    expected = np.sort(others, axis=1)[:, -2] * (reports.day - reports.since)
    dumps: NDArray[np.bool_] = reports.values > _DUMP_RATIO * expected + 5 * np.sqrt(expected) + 10
    return dumps


def weekday_factors(reports: Reports) -> Array:
    """How much more than average is reported on days 0 to 6 of each week.

    They are ones unless the pattern is clearly more than noise, and shrink as it weakens.
    """
    single = reports.only(reports.day - reports.since == 1)
    if len(single.day) < 3 * 7:
        return np.ones(7)
    daily = np.full(reports.day[-1] + 1, np.nan)
    for rate, since, day in zip(reports.rates, reports.since, reports.day, strict=True):
        daily[since + 1 : day + 1] = rate
    trend = np.convolve(daily, np.full(7, 1 / 7), mode="same")[single.day]
    usable = (trend >= 1) & (single.day >= 4) & (single.day <= len(daily) - 4)
    ratio, weekday = single.values[usable] / trend[usable], single.day[usable] % 7
    # Small counts are mostly noise; past some thirty a day, all weeks count alike.
    weight = trend[usable] / (trend[usable] + 30)
    if usable.sum() < 2 * 7:
        return np.ones(7)
    mass = np.bincount(weekday, weight, minlength=7)
    means = (np.bincount(weekday, weight * ratio, minlength=7) + 1e-9) / (mass + 1e-9)
    noise = (weight * (ratio - means[weekday]) ** 2).sum() / (len(ratio) - 7) + 1e-4
    evidence = (mass * (means - np.average(means, weights=mass)) ** 2).sum() / noise
    if evidence < _WEEKDAY_CHI_SQUARED:
        return np.ones(7)
    factors = np.maximum(1 + (means - 1) * (1 - 6 / evidence), 0.02)
    scaled: Array = factors / float(factors.mean())
    return scaled
