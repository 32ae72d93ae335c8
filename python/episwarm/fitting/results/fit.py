"""The result of a fit."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from ..._base.arguments import choice, finite_number, resolve_seed, resolve_threads, whole_number
from ..._base.errors import ModelError, SamplingWarning
from ..._base.notes import Note
from ..._predictive import Drift, Forecast, load_forecast
from ..._storage.container import kind_in
from ..._storage.fits import SavedFit, read_fit, write_fit
from ..._storage.forecasts import FORECAST
from ...data import Outbreak
from ...models import Outcomes
from ...optimizers import Optimizer
from .._change import Change
from ..inference.chains import USUAL_SIZE
from ..inference.intervals import deviance_at
from ..processes.process import ForecastRequest
from .figure import draw
from .forecasts import forecasts
from .result import Result
from .saving import restore, saved_form
from .scenarios import Scenarios
from .summary import summary_html, summary_text
from .view import FitView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: the effective sample size that may be asked for.
_MOST_SIZE = 1_000_000

# Guard: a work budget, of the draws of a forecast.
FIT_DRAWS = 1000


class Fit:
    """A fitted model. It cannot be changed: every table that it gives is a fresh one.

    Methods that draw at random use the fit's seed unless given another.
    """

    __slots__ = ("__weakref__", "_result")
    _result: Result

    def __init__(self, result: Result) -> None:
        object.__setattr__(self, "_result", result)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_saved, (saved_form(self._result),)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Fit cannot be changed, so {name} cannot be set.")

    @property
    def data(self) -> Outbreak:
        """The counts that `fitted` models; for several regions, with or as their total."""
        return self._result.data

    @property
    def model(self) -> Any:
        """The model that was given or chosen; it has a `name`."""
        return self._result.process.settings.model

    @property
    def observed(self) -> tuple[str, ...]:
        """The series that the loss compared."""
        return self._result.process.observations.series

    @property
    def loss(self) -> float:
        return self._result.optimum.loss

    @property
    def log_likelihood(self) -> float:
        """Of the reports that were scored, at the estimates and without the priors."""
        return self._result.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion, with a parameter for each of `x`. Compare it on the same reports.

        Weekday factors are not counted: they come from the reports alone, whatever the model.
        """
        return self._result.aic

    @property
    def x(self) -> pd.Series[float]:
        """Everything that was estimated, in the order of `Problem.names`."""
        return pd.Series(self._result.optimum.x.copy(), self._result.names, name="estimate")

    @property
    def params(self) -> pd.DataFrame:
        """A row a stage, by its first date, or a row a region; and a column a parameter."""
        return self._result.params()

    @property
    def priors(self) -> pd.DataFrame:
        """Every prior that was used, the defaults included, with the bounds that cut it."""
        return self._result.priors()

    @property
    def fitted(self) -> pd.DataFrame:
        """The data's series as modelled, without weekday patterns."""
        return self._result.fitted()

    @property
    def states(self) -> pd.DataFrame:
        """A row a day, a column a compartment."""
        return self._result.paths.states()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Further results that only some models have, by name."""
        return self._result.process.tables(self._result.optimum.x)

    @property
    def history(self) -> pd.DataFrame:
        """The evaluations spent and the best loss so far, after each step of the search."""
        table = pd.DataFrame(self._result.optimum.history.copy(), columns=["evaluations", "loss"])
        return table[table["loss"] < np.inf].astype({"evaluations": int}).rename_axis("step")

    @property
    def evaluations(self) -> int:
        return self._result.optimum.evaluations

    @property
    def optimizer(self) -> Optimizer:
        return self._result.solution.optimizer

    @property
    def seed(self) -> int:
        return self._result.seed

    @property
    def warnings(self) -> tuple[Note, ...]:
        """What was assumed or left out, and what is wrong with the result."""
        return self._result.warnings

    def region(self, name: str) -> Fit:
        """One region of a network, or of a joint fit."""
        return Fit(self._result.in_region(name))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The generation interval and delay that Rt rests on, and where each came from."""
        return tuple(self._result.process.assumptions(self._result.optimum.x))

    def growth(
        self, level: float = 0.9, *, seed: int | None = None, threads: int | None = None
    ) -> pd.DataFrame:
        """A row a day: how fast the first fitted series grows, which needs no generation interval.

        It has the daily exponential `rate` with `lower` and `upper` ends, `doubling_days` or
        `halving_days`, and `chance_rising`.
        """
        level, team = _level(level), resolve_threads(threads)
        xs = self._result.band_draws("laplace", self._seed_or(seed), team).values
        return self._result.growth(xs, level, team)

    def to_arviz(
        self, *, seed: int | None = None, threads: int | None = None, ess: int | None = None
    ) -> Any:
        """MCMC chains of every estimate and of Rt, for ArviZ. It needs the extra `arviz`.

        It has the reports too, with their predictive draws and their log likelihoods. `ess` is
        as in `draws`.
        """
        from .arviz import inference_data

        team, own, size = resolve_threads(threads), self._seed_or(seed), _size(ess, "mcmc")
        chains = self._result.sampling.chains(own, team, size)
        _announced(chains.notes(size))
        return inference_data(self._result, chains.states, own, team)

    def metrics(self) -> pd.DataFrame:
        """A row a series: MAE, RMSE, NRMSE, MRAE, SMAPE and R-squared."""
        return self._result.metrics()

    @overload
    def rt(self, by: None = None) -> pd.Series[float]: ...
    @overload
    def rt(self, by: str) -> pd.DataFrame: ...
    def rt(self, by: str | None = None) -> pd.Series[float] | pd.DataFrame:
        """The reproduction number by day; for compartments, from the next-generation matrix.

        Of several strains, it is the highest among those that are present. `by="strain"` gives a
        column for each, present or not; `by="group"` the infections that a case in each causes.
        """
        if by is None:
            return self._result.rt()
        each = self._result.paths.rt_by(choice("by", by, ("strain", "group")))
        table = pd.DataFrame({key: rows[0] for key, rows in each.items()}, self._result.dates)
        return table.rename_axis(columns=by)

    def intervals(
        self,
        level: float = 0.9,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        ess: int | None = None,
    ) -> pd.DataFrame:
        """A row for each estimate, with `lower` and `upper` ends.

        `method` is "laplace" (a normal approximation; quick), "mcmc" (adds `r_hat`, `ess`,
        `ess_tail` and `converged`) or "profile" (refits along each parameter). With `particles`,
        "laplace" is importance sampling from an approximation that adapts. `ess` and
        `attrs["warnings"]` are as in `draws`.
        """
        level, team, size = _level(level), resolve_threads(threads), _size(ess, method)
        columns, notes = self._result.sampling.intervals(
            level, method, self._seed_or(seed), team, size
        )
        table = self.x.to_frame().assign(**columns).rename_axis("parameter")
        # With MCMC, the table says itself what has not converged.
        table.attrs["warnings"] = notes if method == "mcmc" else _announced(notes)
        return table

    def profile(
        self, name: str, level: float = 0.95, *, threads: int | None = None
    ) -> pd.Series[float]:
        """The profile deviance of one estimate, out to where `level` is passed."""
        names = self._result.names
        index = names.index(choice("estimate", name, names))
        return (
            self._result.sampling.posterior(resolve_threads(threads))
            .profile(index, deviance_at(_level(level)))
            .rename_axis(name)
        )

    def draws(
        self,
        count: int = 1000,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        ess: int | None = None,
    ) -> pd.DataFrame:
        """Plausible parameter vectors, a row each, by "laplace" or "mcmc".

        MCMC runs until each estimate's effective sample size is `ess`, by default 400. Its chains
        are kept, and a later call takes them up. It stands in for a Laplace approximation that is
        found to be misplaced.

        Draws that failed or did not converge bring a `SamplingWarning`, here and in `bands`. Its
        text is also in the table's `attrs["warnings"]`.
        """
        team, size = resolve_threads(threads), _size(ess, method)
        rows, notes = self._result.sampling.checked_draws(
            count, method, self._seed_or(seed), team, size
        )
        table = pd.DataFrame(rows, columns=self._result.names).rename_axis("draw")
        table.attrs["warnings"] = _announced(notes)
        return table

    def bands(
        self,
        level: float = 0.9,
        *,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        noise: bool = False,
    ) -> dict[str, pd.DataFrame]:
        """`lower`, `median` and `upper` of each fitted curve, and of "rt" if the model has it.

        They hold the parameters' uncertainty. With `noise` they hold that of reporting too, and say
        where the reports of each scored series would fall.
        """
        level, team = _level(level), resolve_threads(threads)
        xs, notes = self._result.band_draws(method, self._seed_or(seed), team)
        bands = self._result.bands(xs, level, team, self._seed_or(seed) if noise else None)
        for table in bands.values():
            table.attrs["warnings"] = notes
        _announced(notes)
        return bands

    def extrapolate(self, days: int) -> pd.DataFrame:
        """The fitted curves carried on under the last stage's rates, with no uncertainty."""
        days = whole_number("days", days, 1, self._result.most_days_ahead)
        return self._result.process.extrapolate(self._result.optimum.x, days)

    def forecast(
        self,
        days: int,
        *,
        draws: int = FIT_DRAWS,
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
        draws: int = FIT_DRAWS,
        method: str = "laplace",
        seed: int | None = None,
        threads: int | None = None,
        drift: Drift | bool = True,
        inputs: Mapping[str, Any] | pd.DataFrame | None = None,
    ) -> Scenarios:
        """The forecast as "baseline", and again on the same draws under each named change.

        If a change starts within the data, all begin on that day, and `days` may be 0.
        """
        request = self._request(days, seed, threads, inputs, fewest_days=0 if changes else 1)
        made = forecasts(self._result, changes, request, drift, draws, method)
        return Scenarios(made, self.data)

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
        request = self._request(days, seed, threads, inputs)
        xs, notes = self._result.sampling.draws(runs, "laplace", request.seed, request.threads)
        _announced(notes)
        return self._result.process.outcomes(xs, request, threshold)

    def plot(
        self,
        series: str | Sequence[str] | None = None,
        *,
        bands: bool | None = None,
        log: bool = False,
    ) -> Figure:
        """The data with the fitted curves, and Rt. Likelihood fits get 90% bands by default."""
        return draw(self._result, series, bands, log)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data, settings and result to one file, which `load` reads."""
        write_fit(path, saved_form(self._result))

    def __repr__(self) -> str:
        return summary_text(self._result)

    def _repr_html_(self) -> str:
        return summary_html(self._result)

    def _seed_or(self, seed: int | None) -> int:
        return self.seed if seed is None else resolve_seed(seed)

    def _request(
        self, days: int, seed: int | None, threads: int | None, inputs: Any, fewest_days: int = 1
    ) -> ForecastRequest:
        days = whole_number("days", days, fewest_days, self._result.most_days_ahead)
        team = resolve_threads(threads)
        if inputs is not None and not getattr(self.model, "inputs", ()):
            raise ModelError(f"Model {self.model.name} has no inputs to give the future of.")
        return ForecastRequest(days, seed=self._seed_or(seed), threads=team, inputs=inputs)


def load(path: str | PathLike[str]) -> Any:
    """Read the `Fit` or `Forecast` that `save` wrote. Nothing in the file is run or unpickled."""
    return load_forecast(path) if kind_in(path) == FORECAST else load_fit(path)


def load_fit(path: str | PathLike[str]) -> Fit:
    return read_fit(path, from_saved)


def from_saved(saved: SavedFit) -> Fit:
    return Fit(restore(saved))


def view_of(fit: Fit) -> FitView:
    return FitView(fit._result)


def _level(level: float) -> float:
    return finite_number("level", level, 0.01, 0.999)


def _size(ess: int | None, method: str) -> int:
    if ess is None:
        return USUAL_SIZE
    if method != "mcmc":
        raise ModelError(
            f"ess is an effective size of MCMC, so it needs method='mcmc'; got {method!r}."
        )
    return whole_number("ess", ess, 1, _MOST_SIZE)


def _announced(notes: tuple[Note, ...]) -> tuple[Note, ...]:
    for note in (one for one in notes if one.severity != "info"):
        warnings.warn(note, SamplingWarning, stacklevel=3)
    return notes
