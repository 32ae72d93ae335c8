"""Fits of a compartmental model in whole people, by a particle filter."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Self

import numpy as np

from .. import _core
from .._base.arguments import Array, whole_number
from .._base.errors import ModelError, SamplingWarning
from .._search import Optimum, Search
from ..data import Outbreak
from ..models import Outcomes, outbreak_series, outcomes_of
from ..models.accuracy import unbiased_substeps
from ..models.system import MOST_SUBSTEPS, MOST_VALUES, System, build_system, run_system
from ..optimizers import Auto
from ._change_points import choose_stages
from ._compartmental import Compartmental, T
from ._filtering import collapse_notes, iterated_filtering, seeds, spread_notes
from ._formulation import Formulation
from ._importance import ParticlePosterior
from ._inputs import with_future
from ._posterior import Posterior
from ._projection import project
from ._request import ForecastRequest
from ._staged import StagedModel
from ._statement import Statement

MOST_PARTICLES = 10_000_000
# A filter runs thousands of times, so its step is coarser than a simulation's.
_MEAN_TOLERANCE, _MOST_SUBSTEPS = 0.05, 16
# The filtered mean is of this many particles. Many draws share this many filters.
_MEAN_DRAWS, _FILTERS = 200, 32
# What a forecast needs of the past besides any delay: a month's report, or a backlog.
_RECENT_DAYS = 31


class Stochastic(Compartmental):
    """The equations give it a start, its stages and its step; all else comes from the filter."""

    is_random = True

    def __init__(self, data: Outbreak, statement: Statement) -> None:
        whole_number("particles", statement.particles, 2, MOST_PARTICLES)
        if statement.substeps is not None:
            whole_number("substeps", statement.substeps, 1, MOST_SUBSTEPS)
        if not statement.is_likelihood or statement.is_smooth:
            raise ModelError(
                "particles need a likelihood as the loss, and stages that are not smooth. For a "
                "rate that varies at random, declare rate_noise."
            )
        super().__init__(data, statement)

    def _adopt(self, staged: StagedModel, start: Optimum | None = None) -> Self:
        super()._adopt(staged, start)
        self.objective = self._filter = self._filter_with(0)
        self._threads = 0
        self._kept: dict[bytes, tuple[Array, Array]] = {}
        self._posteriors: dict[bytes, ParticlePosterior] = {}
        return self

    def _filter_with(self, seed: int) -> _core.ParticleFilter:
        staged = self._staged
        return _core.ParticleFilter(
            staged.random_system.core,
            staged.schedule_with(self.statement.substeps or 1, staged.inputs),
            staged.observed_outputs(),
            staged.priors(staged.smoothing),
            self.statement.particles or 0,
            seed,
        )

    def settle(self, threads: int, progress: bool | None) -> Formulation:
        staged, start = self._staged, None
        if self.statement.auto_stages:
            staged, start = choose_stages(staged, threads, progress)
        if self.statement.substeps is None:
            start = _equations_fit(staged, start, threads)
            staged = copy.copy(staged)
            staged.statement = replace(staged.statement, substeps=_substeps(staged, start.x))
        return self._of(staged, start)

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        staged, self._threads = self._staged, search.threads
        starts = [_equations_fit(staged, self._start, search.threads).x, staged.variables.typical]
        return self, iterated_filtering(self._filter_with(search.seed), self.space, starts, search)

    def log_likelihood(self, xs: Array, threads: int) -> Array:
        return self.seeded_log_likelihood(xs, threads, seed=0)

    def seeded_log_likelihood(self, xs: Array, threads: int, *, seed: int) -> Array:
        passes = self._filter.run(xs, [seed] * len(xs), threads)
        if note := next(filter(None, map(self._collapse, passes)), None):
            warnings.warn(note[0], SamplingWarning, stacklevel=4)
        return np.array([one.log_likelihood for one in passes])

    def fitted_log_likelihood(self, outcome: Optimum) -> float:
        return float(self._filter.penalties(outcome.x[None])[0] - outcome.loss)

    def _collapse(self, one: _core.Filtered) -> list[str]:
        days = np.array(self._filter.report_days) + self.data._days[0]
        return collapse_notes(one, days, self.statement.particles or 0)

    def warnings(self, x: Array) -> list[str]:
        passes = self._filter.run(np.tile(x, (4, 1)), seeds(0, 4), self._threads)
        usual = sorted(passes, key=lambda one: one.log_likelihood)[1]
        unit = self.space.box().to_unit(x) if len(x) else x
        return [
            *self._collapse(usual),
            *spread_notes(passes, self.names, unit),
            *super().warnings(x),
        ]

    def posterior(self, x: Array, loss: float, threads: int) -> Posterior:
        self._threads = threads
        if (key := x.tobytes()) not in self._posteriors:
            self._posteriors = {key: ParticlePosterior(self._filter, self.space, x, threads)}
        self._posteriors[key]._threads = threads
        return self._posteriors[key]

    def _filtered(
        self, xs: Array, count: int, first_day: int = 0, seed: int = 0
    ) -> tuple[Array, Array]:
        """`count` draws as [draw, row, day], after the vector that each is of."""
        staged, xs = self._staged, xs[:_FILTERS]
        each, days = -(-count // len(xs)), staged.days + 1 - first_day
        if len(xs) * each * days * (staged.system.width + len(staged.targets)) > MOST_VALUES:
            raise ModelError(f"{count:,} draws of the filtered states are too many to keep.")
        passes = self._filter.run(xs, seeds(seed, len(xs)), self._threads, each, first_day)
        if not (good := [k for k, one in enumerate(passes) if np.isfinite(one.log_likelihood)]):
            raise ModelError(self._collapse(passes[0])[0])
        drawn = np.stack([passes[k].draws for k in good], axis=1).reshape(
            each * len(good), -1, days
        )
        order = np.arange(count) % len(drawn)
        return np.tile(xs[good], (each, 1))[order], drawn[order]

    def _paths(self, xs: Array) -> tuple[Array, Array]:
        """For one vector, the filtered mean. After the outputs come the series' own rows."""
        if (key := xs.tobytes() + bytes(len(xs))) not in self._kept:
            most = int(MOST_VALUES / 2 / (self._staged.days + 1) / self._staged.system.width)
            vectors, paths = self._filtered(
                xs, min(len(xs) if len(xs) > 1 else _MEAN_DRAWS, max(most, _FILTERS))
            )
            self._kept = dict([*self._kept.items()][-1:])
            self._kept[key] = (vectors, paths) if len(xs) > 1 else (xs, paths.mean(axis=0)[None])
        return self._kept[key]

    def _observed_paths(self, xs: Array) -> Array:
        system, paths = self._staged.system, self._paths(xs)[1].copy()
        paths[:, [system.outputs[name] for name in self._staged.targets]] = paths[:, system.width :]
        return paths[:, : system.width]

    def _in_pieces(self, work: Callable[[Array], T], xs: Array) -> list[T]:
        return [work(xs)]

    def _carried_on(self, x: Array, days: int) -> Array:
        staged, past = self._staged, self._observed_paths(x[None])
        later = self._run_on(staged.random_system, x[None], self._paths(x[None])[1], days, None)
        return np.concatenate([past, later[..., 1:] + (past[..., -1:] - later[..., :1])], axis=-1)

    def _run_on(
        self,
        system: System,
        xs: Array,
        paths: Array,
        days: int,
        inputs: object,
        seed: int | None = None,
        first_run: int = 0,
    ) -> Array:
        staged, people = self._staged, len(self._staged.model.states)
        return run_system(
            system,
            staged.arguments(xs)[:, -1:],
            np.pad(paths[:, :people, -1], ((0, 0), (0, system.states - people))),
            stage_starts=[],
            days=days,
            population=staged.population,
            substeps=self.statement.substeps or 1,
            threads=self._threads,
            inputs=with_future(self.data, staged.model, staged.inputs, days, inputs)[0],
            seed=seed,
            first_run=first_run,
            resumed=staged.days,
        )

    def _project(
        self, xs: Array, request: ForecastRequest, inputs: Array | None
    ) -> list[dict[str, Array]]:
        lags = max(len(seen.delay) for seen in self.noises.values())
        first_day, self._threads = max(self._staged.days - lags - _RECENT_DAYS, 0), request.threads
        xs, paths = self._filtered(xs, len(xs), first_day, request.seed)
        return project(self._staged, xs, request, inputs, paths.reshape(len(xs), -1))

    def outcomes(self, xs: Array, request: ForecastRequest, threshold: float | None) -> Outcomes:
        staged, days, seed, self._threads = (
            self._staged,
            request.days,
            request.seed,
            request.threads,
        )
        system = build_system(
            staged.model, outbreak_series(staged.model), remainder=False, stochastic=True
        )
        xs, paths = self._filtered(xs, len(xs), staged.days, seed)

        def draw(first: int, count: int) -> Array:
            part = slice(first, first + count)
            runs = self._run_on(system, xs[part], paths[part], days, request.inputs, seed, first)
            if np.isnan(runs[..., -1]).any():
                raise ModelError(f"A rate of {self.label} turns negative or NaN after the data.")
            return runs

        return outcomes_of(system, draw, len(xs), days, staged.population, threshold, seed)


def _equations_fit(staged: StagedModel, known: Optimum | None, threads: int) -> Optimum:
    if known is not None:
        return known
    try:
        search = Search(Auto(starts=8, patience=0), 0, threads)
        return search.run(staged.objective, staged.variables.space, [staged.neutral()])
    except ModelError:
        # The equations may fail where whole people cannot.
        return Optimum(staged.variables.typical, np.inf)


def _substeps(staged: StagedModel, x: Array) -> int:
    def mean(substeps: int) -> Array:
        schedule = staged.schedule_with(substeps, staged.inputs)
        states = range(len(staged.model.states))
        return np.asarray(
            _core.simulate(staged.random_system.core, schedule, states, x[None], 1)[0]
        )

    return unbiased_substeps(mean, _MEAN_TOLERANCE, _MOST_SUBSTEPS)
