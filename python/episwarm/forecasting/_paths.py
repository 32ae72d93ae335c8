"""From a tracked rate to its sample paths, and from those to what will be reported."""

from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from ..data import Observation
from ._tracker import (
    GROWTH_STEP,
    LEVEL_STEP,
    MOST_DEPLETION,
    MOST_LOG_RATE,
    PERSISTENCE,
    Track,
)

DRAWS = 2000

# Volatility is itself uncertain, by this much on the log scale; that fattens the tails.
_VOLATILITY_SPREAD = 0.3
# Slow growth lasts longer than a decline does, and fast growth less long.
_RISING_PERSISTENCE = 0.958
_SATURATION = 0.3
# A rate far from its average over about this many days is pulled back, through its growth.
_USUAL_DAYS = 40
_REVERSION = 7e-4
# Depletion is uncertain by this much on the log scale. With no population to go by, growth falls
# by a multiple of each day's share of the recent total.
_DEPLETION_SPREAD = 0.5
_UNKNOWN_DEPLETION = 0.02
_FEW_CASES = 100
_RECENT_REPORTS = 14


@dataclass(frozen=True)
class Shocks:
    """The chance in a set of paths. Models that share it rank their draws alike."""

    start: Array
    steps: Array

    @classmethod
    def draw(cls, days: int, random: np.random.Generator) -> "Shocks":
        scale = np.exp(_VOLATILITY_SPREAD * random.standard_normal(DRAWS // 2))
        half = scale * random.standard_normal((3 + 2 * days, DRAWS // 2))
        # Mirrored pairs steady the median.
        both = np.concatenate([half, -half], axis=1)
        return cls(both[:3], both[3:].reshape(days, 2, DRAWS))


def wave_log_rates(track: Track, shocks: Shocks) -> Array:
    """An epidemic's log rate on the days after the last report: a row a day, a column a draw."""
    level, growth = _start(track, shocks)
    recency = np.exp(np.arange(1 - len(track.levels), 1) / _USUAL_DAYS)
    usual = np.average(track.levels, weights=recency)
    reversion = _REVERSION * track.volatility**2
    depletion = track.depletion or _UNKNOWN_DEPLETION / (np.exp(track.levels).sum() + _FEW_CASES)
    depletions = depletion * np.exp(_DEPLETION_SPREAD * shocks.start[2])
    paths = np.empty((len(shocks.steps), DRAWS))
    for day, (level_shock, growth_shock) in enumerate(shocks.steps):
        level = level + growth + LEVEL_STEP * track.volatility * level_shock
        paths[day] = level = level.clip(-MOST_LOG_RATE, MOST_LOG_RATE)
        rising = _RISING_PERSISTENCE / (1 + _SATURATION * np.abs(growth))
        growth = growth * np.where(growth > 0, rising, PERSISTENCE)
        growth += GROWTH_STEP * track.volatility * growth_shock - reversion * (level - usual)
        growth -= np.minimum(depletions * np.exp(level), MOST_DEPLETION)
    return paths


def drifting_logs(track: Track, shocks: Shocks, drift: float = 0.0) -> Array:
    """The same with damped growth alone, for a fatality ratio or a current count."""
    level, growth = _start(track, shocks)
    paths = np.empty((len(shocks.steps), DRAWS))
    for day, (level_shock, growth_shock) in enumerate(shocks.steps):
        paths[day] = level = level + growth + LEVEL_STEP * track.volatility * level_shock
        growth = PERSISTENCE * growth + GROWTH_STEP * track.volatility * growth_shock + drift
    return paths.clip(-MOST_LOG_RATE, MOST_LOG_RATE)


def _start(track: Track, shocks: Shocks) -> Array:
    start: Array = track.mean[:, None] + np.linalg.cholesky(track.covariance) @ shocks.start[:2]
    return start


def reported(rates: Array, seen: Observation, noise: float, random: np.random.Generator) -> Array:
    """What will be published after the origin, given the rates in counts since the last report.

    `noise` is the relative error of one average day's report, beyond Poisson's.
    """
    passed = seen.last_day - seen.reports.day[-1]
    means = rates[passed - seen.backlog_days :].T * seen.unit
    days_a_report = seen.reports.spans[-_RECENT_REPORTS:].mean() if seen.incidence else 1
    dispersion = min(days_a_report, max(seen.period, 7)) / noise**2
    return seen.core.draw_reports(
        means, seen.last_day + 1, dispersion, int(random.integers(2**63))
    ).T
