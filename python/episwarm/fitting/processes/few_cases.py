"""The days on which there are too few cases for a reproduction number."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..._base.errors import listing
from ..._base.notes import Note, caution, info
from ..._series.calendar import iso
from ..._series.counts import Counts
from ..._series.oddities import runs

# Cited: Cori et al. (2013) estimate Rt once there are this many cases.
FEW_CASES = 12
# Assumed: infections come up to two weeks before their reports; twice that without one is a lull.
_QUIET_START_DAYS, _LULL_DAYS = 14, 28


def active_days(counts: Counts, fitted: Iterable[str]) -> np.ndarray:
    """For each day, whether a report that covers it has anything in it."""
    each = (counts[counts[series].new_counts].reports for series in fitted)
    first, last = counts.days[0], counts.days[-1]
    return np.asarray(np.any([reports.daily(first, last) > 0 for reports in each], axis=0))


def quiet_days(active: np.ndarray) -> int:
    """The days before the first case, if they are too many to have a reproduction number."""
    days = int(active.argmax())
    return days if days >= _QUIET_START_DAYS else 0


def early_days(counts: Counts, series: str) -> int:
    """The days until there are enough cases for Rt to mean much."""
    if not counts[series].is_count:
        return 0
    daily = counts[series].reports.daily(counts.days[0], counts.days[-1])
    return int(np.count_nonzero(np.nancumsum(daily) < FEW_CASES))


def lull_notes(counts: Counts, active: np.ndarray) -> Iterator[Note]:
    zero = counts.days[0]
    if start := quiet_days(active):
        text = f"There is no Rt before {iso(zero + start)}, as nothing is reported until then."
        yield info("quiet-start", text)
    lulls = [
        f"{iso(zero + first)} to {iso(zero + end - 1)}"
        for first, end in runs(~active)
        if first > 0 and end - first >= _LULL_DAYS
    ]
    if lulls:
        text = f"Nothing is reported from {listing(lulls)}, so Rt on those days rests on no case."
        yield caution("lull", text)
