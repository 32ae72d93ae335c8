"""The result of a fit."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.arguments import (
    Array,
    choice,
    finite_number,
    mapping,
    resolve_seed,
    resolve_threads,
    whole_number,
)
from .._base.errors import ModelError, SamplingWarning
from .._predictive import MOST_FORECAST_DAYS, Drift, Forecast, resolve_drift
from .._search import Optimum
from ..data import Outbreak
from ..models import Outcomes
from ..optimizers import Optimizer
from ._change import Change
from ._formulation import Formulation
from ._growth import growth_table
from ._intervals import deviance_at, interval_columns
from ._metrics import metrics_table
from ._posterior import MOST_DRAWS, Draws, Posterior
from ._request import ForecastRequest
from ._scenarios import Scenarios
from ._summary import summary_html, summary_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BAND_DRAWS, _SMOOTH_BAND_DRAWS = 400, 960


class Fit:
    """A fitted model. It cannot be changed: every table that it gives is a fresh one.

    Methods that draw at random use the fit's seed unless given another.
    """

    def __init__(
        self,
        formulation: Formulation,
        outcome: Optimum,
        optimizer: Optimizer,
        seed: int,
        warnings: tuple[str, ...],
        region: str | None = None,
    ) -> None:
        self._whole, self._region, self._outcome = formulation, region, outcome
        self._formulation = formulation if region is None else formulation.region(region)
        self._optimizer, self._seed, self._warnings = optimizer, seed, warnings

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self._outcome, self._optimizer, self._seed, self._warnings, self._region
        return Fit, (self._whole, *parts)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A Fit cannot be changed, so {name} cannot be set.")
        super().__setattr__(name, value)

    @property
    def data(self) -> Outbreak:
        """The counts that `fitted` models; for a network, the total."""
        return self._formulation.data

    @property
    def model(self) -> Any:
        """The model that was given or chosen; it has a `name`."""
        return self._formulation.statement.model

    @property
    def observed(self) -> tuple[str, ...]:
        """The series that the loss compared."""
        return self._formulation.observed

    @property
    def loss(self) -> float:
        return self._outcome.loss

    @property
    def log_likelihood(self) -> float:
        """Of the reports that were scored, at the estimates and without the priors."""
        self._whole.statement.require_likelihood()
        return self._whole.fitted_log_likelihood(self._outcome)

    @property
    def aic(self) -> float:
        """Akaike's criterion, with a parameter for each of `x`. Compare it on the same reports."""
        if self._whole.is_smooth:
            raise ModelError("Smooth rates have no number of parameters, and so no AIC.")
        return 2 * len(self._outcome.x) - 2 * self.log_likelihood

    @property
    def x(self) -> pd.Series[float]:
        """Everything that was estimated, in the order of `Problem.names`."""
        return pd.Series(self._outcome.x.copy(), list(self._formulation.names), name="estimate")

    @property
    def params(self) -> pd.DataFrame:
        """A row a stage, by its first date, and a column a parameter."""
        return self._formulation.params(self._outcome.x)

    @property
    def fitted(self) -> pd.DataFrame:
        """The data's series as modelled, without weekday patterns."""
        return self._formulation.fitted(self._outcome.x)

    @property
    def states(self) -> pd.DataFrame:
        """A row a day, a column a compartment."""
        return self._formulation.states(self._outcome.x)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Further results that only some models have, by name."""
        return self._formulation.tables(self._outcome.x)

    @property
    def history(self) -> pd.DataFrame:
        """The evaluations spent and the best loss so far, after each step of the search."""
        table = pd.DataFrame(self._outcome.history.copy(), columns=["evaluations", "loss"])
        return table[table["loss"] < np.inf].astype({"evaluations": int}).rename_axis("step")

    @property
    def evaluations(self) -> int:
        return self._outcome.evaluations

    @property
    def optimizer(self) -> Optimizer:
        return self._optimizer

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or left out, and what is wrong with the result."""
        return self._warnings

    def region(self, name: str) -> Fit:
        """One region of a network."""
        return Fit(self._whole, self._outcome, self._optimizer, self._seed, self._warnings, name)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The generation interval and delay that Rt rests on, and where each came from."""
        return tuple(self._formulation.assumptions(self._outcome.x))

    def growth(
        self, level: float = 0.9, *, seed: int | None = None, threads: int | None = None
    ) -> pd.DataFrame:
        """A row a day: how fast the first fitted series grows, which needs no generation interval.

        It has the daily exponential `rate` with `lower` and `upper` ends, `doubling_days` or
        `halving_days`, and `chance_rising`.
        """
        level = _level(level)
        xs = self._draws(self._band_draws, "laplace", self._seed_or(seed), threads).values
        return growth_table(self._formulation.daily(xs), self._formulation.dates, level)

    def to_arviz(self, *, seed: int | None = None, threads: int | None = None) -> Any:
        """MCMC chains of every estimate, and of Rt, for ArviZ. It needs the extra `arviz`."""
        from ._arviz import inference_data

        return inference_data(
            self._formulation, self._posterior(threads).chains(self._seed_or(seed))
        )

    def metrics(self) -> pd.DataFrame:
        """A row a series: MAE, RMSE, NRMSE, MRAE, SMAPE and R-squared."""
        fitted = self.fitted
        return metrics_table(self.data, fitted * self._formulation.shares_in(fitted.columns))

    def rt(self) -> pd.Series[float]:
        """The reproduction number by day; for compartments, from the next-generation matrix."""
        values = self._formulation.rt(self._outcome.x[None])[0]
        return pd.Series(values, self._formulation.dates, name="rt")

    def intervals(
        self,
        level: float = 0.9,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """A row for each estimate, with `lower` and `upper` ends.

        `method` is "laplace" (a normal approximation; quick), "mcmc" (adds `r_hat`, `ess` and
        `converged`) or "profile" (refits along each parameter). With `particles`, "laplace" is
        importance sampling from an approximation that adapts.
        """
        posterior, level = self._posterior(threads), _level(level)
        columns = interval_columns(posterior, level, method, self._seed_or(seed))
        return self.x.to_frame().assign(**columns).rename_axis("parameter")

    def profile(
        self, name: str, level: float = 0.95, *, threads: int | None = None
    ) -> pd.Series[float]:
        """The profile deviance of one estimate, out to where `level` is passed."""
        names = self._formulation.names
        index = names.index(choice("estimate", name, names))
        return self._posterior(threads).profile(index, deviance_at(_level(level))).rename_axis(name)

    def draws(
        self,
        count: int = 1000,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Plausible parameter vectors, a row each, by "laplace" or "mcmc".

        Draws that failed or did not converge bring a `SamplingWarning`, here and in `bands`. Its
        text is also in the table's `attrs["warnings"]`.
        """
        rows, doubts = self._draws(count, method, self._seed_or(seed), threads)
        table = pd.DataFrame(rows, columns=list(self._formulation.names)).rename_axis("draw")
        table.attrs["warnings"] = _announced(doubts)
        return table

    def bands(
        self,
        level: float = 0.9,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
    ) -> dict[str, pd.DataFrame]:
        """`lower`, `median` and `upper` of each fitted curve, and of "rt" if the model has it.

        They hold the parameters' uncertainty, and no reporting noise.
        """
        level = _level(level)
        xs, doubts = self._draws(self._band_draws, method, self._seed_or(seed), threads)
        bands = self._bands(xs, level)
        for table in bands.values():
            table.attrs["warnings"] = doubts
        _announced(doubts)
        return bands

    def _bands(self, xs: Array, level: float) -> dict[str, pd.DataFrame]:
        levels = 0.5 + level * np.array([-0.5, 0, 0.5])

        def band(rows: Array, index: pd.Index) -> pd.DataFrame:
            return pd.DataFrame(
                np.quantile(rows, levels, axis=0).T, index, ["lower", "median", "upper"]
            )

        index = self.data.frame.index
        bands = {name: band(rows, index) for name, rows in self._formulation.curves(xs).items()}
        if self._formulation.has_rt:
            bands["rt"] = band(self._formulation.rt(xs), self._formulation.dates)
        return bands

    def extrapolate(self, days: int) -> pd.DataFrame:
        """The fitted curves carried on under the last stage's rates, with no uncertainty."""
        days = whole_number("days", days, 1, MOST_FORECAST_DAYS)
        return self._formulation.extrapolate(self._outcome.x, days)

    def forecast(
        self,
        days: int,
        *,
        draws: int = 1000,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        drift: Drift | bool = True,
        inputs: Mapping[str, Any] | pd.DataFrame | None = None,
    ) -> Forecast:
        """Draws that carry parameter uncertainty, drift in the rates and reporting noise.

        `drift` says what rates do next: True for the default `Drift`, or False to hold them.
        `inputs` gives the future of the model's inputs: for each a number, a value a day, or a
        Series by date. Any other stays at the mean of its last week.
        """
        settings: dict[str, Any] = {"draws": draws, "method": method, "seed": seed, "drift": drift}
        return self.scenarios(days, {}, threads=threads, inputs=inputs, **settings)[
            Scenarios.BASELINE
        ]

    def scenarios(
        self,
        days: int,
        changes: Mapping[str, Change | Sequence[Change]],
        *,
        draws: int = 1000,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        drift: Drift | bool = True,
        inputs: Mapping[str, Any] | pd.DataFrame | None = None,
    ) -> Scenarios:
        """The forecast as "baseline", and again on the same draws under each named change."""
        days, seed = whole_number("days", days, 1, MOST_FORECAST_DAYS), self._seed_or(seed)
        plans: dict[str, list[Change]] = {Scenarios.BASELINE: []}
        for name, plan in mapping("changes", changes).items():
            steps = list(plan) if isinstance(plan, list | tuple) else [plan]
            if name in plans or not all(isinstance(step, Change) for step in steps):
                raise ModelError(
                    f"Scenario {name!r} must be a Change or a list of them, "
                    "and not be named 'baseline'."
                )
            plans[name] = steps
        moving, team = resolve_drift(drift), resolve_threads(threads)
        if inputs is not None and not getattr(self.model, "inputs", ()):
            raise ModelError(f"Model {self._whole.label} has no inputs to give the future of.")
        xs, doubts = self._draws(draws, method, seed, threads)
        notes = (*self._formulation.notes, *doubts)
        request = ForecastRequest(days, list(plans.values()), moving, seed, team, notes, inputs)
        made = self._formulation.forecasts(xs, request)
        return Scenarios(dict(zip(plans, made, strict=True)))

    def outcomes(
        self,
        days: int,
        *,
        runs: int = 1000,
        threshold: float | None = None,
        inputs: Mapping[str, Any] | pd.DataFrame | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Outcomes:
        """For a fit with `particles`: whether the outbreak now dies out, and how large it gets.

        Runs start from the filtered state, and hold the last rates. See `episwarm.outcomes`.
        """
        days, seed = whole_number("days", days, 1, MOST_FORECAST_DAYS), self._seed_or(seed)
        request = ForecastRequest(days, seed=seed, threads=resolve_threads(threads), inputs=inputs)
        xs, doubts = self._draws(runs, "laplace", seed, threads)
        _announced(doubts)
        return self._formulation.outcomes(xs, request, threshold)

    def plot(
        self,
        series: str | Sequence[str] | None = None,
        *,
        bands: bool | None = None,
        log: bool = False,
    ) -> Figure:
        """The data with the fitted curves, and Rt. Likelihood fits get 90% bands by default."""
        from ..plotting import add_footnote, plot_fit

        shaded = self._formulation.statement.is_likelihood if bands is None else bands
        draws = self._draws(self._band_draws, "laplace", self._seed, None) if shaded else None
        shades = self._bands(draws.values, 0.9) if draws else {}
        if series is None:
            own = self._formulation.plot(self._outcome.x, shades, log)
            figure = own or plot_fit(self, self.observed, shades, log)
        else:
            valid = self.fitted.columns.intersection(self.data.frame.columns).tolist()
            wanted = [series] if isinstance(series, str) else series
            figure = plot_fit(self, [choice("series", one, valid) for one in wanted], shades, log)
        add_footnote(figure, draws.warnings if draws else ())
        return figure

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data, settings and result to one file, which `load` reads."""
        from ._saving import save

        save(self, path)

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)

    @property
    def _band_draws(self) -> int:
        return _SMOOTH_BAND_DRAWS if self._whole.is_smooth else _BAND_DRAWS

    def _seed_or(self, seed: int | None) -> int:
        return self._seed if seed is None else resolve_seed(seed)

    def _posterior(self, threads: int | None) -> Posterior:
        if not len(self._outcome.x):
            raise ModelError("Every parameter is fixed, so there is no uncertainty to estimate.")
        return self._formulation.posterior(self._outcome.x, self.loss, resolve_threads(threads))

    def _draws(self, count: int, method: str, seed: int, threads: int | None) -> Draws:
        if not len(self._outcome.x):
            return Draws(np.empty((whole_number("draws", count, 1, MOST_DRAWS), 0)))
        return self._posterior(threads).draws(count, method, seed)


def _level(level: float) -> float:
    return finite_number("level", level, 0.01, 0.999)


def _announced(doubts: tuple[str, ...]) -> tuple[str, ...]:
    for doubt in doubts:
        warnings.warn(doubt, SamplingWarning, stacklevel=3)
    return doubts
