"""Fits of a compartmental model to one outbreak."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import listing
from .._predictive import Forecast
from .._search import Outcome, Search
from ..data import CUMULATIVE, Outbreak
from ..models import is_builtin, transmission
from ._change import Change
from ._change_points import choose_stages
from ._formulation import Formulation
from ._projection import project
from ._quantities import first_total
from ._solver import solve
from ._staged import StagedModel
from ._statement import Statement
from ._targets import is_per_period, stem

_LATE_SHARE = 0.01
_RECENT_DAYS, _MISFIT_RATIO = 14, 1.5


class Compartmental(Formulation):
    def __init__(self, data: Outbreak, statement: Statement) -> None:
        self._adopt(StagedModel(data, statement))

    def _adopt(self, staged: StagedModel, start: Outcome | None = None) -> Compartmental:
        self._staged, self._start = staged, start
        self.source = self.data = staged.data
        self.statement = replace(staged.statement, model=staged.model, observe=staged.observe)
        self.label = staged.model.name
        self.names = tuple(quantity.name for quantity in staged.variables.free)
        self.bounds = staged.variables.bounds
        self.objective = staged.objective
        self.observed = tuple(target.series for target in staged.targets.values())
        self.observations = staged.observations
        self.notes = tuple(staged.notes)
        self.has_rt = bool(transmission(staged.model).infected)
        if self.statement.is_likelihood:
            spreads = [q.prior[1] if q.prior else np.nan for q in staged.variables.free]
            self.prior_spreads = np.array(spreads)
        return self

    @classmethod
    def _of(cls, staged: StagedModel, start: Outcome | None = None) -> Compartmental:
        return cls.__new__(cls)._adopt(staged, start)

    def settle(self, threads: int, progress: bool | None) -> Formulation:
        return (
            self._of(*choose_stages(self._staged, threads, progress))
            if self.statement.auto_stages
            else self
        )

    def solve(self, search: Search) -> tuple[Formulation, Outcome]:
        staged, outcome = solve(self._staged, search, self._start)
        return self._of(staged), outcome

    def params(self, x: Array) -> pd.DataFrame:
        staged = self._staged
        table = pd.DataFrame(
            staged.values(x[None])[0], staged.stage_index(), list(staged.parameters)
        )
        used = staged.model._rate_names() | staged.system.symbols
        return table[[key for key in staged.parameters if key in used]]

    def warnings(self, x: Array) -> list[str]:
        staged = self._staged
        chosen = {*staged.system.symbols, *(self.statement.fixed or ())}
        idle = [
            key
            for key, (low, high) in staged.model.parameters.items()
            if key in staged.model._rate_names() - chosen and low < high
        ]
        held = f"Held at typical values, as no fitted series depends on them: {listing(idle)}."
        return [held] * bool(idle) + self._late_start(x) + self._misfits(x)

    def _late_start(self, x: Array) -> list[str]:
        staged, first = self._staged, self.states(x).iloc[0]
        infected = list(transmission(staged.model).infected)
        stated = {
            *(self.statement.initial or ()),
            *(() if is_builtin(staged.model) else staged.model.initial),
        }
        past = max(first[infected].sum(), first_total(self.data, "confirmed"))
        if not infected or stated.difference(infected) or past < _LATE_SHARE * staged.population:
            return []
        return [
            f"The data begin well into the outbreak, yet "
            f"{first.iloc[0] / staged.population:.0%} are "
            "taken to be susceptible then. Give the immune in `initial`, or the rates will be off."
        ]

    def _misfits(self, x: Array) -> list[str]:
        """Where the latest reports, on which Rt and forecasts lean, are far from the model."""
        staged, found = self._staged, []
        course = staged.run(x[None])[0]
        for series, target in staged.targets.items():
            values, day, _ = target.reports
            recent = day > day[-1] - _RECENT_DAYS
            seen = values[recent].sum()
            modelled = target.expected(course[staged.system.outputs[series]])[recent].sum()
            low, high = sorted([seen, modelled])
            if high > _MISFIT_RATIO * low + 5 * np.sqrt(max(high, 1)):
                found.append(
                    f"The fit misses the last {_RECENT_DAYS} days of {target.series}: they sum to "
                    f"{seen:,.0f}, against {modelled:,.0f} in the model."
                )
        return found

    def states(self, x: Array) -> pd.DataFrame:
        compartments = self._staged.model.compartments
        course = self._staged.run(x[None])[0, : len(compartments)]
        return pd.DataFrame(np.maximum(course.T, 0), self.dates, list(compartments))

    def curves(self, xs: Array) -> dict[str, Array]:
        rows = (self.data.frame.index - self._staged.first).days.to_numpy()
        return self._series(self._staged.run(xs), rows)

    def rt(self, xs: Array) -> Array:
        return self._staged.rt(xs, self._staged.run(xs), range(self._staged.days + 1))

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        staged = self._staged
        future = np.repeat(staged.values(x[None])[:, -1:], days, axis=1)
        series = self._series(staged.run(x[None], future), staged.days + np.arange(days + 1))
        dates = pd.date_range(staged.last, periods=days + 1, name="date")
        return pd.DataFrame({name: rows[0] for name, rows in series.items()}, dates).iloc[1:]

    def forecast(
        self, xs: Array, days: int, changes: Sequence[Change], seed: int, threads: int
    ) -> Forecast:
        draws = project(self._staged, xs, days, changes, seed, threads)
        return Forecast(self.data, draws, method=self.label, seed=seed, warnings=self.notes)

    def _series(self, course: Array, rows: np.ndarray) -> dict[str, Array]:
        """The observed series on the days `rows`, with those that follow from them."""
        system = self._staged.system

        def new_counts(total: Array) -> Array:
            # The first row's period lies before the model starts; the next day stands in for it.
            first = (total[:, [rows[0] + 1]] - total[:, [rows[0]]]) * self.data.period
            return np.maximum(np.hstack([first, np.diff(total[:, rows])]), 0)

        series, totals = {}, {}
        for name, output in system.outputs.items():
            if total := stem(name):
                totals[total] = course[:, output]
            elif is_per_period(name, name in system.counters):
                series[name] = new_counts(course[:, output])
            else:
                series[name] = np.maximum(course[:, output, rows], 0)
        if "active" in series and set(totals) == {"recovered", "deaths"}:
            totals["confirmed"] = course[:, system.outputs["active"]] + sum(totals.values())
        for name in filter(totals.__contains__, CUMULATIVE):
            series |= {name: totals[name][:, rows], f"new_{name}": new_counts(totals[name])}
        return series
