"""Dates so far from the rest that they are taken for slips of the hand."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.limits import MOST_FLAWED, is_tolerable
from .calendar import Days, is_jump


class Gap(NamedTuple):
    """A gap is doubtful if so many `rows` were due in it, or if it lasts over so many `days`."""

    rows: float
    days: int


# Assumed: even in clusters, 30 rows do not all fail to come by chance, whereas the last cases of
# an outbreak come slowly and may be far apart. A season's surveillance may rest for 28 weeks.
BEFORE_ONE_DATE = Gap(30, 210)
# Assumed: two dates of a row are seldom mistyped alike, unless in their year.
BEFORE_TWO_DATES = Gap(300, 330)
# Assumed: an index case may come months before an outbreak, however fast that then starts.
_AFTER_FIRST_DATE = Gap(math.inf, 210)
# Assumed: reporting may pause for a long weekend, or for twice as long as it has before.
_LONG_WEEKEND, _LONGER = 4, 2
# Assumed: however long a gap, fewer rows than this may be missing, as in a yearly series.
_FEWEST_MISSED = 8
# Assumed: so many dates show the pace at which rows come at one end of the data.
_NEAREST = 5
# Assumed: reporting that resumes brings more than this share of a usual date's rows.
_LONE_SHARE = 0.25


def strays(days: Days, late: Gap | None = BEFORE_ONE_DATE) -> NDArray[np.bool_]:
    """Which rows have stray dates: a few lone ones, beyond a gap that the others do not explain.

    `late` is the gap that sets the last dates apart. With None, no date is too late.
    """
    stray = np.zeros(len(days), dtype=bool)
    while len(found := days[~stray]):
        dates, rows = np.unique(found, return_counts=True)
        first = -_last_usual(-dates[::-1], rows[::-1], _AFTER_FIRST_DATE)
        last = dates[-1] if late is None else _last_usual(dates, rows, late)
        more = (days < first) | (days > last)
        if not (more & ~stray).any() or not is_tolerable(int(more.sum()), len(days)):
            break
        stray = more
    return stray


def _last_usual(dates: Days, rows: Days, doubtful: Gap) -> int:
    """The last of these sorted, distinct dates that is no stray."""
    gaps, so_far = np.diff(dates), rows.cumsum()
    # The sparse start of an outbreak says nothing of how long a pause may be now.
    start = int(np.searchsorted(so_far, MOST_FLAWED * so_far[-1]))
    for at in np.flatnonzero(gaps > _LONG_WEEKEND):
        if not is_tolerable(so_far[-1] - so_far[at], so_far[-1]):
            continue
        if is_jump(gaps[at], dates[at] - dates[start]):
            return int(dates[at])
        near = max(at + 1 - _NEAREST, 0)
        if not at or gaps[at] <= (pause := _LONGER * gaps[min(start, near) : at].max()):
            continue
        usual_rows, usual_gap = rows[near : at + 1].mean(), gaps[near:at].mean()
        missed = usual_rows * (gaps[at] / usual_gap - 1)
        is_long = missed >= (_FEWEST_MISSED if gaps[at] > doubtful.days else doubtful.rows)
        clusters = np.add.reduceat(rows[at + 1 :], np.flatnonzero(gaps[at:] > pause))
        if is_long and clusters.max() <= max(1, _LONE_SHARE * usual_rows):
            return int(dates[at])
    return int(dates[-1])
