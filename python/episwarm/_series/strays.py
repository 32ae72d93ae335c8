"""Dates so far from the rest that they are taken for slips of the hand."""

import numpy as np
from numpy.typing import NDArray

from .._base.limits import MOST_FLAWED, is_tolerable
from .calendar import Days, is_jump

# Assumed: a pause in reporting may be up to this many times as long as any before it.
_LONGER = 2
# Assumed: so many dates show the pace at which rows come at one end of the data.
_NEAREST = 5
# Assumed: even in clusters, so many rows do not all fail to come by chance. The last cases of an
# outbreak come slowly, so they may be far apart.
_MISSED_ROWS = 30
# Assumed: at any pace a longer pause is doubtful. A season's surveillance may rest for 28 weeks.
_FAR_DAYS = 210
# Assumed: reporting that resumes brings more than this share of a usual date's rows.
_LONE_SHARE = 0.25


def strays(days: Days, *, may_go_on: bool = False, is_cut_short: bool = True) -> NDArray[np.bool_]:
    """Which rows have stray dates: a few lone ones, beyond a gap that the others do not explain.

    The gap must be long for the pace of the rows beside it, at the end of data that are
    `is_cut_short` by the day on which they were written. Otherwise it must be months long, as an
    index case comes well before its outbreak. Data that `may_go_on` have no late strays.
    """
    stray = np.zeros(len(days), dtype=bool)
    while len(found := days[~stray]):
        dates, rows = np.unique(found, return_counts=True)
        first = -_last_usual(-dates[::-1], rows[::-1], is_cut_short=False)
        last = dates[-1] if may_go_on else _last_usual(dates, rows, is_cut_short)
        more = (days < first) | (days > last)
        if not (more & ~stray).any() or not is_tolerable(int(more.sum()), len(days)):
            break
        stray = more
    return stray


def _last_usual(dates: Days, rows: Days, is_cut_short: bool) -> int:
    """The last of these sorted, distinct dates that is no stray."""
    gaps, so_far = np.diff(dates), rows.cumsum()
    # The sparse start of an outbreak says nothing of how long a pause may be now.
    start = int(np.searchsorted(so_far, MOST_FLAWED * so_far[-1]))
    for at in np.flatnonzero(gaps > _LONGER):
        if not is_tolerable(so_far[-1] - so_far[at], so_far[-1]):
            continue
        if is_jump(gaps[at], dates[at] - dates[start]):
            return int(dates[at])
        near = max(at + 1 - _NEAREST, 0)
        if not at or gaps[at] <= (pause := _LONGER * gaps[min(start, near) : at].max()):
            continue
        usual_rows, usual_gap = rows[near : at + 1].mean(), gaps[near:at].mean()
        missed = usual_rows * (gaps[at] / usual_gap - 1)
        is_long = gaps[at] > _FAR_DAYS or (is_cut_short and missed >= _MISSED_ROWS)
        clusters = np.add.reduceat(rows[at + 1 :], np.flatnonzero(gaps[at:] > pause))
        if is_long and clusters.max() <= max(1, _LONE_SHARE * usual_rows):
            return int(dates[at])
    return int(dates[-1])
