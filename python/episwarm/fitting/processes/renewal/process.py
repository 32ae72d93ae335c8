"""The renewal equation, set against one series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array, choice, finite_number
from ...._base.errors import DataError
from ...._base.notes import Note, caution, grave, info
from ...._observations.observation import Observation
from ...._predictive import FreshDraws, core_drift, describe_fading
from ...._search import Space
from ...._series.calendar import row_spans
from ...._series.counts import Counts
from ...._series.kinds import assumption_note
from ...._series.series import Series
from ....models.durations import moments
from ..._assumptions import assumption_notes, describe_days, describe_delay, with_disease
from ..._change import intervention
from ..._observations import Observations, check_series_named, observe
from ..._priors import Listed, Term, listed, listed_walk
from ..._quantities import Quantity, Role, bounds_of
from ..._rates import RandomWalk, Rates
from ..._settings import Settings
from ..few_cases import FEW_CASES, active_days, early_days, lull_notes, quiet_days
from ..process import (
    GROWTH_REACH,
    Expected,
    ForecastRequest,
    Meaning,
    Paths,
    Process,
    Projection,
    dates_after,
)
from .series import (
    are_local,
    choose_one_series,
    import_notes,
    imported_cases,
    imported_infections,
    local_cases,
)

# Guard: the logarithm of a day's infections stays within this, in counts.
_MOST_LOG_COUNT = 200.0
# Assumed: a whole wave fits into a report of more generations than this.
_MOST_GENERATIONS = 5


class Growth(NamedTuple):
    rate: float  # a day
    sd: float
    chance_rising: float


@dataclass(frozen=True, eq=False)
class RenewalProcess(Process):
    """A vector is as the core's `Renewal` has it. Its days begin before the data."""

    settings: Settings
    rates: Rates
    observations: Observations
    notes: Sequence[Note]
    days: _core.RenewalDays
    intervals: Array  # a row for each plausible distribution
    delays: Array
    abroad: Array  # each row's imported cases

    @classmethod
    def of(cls, counts: Counts, settings: Settings) -> RenewalProcess:
        imported = settings.model.imported
        name, notes = choose_one_series(counts, settings.observe, imported)
        if counts[name].kind.assumed and counts[name].is_count:
            counts = counts.with_measures({name: "incidence"})
            notes.append(info("taken-as-incidence", f"{name} is taken to count new events.", name))
        series = counts[name]
        settings = with_disease(replace(settings, stages="smooth", observe=[name]), default=True)
        check_series_named(settings, [series])
        abroad = imported_cases(counts, name, imported)
        intervals = _trimmed(settings.generation_interval)
        delays = _trimmed(settings.delay_of(series.names))
        values, _, since = series.reports
        days = _core.lay_out_days(
            values.tolist(),
            since.tolist(),
            int(counts.days[-1]),
            intervals.tolist(),
            delays.tolist(),
        )
        rates = RandomWalk.over(days.days)
        whole = observe(counts, name, settings, accumulates=True, zero=days.zero, start=days.start)
        included = np.zeros_like(abroad) if are_local(name) else abroad
        local = local_cases(whole.observation, counts.days - days.zero, included)
        notes += import_notes(name, imported)
        observations = Observations.of(counts, [whole._replace(observation=local)])
        if observations.size < _core.FEWEST_REPORTS:
            raise DataError(
                f"Rt needs at least {_core.FEWEST_REPORTS} reports from the first case on; {name} "
                f"has {observations.size}."
            )
        notes += observations.notes + assumption_note([name] if series.kind.assumed else [])
        return cls(settings, rates, observations, notes, days, intervals, delays, abroad)

    @property
    def series(self) -> Series:
        return self.observations.counts[self.observations.series[0]]

    @property
    def _seen(self) -> Observation:
        return self.observations.members[0].observation

    @property
    def _dispersion(self) -> Quantity:
        dispersion = Quantity.dispersion(self.series.name, self._seen.least_sd)
        return dispersion if self._seen.has_dispersion else dispersion.fixed_at(1)

    @property
    def _second_reading(self) -> float:
        doubt = self._seen.anomalies.doubt
        return doubt.second_reading if doubt else 0

    def _variants(self, *, central_only: bool = False) -> list[_core.RenewalVariant]:
        """Those of the likeliest reading of the reports, then those of any second."""
        readings, doubt = [self._seen], self._seen.anomalies.doubt
        if doubt and doubt.second_reading:
            readings.append(self._seen.with_reports(doubt.unlikelier))
        return [variant for seen in readings for variant in self._variants_of(seen, central_only)]

    def _variants_of(self, seen: Observation, central_only: bool) -> list[_core.RenewalVariant]:
        """The central assumptions, and plausible others if any of them is uncertain."""
        intervals, delays = self.intervals, self.delays

        central = replace(seen, delay=delays.mean(axis=0))
        variants = [_core.RenewalVariant(intervals.mean(axis=0), central.core)]
        is_report_sure = len(delays) == 1 and seen.late is None
        if not central_only and (len(intervals) > 1 or not is_report_sure):
            for at, error in enumerate(_core.even_normals("late")):
                other = central
                if not is_report_sure:
                    other = replace(seen, delay=delays[at % len(delays)], late_error=error)
                variants.append(_core.RenewalVariant(intervals[at % len(intervals)], other.core))
        return variants

    @cached_property
    def _every_variant(self) -> list[_core.RenewalVariant]:
        return self._variants()

    @cached_property
    def objective(self) -> _core.Renewal:
        return self._model(self._every_variant)

    def growth(self, days_ago: int) -> Growth:
        """That of `Fit.growth` on one day, under the central assumptions, without fitting."""
        last = self.days.days - 1
        first = last - int(np.ptp(self.observations.counts.days))
        day = max(last - days_ago, first)
        ends = max(day - GROWTH_REACH, first, 0), min(day + GROWTH_REACH, last)
        return Growth(*self._model(self._variants(central_only=True)).growth(*ends))

    def _model(self, variants: list[_core.RenewalVariant]) -> _core.Renewal:
        days, dispersion = self.days, self._dispersion
        imported = imported_infections(self.observations.counts, self.abroad, days.days, days.lag)
        usual = _core.DISPERSION_PRIOR
        prior = _core.DispersionPrior(usual.median, usual.spread, *dispersion.bounds)
        return _core.Renewal(
            variants,
            imported.tolist(),
            days.first_day,
            prior,
            _core.RT_WALK,
            self._second_reading,
        )

    @cached_property
    def estimates(self) -> Sequence[Quantity]:
        low, high = self._seen.unit * np.exp([-_MOST_LOG_COUNT, _MOST_LOG_COUNT])
        first = self.days.zero - int(self.observations.counts.days[0])
        infections = (
            Quantity(f"infections[{day}]", Role.LATENT, "infections", (low, high), stage=day)
            for day in range(first, first + self.days.days)
        )
        variant = Quantity("variant", Role.LATENT, "variant", (0, len(self._every_variant) - 1))
        return (*infections, self._dispersion, variant)

    @cached_property
    def space(self) -> Space:
        return Space(bounds_of(self.estimates))

    @cached_property
    def meaning(self) -> Meaning:
        name = self.series.name
        return Meaning(
            f"local {name}" if self.abroad.any() else name,
            has_rt=True,
            early_days=early_days(self.observations.counts, name),
            unseen_days=self.days.lag + self.observations.unreported_days,
        )

    def priors(self) -> list[Listed]:
        dispersion = self._dispersion
        terms = [Term(dispersion, dispersion.prior)] if dispersion.prior else []
        return [listed_walk("Rt", _core.RT_WALK, 1), *listed(terms, ())]

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        return self.objective.log_likelihood(xs)

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        yield _RenewalPaths(self, xs)

    def params(self, x: Array) -> pd.DataFrame:
        numbers = _RenewalPaths(self, x[None]).rt()[0]
        return pd.DataFrame({"rt": numbers}, self.observations.dates.rename("start"))

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        table = {self.series.name: self.objective.expected(x[None], days)[0, -days:]}
        return pd.DataFrame(table, dates_after(self.observations.counts, days))

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        days, scenarios, drift, seed, threads, *_ = request
        origin, notes = self.observations.counts.days[-1], []
        fading = f"{describe_fading(drift, 'Rt', ' toward 1')}, and wanders" if drift else None
        if self.abroad.any():
            text = "Only local cases are forecast, with imports going on as of late."
            notes.append(info("local-forecast", text))
        for changes in scenarios:
            for change in changes:
                choice("parameter", change.parameter, ["rt"])
                finite_number("rt", change.value or 0, 0)
            plan = [intervention(one, 0, origin, (0, np.inf)) for one in changes]
            draws = self.objective.project(xs, days, core_drift(drift), plan, seed, threads)
            yield Projection(FreshDraws({self.series.name: draws}), fading, notes)

    def assumptions(self, x: Array) -> list[str]:
        settings, series = self.settings, self.series
        source = settings.source_of("generation_interval")
        return [
            describe_days("Generation interval", settings.generation_interval, source),
            describe_delay(settings, series.name, settings.delay_of(series.names), "infection"),
        ]

    def check(self, x: Array, threads: int) -> list[Note]:
        counts, series, seen = self.observations.counts, self.series, self._seen
        name, dates = series.name, self.observations.dates
        notes = assumption_notes(self.settings, series, bool(self.delays.size))
        gap = self.observations.unreported_days
        if gap and (seen.anomalies.overdue_days or seen.anomalies.doubt is None):
            days = f"{gap} days" if gap > 1 else "day"
            text = f"{name} has no usable report in its last {days}, so Rt carries on."
            if seen.anomalies.overdue_days:
                text += " If its zeros are real, set robust=False (--no-robust)."
            notes.append(grave("no-recent-report", text, name))
        notes += lull_notes(counts, active_days(counts, [name]))
        if 1 < (early := self.meaning.early_days) < len(dates):
            text = (
                f"Until {dates[early]:%Y-%m-%d} there are fewer than {FEW_CASES} cases, so Rt "
                "means little: imports and the start of testing both show as a high one."
            )
            notes.append(caution("few-early-cases", text, name))
        two_generations = 2 * moments(self.intervals)[0]
        recent = seen.reports.day > seen.reports.day[-1] - max(two_generations, seen.period)
        if seen.incidence and seen.reports.values[recent].sum() < FEW_CASES * seen.unit:
            text = (
                f"The last two generations of {self.meaning.growing} hold fewer than {FEW_CASES} "
                "cases, so the latest Rt leans on its earlier values."
            )
            notes.append(grave("few-recent-cases", text, name))
        if seen.period > _MOST_GENERATIONS * two_generations / 2:
            text = (
                f"A report spans over {_MOST_GENERATIONS} generations, so Rt cannot be told: waves "
                "rise and fall within it. Use the growth rate, or shorter reports."
            )
            notes.append(grave("rt-too-coarse", text, name))
        elif seen.period > two_generations:
            text = "A report spans over two generations, so Rt is a mean over several."
            notes.append(caution("long-reports", text, name))
        if not seen.incidence and series.total is None:
            text = f"{name} is taken to be in proportion to delayed infections."
            notes.append(info("level-as-infections", text, name))
        return notes


@dataclass(frozen=True, eq=False)
class _RenewalPaths(Paths):
    process: RenewalProcess
    xs: Array

    @cached_property
    def _expected(self) -> Array:
        """The local reports expected on each day, from the first that counts."""
        days = self.process.days
        return self.process.objective.expected(self.xs)[:, days.start + 1 - days.zero :]

    @property
    def _day_count(self) -> int:
        days = self.process.observations.counts.days
        return int(days[-1] - days[0]) + 1

    def curves(self) -> dict[str, Array]:
        counts, series = self.process.observations.counts, self.process.series
        spans = row_spans(counts.days, counts.period)
        daily = _last_days(self._expected, int(spans.sum()), 0)
        if not series.is_incidence:
            return {series.name: daily[:, counts.days - counts.days[0] + spans[0] - 1]}
        rows = np.add.reduceat(daily, spans.cumsum() - spans, axis=1)
        return {series.name: rows + self.process.abroad}

    def daily(self) -> Array:
        return _last_days(self._expected, self._day_count, 0)

    def expected(self) -> list[Expected]:
        process, (observed,) = self.process, self.process.observations.members
        seen, daily = (
            replace(observed.observation, delay=np.empty(0)),
            process.objective.expected(self.xs),
        )
        means = seen.core.expected(daily.cumsum(axis=1) if seen.incidence else daily)
        return [Expected(observed, means, self.xs[:, process.days.days], None, process.abroad)]

    def states(self) -> pd.DataFrame:
        infections = _last_days(self.xs[:1, : self.process.days.days], self._day_count, 0)[0]
        return pd.DataFrame({"infections": infections}, self.process.observations.dates)

    def rt(self) -> Array:
        observations = self.process.observations
        numbers = _last_days(self.process.objective.rt(self.xs), self._day_count, np.nan)
        numbers[:, : quiet_days(active_days(observations.counts, observations.series))] = np.nan
        return numbers


def _last_days(rows: Array, days: int, before: float) -> Array:
    """The last `days` of rows that may begin later than the data do."""
    if (lacking := days - rows.shape[1]) > 0:
        return np.pad(rows, ((0, 0), (lacking, 0)), constant_values=before)
    return rows[:, -days:]


def _trimmed(distributions: Array) -> Array:
    return np.array(_core.trimmed(np.atleast_2d(distributions).tolist()))
