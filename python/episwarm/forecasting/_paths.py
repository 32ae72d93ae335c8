"""From a tracked rate to its possible futures, and from those to what will be reported."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arguments import Array
from ._reporting import Reporting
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
# Reporting that is a week overdue may have ended: the chance rises over about this many days more.
_PATIENCE_DAYS = 8
_MOST_CHANCE_ENDED = 0.95
_MOST_BACKLOG_DAYS = 14
# Each older week's reporting days are this much less likely to be repeated, as are those of
# a week unlike the others.
_SCHEDULE_FADING = 0.5
_ONE_OFF = 0.3


@dataclass(frozen=True)
class Shocks:
    """The chance in a set of futures. Models that share it rank their draws alike."""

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


def reported(
    rates: Array, reporting: Reporting, noise: float, random: np.random.Generator
) -> Array:
    """The counts that will be published after the origin, given the rates since the last report.

    Each draw keeps to the reporting days of a recent week, and saves up the counts in between.
    """
    past, days = reporting.unreported, len(rates) - reporting.unreported
    weights = reporting.weights_from(-past, len(rates))
    expected = rates * weights[:, None]
    backlog = slice(past - min(reporting.held_back, _MOST_BACKLOG_DAYS), past)
    saved = expected[backlog].sum(axis=0)
    size: Array = np.full(DRAWS, float(weights[backlog].sum()))
    schedules = random.choice(reporting.schedules, DRAWS, p=_chances(reporting.schedules)).T
    # One report covers a whole period, so its days share one error.
    errors = random.standard_normal((-(-days // reporting.period), DRAWS))
    means = np.empty((days, DRAWS))
    for day in range(days):
        saved, size = saved + expected[past + day], size + weights[past + day]
        due = schedules[day % 7]
        spread = noise / np.sqrt(size * reporting.period)
        means[day] = due * saved * lognormal(spread, errors[day // reporting.period])
        saved, size = np.where(due, 0.0, saved), np.where(due, 0.0, size)
    means *= random.random(DRAWS) >= chance_ended(reporting)
    counts = random.poisson(means.clip(max=1e18))
    return np.asarray(counts * reporting.unit, dtype=np.float64)


def _chances(schedules: NDArray[np.bool_]) -> Array:
    repeated = (schedules[:, None] == schedules).all(axis=2).sum(axis=1) > 1
    odds = _SCHEDULE_FADING ** np.arange(len(schedules)) * np.where(repeated, 1, _ONE_OFF)
    return np.asarray(odds / odds.sum(), dtype=np.float64)


def lognormal(spread: Array | float, normal: Array) -> Array:
    """Factors with mean 1 and a relative standard deviation of `spread`."""
    variance = np.log1p(np.square(spread))
    factors: Array = np.exp(np.sqrt(variance) * normal - variance / 2)
    return factors


def chance_ended(reporting: Reporting) -> float:
    """How likely it is that a run of zeros will go on, and not end in a batch."""
    overdue = max(reporting.held_back - 6, 0) / _PATIENCE_DAYS / max(reporting.period / 7, 1)
    return _MOST_CHANCE_ENDED * float(-np.expm1(-(overdue**2)))
