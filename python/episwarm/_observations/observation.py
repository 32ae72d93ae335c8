"""A series with its reporting habits, as the core's observation model takes it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._series.calendar import WEEK
from .._series.reports import Reports
from .anomalies import RECENT_WEEKS, Anomalies, Calendar, find_anomalies
from .scatter import robust_sd

if TYPE_CHECKING:
    from .late import Lateness

NOISES = ("negbin", "poisson", "binomial", "lognormal", "normal")


# Derived: the 99th percentile of chi-squared with 6 degrees of freedom.
_WEEKDAY_CHI_SQUARED = 16.8
# Assumed: a day that misses its pattern by this share of an average day has half its weight.
_HOLIDAY_MISS = 0.3
# Assumed: reporting that is a week overdue may have ended, and the chance of that rises over about
# this many days more. A batch that catches up covers two weeks at most.
_PATIENCE_DAYS = 8
_MOST_CHANCE_ENDED = 0.95
_MOST_BACKLOG_DAYS = 14
# Assumed: each older week's reporting days are this much less likely to be repeated, as are those
# of a week unlike the others.
_TIMETABLE_FADING = 0.5
_ONE_OFF = 0.3
# Assumed: a report says nothing below the first share of its final value, and shows the weekday
# pattern from the second.
LEAST_TELLING, _MOSTLY_IN = 0.05, 0.6
# Assumed: noise is at least this share of its estimate, which from ten reports errs by a third.
_LEAST_SCATTER = 2 / 3


@dataclass(frozen=True, eq=False)
class Observation:
    """How one series is reported, on days that are numbered from `zero` to the data's `last_day`.

    One count stands for `unit` of its values. `trials` has an entry for each report, and
    `rounding` is the step that values were rounded to. With `late`, the reports are scaled up to
    their expected final values; the core gets them as they are, with the shares that are in, which
    err by `late_error` standard deviations.
    """

    anomalies: Anomalies
    last_day: int
    incidence: bool
    period: int = 1
    unit: float = 1.0
    noise: str = "negbin"
    weekdays: Array = field(default_factory=lambda: np.ones(WEEK))
    delay: Array = field(default_factory=lambda: np.empty(0))
    trials: Array = field(default_factory=lambda: np.empty(0))
    rounding: float = 0.0
    late: Lateness | None = None
    late_error: float = 0.0
    has_variance: bool = False  # whether the model states that of its normal noise
    is_rounded: bool = False  # whether, if so, the values are counts
    zero: int = 0  # day 0, on the data's own calendar

    def completed(self, late: Lateness | None) -> Observation:
        if late is None:
            return self
        shares = late.shares_of(self.reports)
        reports = self.reports._replace(values=self.reports.values / shares)
        telling = (shares >= LEAST_TELLING) | (shares == shares.max(initial=0))
        return replace(self, anomalies=Anomalies(reports.only(telling)), late=late)

    def screened(
        self,
        calendar: Calendar,
        robust: bool = True,
        *,
        heavy_tails: bool = False,
        memory: float = math.inf,
        variances: Array | float = 0.0,
        efforts: Array | float = 1.0,
    ) -> Observation:
        """The same with its anomalies found and, if `robust`, its weekday pattern.

        Backlogs are left out, unless the loss has `heavy_tails` to discount them. A day's
        weight in the pattern fades over `memory` days. `variances` are those of the logarithms of
        values that are estimates, and `efforts` the reports' trials over those that the unit is of.
        """
        late, reports = self.late, self.reports
        shares = late.shares_of(reports) if late and self.incidence else efforts
        found = find_anomalies(
            reports,
            unit=self.unit,
            period=self.period,
            incidence=self.incidence,
            robust=robust,
            calendar=calendar,
            shares=shares,
            variances=late.variances_of(reports) if late else variances,
        )
        usual = found.without_backlogs()
        seen = replace(self, anomalies=found if heavy_tails else usual)
        if not robust or self.period > 1 or not self.incidence:
            return seen
        counts = usual.reports._replace(values=usual.reports.values / self.unit)
        if late:
            counts = counts.only(late.shares_of(counts) >= _MOSTLY_IN)
        return replace(seen, weekdays=_weekday_factors(counts, memory))

    def with_reports(self, reports: Reports) -> Observation:
        return replace(self, anomalies=replace(self.anomalies, reports=reports))

    def differenced(self) -> Observation:
        """The new counts of a running total."""
        values, day, _ = self.reports
        reports = Reports(np.maximum(np.diff(values), 0), day[1:], day[:-1])
        return replace(self, anomalies=Anomalies(reports), incidence=True)

    @property
    def reports(self) -> Reports:
        return self.anomalies.reports

    @property
    def as_reported(self) -> Array:
        """The reports' values, not scaled up for what is still to come."""
        reports, late = self.reports, self.late
        return (
            reports.values * late.shares_of(reports) if late and self.incidence else reports.values
        )

    @property
    def unreported_days(self) -> int:
        """The last days, on which no reading has a report."""
        doubt = self.anomalies.doubt
        days = np.append(self.reports.day, doubt.unlikelier.day[-1:] if doubt else [])
        return int(self.last_day - days.max())

    @property
    def has_dispersion(self) -> bool:
        return self.noise not in ("poisson", "binomial")

    @property
    def least_sd(self) -> float:
        """A floor under continuous noise, or enough stages would pass through every report."""
        if self.noise not in ("lognormal", "normal"):
            return 0.0
        reports = self.reports
        values = reports.values
        if self.incidence:
            is_daily = reports.spans == 1
            values = reports.rates * self.period
            values = values / np.where(is_daily, self.weekdays[reports.day % WEEK], 1)
        if self.noise == "lognormal":
            values = np.log(values[values > 0] + self.core.offset)
        if len(values) < 6:
            return 0.0
        # Third differences are free of the trend, and have 20 times the noise's variance.
        scatter = robust_sd(np.diff(values, 3)) / math.sqrt(20)
        return _LEAST_SCATTER * scatter / (self.core.scale if self.noise == "normal" else 1)

    @property
    def backlog_days(self) -> int:
        """The last days whose counts the next report brings."""
        return min(self.anomalies.overdue_days, _MOST_BACKLOG_DAYS)

    @property
    def chance_ended(self) -> float:
        """How likely it is that a run of zeros will go on, and not end in a batch."""
        late = max(self.anomalies.overdue_days - 6, 0) / _PATIENCE_DAYS / max(self.period / WEEK, 1)
        return _MOST_CHANCE_ENDED * float(-np.expm1(-(late**2)))

    @cached_property
    def core(self) -> _core.ObservationModel:
        _, day, since = self.reports
        settings = _core.ObservationSettings(
            self.incidence,
            getattr(_core.Noise, self.noise),
            self.unit,
            self.period,
            self.delay.tolist(),
            self.weekdays.tolist(),
            _core.Timetable(self._reporting_weeks(), self.backlog_days, self.chance_ended),
            self.rounding,
            self.is_rounded,
        )
        starts = since.tolist() if self.incidence else [-1] * len(day)
        shares = variances = np.empty(0)
        if self.late is not None:
            variances = self.late.variances_of(self.reports)
        if self.late is not None and self.incidence:
            shares = self.late.shares_of(self.reports, self.late_error)
        late = shares.tolist(), variances.tolist()
        return _core.ObservationModel(
            self.as_reported.tolist(), day.tolist(), starts, self.trials.tolist(), settings, *late
        )

    def expected(self, output: Array) -> Array:
        """What one output of a model, with a value a day from day 0, makes of each report."""
        return self.when_all_in(self.core.expected(output[None])[0])

    def when_all_in(self, means: Array) -> Array:
        """From what is expected of each report so far."""
        return means / self.late.shares_of(self.reports) if self.late and self.incidence else means

    def _reporting_weeks(self) -> list[_core.ReportingWeek]:
        """The weekdays on which each recent week had reports, and the chance of a repeat."""
        if not len(self.anomalies.idle):
            return []
        count = max(min(RECENT_WEEKS, self.last_day // WEEK), 1)
        ages = (self.last_day - np.arange(WEEK)) % WEEK + WEEK * np.arange(count)[:, None]
        due = ~np.isin(self.last_day - ages, self.anomalies.idle)
        due = due[due.any(axis=1)]
        repeated = (due[:, None] == due).all(axis=2).sum(axis=1) > 1
        odds = _TIMETABLE_FADING ** np.arange(len(due)) * np.where(repeated, 1, _ONE_OFF)
        return list(map(_core.ReportingWeek, due.tolist(), odds / odds.sum()))


def _weekday_factors(counts: Reports, memory: float) -> Array:
    """How much more than average is reported on days 0 to 6 of each week.

    They are ones unless the pattern is clearly more than noise, and shrink as it weakens.
    """
    counts = counts.only(counts.spans < WEEK)
    if counts.spans.sum() < 3 * WEEK:
        return np.ones(WEEK)
    daily = counts.daily(0, counts.day[-1])
    trend, days = np.convolve(daily, np.full(WEEK, 1 / WEEK), mode="same"), np.arange(len(daily))
    usable = (trend >= 1) & (days >= 4) & (days <= len(daily) - 4)
    ratio, weekday = daily[usable] / trend[usable], days[usable] % WEEK
    # Small counts are mostly noise; past some thirty a day, all weeks count alike.
    weight = trend[usable] / (trend[usable] + 30)
    if usable.sum() < 2 * WEEK:
        return np.ones(WEEK)

    def by_weekday(weights: Array) -> Array:
        sums, total = (np.bincount(weekday, one, WEEK) + 1e-9 for one in (weights * ratio, weights))
        return np.asarray(sums / total)

    mass, means = np.bincount(weekday, weight, WEEK), by_weekday(weight)
    noise = (weight * (ratio - means[weekday]) ** 2).sum() / (len(ratio) - WEEK) + 1e-4
    evidence = (mass * (means - np.average(means, weights=mass)) ** 2).sum() / noise
    if evidence < _WEEKDAY_CHI_SQUARED:
        return np.ones(WEEK)
    if memory < math.inf:
        weight = weight * np.exp((days[usable] - days[usable][-1]) / memory)
        for _ in range(2):
            # With so few weeks in play, a holiday would pass for the pattern.
            means = by_weekday(weight / (1 + (ratio - means[weekday]) ** 2 / _HOLIDAY_MISS**2))
    factors = np.maximum(1 + (means - 1) * (1 - 6 / evidence), 0.02)
    scaled: Array = factors / float(factors.mean())
    return scaled
