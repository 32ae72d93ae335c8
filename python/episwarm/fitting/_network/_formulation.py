"""A network's fit as tables and forecasts, for the total or one region."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._base.arguments import Array, choice
from ..._base.errors import ModelError, listing
from ..._predictive import HELD, Forecast
from ..._search import Optimum, Search
from ...data import Network
from ...models import NETWORK_MODELS, Cities
from ...optimizers import Optimizer
from .._formulation import Formulation
from .._request import ForecastRequest
from .._statement import Statement
from ._imports import imported, infections
from ._pooled import Pooled
from ._projection import project
from ._published import Published
from ._travel import COMPARTMENTS, KAPPA, E

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NetworkFormulation(Formulation):
    source: Network

    def __init__(self, data: Network, statement: Statement) -> None:
        settings = _settings(statement.model)
        kind = Pooled if settings.name == "pooled" else Published
        self._model = model = kind(data, replace(statement, model=settings))
        self._focus: str | None = None
        self.source, self.data, self.statement = data, data.total, model.statement
        self.label, self.has_rt = model.label, kind is Pooled
        self.notes = (*model.notes, *data._left_out(model.observed))
        self.names, self.space, self.objective = model.names, model.space, model.objective
        self.observed, self.observations = model.observed, model.observations
        self.noises = {"each region": model.reporting["alpha"][0]} if model.reporting else {}

    def __reduce__(self) -> tuple[Any, ...]:
        if self._focus is None:
            return super().__reduce__()
        return _region_of, (self.source, self.statement, self._focus)

    def region(self, name: str) -> Formulation:
        view = object.__new__(NetworkFormulation)
        vars(view).update(vars(self))
        view._focus = choice("region", name, self._model.regions)
        view.data = self.source.regions[name]
        return view

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        """What `solve` runs when it is given `chosen`."""
        return self._model.optimizer_for(chosen)

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        return self, self._model.solve(search)

    def log_likelihood(self, xs: Array, threads: int) -> Array:
        return self._model.log_likelihood(xs)

    def params(self, x: Array) -> pd.DataFrame:
        return self._model.params(x, self._place)

    def curves(self, xs: Array) -> dict[str, Array]:
        runs = [
            {name: self._in_view(values) for name, values in run.series.items()}
            for run in self._model.runs(xs)
        ]
        return {name: np.vstack([run[name] for run in runs]) for name in runs[0]}

    def states(self, x: Array) -> pd.DataFrame:
        rows = self._in_view(self._model.run(x[None]).states[0])
        return pd.DataFrame(rows, self.dates, list(COMPARTMENTS))

    def rt(self, xs: Array) -> Array:
        if not self.has_rt:
            return super().rt(xs)
        return np.vstack(
            [
                self._in_view(infections(run))
                / self._in_view(run.rates[:, :, KAPPA] * run.states[:, :, E])
                for run in self._model.runs(xs)
            ]
        )

    def warnings(self, x: Array) -> list[str]:
        return self._model.warnings(x)

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        table = imported(self._model, x)
        return {"imported": table if self._focus is None else table.loc[[self._focus]]}

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        (paths,) = project(self._model, x[None], ForecastRequest(days), noisy=False)
        dates = pd.date_range(self.dates[-1], periods=days + 1, name="date", unit="us")[1:]
        table = pd.DataFrame({name: self._in_view(paths[name][:, 0].T) for name in paths}, dates)
        if self._model.has("confirmed"):
            known = self.data.frame["confirmed"].iloc[-1]
            table["confirmed"] = known + table["new_confirmed"].cumsum()
        return table

    def forecasts(self, xs: Array, request: ForecastRequest) -> list[Forecast]:
        # The published models have constant rates.
        request, assumed = request if self.has_rt else request._replace(drift=None), HELD
        if request.drift is not None:
            damping = request.drift._fading("Rt above 1")
            assumed = f"rates carry on their trends under the pooled prior, and {damping}"
        about = {
            "method": self.label,
            "seed": request.seed,
            "warnings": request.warnings,
            "drift": assumed,
        }
        return [
            self._forecast(paths, about) for paths in project(self._model, xs, request, noisy=True)
        ]

    def _forecast(self, paths: Mapping[str, Array], about: Mapping[str, Any]) -> Forecast:
        regions = {
            region: Forecast(data, {name: paths[name][place] for name in paths}, **about)
            for place, (region, data) in enumerate(self.source.regions.items())
            if self._focus in (None, region)
        }
        if self._focus is not None:
            return regions[self._focus]
        total = {name: values.sum(axis=0) for name, values in paths.items()}
        return Forecast(self.data, total, regions=regions, **about)

    def plot(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure | None:
        if self._focus is not None:
            return None
        from ...plotting import plot_network_fit

        series = self.observed[0]
        fitted = self._model.modelled(x, series)
        return plot_network_fit(self.source, series, fitted, bands.get(series), self.label, log)

    @property
    def _place(self) -> int | None:
        return None if self._focus is None else self._model.regions.index(self._focus)

    def _in_view(self, values: Array) -> Array:
        """The sum over the last axis, which is the regions, or the one region in focus."""
        seen: Array = (
            values.sum(axis=-1) if self._place is None else values[..., self._place].copy()
        )
        return seen


def _region_of(source: Network, statement: Statement, name: str) -> Formulation:
    return NetworkFormulation(source, statement).region(name)


def _settings(model: object) -> Cities:
    if model is None or isinstance(model, Cities):
        return model or Cities()
    if isinstance(model, str):
        return Cities(model.lower())
    raise ModelError(
        f"A network takes the models {listing(NETWORK_MODELS)}; got "
        f"{getattr(model, 'name', model)!r}. "
        "To fit another to the sum of the regions, pass network.total."
    )
