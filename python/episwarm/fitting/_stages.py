"""From the `stages` argument to the days on which stages begin."""

from numbers import Integral

import numpy as np
import pandas as pd

from .._base.arguments import whole_number
from .._base.errors import DataError, ModelError
from .._series.calendar import DAY
from ..io.cells.date_cells import one_day
from ._statement import Stages

# Smooth rates take a step every so many days.
KNOT_DAYS = 3


def stage_starts(stages: Stages, first: pd.Timestamp, last: pd.Timestamp) -> list[int]:
    """Days after `first` on which the second and later stages begin; none yet for "auto"."""
    days = (last - first).days
    if stages is None or (isinstance(stages, str) and stages == "auto"):
        return []
    if isinstance(stages, str) and stages == "smooth":
        return list(range(KNOT_DAYS, days + 1, KNOT_DAYS))
    if isinstance(stages, Integral):
        length = whole_number("A stage's length in days", stages, 1, 10**6)
        return list(range(length, days + 1, length))
    if isinstance(stages, str) or not np.iterable(stages):
        raise ModelError(
            "stages must be 'auto', 'smooth', None, a length in days or a list of dates; "
            f"got {stages!r}."
        )
    starts: list[int] = []
    for date in stages:
        try:
            day = int(one_day("A stage's start", date) - one_day("first", first))
        except DataError as error:
            raise ModelError(str(error)) from None
        shown = f"{first + day * DAY:%Y-%m-%d}" if abs(day) < 50_000 else date
        if not 1 <= day <= days:
            raise ModelError(
                f"A stage begins on {shown}, outside the data. The first stage begins with them "
                f"on {first:%Y-%m-%d}; later ones must begin after that, and by {last:%Y-%m-%d}."
            )
        if day in starts:
            raise ModelError(f"The stage that begins on {shown} is repeated.")
        starts.append(day)
    return sorted(starts)
