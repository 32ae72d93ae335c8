"""The statement of a fitting problem, and the one-call route to its result."""

from __future__ import annotations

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
from ._parts import Parts, Source, put_together
from ._settings import SETTINGS, Noise, Observe, Settings, Stages
from ._table import OPTIMIZERS, check
from .results.fit import Fit
from .results.result import Result


class Problem:
    """A model, data, a loss and priors: a function from parameter vectors to losses.

    Args:
        data: An `Outbreak`, a `Network`, or a mapping of names to outbreaks to fit together.
        model: A model or its name; by default one that suits the series at hand.
        stages: "auto", None for one stage, a length in days, or the dates on which the second
            and later stages begin; or "smooth", for rates that follow random walks. A mapping gives
            each of some parameters its own length or dates, and holds the others constant.
        loss: A likelihood, "negbin" or "poisson", or a plain distance: "l1" (absolute errors over
            the sum of the observations), "l2" (squared errors) or "log" (squared errors of
            log(1 + count)).
        observe: The series to fit: names, or each with its expression in the model.
        bounds: Other bounds for some parameters, in every stage. Equal bounds fix one.
        fixed: Values for some parameters: a number, or one a stage. `dispersion` is the noise's.
        initial: For some compartments, the first day's value, bounds to estimate it within, or an
            expression in the parameters and `N`.
        priors: For parameters, first values such as `"I(0)"`, and `"dispersion"`: a SciPy
            distribution, or a log-normal one's `(median, standard deviation of the logarithm)`.
            None removes the model's own.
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
        generation_interval: For "sir", "seir" and "seird", in groups or not, a distribution that
            sets their rates. With it, the `delay` of cases runs from infection.
        disease: A name whose published figures stand in for those two; see `estimate_rt`.
        reporting_delay: For data without versions, the days from a count's date until it is in.
        particles: Makes the model stochastic, in whole people, and scores it with a filter of this
            many particles. `substeps` then counts its random steps a day.
        by_group: Of outbreaks that are fitted together, the parameters that each has for itself.
            First values and dispersions always are; what is not named is shared.
        pooled: The parameters that differ between them around an estimated mean, by an estimated
            standard deviation.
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
        initial: Mapping[str, float | Range | str] | None = None,
        priors: Mapping[str, Any] | None = None,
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
        by_group: Sequence[str] | None = None,
        pooled: Sequence[str] | None = None,
    ) -> None:
        self._settings = Settings.of(locals())
        self._stated = put_together(data, self._settings)
        self._settled: Parts | None = None

    def _parts(self, threads: int = 0, progress: bool | None = False) -> Parts:
        if self._settled is None:
            self._settled = self._stated.settled(threads, progress)
        return self._settled

    def __reduce__(self) -> tuple[Any, ...]:
        # Settling again gives the same stages, and the start that came with them.
        given = {key: getattr(self._settings, key) for key in SETTINGS}
        return partial(Problem, **given), (self._stated.source, self._settings.model)

    @property
    def names(self) -> list[str]:
        """What a vector holds: `gamma`, `beta[0]` for the first stage, `E(0)` for a first value."""
        return [one.name for one in self._parts().process.estimates]

    @property
    def bounds(self) -> Array:
        """A row a name: the lower and the upper bound."""
        return self._parts().process.space.bounds.copy()

    def loss(self, x: ArrayLike, *, threads: int | None = None) -> Any:
        """The loss of a vector, or of each row of a matrix; infinite where the model fails.

        Values go by position, unless pandas labels them with `names`.
        """
        team = resolve_threads(threads)
        return self._each(x, self._parts(team).process.objective.losses, team)

    def log_likelihood(
        self, x: ArrayLike, seed: int | None = None, threads: int | None = None
    ) -> Any:
        """The full log likelihood, without priors, of a vector or of each row of a matrix.

        With `particles` it is one filter's estimate, which `seed` fixes; every row takes the same
        random numbers, and a filter that collapses brings a `SamplingWarning`. Else it is exact.
        """
        own, team = resolve_seed(seed), resolve_threads(threads)
        self._stated.process.settings.require_likelihood()
        return self._each(x, partial(self._parts(team).process.log_likelihood, seed=own), team)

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
        check(OPTIMIZERS, self._stated.family, self._stated.process.label, search.optimizer)
        return Fit(Result.found(self._parts(search.threads, progress), search))

    def __repr__(self) -> str:
        process = self._stated.process
        size = process.observations.size
        return f"Problem({process.label}, {process.settings.loss}, {size} observations)"


def settle(problem: Problem, threads: int) -> None:
    """Choose its stages now, so that no fit is timed doing so."""
    problem._parts(threads)


def is_settled(problem: Problem) -> bool:
    return problem._settled is not None


def statement_of(problem: Problem) -> tuple[Source, Settings]:
    """All that its fits follow from, but for the optimiser and the seed."""
    return problem._stated.source, problem._stated.process.settings


def fit(
    data: Any,
    model: Any = None,
    *,
    stages: Stages = "auto",
    loss: str = "negbin",
    observe: Observe = None,
    bounds: Mapping[str, Range] | None = None,
    fixed: Mapping[str, float | Sequence[float]] | None = None,
    initial: Mapping[str, float | Range | str] | None = None,
    priors: Mapping[str, Any] | None = None,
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
    by_group: Sequence[str] | None = None,
    pooled: Sequence[str] | None = None,
) -> Fit:
    """Fit a model to counts. The arguments are those of `Problem` and of `Problem.fit`."""
    arguments = locals()
    problem = Problem(data, model, **{key: arguments[key] for key in SETTINGS})
    return problem.fit(optimizer, seed=seed, threads=threads, progress=progress)
