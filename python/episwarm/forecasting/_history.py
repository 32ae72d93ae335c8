"""The recent reports of a series, as the default forecast reads them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._arguments import Array
from ..data import Anomalies, Observation, Outbreak, Reports, counting_unit, signal_unit

# The past that is used: this many days, or this many reports if they reach further back.
_HISTORY_DAYS = 140
_HISTORY_REPORTS = 20
_MOST_HISTORY_DAYS = 3650
# Weekday patterns change, so older days count for less.
_PATTERN_DAYS = 21
# Prevalence changes by only a small part of itself each day, so it is less noisy.
_PREVALENCE_UNIT = 0.05
# A report of more days than this says too little of its last ones to be placed at its middle.
LONGEST_REPORT = 45


def recent_reports(data: Outbreak, series: str) -> Observation:
    """Screened, with day 0 just before the first. Some must not be negative."""
    reports, kind = data._reports(series), data._kind(series)
    reach = min(max(_HISTORY_DAYS, _HISTORY_REPORTS * kind.period), _MOST_HISTORY_DAYS)
    latest = reports.day[reports.values >= 0][-1]
    reports = reports.only((reports.since >= latest - reach) | (reports.day >= latest))
    zero, incidence = int(reports.since[0]), kind == "incidence"
    fine = signal_unit(reports.values)
    unit = counting_unit(reports.values) or fine
    last = int(data._days[-1]) - zero
    seen = Observation(Anomalies(reports.shifted(-zero)), last, incidence, kind.period, unit)
    seen = seen.screened(memory=_PATTERN_DAYS)
    return replace(
        seen, unit=(unit if incidence else unit * _PREVALENCE_UNIT) if kind.is_count else fine
    )


def in_short_pieces(reports: Reports) -> Reports:
    """With each long report shared evenly among pieces of about a week."""
    pieces = np.where(reports.spans > LONGEST_REPORT, reports.spans // 7, 1)
    row = np.repeat(np.arange(len(pieces)), pieces)
    place = np.arange(len(row)) - (pieces.cumsum() - pieces)[row]
    since, day = (
        reports.since[row] + reports.spans[row] * (place + end) // pieces[row] for end in (0, 1)
    )
    return Reports(reports.values[row] * (day - since) / reports.spans[row], day, since)


def exposures(seen: Observation, reports: Reports, rate: Array | float = 1.0) -> Array:
    """Each report's expected count at a `rate`, which has a value a day from day 0."""
    weighted = seen.weekdays[np.arange(seen.last_day + 1) % 7] * rate
    edges = np.column_stack([reports.since, reports.day]).ravel() + 1
    sums: Array = np.add.reduceat(np.r_[weighted, 0], edges)[::2]
    return sums
