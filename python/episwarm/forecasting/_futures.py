"""From a tracked rate to its possible futures, and from those to what will be reported."""

from dataclasses import dataclass

import numpy as np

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
# A rate far from its average of the last months is pulled back, through its growth.
REVERSION = 4e-4
# Reporting that is a week overdue may have ended: the chance rises over about this many days more.
_PATIENCE_DAYS = 8
_MOST_CHANCE_ENDED = 0.95
_MOST_BACKLOG_DAYS = 14
# Each older week's reporting days are this much less likely to be repeated.
_SCHEDULE_FADING = 0.5


@dataclass(frozen=True)
class Shocks:
    """The chance in a set of futures. Models that share it rank their draws alike."""

    start: Array
    steps: Array

    @classmethod
    def draw(cls, days: int, random: np.random.Generator) -> "Shocks":
        scale = np.exp(_VOLATILITY_SPREAD * random.standard_normal(DRAWS // 2))
        half = scale * random.standard_normal((days + 1, 2, DRAWS // 2))
        # Mirrored pairs steady the median.
        both = np.concatenate([half, -half], axis=2)
        return cls(both[0], both[1:])


def log_rates(track: Track, shocks: Shocks, reversion: float = 0.0, drift: float = 0.0) -> Array:
    """The log rate on the days after the last report: a row a day, a column a draw."""
    level, growth = track.mean[:, None] + np.linalg.cholesky(track.covariance) @ shocks.start
    usual = track.levels.mean()
    paths = np.empty((len(shocks.steps), DRAWS))
    for day, (level_shock, growth_shock) in enumerate(shocks.steps):
        level = level + growth + LEVEL_STEP * track.volatility * level_shock
        paths[day] = level = level.clip(-MOST_LOG_RATE, MOST_LOG_RATE)
        growth = PERSISTENCE * growth + GROWTH_STEP * track.volatility * growth_shock
        growth += drift - reversion * (level - usual)
        if track.depletion:
            growth -= np.minimum(track.depletion * np.exp(level), MOST_DEPLETION)
    return paths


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
    size = np.full(DRAWS, weights[backlog].sum())
    chances = _SCHEDULE_FADING ** np.arange(len(reporting.schedules))
    schedules = random.choice(reporting.schedules, DRAWS, p=chances / chances.sum()).T
    # One report covers a whole period, so its days share one error.
    errors = random.standard_normal((-(-days // reporting.period), DRAWS))
    means = np.empty((days, DRAWS))
    for day in range(days):
        saved, size = saved + expected[past + day], size + weights[past + day]
        due = schedules[day % 7]
        spread = noise / np.sqrt(size * reporting.period)
        means[day] = due * saved * lognormal(spread, errors[day // reporting.period])
        saved, size = ~due * saved, ~due * size
    means *= random.random(DRAWS) >= chance_ended(reporting)
    counts: Array = random.poisson(means.clip(max=1e18)) * reporting.unit
    return counts


def lognormal(spread: Array | float, normal: Array) -> Array:
    """Factors with mean 1 and a relative standard deviation of `spread`."""
    variance = np.log1p(np.square(spread))
    factors: Array = np.exp(np.sqrt(variance) * normal - variance / 2)
    return factors


def chance_ended(reporting: Reporting) -> float:
    """How likely it is that a run of zeros will go on, and not end in a batch."""
    overdue = max(reporting.held_back - 6, 0) / _PATIENCE_DAYS / max(reporting.period / 7, 1)
    return _MOST_CHANCE_ENDED * float(-np.expm1(-(overdue**2)))
