"""The moving epidemic method of Vega et al. (2013, 2015), with the defaults of R's mem."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from .._base.arguments import Array

# Cited: the values that are taken from all seasons together, the gain in percent a week below which
# an epidemic ends, and the probability of each threshold.
_VALUES, _LEAST_GAIN = 30, 2.8
PROBABILITIES = {"epidemic": 0.95, "medium": 0.4, "high": 0.9, "very high": 0.975}


def epidemic_weeks(season: Array) -> slice:
    """The heaviest run of weeks, as long as one more would add little to its share of the total."""
    sums = np.append(0, season.cumsum())
    runs = [sums[weeks:] - sums[:-weeks] for weeks in range(1, len(sums))]
    shares = 100 * np.array([0, *(run.max() for run in runs)]) / sums[-1]
    is_slight = np.diff(_smoothed(shares)) < _LEAST_GAIN
    weeks = max(int(is_slight.argmax()), 1) if is_slight.any() else len(season)
    first = int(runs[weeks - 1].argmax())
    return slice(first, first + weeks)


def _smoothed(values: Array) -> Array:
    """By local linear regression, with a normal kernel of bandwidth 1."""
    gaps = np.subtract.outer(*[np.arange(len(values))] * 2)
    kernel = np.exp(-(gaps**2) / 2)
    first, second = ((kernel * gaps**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - gaps * first)
    return np.asarray(weights @ values / weights.sum(axis=1))


def thresholds_of(seasons: Sequence[Array], unit: float) -> dict[str, float]:
    """None is below the one before. A `unit` is added before logarithms, if any value is zero."""
    each = max(round(_VALUES / len(seasons)), 1)
    epidemics = [epidemic_weeks(one) for one in seasons]

    def highest(parts: Sequence[Array]) -> Array:
        return np.concatenate([np.sort(part)[-each:] for part in parts])

    pairs = list(zip(seasons, epidemics, strict=True))
    before = highest([one[: weeks.start] for one, weeks in pairs])
    if len(before) < 2:
        # Where every season starts in its epidemic, only the weeks after show the baseline.
        before = highest([np.append(one[weeks.stop :], one.min()) for one, weeks in pairs])
    within = highest([one[weeks] for one, weeks in pairs])
    added = 0 if within.all() else unit
    logs = np.log(within + added)
    onset, *others = (NormalDist().inv_cdf(one) for one in PROBABILITIES.values())
    values = [before.mean() + onset * before.std(ddof=1)]
    values += [np.exp(logs.mean() + z * logs.std(ddof=1)) - added for z in others]
    return dict(zip(PROBABILITIES, np.maximum.accumulate(values).tolist(), strict=True))
