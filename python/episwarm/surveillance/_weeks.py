"""The series that is watched, by the week or by its own longer step."""

from typing import NamedTuple

import numpy as np

from .._base.arguments import Array, choice
from .._base.errors import DataError, listing
from .._series.calendar import WEEK, Days
from .._series.counts import Counts
from .._series.series import Series
from .._series.steps import Step
from ..data import Outbreak, counts_of
from ..forecasting import targets


class Record(NamedTuple):
    """`edges` are the day before the first step, and the last day of each."""

    step: Step
    edges: Days
    values: Array  # NaN where unknown


def checked_counts(data: object) -> Counts:
    if not isinstance(data, Outbreak):
        raise DataError(f"data must be an Outbreak, as `read` gives; got {type(data).__name__}.")
    return counts_of(data)


def watched_series(counts: Counts, series: str | None) -> Series:
    """By default the one that a forecast leads with."""
    if series is not None:
        name = counts[choice("series", series, counts.columns)].new_counts
        return counts[counts.synonyms.get(name, name)]
    names = targets(counts)[0]
    if len(names) > 1 and counts[names[0]].kind.assumed:
        raise DataError(
            f"It could be any of {listing(names)}. "
            f"Choose one, as with series={names[0]!r} (--observe)."
        )
    return counts[names[0]]


def record_of(series: Series) -> Record:
    """Whole steps, up to the last report."""
    step, reports = max(series.step, Step(WEEK)), series.reports
    if not len(reports.day):
        raise DataError(f"{series.name} has no values.")
    last = int(reports.day[-1])
    count = (last - int(reports.since[0])) // step.days + 1
    edges = step.after(last, np.arange(-count, 1))
    values = series.observed_by(edges[1:], np.diff(edges))
    values[values < 0] = np.nan
    return Record(step, edges, values)
