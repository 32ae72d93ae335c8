"""The renewal model, set against one series."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import _core
from ..._base.arguments import Array, choice, finite_number
from ..._base.errors import DataError, ModelError, listing
from ..._observations.observation import Observation
from ..._predictive import HELD, Forecast, FreshDraws, core_drift
from ..._search import Optimum, Search, Space
from ..._series.calendar import DAY, row_spans
from ..._series.kinds import assumption_note
from ...data import Outbreak, is_incidence, total_of
from ...models import Renewal
from ...models.durations import VARIANTS, even_normals, moments
from ...optimizers import LM, Optimizer
from .._assumptions import (
    assumption_warnings,
    describe_days,
    describe_delay,
    source_of,
    with_disease,
)
from .._checks import FEW_CASES, active_days, early_days, lull_warnings, quiet_days
from .._formulation import Formulation
from .._posterior import Posterior
from .._request import ForecastRequest
from .._statement import Statement
from .._targets import make_target, series_names
from .._variables import Quantity
from .._walks import SWEEPS, WalkPosterior, check_days, check_optimizer, walk_outcome
from ._series import choose_one_series, imported_cases, imported_infections, local_cases

# The walk of log Rt by day; bench/tuning/rt_walk.py finds these.
WALK = {"step": 0.004, "spread": 0.75, "tail_df": 1.5, "persistence": 0.4}
_FEWEST_REPORTS = 3
# The share of an interval's or a delay's chances that is cut off at its end.
_TAIL = 1e-3
_UNUSED = ("bounds", "fixed", "initial", "priors", "smoothing", "substeps", "trials")


class RenewalFormulation(Formulation):
    """A vector is as the core's `Renewal` has it. Its days begin before the data."""

    label = Renewal.name
    has_rt = is_smooth = True
    _threads = 0

    def __init__(self, data: Outbreak, statement: Statement) -> None:
        model = statement.model if isinstance(statement.model, Renewal) else Renewal()
        _refuse_unused(statement)
        series, notes = choose_one_series(data, statement.observe, model.imported)
        self.source, self._series = data, series
        if data._kind(series).assumed and data._kind(series).is_count:
            data = data._with_measures({series: "incidence"})
            notes.append(f"{series} is taken to count new events.")
        statement = with_disease(replace(statement, model=model, stages="smooth"), default=True)
        self.statement = statement = replace(statement, observe=[series])
        statement.check_reporting(series_names(data, [series]))
        self.data, self._abroad = data, imported_cases(data, series, model.imported)
        self._intervals = _trimmed(statement.generation_interval)
        self._delays = _trimmed(statement.delay_of(*series_names(data, [series])))
        self._lag = round(moments(self._delays)[0])
        self._lay_days()
        target = make_target(
            data, series, statement, accumulates=True, zero=self._zero, start=self._start
        )
        seen = local_cases(target.observation, data._days - self._zero, self._abroad)
        self.observed, self.noises = (series,), {series: seen}
        self.observations = len(seen.reports.day)
        if self.observations < _FEWEST_REPORTS:
            raise DataError(
                f"Rt needs at least {_FEWEST_REPORTS} reports from the first case on; {series} "
                f"has {self.observations}."
            )
        self.notes = (
            *notes,
            *target.notes,
            *assumption_note([series] * data._kind(series).assumed),
        )
        self._build(seen, imported_infections(data, self._abroad, self._days, self._lag))

    def _lay_days(self) -> None:
        """The model starts a generation before the first case, and earlier still by the delay."""
        reports = self.data._reports(self._series)
        lead = round(moments(self._intervals)[0])
        first_case = reports.since[reports.values > 0][0]
        self._start = int(reports.since[reports.since >= first_case - lead][0])
        self._first = max(self._intervals.shape[1], self._delays.shape[1] - self._lag, 2)
        self._zero = self._start + 1 - self._lag - self._first
        self._days = int(self.data._days[-1]) + 1 - self._zero
        check_days(self._days)

    def _build(self, seen: Observation, imported: Array) -> None:
        intervals, delays = self._intervals, self._delays
        is_unsure = len(intervals) > 1 or len(delays) > 1 or seen.late is not None

        def variant(interval: Array, delay: Array, error: float) -> _core.RenewalVariant:
            # Infections are made a day at a time, so those of the same day count on the next.
            generation = [float(interval[:2].sum()), *interval[2:]]
            return _core.RenewalVariant(
                generation, replace(seen, delay=delay, late_error=error).core
            )

        variants = [variant(intervals.mean(axis=0), delays.mean(axis=0), 0)]
        variants += [
            variant(intervals[at % len(intervals)], delays[at % len(delays)], error)
            for at, error in enumerate(even_normals("late")[: VARIANTS * is_unsure])
        ]
        noise = Quantity.dispersion(self._series, seen.least_sd)
        noise = noise if seen.has_dispersion else Quantity.fixed(noise.name, 1)
        dispersion = _core.DispersionPrior(*(noise.prior or (1.0, 1.0)) + noise.bounds)
        self.objective = self._core = _core.Renewal(
            variants, imported.tolist(), self._first, dispersion, _core.WalkPrior(**WALK)
        )
        days = self._zero - self.data._days[0] + np.arange(self._days)
        self.names = (*(f"infections[{day}]" for day in days), noise.name, "variant")
        counts = seen.unit * np.exp([-200.0, 200.0])
        self.space = Space(np.array([*[counts] * self._days, noise.bounds, (0, len(variants) - 1)]))

    @cached_property
    def _walks(self) -> _core.WalkPosterior:
        return self._core.posterior(self._threads, SWEEPS)

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        return LM()

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        check_optimizer(search)
        self._threads = search.threads
        return self, walk_outcome(self._walks, self.objective)

    def posterior(self, x: Array, loss: float, threads: int) -> Posterior:
        self._threads = threads
        return WalkPosterior(self._walks, self.objective, self.space, threads)

    def log_likelihood(self, xs: Array, threads: int) -> Array:
        return self._core.log_likelihood(xs)

    def _by_date(self, rows: Array, before: float, days: int) -> Array:
        """The last `days` of rows that may begin later than the data do."""
        lacking = max(days - rows.shape[1], 0)
        return np.pad(rows, ((0, 0), (lacking, 0)), constant_values=before)[:, -days:]

    def rt(self, xs: Array) -> Array:
        numbers = self._by_date(self._core.rt(xs), np.nan, len(self.dates))
        numbers[:, : quiet_days(active_days(self.data, self.observed))] = np.nan
        return numbers

    def _expected(self, xs: Array, days: int) -> Array:
        """The local reports expected on each of the last `days`."""
        return self._by_date(self._core.expected(xs)[:, self._start + 1 - self._zero :], 0, days)

    def daily(self, xs: Array) -> Array:
        return self._expected(xs, len(self.dates))

    def params(self, x: Array) -> pd.DataFrame:
        return pd.DataFrame({"rt": self.rt(x[None])[0]}, self.dates.rename("start"))

    def states(self, x: Array) -> pd.DataFrame:
        infections = self._by_date(x[None, : self._days], 0, len(self.dates))[0]
        return pd.DataFrame({"infections": infections}, self.dates)

    def curves(self, xs: Array) -> dict[str, Array]:
        days, spans = self.data._days, row_spans(self.data._days, self.data.period)
        daily = self._expected(xs, int(spans.sum()))
        if not is_incidence(self.data, self._series):
            return {self._series: daily[:, days - days[0] + spans[0] - 1]}
        rows = np.add.reduceat(daily, spans.cumsum() - spans, axis=1) + self._abroad
        return {self._series: rows}

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        dates = pd.date_range(self.dates[-1] + DAY, periods=days, name="date", unit="us")
        return pd.DataFrame({self._series: self._core.expected(x[None], days)[0, -days:]}, dates)

    def forecasts(self, xs: Array, request: ForecastRequest) -> list[Forecast]:
        days, scenarios, drift, seed, threads, notes, _ = request
        assumed = f"{drift._fading('Rt', ' toward 1')}, and wanders" if drift else HELD
        if np.any(self._abroad > 0):
            notes = (*notes, "Only local cases are forecast, with imports going on as of late.")
        made = []
        for changes in scenarios:
            for change in changes:
                choice("parameter", change.parameter, ["rt"])
                finite_number("rt", change.value or 0, 0)
            plan = [one._intervention(0, self.dates[-1], days, (0, np.inf)) for one in changes]
            draws = {
                self._series: self._core.project(xs, days, core_drift(drift), plan, seed, threads)
            }
            made.append(
                Forecast(
                    self.data,
                    FreshDraws(draws),
                    method=self.label,
                    seed=seed,
                    warnings=notes,
                    drift=assumed,
                )
            )
        return made

    def early_days(self) -> int:
        return early_days(self.data, self.observed[0])

    def unseen_days(self) -> int:
        return self._lag + self.unreported_days()

    @property
    def growing(self) -> str:
        return f"local {self._series}" if self._abroad.any() else self._series

    def assumptions(self, x: Array) -> list[str]:
        source = source_of(self.statement, "generation_interval")
        delays = self.statement.delay_of(*series_names(self.data, [self._series]))
        return [
            describe_days("Generation interval", self.statement.generation_interval, source),
            describe_delay(self.statement, self._series, delays, "infection"),
        ]

    def warnings(self, x: Array) -> list[str]:
        seen = self.noises[self._series]
        found = assumption_warnings(self.statement, self._series, bool(self._delays.size))
        if gap := self.unreported_days():
            real = " If its zeros are real, set robust=False (--no-robust)."
            found.append(
                f"{self._series} has no usable report in its last {gap} days, so Rt carries on."
                + real * bool(seen.anomalies.overdue_days)
            )
        found += lull_warnings(self.data, active_days(self.data, self.observed))
        if 1 < (early := self.early_days()) < len(self.dates):
            found.append(
                f"Until {self.dates[early]:%Y-%m-%d} there are fewer than {FEW_CASES} cases, so Rt "
                "means little: imports and the start of testing both show as a high one."
            )
        two_generations = 2 * moments(self._intervals)[0]
        recent = seen.reports.day > seen.reports.day[-1] - max(two_generations, seen.period)
        if seen.incidence and seen.reports.values[recent].sum() < FEW_CASES * seen.unit:
            found.append(
                f"The last two generations of {self.growing} hold fewer than {FEW_CASES} cases, so "
                "the latest Rt leans on its earlier values."
            )
        if seen.period > two_generations:
            found.append("A report spans over two generations, so Rt is a mean over several.")
        if not seen.incidence and total_of(self.data, self._series) is None:
            found.append(f"{self._series} is taken to be in proportion to delayed infections.")
        return found


def _trimmed(chances: ArrayLike) -> Array:
    """A row for each plausible distribution, without the far tail, which would only cost time."""
    rows = np.atleast_2d(np.asarray(chances, dtype=float))
    rows = rows[:, : np.count_nonzero(rows.mean(axis=0)[::-1].cumsum() > _TAIL)]
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))


def _refuse_unused(statement: Statement) -> None:
    unused = [key for key in _UNUSED if getattr(statement, key) is not None]
    unused += ["stages"] * (not (statement.auto_stages or statement.is_smooth))
    unused += [f"loss {statement.loss!r}"] * (not statement.is_likelihood)
    if unused:
        raise ModelError(f"In the renewal model only Rt varies, so it takes no {listing(unused)}.")
