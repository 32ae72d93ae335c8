"""A fit against each of its own reports: how likely it was, and how else it might have come."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ... import _core
from ..._base.arguments import Array
from ..._series.calendar import WEEK, Days
from ..._series.counts import Counts
from ..processes.process import Expected, Paths


def seeds(seed: int) -> Iterator[int]:
    """One for each series and each piece of the draws."""
    random = np.random.default_rng(seed)
    while True:
        yield int(random.integers(2**63))


def report_days(expected: Expected) -> Days:
    seen = expected.observed.observation
    return seen.reports.day + seen.zero


def as_reported(expected: Expected, counts: Counts) -> Array:
    """The reports that were scored, in the series' own unit."""
    values = expected.observed.observation.as_reported
    return _in_own_unit(expected, values, np.searchsorted(counts.days, report_days(expected)))


def log_likelihoods(expected: Expected) -> Array:
    """As [draw, report]."""
    days = expected.observed.observation.reports.day
    return _for_core(expected, expected.means, days).log_likelihoods()


def replicated(expected: Expected, counts: Counts, seed: int) -> Array:
    """The reports as they might have come, as [draw, report]."""
    days = expected.observed.observation.reports.day
    values = _for_core(expected, expected.means, days).replicated(seed, range(len(days)))
    return _in_own_unit(expected, values, np.searchsorted(counts.days, report_days(expected)))


def replicated_rows(paths: Paths, counts: Counts, keys: Iterator[int]) -> dict[str, Array]:
    """For each scored series, the same as [draw, row of the data].

    A row whose report was not scored has the fitted curve, with the noise of the next report.
    """
    curves, found = paths.curves(), {}
    for expected in paths.expected():
        series, seen, _, trials, *_ = expected.observed
        scored, days = report_days(expected), counts.days - seen.zero
        rows = np.arange(len(days))
        with np.errstate(invalid="ignore", divide="ignore"):
            means = (curves[series] - _added(expected, rows)) / (1 if trials is None else trials)
        if seen.incidence and seen.period == 1:
            means *= seen.weekdays[days % WEEK]
        means[:, np.searchsorted(counts.days, scored)] = expected.means
        like = np.searchsorted(scored, counts.days).clip(max=len(scored) - 1)
        values = _for_core(expected, np.nan_to_num(means), days).replicated(
            next(keys), like.tolist()
        )
        found[series] = np.where(np.isnan(means), np.nan, _in_own_unit(expected, values, rows))
    return found


def _for_core(expected: Expected, means: Array, days: Days) -> _core.ExpectedReports:
    variances = expected.variances(means, days) if expected.variances else None
    seen = expected.observed.observation
    return _core.ExpectedReports(seen.core, means, expected.dispersions, variances)


def _added(expected: Expected, rows: np.ndarray) -> Array | float:
    return 0.0 if expected.unmodelled is None else expected.unmodelled[rows]


def _in_own_unit(expected: Expected, values: Array, rows: np.ndarray) -> Array:
    """The core has successes as shares of their trials."""
    trials = expected.observed.trials
    return (values if trials is None else (values * trials[rows]).round()) + _added(expected, rows)
