"""Shares of tests: how many tests lie behind each, as given or as its zeros show."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import Array
from .._base.errors import DataError, ModelError, unknown
from .._base.notes import Note, caution
from .._series.calendar import Days, iso
from .._series.counts import Counts
from .._series.kinds import whole_of
from .._series.reports import counting_unit, signal_unit
from .._series.series import Series
from .anomaly_notes import some_dates

# Assumed: a share that has never been above zero is of this many tests.
_UNSEEN_TESTS = 1000
# Derived: the median of chi-squared with one degree of freedom.
_MEDIAN_CHI_SQUARED = 0.455


class Tested(NamedTuple):
    """For each of a series' reports: its share from 0 to 1, its trials, and whether it has both."""

    shares: Array
    trials: Array
    usable: NDArray[np.bool_]
    notes: list[Note]


def trials_on(counts: Counts, column: str, days: Days) -> Array:
    return counts[column].values[np.searchsorted(counts.days, days)]


def tested(counts: Counts, series: Series, column: str, whole: float = 1) -> Tested:
    """The series counts successes, or else is their share of a `whole`."""
    if column not in counts.columns:
        raise ModelError(f"In trials: {unknown('series', column, counts.columns)}")
    name, known = series.name, series.reports
    trials = trials_on(counts, column, known.day)
    usable = (trials >= 1) & (known.values >= 0)
    shares = known.values / (np.maximum(trials, 1) if series.kind.is_count else whole)
    if (wrong := usable & (shares > 1)).any():
        raise DataError(
            f"{name} is {known.values[wrong][0]:g} on {iso(known.day[wrong][0])}. With trials "
            f"it must be a count of at most {column}, or a share from 0 to {whole:g}."
        )
    if not usable.any():
        raise DataError(f"{name} has no report with a number of trials in {column}.")
    notes = []
    if not usable.all():
        text = f"{name}: reports without trials are left out ({some_dates(known.day[~usable])})."
        notes.append(caution("no-trials", text, name))
    return Tested(shares, trials, usable, notes)


def share_unit(series: Series, recent: Array) -> float:
    """The share that one positive test stands for, in reports of which some are zero.

    It is at most the least share that was seen. It is also at most what Poisson noise of the
    reports' scatter implies, so that a wrong zero among large shares stays a surprise.
    """
    if not (recent > 0).any():
        earlier = series.values[series.values > 0]
        return float(earlier.min(initial=(whole_of(series.kind) or 1) / _UNSEEN_TESTS))
    least = float(recent[recent > 0].min())
    means = np.convolve(recent, np.ones(3) / 3, "valid") if len(recent) > 2 else np.empty(0)
    if (means > 0).any():
        # A second difference has six times a report's variance.
        ratios = np.diff(recent, 2)[means > 0] ** 2 / 6 / means[means > 0]
        least = min(least, float(np.median(ratios)) / _MEDIAN_CHI_SQUARED)
    return max(least, min(counting_unit(recent) or signal_unit(recent), recent[recent > 0].min()))
