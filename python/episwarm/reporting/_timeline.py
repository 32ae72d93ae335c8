"""One series from its reports, through the nowcast, to the forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._base.errors import amount
from .._predictive import Nowcast
from .._series.calendar import DAY, WEEK, dates_of, day_numbers
from .._series.counts import Counts
from .._series.draws import ForecastDraws
from .._series.quantiles import row_quantiles
from .._series.shown import NOTABLY_LATE, observed_steps
from .._series.steps import Step

# Derived: the median, and the ends of the central 50% and 90% intervals.
LEVELS = {"lower": 0.05, "quarter": 0.25, "median": 0.5, "three_quarters": 0.75, "upper": 0.95}
# Guard: days are noisy if they typically stray this far from their week's mean.
_NOISY, _LEAST_WEEKS = 0.05, 4
# Guard: how much of the past a chart shows.
_PAST_DAYS, _PAST_STEPS = 56, 26


@dataclass(frozen=True)
class Timeline:
    """Each table has a row for the last date of a step; `nowcast` and `forecast` have `LEVELS`."""

    data: Counts
    series: str
    step: Step
    reported: "pd.Series[float]"
    nowcast: pd.DataFrame
    forecast: pd.DataFrame
    year_before: "pd.Series[float]"

    @property
    def adds_up(self) -> bool:
        return self.data[self.series].is_incidence

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.reported.index.union(self.forecast.index))

    @property
    def latest(self) -> float:
        """The best estimate of the last step that has reports; NaN if none has."""
        return float([np.nan, *self.completed][-1])

    @cached_property
    def completed(self) -> "pd.Series[float]":
        return self.nowcast["median"].reindex(self.reported.index).fillna(self.reported)

    def number(self, value: float) -> str:
        return f"{value:,.0f}" if self.data[self.series].is_count else amount(value)

    def interval(self, row: "pd.Series[float]") -> str:
        return f"{self.number(row['lower'])} to {self.number(row['upper'])}"

    def estimate(self, row: "pd.Series[float]") -> str:
        """A bare extrapolation has no interval."""
        is_bare = row["lower"] == row["upper"] != 0
        median = self.number(row["median"])
        return median if is_bare else f"{median} ({self.interval(row)})"


def timeline(
    data: Counts, series: str, ahead: ForecastDraws | None, now: Nowcast | None, *, weekly: bool
) -> Timeline:
    """By the week if `weekly`, unless reports are further apart or less than one is forecast."""
    if ahead is None:
        step, future = data[series].step, _quantiles(pd.DataFrame())
        step = max(step, Step(WEEK)) if weekly else step
        first = int(step.after([data.days[-1], *data[series].reports.day][-1], 1))
    else:
        step = ahead.shown_step(series)
        step = max(step, Step(WEEK)) if weekly and ahead.days >= WEEK else step
        future = _quantiles(ahead.reports(series, step))
        first = int(day_numbers(future.index)[0])
    steps = max(_PAST_STEPS, max(_PAST_DAYS, 2 * len(future) * step.days) // step.days)
    reported = observed_steps(data[series], step, first, -steps, 0)
    year = 12 // step.months if step.months else round(364 / step.days)
    before = observed_steps(data[series], step, first, -steps - year, len(future) - year)
    before.index = dates_of(step.after(day_numbers(before.index), year))
    is_shown = year >= 4 and len(before) > steps / 2
    late = _nowcast(data, series, step, reported, now)
    return Timeline(data, series, step, reported, late, future, before if is_shown else before[:0])


def has_noisy_days(data: Counts, series: str) -> bool:
    days = pd.Series(data[series].daily()[-_PAST_DAYS:])
    means = days.rolling(WEEK, center=True).mean()
    if not data[series].is_incidence or means.count() <= (_LEAST_WEEKS - 1) * WEEK:
        return False
    return bool((days - means).abs().sum() > _NOISY * means.abs().sum())


def _quantiles(draws: pd.DataFrame) -> pd.DataFrame:
    values = row_quantiles(draws.to_numpy(), list(LEVELS.values())) if len(draws) else None
    return pd.DataFrame(
        values, pd.DatetimeIndex(draws.index).as_unit("us"), list(LEVELS), dtype=float
    )


def _nowcast(
    data: Counts, series: str, step: Step, reported: "pd.Series[float]", now: Nowcast | None
) -> pd.DataFrame:
    """From the first step of which a notable share is still to come."""
    if now is None or series not in now.series or reported.empty:
        return _quantiles(pd.DataFrame())
    draws = now.samples(series)
    reports = data[series].reports
    added = draws.sub(pd.Series(reports.values, dates_of(reports.day))[draws.index], axis=0)
    starts = dates_of(step.after(day_numbers(reported.index), -1))
    firsts = starts + DAY if data[series].is_incidence else reported.index
    totals = [
        added[first:end].to_numpy().sum(axis=0)
        for first, end in zip(firsts, reported.index, strict=True)
    ]
    table = _quantiles(pd.DataFrame(totals, reported.index).add(reported, axis=0))
    return table[((table["median"] - reported).abs() > NOTABLY_LATE * table["median"]).cummax()]
