"""A series as reports on numbered days, and the unit in which it counts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import Array
from .calendar import Days, covered_days, row_spans

# Assumed: whole numbers with a smaller common factor than this are counts that were rounded.
_LEAST_FACTOR = 1000
# Assumed: fewer multiples than this may share a factor by accident.
_FEWEST_MULTIPLES = 5
# Assumed: values of one digit say too little of their step, and those of over six have none.
_STEPS = (10, 1e6)
# Assumed: Poisson noise on a median of this many is about 2%, which is of no account.
_COUNTS_IN_A_SIGNAL = 2000


class Reports(NamedTuple):
    """Each value covers the days after `since`, up to and including `day`; one, for prevalence."""

    values: Array
    day: Days
    since: Days

    def only(self, kept: NDArray[np.bool_] | slice) -> Reports:
        return Reports(self.values[kept], self.day[kept], self.since[kept])

    def shifted(self, days: int) -> Reports:
        return Reports(self.values, self.day + days, self.since + days)

    @property
    def spans(self) -> Days:
        return self.day - self.since

    @property
    def rates(self) -> Array:
        return self.values / self.spans

    def daily(self, first: int, last: int) -> Array:
        """Each report shared evenly among its days, from `first` to `last`; NaN on other days."""
        days = np.arange(first, last + 1)
        if not len(self.day):
            return np.full(len(days), np.nan)
        row = np.searchsorted(self.day, days).clip(max=len(self.day) - 1)
        return np.where((self.since[row] < days) & (days <= self.day[row]), self.rates[row], np.nan)


def per_period(rows: Days, period: int, new: Array, total: Array | None) -> Reports:
    """The known values of `new`, and the rise in its running `total` over rows that have none."""
    count, given = new.copy(), ~np.isnan(new)
    own = row_spans(rows, period)
    if given.all():
        return Reports(count, rows.copy(), rows - own)
    days = own.copy()
    days[given] = covered_days(rows, given, period)
    if total is not None:
        known = np.flatnonzero(~np.isnan(total))
        before, after = known[:-1], known[1:]
        change = total[after] - total[before]
        # The total knows better whether a count is that of several rows.
        is_single = ~np.isclose(change, count[after]) | (after - before == 1)
        single = np.r_[after[is_single], before[:1][is_single[:1]]]
        days[single] = own[single]
        reported = np.cumsum(given)
        unreported = reported[after] == reported[before]
        before, after = before[unreported], after[unreported]
        count[after], days[after] = change[unreported], rows[after] - rows[before]
    return Reports(count, rows, rows - days).only(~np.isnan(count))


def are_whole(values: Array) -> bool:
    known = values[np.isfinite(values)]
    whole = known.round()
    return bool((np.abs(known - whole) <= 1e-6 * np.minimum(np.abs(whole), 1)).all())


def counting_unit(values: Array) -> float | None:
    """The value that one count stands for, if these are counts or a multiple of counts.

    Scoring in that unit makes a fit the same whatever the series was multiplied by.
    """
    sizes, times = np.unique(
        np.abs(values[np.isfinite(values) & (values != 0)]), return_counts=True
    )
    if are_whole(sizes):
        countable = len(sizes) >= _FEWEST_MULTIPLES and sizes[-1] < 2**62
        factor = np.gcd.reduce(sizes.round().astype(np.int64)) if countable else 1
        return float(factor) if factor >= _LEAST_FACTOR else 1.0
    step = rounding_step(sizes)
    if times[0] > 1 and sizes[0] >= _FEWEST_MULTIPLES * step and (values == 0).any():
        # Next to zero and repeated, as in the rates or averages of a few cases.
        return float(sizes[0])
    return step if _STEPS[0] * step <= sizes[-1] <= _STEPS[1] * step else None


def rounding_step(values: Array) -> float:
    """The largest step of which all are multiples, to eight digits; 0 if there is none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if len(np.unique(sizes)) < 2:
        return 0.0
    digit = 10.0 ** (np.floor(np.log10(sizes.max())) - 7)
    digits = (sizes / digit).round()
    is_rounded = np.allclose(sizes / digit, digits, rtol=0, atol=1e-4)
    return float(digit * np.gcd.reduce(digits.astype(np.int64))) if is_rounded else 0.0


def signal_unit(values: Array) -> float:
    """A unit for what counts nothing: so small that Poisson noise in it is of no account."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) / _COUNTS_IN_A_SIGNAL if len(sizes) else 1.0
