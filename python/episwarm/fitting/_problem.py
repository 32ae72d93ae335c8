"""The statement of a fitting problem, and the one-call route to its result."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arguments import Array, Range, resolve_seed, resolve_threads
from .._base.errors import ModelError
from .._search import Search
from ..optimizers import Optimizer
from ._diagnosis import diagnose
from ._families import formulate
from ._formulation import Formulation
from ._result import Fit
from ._statement import Noise, Observe, Stages, Statement


class Problem:
    """A model, data, a loss and priors: a function from parameter vectors to losses.

    Args:
        data: An `Outbreak`, or a `Network`.
        model: A model or its name; by default one that suits the series at hand.
        stages: "auto", None for one stage, a length in days, or the dates on which the second
            and later stages begin; or "smooth", for rates that follow random walks.
        loss: A likelihood, "negbin" or "poisson", or a plain distance: "l1" (absolute errors over
            the sum of the observations), "l2" (squared errors) or "log" (squared errors of
            log(1 + count)).
        observe: The series to fit: names, or each with its expression in the model.
        bounds: Other bounds for some parameters, in every stage. Equal bounds fix one.
        fixed: Values for some parameters: a number, or one a stage. `dispersion` is the noise's.
        initial: For some compartments, the first day's value or bounds to estimate it within.
        priors: Log-normal priors as `(median, standard deviation of the logarithm)`; None removes
            the model's own.
        smoothing: For varying parameters, the standard deviation of the logarithm's change from
            stage to stage; None for no smoothing.
        robust: Whether a likelihood allows for weekday patterns, skipped days and backlogs.
        substeps: Runge-Kutta steps a day. By default `loss` takes as few as are stable, and a fit
            refines them until its result is accurate.
        noise: For a likelihood, "negbin", "poisson", "binomial", "lognormal" or "normal"; or one
            for each of some series. By default counts have that of `loss`, and the rest log-normal.
        trials: For a series with binomial noise, the column that holds its number of trials.
        delay: The days from what the model counts to its report: a tuple `(mean, sd)`, a frozen
            SciPy distribution or daily probabilities; or one for each of some series.
        generation_interval: For "sir", "seir" and "seird", a distribution that sets their rates.
            With it, the `delay` of cases runs from infection.
        disease: A name whose published figures stand in for those two; see `estimate_rt`.
        reporting_delay: For data without versions, the days from a count's date until it is in.
        particles: Makes the model stochastic, in whole people, and scores it with a filter of this
            many particles. `substeps` then counts its random steps a day.
    """

    def __init__(
        self,
        data: Any,
        model: Any = None,
        *,
        stages: Stages = "auto",
        loss: str = "negbin",
        observe: Observe = None,
        bounds: Mapping[str, Range] | None = None,
        fixed: Mapping[str, float | Sequence[float]] | None = None,
        initial: Mapping[str, float | Range] | None = None,
        priors: Mapping[str, Range | None] | None = None,
        smoothing: Mapping[str, float | None] | None = None,
        robust: bool = True,
        substeps: int | None = None,
        noise: Noise = None,
        trials: Mapping[str, str] | None = None,
        delay: Any = None,
        generation_interval: Any = None,
        disease: str | None = None,
        reporting_delay: Any = None,
        particles: int | None = None,
    ) -> None:
        settings = (
            stages,
            loss,
            observe,
            bounds,
            fixed,
            initial,
            priors,
            smoothing,
            robust,
            substeps,
            noise,
            trials,
            delay,
            generation_interval,
            disease,
            reporting_delay,
            particles,
        )
        self._stated = formulate(data, Statement(model, *copy.deepcopy(settings)))
        self._settled: Formulation | None = None

    def _formulation(self, threads: int = 0, progress: bool | None = False) -> Formulation:
        if self._settled is None:
            self._settled = self._stated.settle(threads, progress)
        return self._settled

    def __getstate__(self) -> dict[str, Any]:
        # Settling again gives the same stages, and the start that came with them.
        return {"_stated": self._stated, "_settled": None}

    @property
    def names(self) -> list[str]:
        """What a vector holds: `gamma`, `beta[0]` for the first stage, `E(0)` for a first value."""
        return list(self._formulation().names)

    @property
    def bounds(self) -> Array:
        """A row a name: the lower and the upper bound."""
        return self._formulation().space.bounds.copy()

    def loss(self, x: ArrayLike, *, threads: int | None = None) -> Any:
        """The loss of a vector, or of each row of a matrix; infinite where the model fails.

        Values go by position, unless pandas labels them with `names`.
        """
        team = resolve_threads(threads)
        return self._each(x, self._formulation(team).objective.losses, team)

    def log_likelihood(
        self, x: ArrayLike, seed: int | None = None, threads: int | None = None
    ) -> Any:
        """The full log likelihood, without priors, of a vector or of each row of a matrix.

        With `particles` it is one filter's estimate, which `seed` fixes; every row takes the same
        random numbers, and a filter that collapses brings a `SamplingWarning`. Else it is exact.
        """
        own, team = resolve_seed(seed), resolve_threads(threads)
        self._stated.statement.require_likelihood()
        return self._each(x, partial(self._formulation(team).seeded_log_likelihood, seed=own), team)

    def _each(self, x: ArrayLike, score: Callable[[Array, int], Array], threads: int) -> Any:
        names = self.names
        labels = x.index if isinstance(x, pd.Series) else getattr(x, "columns", ())
        if len(labels) == len(names) > 0 and set(labels) == set(names):
            x = x[names]  # type: ignore[index, call-overload]
        try:
            rows = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(f"x must be numbers; got {type(x).__name__}.") from None
        if rows.ndim not in (1, 2) or rows.shape[-1] != len(names):
            raise ModelError(
                f"x must be a vector of {len(names)} values or a matrix of such rows; "
                f"got shape {rows.shape}."
            )
        scores = score(np.atleast_2d(rows), threads)
        return scores if rows.ndim == 2 else float(scores[0])

    def fit(
        self,
        optimizer: Optimizer | str = "auto",
        *,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Fit:
        """Search for the best vector.

        Args:
            optimizer: A name, or settings from `episwarm.optimizers`.
            seed: Fixes the result, at any thread count. By default a fresh one, which it reports.
            threads: By default every core.
            progress: Whether to show a bar; by default on long work in a terminal or notebook.
        """
        search = Search.of(optimizer, seed, threads, progress)
        formulation, outcome = self._formulation(search.threads, progress).solve(search)
        if not np.isfinite(outcome.loss):
            raise ModelError(
                "The model diverged or gave NaN with the parameters as they are fixed."
            )
        warnings = (*formulation.notes, *diagnose(formulation, outcome, search.threads))
        return Fit(
            formulation, outcome, formulation.optimizer_for(search.optimizer), search.seed, warnings
        )

    def __repr__(self) -> str:
        stated = self._stated
        return (
            f"Problem({stated.label}, {stated.statement.loss}, {stated.observations} observations)"
        )


def fit(
    data: Any,
    model: Any = None,
    *,
    stages: Stages = "auto",
    loss: str = "negbin",
    observe: Observe = None,
    bounds: Mapping[str, Range] | None = None,
    fixed: Mapping[str, float | Sequence[float]] | None = None,
    initial: Mapping[str, float | Range] | None = None,
    priors: Mapping[str, Range | None] | None = None,
    smoothing: Mapping[str, float | None] | None = None,
    robust: bool = True,
    substeps: int | None = None,
    noise: Noise = None,
    trials: Mapping[str, str] | None = None,
    delay: Any = None,
    generation_interval: Any = None,
    disease: str | None = None,
    reporting_delay: Any = None,
    particles: int | None = None,
    optimizer: Optimizer | str = "auto",
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit a model to counts. The arguments are those of `Problem` and of `Problem.fit`."""
    problem = Problem(
        data,
        model,
        stages=stages,
        loss=loss,
        observe=observe,
        bounds=bounds,
        fixed=fixed,
        initial=initial,
        priors=priors,
        smoothing=smoothing,
        robust=robust,
        substeps=substeps,
        noise=noise,
        trials=trials,
        delay=delay,
        generation_interval=generation_interval,
        disease=disease,
        reporting_delay=reporting_delay,
        particles=particles,
    )
    return problem.fit(optimizer, seed=seed, threads=threads, progress=progress)
