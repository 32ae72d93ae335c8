"""Maximising a particle filter's likelihood, which is too noisy to have a curvature."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError, SamplingWarning
from ..._base.notes import Note, caution
from ..._base.progress import progress_bar
from ..._search import Optimum, Search
from ...models.accuracy import unbiased_substeps
from ...optimizers import Auto
from ..processes.compartments.random_steps import RandomSteps
from .chains import MOST_KEPT_VALUES, Chains
from .diagnosis import at_bound, bound_notes, search_notes
from .inference import Inference, PosteriorWith, Solution, once
from .posterior import Draws, Placement, Posterior
from .stages import choose_stages

# Guard: a filter runs thousands of times, so its step is coarser than a simulation's.
_MEAN_TOLERANCE, _MOST_SUBSTEPS = 0.05, 16
# Guard: the budgets of a swarm, and of MCMC.
_SWARM_PASSES = 4000
_WALKERS, _BURN_IN, _KEPT_STATES = 16, 100, 400
# Guard: the particles' variables walk, so their mean never lies quite on a bound.
_AT_BOUND = 0.01
# Guard: fewer effective draws than this are worth a note.
_TOO_FEW = 50


class IteratedFiltering(Inference[RandomSteps]):
    """IF2 from the equations' fit and from random starts, or from where a swarm ends."""

    def settle(
        self, process: RandomSteps, threads: int, progress: bool | None
    ) -> tuple[RandomSteps, Optimum | None]:
        process, known = choose_stages(process, threads, progress)
        if process.settings.substeps is None:
            known = known or _fit_equations(process, threads)
            mean = partial(process.mean_states, known.x)
            process = process.with_substeps(
                unbiased_substeps(mean, _MEAN_TOLERANCE, _MOST_SUBSTEPS)
            )
        return process, known

    def solve(self, process: RandomSteps, known: Optimum | None, search: Search) -> Solution:
        optimizer, seed, threads = search.optimizer, search.seed, search.threads
        particles, space = process.filter(seed), process.space
        guesses = [(known or _fit_equations(process, threads)).x, process.staged.variables.typical]
        box = space.box(optimizer.linear) if len(space.bounds) else None
        starts, searched, budget = None, 0, optimizer.evaluations
        if isinstance(optimizer, Auto):
            starts = optimizer.starts
        elif box is not None:
            swarm = replace(optimizer, evaluations=budget or _SWARM_PASSES)
            found = replace(search, optimizer=swarm).run(particles, space, guesses)
            guesses, searched = [found.x], found.evaluations
        with progress_bar("filtering", search.progress, unit="round") as advance:
            result = _core.iterated_filtering(
                particles, box, guesses, starts, searched, budget, seed, threads, advance
            )
        optimum = Optimum.of(result)
        return Solution(process, optimum, optimizer, self.posterior(process, optimum))

    def posterior(self, process: RandomSteps, optimum: Optimum) -> PosteriorWith:
        sample = once(partial(_importance_sample, process, optimum.x))
        return partial(ParticlePosterior, process, optimum.x, sample)

    def diagnose(self, solution: Solution, threads: int) -> list[Note]:
        process, optimum, *_ = solution
        held = at_bound(process, optimum.x, _AT_BOUND)
        return [*search_notes(process, optimum), *bound_notes(process, held)]

    def describe(self, solution: Solution) -> str:
        settings = solution.process.settings
        steps = "1 step" if settings.substeps == 1 else f"{settings.substeps} steps"
        return (
            f"by iterated filtering with {settings.particles:,} particles at {steps} a day, "
            f"in {solution.optimum.evaluations:,} passes"
        )

    def log_likelihood(self, process: RandomSteps, optimum: Optimum) -> float:
        """The loss is the mean of several passes, and so the better estimate."""
        return float(process.objective.penalties(optimum.x[None])[0] - optimum.loss)


class _Sample(NamedTuple):
    points: Array  # in the unit cube
    weights: Array
    effective: float


class ParticlePosterior(Posterior):
    """Adaptive multiple importance sampling (Cornuet et al. 2012).

    The filter's likelihood is unbiased, so its noise costs draws and does not widen the result.
    """

    def __init__(
        self, process: RandomSteps, x: Array, sample: Callable[[int], _Sample], threads: int
    ) -> None:
        super().__init__(process.sampled, process.space, x, 1.0, threads)
        self._sample = partial(sample, threads)

    def _drawn(self, count: int, seed: int) -> Array:
        points, weights, _ = self._sample()
        return points[np.random.default_rng(seed).choice(len(points), count, p=weights)]

    def laplace(self, count: int, seed: int) -> Draws:
        values = self.at(self._drawn(count, seed))
        if (effective := self._sample().effective) >= _TOO_FEW:
            return Draws(values)
        text = (
            f"The parameters' uncertainty rests on {effective:.0f} effective draws, so intervals "
            "may be too narrow. Take more particles, or fix some parameters."
        )
        return Draws(values, (caution("few-effective-draws", text),))

    def normal_draws(self, count: int, seed: int) -> Array:
        values, notes = self.laplace(count, seed)
        for note in notes:
            warnings.warn(note, SamplingWarning, stacklevel=4)
        return values

    def placement(self) -> Placement:
        return Placement.UNCHECKED

    def chains(self, seed: int) -> Iterator[Chains]:
        """A walker keeps the estimate that it was accepted on, as in particle MCMC."""
        walkers, kept = self._drawn(_WALKERS * -(-len(self.mode) // 4), seed), _KEPT_STATES
        while kept == _KEPT_STATES or kept * walkers.size <= MOST_KEPT_VALUES:
            points, _ = self._dense.sample(walkers, _BURN_IN, kept, 1, seed)
            states = self.at(points.reshape(-1, len(self.mode))).reshape(points.shape)
            yield Chains(states, kept / _KEPT_STATES, self._threads)
            kept *= 2

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        raise ModelError("A filter's loss is too noisy for a profile. Use 'laplace' or 'mcmc'.")


def _importance_sample(process: RandomSteps, x: Array, threads: int) -> _Sample:
    box = process.space.box()
    mode = box.to_unit(x.clip(*process.space.bounds.T))
    with progress_bar("posterior", None, unit="round") as advance:
        posterior = _core.Posterior(process.sampled, box, 1.0, threads)
        return _Sample(*posterior.importance_sample(mode, 0, advance))


def _fit_equations(process: RandomSteps, threads: int) -> Optimum:
    staged = process.staged
    try:
        search = Search(Auto(starts=8, patience=0), 0, threads)
        return search.run(staged.objective, staged.space, [staged.neutral()])
    except ModelError:
        # The equations may fail where whole people cannot.
        return Optimum(staged.variables.typical, np.inf)
