"""The reports that a pooled fit does not follow. Tables are [day, region]."""

from collections.abc import Sequence

import numpy as np

from ..._base.arguments import Array
from ..._base.errors import listing
from ..._series.calendar import Days, iso

# Two counts are far apart when one is this many times the other, plus a few cases.
_FACTOR, _CASES = 3, 10
_LAST_DAYS = 4
_MOST_JUMPS = 3


def misfits(seen: Array, fitted: Array, regions: Sequence[str], days: Days) -> list[str]:
    above, below = seen > _FACTOR * fitted + _CASES, fitted > _FACTOR * seen + _CASES
    found = []
    if above.any():
        cells = np.argwhere(above)[np.argsort((fitted - seen)[above], kind="stable")]
        largest = (
            f"{regions[region]} on {iso(days[day])} ({seen[day, region]:,.0f})"
            for day, region in cells[:_MOST_JUMPS]
        )
        found.append(
            f"Reports far above the fitted new cases: {len(cells):,}, led by {listing(largest)}."
        )
    astray = above[-_LAST_DAYS:].all(axis=0) | below[-_LAST_DAYS:].all(axis=0)
    if astray.any():
        found.append(
            "The fit does not follow the latest reports, so forecasts may be far off, in "
            f"{listing(np.array(regions)[astray])}. If those reports "
            "are right, try robust=False."
        )
    return found
