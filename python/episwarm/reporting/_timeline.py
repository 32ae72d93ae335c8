"""One series from its reports, through the nowcast, to the forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import amount
from .._predictive import Nowcast
from .._series.calendar import DAY, MEAN_YEAR, WEEK, dates_of, day_numbers
from .._series.counts import Counts
from .._series.draws import ForecastDraws
from .._series.quantiles import row_quantiles
from .._series.series import Series
from .._series.shown import NOTABLY_LATE, observed_steps
from .._series.steps import Step

# Derived: the median, and the ends of the central 50% and 90% intervals.
LEVELS = {"lower": 0.05, "quarter": 0.25, "median": 0.5, "three_quarters": 0.75, "upper": 0.95}
# Guard: days are noisy if they typically stray this far from their week's mean.
_NOISY, _LEAST_WEEKS = 0.05, 4
# Guard: how much of the past a chart shows.
_PAST_DAYS, _PAST_STEPS, _MOST_YEARS = 56, 26, 10
# Derived: the days of the longest season that a chart follows to its end.
_SEASON_DAYS = 33 * WEEK


@dataclass(frozen=True)
class Timeline:
    """Each table has a row for the last date of a step; `nowcast` and `forecast` have `LEVELS`."""

    data: Counts
    series: str
    step: Step
    reported: "pd.Series[float]"
    nowcast: pd.DataFrame
    forecast: pd.DataFrame
    earlier_years: pd.DataFrame  # a column for each number of years back; it may go on further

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

    def rate(self, value: float) -> float | None:
        """Per 100,000 people, if it counts them and their number is known."""
        people, series = self.data.population, self.data[self.series]
        is_known = people and series.is_count and series.counts_people and not series.group
        return 1e5 * value / people if people and is_known else None

    def number(self, value: float) -> str:
        return f"{value:,.0f}" if self.data[self.series].is_count else amount(value)

    def interval(self, row: Any) -> str:
        return f"{self.number(row['lower'])} to {self.number(row['upper'])}"

    def estimate(self, row: Any) -> str:
        """A bare extrapolation has no interval."""
        is_bare = row["lower"] == row["upper"] != 0
        median = self.number(row["median"])
        return median if is_bare else f"{median} ({self.interval(row)})"


def timeline(
    data: Counts, series: str, ahead: ForecastDraws | None, now: Nowcast | None, *, weekly: bool
) -> Timeline:
    """By the week if `weekly`, unless reports are further apart or less than one is forecast."""
    if ahead is None:
        step, future = data[series].step, quantile_rows(pd.DataFrame())
        step = max(step, Step(WEEK)) if weekly else step
        first = int(step.after([data.days[-1], *data[series].reports.day][-1], 1))
    else:
        step = ahead.shown_step(series)
        step = max(step, Step(WEEK)) if weekly and ahead.days >= WEEK else step
        future = quantile_rows(ahead.reports(series, step))
        first = int(day_numbers(future.index)[0])
    steps = max(_PAST_STEPS, max(_PAST_DAYS, 2 * len(future) * step.days) // step.days)
    reported = observed_steps(data[series], step, first, -steps, 0)
    earlier = _earlier_years(data[series], step, first, steps, len(future))
    late = _nowcast(data, series, step, reported, now)
    return Timeline(data, series, step, reported, late, future, earlier)


def _earlier_years(series: Series, step: Step, first: int, back: int, ahead: int) -> pd.DataFrame:
    """The steps about the one that ends on `first`, in each year that has most of them."""
    steps = np.arange(-back, max(ahead, _SEASON_DAYS // step.days))
    a_year = 12 / step.months if step.months else MEAN_YEAR / step.days
    years = np.arange(1, _MOST_YEARS + 1 if a_year >= 4 else 1)
    # Whole weeks keep the weekdays in line.
    shifts = (
        np.round(years * MEAN_YEAR / WEEK) * WEEK if step.days == 1 else np.round(years * a_year)
    )
    places = (steps[:, None] - shifts.astype(int)).ravel()
    ends = step.after(first, places)
    values = series.observed_by(ends, ends - step.after(first, places - 1)).reshape(len(steps), -1)
    is_shown = (~np.isnan(values[: back + ahead])).sum(axis=0) > back / 2
    return pd.DataFrame(values[:, is_shown], dates_of(step.after(first, steps)), years[is_shown])


def has_noisy_days(data: Counts, series: str) -> bool:
    days = pd.Series(data[series].daily()[-_PAST_DAYS:])
    means = days.rolling(WEEK, center=True).mean()
    if not data[series].is_incidence or means.count() <= (_LEAST_WEEKS - 1) * WEEK:
        return False
    return bool((days - means).abs().sum() > _NOISY * means.abs().sum())


def quantile_rows(draws: pd.DataFrame) -> pd.DataFrame:
    values = row_quantiles(draws.to_numpy(), list(LEVELS.values())) if len(draws) else None
    return pd.DataFrame(
        values, pd.DatetimeIndex(draws.index).as_unit("us"), list(LEVELS), dtype=float
    )


def _nowcast(
    data: Counts, series: str, step: Step, reported: "pd.Series[float]", now: Nowcast | None
) -> pd.DataFrame:
    """From the first step of which a notable share is still to come."""
    if now is None or series not in now.series or reported.empty:
        return quantile_rows(pd.DataFrame())
    draws = now.samples(series)
    reports = data[series].reports
    added = draws.sub(pd.Series(reports.values, dates_of(reports.day))[draws.index], axis=0)
    starts = dates_of(step.after(day_numbers(reported.index), -1))
    firsts = starts + DAY if data[series].is_incidence else reported.index
    totals = [
        added[first:end].to_numpy().sum(axis=0)
        for first, end in zip(firsts, reported.index, strict=True)
    ]
    table = quantile_rows(pd.DataFrame(totals, reported.index).add(reported, axis=0))
    return table[((table["median"] - reported).abs() > NOTABLY_LATE * table["median"]).cummax()]
