"""Forecasts of counts whose last days are still being reported."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import Array, resolve_threads
from .._predictive import Forecast, Nowcast, nowcast_if_late
from .._series.calendar import DAY, WEEK
from ..data import Outbreak, is_count, unfinished_note, unit_of

if TYPE_CHECKING:
    from ._methods import Method


def from_nowcast(method: Method, reporting_delay: Any) -> Method:
    """The method, run on the nowcast's medians and widened by their error."""

    def run(data: Outbreak, days: int, /, *, seed: int, threads: int | None) -> Forecast:
        now, notes = nowcast_if_late(data, reporting_delay, seed, resolve_threads(threads))
        if now is None:
            made = method(data, days, seed=seed, threads=threads)
            fitted = [name for name in made.draws if name in data._columns]
            return made._warned(note for name in fitted for note in unfinished_note(data, name))
        made = method(now._completed(), days, seed=seed, threads=threads)
        draws = {name: _widened(now, name, rows, seed) for name, rows in made.draws.items()}
        whole = Forecast(
            made.data,
            draws,
            method=made.method,
            seed=seed,
            warnings=(*notes, *made.warnings),
            dropped=made.dropped,
            drift=made.drift,
        )
        whole._given = data
        return whole

    return run


def _widened(now: Nowcast, series: str, draws: Array, seed: int) -> Array:
    """Each draw takes on one nowcast draw's error in the last week."""
    if series not in now.series or len(draws) == 1:
        return draws
    moved: Array = draws * np.resize(last_week_factors(now, series), len(draws))[:, None]
    if not is_count(now.data, series):
        return moved
    return np.floor(moved + np.random.default_rng(seed).random(moved.shape))


def last_week_factors(now: Nowcast, series: str) -> Array:
    """Each nowcast draw's last week, over the median."""
    recent = now.samples(series)
    sums = recent[recent.index > recent.index[-1] - WEEK * DAY].sum().to_numpy()
    sums = sums.clip(min=0) + WEEK * unit_of(now.data, series)
    return np.asarray(sums / np.median(sums))
