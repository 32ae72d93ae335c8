"""What the comparison methods share: a plain history, and errors sized from past misses."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.arguments import Array
from .._predictive import Basis, Forecast
from .._series.reports import signal_unit
from .._series.series import Series
from ._regions import DRAWS
from ._targets import targets

# Guard: on the length of the history.
_HISTORY_DAYS = 730
# Assumed: weekday patterns change, so only the last month's is taken.
_PATTERN_WEEKS = 4
# Assumed: errors are Student's t on the log scale, as epidemics turn suddenly. Their size starts
# from a prior worth a few misses, and then follows those of the last quarter.
_DEGREES = 7
_PRIOR_ERROR_PER_WEEK = 0.19
_PRIOR_MISSES = 3
_PAST_MISSES = 12
# Guard: on the errors' size, so that far horizons stay finite.
_MOST_ERROR = 2.5


@dataclass(frozen=True)
class History:
    """A series' daily `values`, gaps bridged, and the `step` in days that evens out weekdays."""

    values: Array
    step: int
    incidence: bool
    period: int

    def blocks(self) -> Array:
        """Each step's mean (of incidence) or last value, counted back from the end."""
        rows = self.values[len(self.values) % self.step :].reshape(-1, self.step)
        blocks: Array = (rows.mean(axis=1) if self.incidence else rows[:, -1]).clip(min=0)
        return blocks

    def through(self, blocks: Array, days: int) -> Array:
        """The daily path through future blocks that follow the last known one."""
        known = np.r_[self.blocks()[-1], blocks]
        centres = self.step * np.arange(len(known)) - ((self.step - 1) / 2 if self.incidence else 0)
        return np.expm1(np.interp(np.arange(1, days + 1), centres, np.log1p(known)))

    def steps_to(self, days: int) -> int:
        return -(-days // self.step)

    def weekday_pattern(self, days: int) -> Array:
        """The coming days' shares of an average day, as in the last few weeks."""
        weeks = min(_PATTERN_WEEKS, len(self.values) // 7)
        if not self.incidence or self.period > 1 or weeks < 2:
            return np.ones(days)
        sums = self.values[-7 * weeks :].clip(min=0).reshape(weeks, 7).sum(axis=0) + 1
        return np.resize(sums / sums.mean(), days)


# Given the days, and the draws if they were asked for.
Sampler = Callable[[History, int, int | None, np.random.Generator], Array]
Rule = Callable[[History, int], Array]


def series_by_series(
    method: str, sampler: Sampler, basis: Basis, days: int, seed: int, draws: int | None
) -> Forecast:
    """Forecast each series from its own past alone."""
    names, warnings = targets(basis.counts)
    paths = {}
    for name in names:
        series = basis.counts[name]
        history, gap = _history(series)
        # The methods add one count before taking logarithms, so a rate must be in like terms.
        unit = 1.0 if series.is_count else min(signal_unit(history.values), 1)
        history = replace(history, values=history.values / unit)
        paths[name] = (
            unit * sampler(history, gap + days, draws, np.random.default_rng(seed))[:, gap:]
        )
    return Forecast(basis, paths, method=method, seed=seed, warnings=warnings)


def pairs_for(draws: int | None) -> int:
    return ((draws or DRAWS) + 1) // 2


def mirrored(errors: Array, draws: int | None) -> Array:
    """Each row and its negative, which steadies the median."""
    return np.concatenate([errors, -errors])[:draws]


def _history(series: Series) -> tuple[History, int]:
    """The series up to its last value, and the days from there to the origin."""
    values = series.daily()
    known = np.flatnonzero(~np.isnan(values))
    filled = np.interp(np.arange(known[-1] + 1), known, values[known])
    period = series.kind.period
    filled = filled[-max(_HISTORY_DAYS, 24 * period) :]
    step = max(1, min(max(7, period), len(filled) // 2))
    gap = int(len(values) - 1 - known[-1])
    return History(filled, step, series.is_incidence, period), gap


def with_past_misses(rule: Rule) -> Sampler:
    """Surround a rule's single path with errors as large as it has lately made."""

    def sampler(
        history: History, days: int, draws: int | None, random: np.random.Generator
    ) -> Array:
        ahead = history.steps_to(days)
        path = rule(history, days).clip(min=0)
        sizes = _error_sizes(rule, history, ahead).repeat(history.step)[:days]
        # Successive steps err mostly in the same direction.
        walk = random.standard_normal((pairs_for(draws), ahead + 1))
        walk = (2 * walk[:, :1] + walk[:, 1:]) / np.sqrt(5)
        walk /= np.sqrt(random.chisquare(_DEGREES, (pairs_for(draws), 1)) / _DEGREES)
        errors = mirrored(walk, draws).repeat(history.step, axis=1)[:, :days] * sizes
        floor = 1 / history.step
        paths: Array = ((path + floor) * np.exp(errors) - floor) * history.weekday_pattern(days)
        return paths

    return sampler


def _error_sizes(rule: Rule, history: History, ahead: int) -> Array:
    weeks = history.step / 7 * np.arange(1, ahead + 1)
    squares = _PRIOR_MISSES * (_PRIOR_ERROR_PER_WEEK * weeks.clip(min=0.5)) ** 2
    misses = np.full(ahead, float(_PRIOR_MISSES))
    blocks, floor = history.blocks(), 1 / history.step
    for back in range(1, min(_PAST_MISSES, len(blocks) - 2) + 1):
        scored = min(back, ahead)
        earlier = replace(history, values=history.values[: -back * history.step])
        guessed = replace(history, values=rule(earlier, scored * history.step)).blocks()
        miss = np.log((blocks[-back:][:scored] + floor) / (guessed + floor))
        squares[:scored] += miss**2
        misses[:scored] += 1
    variances = squares / misses * (_DEGREES - 2) / _DEGREES
    return np.maximum.accumulate(np.sqrt(variances)).clip(max=_MOST_ERROR)
