"""Futures of a wave: its curve, departures from that curve, and reporting noise."""

import numpy as np

from ..._arguments import Array
from .._reporting_noise import _differenced, _dispersion_left
from .._targets import Target
from ._curve import DeathsCurve
from ._infections import anchored_ifr
from ._parameters import DISPERSION

# A Richards curve falls at a constant rate for ever, and real outbreaks level off. So the curve's
# own growth rate fades, over a time that differs from future to future.
FADE_DAYS, FADE_SPREAD = 15.0, 1.0
# The growth rate also wanders: its spread a day, and the days for which a departure lasts.
WANDER_SPREAD, MEMORY_DAYS = 0.04, 15.0
# Some futures are far more eventful than others: the wandering is Student's t.
TAIL_FREEDOM = 6
# Futures start from the latest reports' level. The curve's own counts for this many deaths, and
# the logarithm is uncertain by this much besides.
RECENT_DAYS, CURVE_WEIGHT, LEVEL_SPREAD = 10, 2.0, 0.25
# The latest reports are weighed against no lower a curve than this, in deaths a day.
_LEAST_RATE = 0.02
_LARGEST_MEAN = 1e12


def futures(curve: DeathsCurve, xs: Array, days: int, seed: int) -> dict[str, Array]:
    """Daily deaths as they would be reported and, given an anchor, infections; a row a draw."""
    random = np.random.default_rng(seed)
    lag = sum(curve.model.death_delay) // 2
    curve = curve.deaths(xs, curve.days + days + lag)
    curve += _LEAST_RATE * np.arange(curve.shape[1])
    target = _differenced(curve.target) if curve.target.is_level else curve.target
    expected = target.expected(curve)
    if DISPERSION in curve.quantities:
        dispersion = curve.value(xs, DISPERSION)[:, None]
    else:
        dispersion = _dispersion_left(target, expected)
    level = _level(target, expected, dispersion, random)
    rates = level * _departing(np.diff(curve[:, curve.days - 1 :]), random)
    rates = np.minimum(rates, _LARGEST_MEAN)

    ahead = np.arange(days)
    # One multiplier a reporting period gives its sum the dispersion that was fitted.
    period = curve.data.period
    clumps = random.gamma(dispersion, 1 / dispersion, (len(xs), days // period + 1))
    means = rates[:, :days] * target.weekdays[(curve.days + 1 + ahead) % 7]
    draws = {"new_deaths": random.poisson(means * clumps[:, ahead // period]).astype(float)}
    if (ifr := anchored_ifr(curve, xs)) is not None:
        draws["new_infections"] = rates[:, lag:] / ifr[:, None]
    return draws


def _level(
    target: Target, expected: Array, dispersion: Array, random: np.random.Generator
) -> Array:
    """A draw of the factor by which deaths now lie above the curve."""
    values, day, _ = target.reports
    recent = day > day[-1] - RECENT_DAYS
    total = expected[:, recent].sum(axis=1, keepdims=True)
    factor = random.gamma(CURVE_WEIGHT + values[recent].sum(), 1 / (CURVE_WEIGHT + total))
    spread = np.sqrt(LEVEL_SPREAD**2 + np.log1p(1 / (dispersion * recent.sum())))
    level: Array = factor * random.lognormal(0, spread)
    return level


def _departing(rates: Array, random: np.random.Generator) -> Array:
    """Paths that leave the first column of `rates`, and follow the others less and less."""
    growth = np.diff(np.log(rates))
    draws, days = growth.shape
    fade = FADE_DAYS * random.lognormal(0, FADE_SPREAD, (draws, 1))
    growth *= np.exp(-np.arange(1, days + 1) / fade)
    keep = np.exp(-1 / MEMORY_DAYS)
    wander = random.normal(size=(days, draws))
    for day in range(1, days):
        wander[day] = keep * wander[day - 1] + np.sqrt(1 - keep**2) * wander[day]
    eventful = np.sqrt(TAIL_FREEDOM / random.chisquare(TAIL_FREEDOM, (draws, 1)))
    growth += WANDER_SPREAD * eventful * wander.T
    paths: Array = rates[:, :1] * np.exp(growth.cumsum(axis=1).clip(max=np.log(_LARGEST_MEAN)))
    return paths
