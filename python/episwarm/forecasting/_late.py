"""How every forecast method allows for counts whose last days are still being reported."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._observations.recent import last_report_notes
from .._predictive import Basis, Forecast, Nowcast, completed
from .._series.calendar import DAY, WEEK, day_numbers
from ..data import Outbreak, counts_of
from ._targets import targets


def starting_point(
    data: Outbreak, reporting_delay: Any, seed: int, threads: int | None, *, by_fit: bool = False
) -> Basis:
    """The data completed by a nowcast, and with a warning of last reports that are in doubt.

    A forecast `by_fit` has that warning from its fit.
    """
    basis = completed(data, reporting_delay, seed, threads)
    if by_fit:
        return basis
    names, _ = targets(basis.counts)
    doubts = [
        note
        for name in names
        for note in last_report_notes(basis.counts, name, row_variances(basis, name))
    ]
    return replace(basis, notes=(*basis.notes, *doubts))


def widened(basis: Basis, made: Forecast, seed: int) -> Forecast:
    """A forecast from a nowcast's medians, with the error of those."""
    if (now := basis.nowcast) is None:
        return made
    return Forecast(
        basis,
        {name: _widened(now, name, rows, seed) for name, rows in made.draws.items()},
        method=made.method,
        seed=seed,
        warnings=made.warnings,
        dropped=made.dropped,
        drift=made.drift,
    )


def late_variances(basis: Basis) -> dict[str, float]:
    """The same error as a variance on the log scale, for a method that draws it itself."""
    if (now := basis.nowcast) is None:
        return {}
    return {name: float(np.log(_last_week_factors(now, name)).var()) for name in now.series}


def row_variances(basis: Basis, series: str) -> dict[int, float]:
    """The variance of the logarithm of each value that a nowcast gave, by its day."""
    if (now := basis.nowcast) is None or series not in now.series:
        return {}
    draws = now.samples(series)
    logs = np.log(draws.to_numpy().clip(min=0) + counts_of(now.data)[series].unit)
    return dict(zip(day_numbers(draws.index).tolist(), logs.var(axis=1).tolist(), strict=True))


def _widened(now: Nowcast, series: str, draws: Array, seed: int) -> Array:
    """Each draw takes on one nowcast draw's error in the last week."""
    if series not in now.series or len(draws) == 1:
        return draws
    moved: Array = draws * np.resize(_last_week_factors(now, series), len(draws))[:, None]
    if not counts_of(now.data)[series].is_count:
        return moved
    return np.floor(moved + np.random.default_rng(seed).random(moved.shape))


def _last_week_factors(now: Nowcast, series: str) -> Array:
    """Each nowcast draw's last week, over the median."""
    recent = now.samples(series)
    sums = recent[recent.index > recent.index[-1] - WEEK * DAY].sum().to_numpy()
    sums = sums.clip(min=0) + WEEK * counts_of(now.data)[series].unit
    return np.asarray(sums / np.median(sums))
