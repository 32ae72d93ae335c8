"""Fits of a compartmental model to one outbreak."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._predictive import Forecast, FreshDraws
from .._search import Optimum, Search
from .._series.names import CUMULATIVE, without_groups
from ..data import Outbreak, total_of
from ..models.durations import moments
from ..models.reproduction import rt_notes
from ._change_points import choose_stages
from ._checks import compartmental_warnings, early_days, quiet_start
from ._formulation import Formulation
from ._inputs import with_future
from ._projection import describe_drift, project, share_to_value
from ._request import ForecastRequest
from ._rt_notes import describe_assumptions, rt_warnings
from ._solver import solve
from ._staged import StagedModel
from ._statement import Statement

T = TypeVar("T")
_VALUES_AT_ONCE = 20_000_000


class Compartmental(Formulation):
    def __init__(self, data: Outbreak, statement: Statement) -> None:
        self._adopt(StagedModel(data, statement))

    def _adopt(self, staged: StagedModel, start: Optimum | None = None) -> Self:
        self._staged, self._start = staged, start
        self.source, self.data = staged.source, staged.data
        self.statement = staged.stated()
        self.label = staged.model.name
        self.names, self.space = staged.variables.names, staged.variables.space
        self.prior_spreads = staged.variables.prior_spreads
        self.objective = staged.objective
        self.observed = tuple(target.series for target in staged.targets.values())
        self.noises = {one.series: one.observation for one in staged.targets.values()}
        self.observations = staged.observations
        self.notes = (*staged.notes, *rt_notes(staged.model))
        self.has_rt = staged.has_rt
        return self

    @classmethod
    def _of(cls, staged: StagedModel, start: Optimum | None = None) -> Self:
        return cls.__new__(cls)._adopt(staged, start)

    def settle(self, threads: int, progress: bool | None) -> Formulation:
        return (
            self._of(*choose_stages(self._staged, threads, progress))
            if self.statement.auto_stages
            else self
        )

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        staged, outcome = solve(self._staged, search, self._start)
        return self._of(staged), outcome

    def log_likelihood(self, xs: Array, threads: int) -> Array:
        return -self._staged.problem([]).losses(xs, threads)

    def params(self, x: Array) -> pd.DataFrame:
        staged = self._staged
        table = pd.DataFrame(
            staged.values(x[None])[0], staged.stage_index(), list(staged.parameters)
        )
        used = staged.model.rate_names() | staged.system.symbols
        return table[[key for key in staged.parameters if key in used]]

    def warnings(self, x: Array) -> list[str]:
        return [
            *compartmental_warnings(self._staged, x, self._paths(x[None])[1][0]),
            *rt_warnings(self._staged),
        ]

    def assumptions(self, x: Array) -> list[str]:
        return describe_assumptions(self._staged, x) if self.has_rt else []

    def early_days(self) -> int:
        return early_days(self.data, self.observed[0])

    def unseen_days(self) -> int:
        return (
            round(min(moments(one.delay)[0] for one in self.noises.values()))
            + self.unreported_days()
        )

    def _paths(self, xs: Array) -> tuple[Array, Array]:
        """Outputs as [draw, output, day], after the vectors that they are of."""
        return xs, self._staged.run(xs)

    def _observed_paths(self, xs: Array) -> Array:
        return self._paths(xs)[1]

    def _in_pieces(self, work: Callable[[Array], T], xs: Array) -> list[T]:
        """The paths of many draws of a large model would not fit in memory."""
        size = max(_VALUES_AT_ONCE // (self._staged.system.width * (self._staged.days + 1)), 8)
        return [work(xs[first : first + size]) for first in range(0, len(xs), size)]

    def daily(self, xs: Array) -> Array:
        staged = self._staged
        name, (_, seen, _, _) = next(iter(staged.targets.items()))
        rows = [staged.system.outputs[one] for one in self._first_series]
        pieces = self._in_pieces(lambda part: self._observed_paths(part)[:, rows].sum(axis=1), xs)
        path = seen.core.delayed(np.vstack(pieces))
        if not (seen.incidence or total_of(self.data, name)):
            return path
        return np.diff(path, prepend=2 * path[:, :1] - path[:, 1:2])

    @property
    def _first_series(self) -> list[str]:
        """The first that is fitted, in all its groups."""
        first, *others = self._staged.targets
        whole = without_groups(first) if self._staged.model.groups else first
        return [first, *(one for one in others if one != without_groups(one) == whole != first)]

    @property
    def growing(self) -> str:
        return without_groups(self.observed[0]) if len(self._first_series) > 1 else self.observed[0]

    def states(self, x: Array) -> pd.DataFrame:
        model = self._staged.model
        paths = model.layout.merged(self._paths(x[None])[1][0])
        return pd.DataFrame(np.maximum(paths.T, 0), self.dates, list(model.compartments))

    def curves(self, xs: Array) -> dict[str, Array]:
        rows = self.data._days - self.data._days[0]
        pieces = self._in_pieces(lambda part: self._series(self._observed_paths(part), rows), xs)
        return {name: np.vstack([piece[name] for piece in pieces]) for name in pieces[0]}

    def rt(self, xs: Array) -> Array:
        numbers = np.vstack(self._in_pieces(lambda part: self._staged.rt(*self._paths(part)), xs))
        numbers[:, : quiet_start(self._staged)] = np.nan
        return numbers

    def _carried_on(self, x: Array, days: int) -> Array:
        return self._staged.run(x[None], ahead=days)

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        staged = self._staged
        series = self._series(self._carried_on(x, days), staged.days + np.arange(days + 1))
        dates = pd.date_range(staged.last, periods=days + 1, name="date", unit="us")
        return pd.DataFrame({name: rows[0] for name, rows in series.items()}, dates).iloc[1:]

    def forecasts(self, xs: Array, request: ForecastRequest) -> list[Forecast]:
        staged, assumed = self._staged, describe_drift(self._staged, request.drift)
        inputs, held = with_future(
            self.data, staged.model, staged.inputs, request.days, request.inputs
        )
        return [
            Forecast(
                self.data,
                FreshDraws(draws),
                method=self.label,
                seed=request.seed,
                warnings=request.warnings,
                drift=assumed,
                assumptions=held,
            )
            for draws in self._project(xs, request, inputs)
        ]

    def _project(
        self, xs: Array, request: ForecastRequest, inputs: Array | None
    ) -> list[dict[str, Array]]:
        return project(self._staged, xs, request, inputs)

    def _series(self, outputs: Array, rows: np.ndarray) -> dict[str, Array]:
        """The observed series on the days `rows`, with those that follow from them."""
        staged = self._staged

        def new_counts(total: Array) -> Array:
            # The first row's period lies before the model starts; the next day stands in for it.
            first = (total[:, [rows[0] + 1]] - total[:, [rows[0]]]) * self.data._first_span
            return np.maximum(np.hstack([first, np.diff(total[:, rows])]), 0)

        series, totals, levels = {}, {}, {}
        for name, (_, seen, _, trials) in staged.targets.items():
            path = outputs[:, staged.system.outputs[name]]
            path = seen.core.delayed(path) if len(seen.delay) else path
            if total := total_of(self.data, name):
                totals[total] = path
            elif seen.incidence:
                series[name] = new_counts(path)
            else:
                levels[name] = path
                series[name] = (
                    path[:, rows] if seen.noise == "normal" else np.maximum(path[:, rows], 0)
                )
            if trials is not None:
                # Days to come have the last report's trials, shared among the days that it covers.
                is_past = rows[-1] == staged.days
                series[name] = series[name] * (trials if is_past else share_to_value(staged, name))
        if "active" in levels and set(totals) == {"recovered", "deaths"}:
            totals["confirmed"] = levels["active"] + sum(totals.values())
        for name in filter(totals.__contains__, dict.fromkeys([*CUMULATIVE, *totals])):
            series |= {name: totals[name][:, rows], f"new_{name}": new_counts(totals[name])}
        return series
