"""Fits of a Richards curve of infections to deaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._predictive import HELD, Forecast, FreshDraws, core_drift
from ..._search import Optimum, Search, Space
from ...data import Outbreak
from ...optimizers import Auto
from .._formulation import Formulation
from .._posterior import Posterior
from .._request import ForecastRequest
from .._statement import Statement
from . import _infections, _residuals
from ._curve import DeathsCurve
from ._parameters import settings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Few variables and a first guess from the data leave little for more descents to find.
_STARTS = 3
_MOST_CORRELATION = 0.99
# The latest reports are weighed against no lower a curve than this, in deaths a day.
_LEAST_RATE = 0.02
# Turns the drift of log Rt into that of a growth rate; the SIR family's priors have the same.
_GENERATION_DAYS = 6.0


class DeathsFormulation(Formulation):
    def __init__(self, data: Outbreak, statement: Statement) -> None:
        model = settings_of(statement)
        self._curve = curve = DeathsCurve(data, model, statement)
        _infections.check_anchor(curve)
        self.source = self.data = data
        self.statement = replace(statement, model=model)
        self.label = model.name
        self.names, self.space = curve.variables.names, Space(curve.variables.bounds)
        self.prior_spreads = curve.variables.prior_spreads
        self.objective = curve.objective
        self.observed = (curve.target.series,)
        self.noises = {curve.target.series: curve.observation}
        self.observations = len(curve.observation.reports.values)
        self.notes = curve.target.notes

    def log_likelihood(self, xs: Array, threads: int) -> Array:
        return -self._curve.problem(with_priors=False).losses(xs, threads)

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        if isinstance(optimizer := search.optimizer, Auto):
            few = replace(
                optimizer, starts=optimizer.starts or _STARTS, patience=optimizer.patience or 0
            )
            search = replace(search, optimizer=few)
        return self, search.run(self.objective, self.space, [self._curve.variables.typical])

    def params(self, x: Array) -> pd.DataFrame:
        curve, xs = self._curve, x[None]
        row = {key: curve.value(xs, key) for key in ("peak", "lam", "nu")}
        row["log_Q"] = np.log(row["nu"]) + row["lam"] * row["peak"]
        weights = self._death_weights(x)
        row["delay"] = np.array([weights @ weights.index])
        row["final_deaths"] = curve.fatal(xs) * (1 - curve.from_day_zero * curve.share(xs, 0))
        if (ifr := _infections.anchored_ifr(curve, xs)) is not None:
            row |= {"K": curve.fatal(xs) / ifr, "ifr": ifr}
        return pd.DataFrame(row, self.dates[:1].rename("start"))

    def curves(self, xs: Array) -> dict[str, Array]:
        return self._series(xs, np.r_[0, self._curve.rows])

    def states(self, x: Array) -> pd.DataFrame:
        days = np.arange(self._curve.rows[0] - 1, self._curve.days + 1)
        return self._daily(x, days, self.dates)

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        dates = pd.date_range(self.dates[-1], periods=days + 1, name="date", unit="us")[1:]
        return self._daily(x, self._curve.days + np.arange(days + 1), dates)

    def forecasts(self, xs: Array, request: ForecastRequest) -> list[Forecast]:
        days, scenarios, drift, seed, threads, warnings, _ = request
        if any(scenarios):
            raise ModelError(
                f"{self.label} is a curve with no mechanism to change. For scenarios, fit 'seird'."
            )
        curve = self._curve
        lag, seen = sum(curve.model.death_delay) // 2, curve.new_deaths
        totals = curve.deaths(xs, curve.days + days + lag)
        totals += _LEAST_RATE * seen.unit * np.arange(totals.shape[1])
        rows = _core.project_curves(
            seen.core,
            totals,
            curve.dispersions(xs),
            curve.days,
            core_drift(drift),
            _GENERATION_DAYS,
            seed,
            threads,
        )
        reports, means = np.split(rows, 2, axis=1)
        draws = {"new_deaths": reports[:, :days]}
        if (ifr := _infections.anchored_ifr(curve, xs)) is not None:
            means /= ifr[:, None]
            draws["new_infections"] = means[:, lag:]
        assumed = HELD if drift is None else f"{drift._fading('growth or decline')}, and wanders"
        made = Forecast(
            self.data,
            FreshDraws(draws),
            method=self.label,
            seed=seed,
            warnings=warnings,
            drift=assumed,
        )
        return [made] * len(scenarios)

    def warnings(self, x: Array) -> list[str]:
        curve = self._curve
        found = [*_infections.ifr_warnings(curve, x), *_residuals.misfit_warnings(curve, x)]
        if curve.value(x[None], "peak")[0] + curve.model.death_delay[1] > curve.days:
            found.append(
                "Deaths are not yet clearly past their peak, so the wave's peak and final size "
                "are little more than guesses."
            )
        return found

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        curve = self._curve
        delays = {
            "death": self._death_weights(x),
            "recovery": _infections.recovery_weights(curve.model),
        }
        lower, upper = _infections.possible_ifr(curve, x)
        ratios = {"lower": lower, "upper": upper}
        if (ifr := _infections.anchored_ifr(curve, x[None])) is not None:
            ratios["anchored"] = ifr[0]
        return {
            "delays": pd.DataFrame(delays).fillna(0).rename_axis("days"),
            "ifr": pd.Series(ratios).to_frame("ifr").rename_axis("figure"),
            "residual_checks": _residuals.checks(curve, x),
        }

    def posterior(self, x: Array, loss: float, threads: int) -> Posterior:
        temperature = self.temperature(loss)
        if not self._curve.observation.incidence:
            # An error in a total lasts, so the reports count for fewer than they are.
            lasting = _residuals.autocorrelation(_residuals.errors(self._curve, x))
            lasting = min(max(lasting, 0), _MOST_CORRELATION)
            temperature *= (1 + lasting) / (1 - lasting)
        return Posterior(self.objective, self.space, x, temperature, threads)

    def plot(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure:
        from ...plotting import plot_deaths

        return plot_deaths(self.data, self.states(x), bands, log)

    def _death_weights(self, x: Array) -> pd.Series[float]:
        weights = self._curve.objective.weights(x[None])[0]
        days = self._curve.model.death_delay[0] + np.arange(len(weights))
        return pd.Series(weights / max(weights.sum(), 1e-300), days)

    def _series(self, xs: Array, days: np.ndarray) -> dict[str, Array]:
        """The series on all of `days` but the first, from which the first new counts run."""
        curve = self._curve
        totals = {"deaths": curve.as_reported(curve.deaths(xs, days[-1]))}
        if (ifr := _infections.anchored_ifr(curve, xs)) is not None:
            totals |= _infections.totals(curve, xs, ifr, days[-1])
        return _with_new_counts(totals, days)

    def _daily(self, x: Array, days: np.ndarray, dates: pd.DatetimeIndex) -> pd.DataFrame:
        """The same for one vector. Without an anchor, infections come as a range."""
        curve, series = self._curve, self._series(x[None], days)
        if "infections" not in series:
            highest_first = _infections.possible_ifr(curve, x)[::-1]
            ratios = np.array([ratio or np.nan for ratio in highest_first])
            totals = _infections.totals(curve, np.array([x, x]), ratios, days[-1])
            for name, (fewest, most) in _with_new_counts(totals, days).items():
                series |= {f"{name}_lower": fewest[None], f"{name}_upper": most[None]}
        return pd.DataFrame({name: rows[0] for name, rows in series.items()}, dates)


def _with_new_counts(totals: Mapping[str, Array], days: np.ndarray) -> dict[str, Array]:
    series = {}
    for name, values in totals.items():
        series[name] = values[:, days[1:]]
        if name != "active_infections":
            series[f"new_{name}"] = np.maximum(np.diff(values[:, days]), 0)
    return series
