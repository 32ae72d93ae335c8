"""A series' level and growth, followed by a bank of robust Kalman filters.

The log of the daily rate moves by a growth rate that drifts, fades, and falls as people are
infected. Each filter of the bank assumes its own volatility, reporting noise and depletion, and
counts for as much as it has lately predicted well. Counts enter by the gamma-Poisson update of
West, Harrison and Migon (1985), so zeros and small numbers need no special care.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .._arguments import Array
from ..data import Observation
from ._history import exposures, in_short_pieces

# Growth keeps this share of itself each day: it halves in 10 days.
PERSISTENCE = 0.933
# Daily standard deviations at volatility 1, of the log rate and of its growth.
LEVEL_STEP = 0.016
GROWTH_STEP = 0.015
MOST_DEPLETION = 0.05
MOST_LOG_RATE = 35.0

_FIRST_GROWTH = 0.1
# Multiples of those steps, with their prior weights: from slow diseases to an outbreak in a school.
_VOLATILITIES = {0.4: 0.2, 0.8: 1.0, 1.6: 0.7, 3.2: 0.08, 8.0: 0.01}
# The relative error of one average day's report, beyond Poisson noise.
_NOISES = (0.04, 0.09, 0.2, 0.45, 1.0)
# Growth falls each day by this times the share of the population reported that day. The first
# suits data that miss most infections, the second data that miss few. With their prior weights.
_DEPLETIONS = {2.0: 1.0, 0.3: 0.6}
# A report further than this many standard deviations from its prediction counts for less.
_OUTLIER = 2.2
_DEGREES = 4
# Evidence for a filter fades over this many reports, and is discounted as they are not independent.
_MEMORY = 12
_TEMPER = 0.3


@dataclass(frozen=True)
class Form:
    """What sets one kind of series apart: multiples of the usual volatility and noise."""

    volatility: float = 1.0
    noise: float = 1.0
    population: float | None = None


@dataclass(frozen=True)
class Track:
    """The log rate and its growth on the last report's day, and what the bank has learnt.

    `levels` is the log rate as it was estimated on each day up to then. `evidence` is the log of
    how well recent reports were predicted.
    """

    mean: Array
    covariance: Array
    volatility: float
    noise: float
    depletion: float
    levels: Array
    evidence: float


def track(seen: Observation, form: Form, driver: Array | float = 1.0) -> Track:
    """Follow a series' rate in counts, or its ratio to a `driver` with a value a day from day 0."""
    bank, pieces = _Bank(form), in_short_pieces(seen.reports)
    counts, expected = pieces.values / seen.unit, exposures(seen, pieces, driver)
    middles = pieces.day - pieces.spans // 2
    reports = dict(
        zip(middles, zip(counts, expected, exposures(seen, pieces), strict=True), strict=True)
    )
    bank.level[:] = np.log((counts[0] + 0.5) / expected[0])
    levels = np.empty((pieces.day[-1] + 1, len(bank.level)))
    fading = np.exp(-1 / (_MEMORY * seen.period))
    for day in range(middles[0], len(levels)):
        if day > middles[0]:
            bank.advance(fading)
        if day in reports:
            bank.observe(*reports[day])
        levels[day] = bank.level
    levels[: middles[0]] = levels[middles[0]]
    return bank.pooled(levels[1:])


class _Bank:
    """The filters side by side: each attribute has an entry for each."""

    def __init__(self, form: Form) -> None:
        depletions = _DEPLETIONS if form.population else {0.0: 1.0}
        volatility, noise, depletion = np.array(list(product(_VOLATILITIES, _NOISES, depletions))).T
        self.prior = np.log([depletions[value] for value in depletion])
        self.prior += np.log([_VOLATILITIES[value] for value in volatility])
        self.volatility = form.volatility * volatility
        self.noise = form.noise * noise
        self.depletion = depletion / (form.population or 1)
        self.level_step = (LEVEL_STEP * self.volatility) ** 2
        self.growth_step = (GROWTH_STEP * self.volatility) ** 2
        self.level, self.growth, self.shared, self.score = np.zeros((4, len(noise)))
        self.level_variance = np.ones(len(noise))
        self.growth_variance = (_FIRST_GROWTH * self.volatility) ** 2

    def advance(self, fading: float) -> None:
        self.level = np.minimum(self.level + self.growth, MOST_LOG_RATE)
        braking = np.minimum(self.depletion * np.exp(self.level), MOST_DEPLETION)
        self.growth = PERSISTENCE * self.growth - braking
        self.level_variance += 2 * self.shared + self.growth_variance + self.level_step
        self.shared = PERSISTENCE * (self.shared + self.growth_variance)
        self.growth_variance = PERSISTENCE**2 * self.growth_variance + self.growth_step
        self.score *= fading

    def observe(self, count: float, exposure: float, size: float) -> None:
        expected = exposure * np.exp(self.level)
        variance = self.level_variance + self.noise**2 / size
        spread = variance + 1 / (expected + 0.5)
        surprise = np.log((count + 0.5) / (expected + 0.5)) ** 2 / spread
        self.score -= (np.log(spread) + (_DEGREES + 1) * np.log1p(surprise / _DEGREES)) / 2
        variance += spread * np.maximum(surprise / _OUTLIER**2 - 1, 0)
        shift = np.log((1 + variance * count) / (1 + variance * expected)) / variance
        precision = (count + expected) / (2 + variance * (count + expected))
        self.level = self.level + self.level_variance * shift
        self.growth += self.shared * shift
        self.growth_variance -= precision * self.shared**2
        kept = 1 - precision * self.level_variance
        self.shared *= kept
        self.level_variance *= kept

    def pooled(self, levels: Array) -> Track:
        support = _TEMPER * self.score + self.prior
        evidence = np.logaddexp.reduce(support)
        weights = np.exp(support - evidence)
        states = np.array([self.level, self.growth])
        mean = states @ weights
        apart = states - mean[:, None]
        own = np.array([[self.level_variance, self.shared], [self.shared, self.growth_variance]])
        return Track(
            mean=mean,
            covariance=own @ weights + (apart * weights) @ apart.T,
            volatility=float(np.exp(np.log(self.volatility) @ weights)),
            noise=float(np.exp(np.log(self.noise) @ weights)),
            depletion=float(self.depletion @ weights),
            levels=levels @ weights,
            evidence=float(evidence),
        )
