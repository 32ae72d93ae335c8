"""A Richards curve of infections, seen through deaths."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array
from ...._base.notes import Note, caution
from ...._predictive import core_drift, describe_fading
from ...._search import Space
from ..._observations import Observations
from ..._priors import Coordinates, Listed, core_priors, has_distributions, listed
from ..._quantities import Quantity
from ..._rates import Rates
from ..._settings import Settings
from ..process import (
    Expected,
    ForecastRequest,
    Meaning,
    Paths,
    Process,
    Projection,
    between_rows,
    dates_after,
    no_rt,
)
from . import infections, residuals
from .curve import DeathsCurve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: the latest reports are weighed against no lower a curve than this, in deaths a day.
_LEAST_RATE = 0.02


@dataclass(frozen=True, eq=False)
class GrowthCurve(Process):
    curve: DeathsCurve
    settings: Settings
    rates: Rates

    @cached_property
    def observations(self) -> Observations:
        return Observations.of(self.curve.counts, [self.curve.observed])

    @property
    def estimates(self) -> Sequence[Quantity]:
        return self.curve.variables.free

    @property
    def space(self) -> Space:
        return Space(self.curve.variables.bounds)

    @property
    def objective(self) -> _core.Objective:
        return self.curve.objective

    @cached_property
    def sampled(self) -> _core.Objective:
        curve = self.curve
        if not has_distributions(curve.terms):
            return self.objective
        # Its search has no knees, so a value that can be negative is drawn on its own scale.
        return curve.problem(core_priors(curve.terms, curve.variables, Coordinates.LOGARITHMIC))

    def priors(self) -> list[Listed]:
        return listed(self.curve.terms, self.estimates)

    @property
    def meaning(self) -> Meaning:
        return Meaning(self.curve.observed.series)

    @property
    def notes(self) -> Sequence[Note]:
        return self.observations.notes

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        return -self.curve.problem([]).losses(xs, threads)

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        yield _CurvePaths(self, xs)

    def params(self, x: Array) -> pd.DataFrame:
        curve, xs = self.curve, x[None]
        row = {key: curve.value(xs, key) for key in ("peak", "lam", "nu")}
        row["log_Q"] = np.log(row["nu"]) + row["lam"] * row["peak"]
        weights = self._death_weights(x)
        row["delay"] = np.array([weights @ weights.index])
        before = curve.share(xs, 0) if curve.from_day_zero else 0
        row["final_deaths"] = curve.fatal(xs) * (1 - before)
        if (ifr := infections.anchored_ifr(curve, xs)) is not None:
            row |= {"K": curve.fatal(xs) / ifr, "ifr": ifr}
        return pd.DataFrame(row, curve.counts.dates[:1].rename("start"))

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        curve = self.curve
        return _daily(curve, x, curve.days + np.arange(days + 1), dates_after(curve.counts, days))

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        days, scenarios, drift, seed, threads, *_ = request
        curve = self.curve
        lag, seen = sum(curve.model.death_delay) // 2, curve.new_deaths
        totals = curve.deaths(xs, curve.days + days + lag)
        totals += _LEAST_RATE * seen.unit * np.arange(totals.shape[1])
        rows = _core.project_curves(
            seen.core,
            totals,
            curve.dispersions(xs),
            curve.days,
            core_drift(drift),
            # This turns the drift of log Rt into that of a growth rate.
            _core.DEFAULT_GENERATION_INTERVAL.mean,
            seed,
            threads,
        )
        reports, means = np.split(rows, 2, axis=1)
        draws = {"new_deaths": reports[:, :days]}
        if (ifr := infections.anchored_ifr(curve, xs)) is not None:
            draws["new_infections"] = means[:, lag:] / ifr[:, None]
        fading = f"{describe_fading(drift, 'growth or decline')}, and wanders" if drift else None
        return (Projection(draws, fading) for _ in scenarios)

    def check(self, x: Array, threads: int) -> list[Note]:
        curve = self.curve
        notes = [*infections.ifr_notes(curve, x), *residuals.misfit_notes(curve, x)]
        if curve.value(x[None], "peak")[0] + curve.model.death_delay[1] > curve.days:
            text = (
                "Deaths are not yet clearly past their peak, so the wave's peak and final size "
                "are little more than guesses."
            )
            notes.append(caution("before-peak", text))
        return notes

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        curve = self.curve
        delays = {
            "death": self._death_weights(x),
            "recovery": infections.recovery_weights(curve.model),
        }
        lower, upper = infections.possible_ifr(curve, x)
        ratios = {"lower": lower, "upper": upper}
        if (ifr := infections.anchored_ifr(curve, x[None])) is not None:
            ratios["anchored"] = ifr[0]
        return {
            "delays": pd.DataFrame(delays).fillna(0).rename_axis("days"),
            "ifr": pd.Series(ratios).to_frame("ifr").rename_axis("figure"),
            "residual_checks": residuals.checks(curve, x),
        }

    def figure(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure:
        from ....plotting import plot_deaths

        return plot_deaths(self.curve.counts, _CurvePaths(self, x[None]).states(), bands, log)

    def _death_weights(self, x: Array) -> pd.Series[float]:
        weights = self.curve.objective.weights(x[None])[0]
        days = self.curve.model.death_delay[0] + np.arange(len(weights))
        return pd.Series(weights / max(weights.sum(), 1e-300), days)


@dataclass(frozen=True, eq=False)
class _CurvePaths(Paths):
    process: GrowthCurve
    xs: Array

    def curves(self) -> dict[str, Array]:
        return _series(self.process.curve, self.xs, np.r_[0, self.process.curve.rows])

    def daily(self) -> Array:
        curve = self.process.curve
        series = curve.observed.series
        return between_rows(curve.counts, series, self.curves()[series])

    def expected(self) -> list[Expected]:
        curve = self.process.curve
        means = curve.observation.core.expected(curve.deaths(self.xs, curve.days))
        return [Expected(curve.observed, means, np.nan_to_num(curve.dispersions(self.xs), nan=1))]

    def states(self) -> pd.DataFrame:
        curve = self.process.curve
        days = np.arange(curve.rows[0] - 1, curve.days + 1)
        return _daily(curve, self.xs[0], days, self.process.observations.dates)

    def rt(self) -> Array:
        raise no_rt(self.process.label)


def _series(curve: DeathsCurve, xs: Array, days: np.ndarray) -> dict[str, Array]:
    """The series on all of `days` but the first, from which the first new counts run."""
    totals = {"deaths": curve.as_reported(curve.deaths(xs, days[-1]))}
    if (ifr := infections.anchored_ifr(curve, xs)) is not None:
        totals |= infections.totals(curve, xs, ifr, days[-1])
    return _with_new_counts(totals, days)


def _daily(curve: DeathsCurve, x: Array, days: np.ndarray, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The same for one vector. Without an anchor, infections come as a range."""
    series = _series(curve, x[None], days)
    if "infections" not in series:
        highest_first = infections.possible_ifr(curve, x)[::-1]
        ratios = np.array([ratio or np.nan for ratio in highest_first])
        totals = infections.totals(curve, np.array([x, x]), ratios, days[-1])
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
