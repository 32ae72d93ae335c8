"""Outbreaks with a known Rt, after Gostic et al. (2020). Nothing here uses episwarm.

Each infection causes a Poisson number of others, and is reported two times in five, after an
incubation period and a reporting delay. Reports have a weekday pattern and gamma noise.
"""

from itertools import count, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]

SHAPES = ("step", "ramp", "swing", "late turn")
INTERVALS = (3.0, 6.0, 10.0, 15.0)
DAYS, _BEFORE, _LONGEST = 150, 60, 80
_ASCERTAINED = 0.4
_WEEKDAYS = np.array([1.25, 1.15, 1.1, 1.05, 1.0, 0.8, 0.65])


class Series(NamedTuple):
    shape: str
    mean_count: int
    period: int
    interval: tuple[float, float]
    delay: tuple[float, float]
    counts: "pd.Series[float]"
    rt: "pd.Series[float]"


def true_rt(shape: str, interval: float, delay: float, random: np.random.Generator) -> Array:
    """From about 1.35 to 0.75 at an interval of six days; further apart if it is longer."""
    days = np.arange(-_BEFORE, DAYS)
    high, low = np.log([random.uniform(1.2, 1.5), random.uniform(0.65, 0.85)])
    middle = random.uniform(0.35, 0.6) * DAYS
    if shape == "step":
        logs = np.where(days < middle, high, low)
    elif shape == "ramp":
        logs = np.interp(days, [middle - 25, middle + 25], [high, low])
    elif shape == "swing":
        logs = high * np.sin(2 * np.pi * (days / random.uniform(50, 90) + random.uniform()))
    else:
        turn = DAYS - delay - random.uniform(7, 14)
        logs = np.where(days < turn, low / 3, high) * random.choice([-1, 1])
    return np.exp(logs * np.sqrt(interval / 6))


def _chances(days: Array) -> Array:
    return np.bincount(np.round(days).astype(int).clip(max=_LONGEST), minlength=_LONGEST + 1) / len(
        days
    )


def _gamma(mean: float, sd: float, random: np.random.Generator) -> Array:
    return random.gamma((mean / sd) ** 2, sd**2 / mean, 100_000)


def _infections(
    rt: Array, chances: Array, seed: float, random: np.random.Generator | None
) -> Array:
    """Chance enters only from the first reported day, so that small outbreaks reach it."""
    counts = np.full(_LONGEST + len(rt), seed)
    for day, number in enumerate(rt):
        mean = number * counts[day : day + _LONGEST] @ chances[:0:-1]
        counts[_LONGEST + day] = random.poisson(mean) if random and day >= _BEFORE else mean
    return counts[_LONGEST:]


def simulate(shape: str, interval: float, mean_count: int, period: int, seed: list[int]) -> Series:
    random = np.random.default_rng(seed)
    incubation, waiting = 0.5 * interval + 1, random.uniform(2, 5)
    lags = random.lognormal(np.log(incubation) - 0.08, 0.4, 100_000)
    lags += _gamma(waiting, 0.6 * waiting, random)
    generation = _chances(_gamma(interval, 0.45 * interval, random).clip(min=1))
    rt = true_rt(shape, interval, float(lags.mean()), random)
    typical = _infections(rt, generation, 1.0, None)[_BEFORE:].mean()
    infections = _infections(rt, generation, mean_count / _ASCERTAINED / typical, random)
    reported, chances = np.zeros(len(rt) + _LONGEST + 1), _chances(lags)
    infections[:_BEFORE] = random.poisson(infections[:_BEFORE])
    for day, cases in enumerate(random.binomial(infections.astype(int), _ASCERTAINED)):
        reported[day : day + _LONGEST + 1] += random.multinomial(cases, chances)
    dates = pd.date_range("2024-01-01", periods=DAYS)
    size = random.uniform(15, 60)
    means = reported[_BEFORE : _BEFORE + DAYS] * _WEEKDAYS[dates.weekday]
    noisy = means * random.gamma(size, 1 / size, DAYS)
    counts = pd.Series(np.floor(noisy + random.random(DAYS)), dates)
    counts = counts.rolling(period).sum().iloc[::-period].iloc[::-1].dropna()
    delay = float(lags.mean()), float(lags.std())
    truth = pd.Series(rt[_BEFORE:], dates)
    return Series(shape, mean_count, period, (interval, 0.45 * interval), delay, counts, truth)


def design(seed: int, repeats: int = 2) -> list[Series]:
    cells = product(SHAPES, INTERVALS, (10, 2000), (1, 7), range(repeats))
    return [_surviving(*cell[:4], [seed, number]) for number, cell in enumerate(cells)]


def _surviving(
    shape: str, interval: float, mean_count: int, period: int, seed: list[int]
) -> Series:
    """The first outbreak that comes within a factor of two of the mean count."""
    tries = (simulate(shape, interval, mean_count, period, [*seed, one]) for one in count())
    return next(one for one in tries if 0.5 < one.counts.mean() / period / mean_count < 2)
