"""Whether the reports bear out a trend that the model is sure of."""

from typing import Any, NamedTuple

import numpy as np

from .._base.errors import DataError, ModelError, percent
from .._base.notes import Note, grave
from .._observations.recent import recent_reports
from .._series.calendar import WEEK, iso
from .._series.counts import Counts
from ..fitting import estimate_growth

# Tuned: by bench/skill/slips.py with --seed 100. A sure trend keeps this probability without its
# last report.
_STILL_LIKELY = 0.85


class Reservation(NamedTuple):
    """Why a trend is not called sure, as a clause; and a note if it turns on the last report."""

    reason: str
    notes: tuple[Note, ...] = ()


def reservation(
    counts: Counts, series: str, is_rising: bool, settings: dict[str, Any]
) -> Reservation | None:
    """`settings` are those of `estimate_rt`."""
    # Not the trend's own reports: a fit that the user gave may be of totals, or unscreened.
    seen = recent_reports(counts, series)
    last, days = int(seen.reports.day[-1]), max(WEEK, seen.period)
    day = seen.zero + last
    chance = _chance_before(counts, series, day, is_rising, settings)
    if chance < 0.5:
        text = (
            f"The latest trend turns on the last report of {series}, on {iso(day)}: without it, "
            f"the chance of {'rising' if is_rising else 'falling'} is {percent(chance)}."
        )
        return Reservation(
            "that leans on the last report", (grave("turns-on-report", text, series),)
        )
    if chance < _STILL_LIKELY:
        return Reservation("that leans on the last report")
    before, latest = np.split(seen.reports.daily(last - 2 * days + 1, last), 2)
    if np.isnan(before).all() or (np.nanmean(latest) > np.nanmean(before)) == is_rising:
        return None
    step = "week" if days == WEEK else "report"
    return Reservation(
        f"the last {step} was no {'higher' if is_rising else 'lower'} than the one before"
    )


def _chance_before(
    counts: Counts, series: str, day: int, is_rising: bool, settings: dict[str, Any]
) -> float:
    """That of the same trend from the reports before a day; NaN if they are too few to tell."""
    try:
        earlier = counts.between(None, day - 1)
        rising = estimate_growth(earlier, series, None, **settings).chance_rising
    except (DataError, ModelError):
        return np.nan
    return rising if is_rising else 1 - rising
