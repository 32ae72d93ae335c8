"""Shares of tests: how many tests lie behind each, as given or as its zeros show."""

import numpy as np

from .._base.arguments import Array
from .._series.kinds import whole_of
from .._series.reports import counting_unit, signal_unit
from .._series.series import Series

# Assumed: a share that has never been above zero is of this many tests.
_UNSEEN_TESTS = 1000
# Derived: the median of chi-squared with one degree of freedom.
_MEDIAN_CHI_SQUARED = 0.455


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
