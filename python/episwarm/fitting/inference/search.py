"""A search for the best vector, with the posterior around it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.limits import MOST_VARIABLES
from ..._base.notes import Note
from ..._search import Optimum, Search, Space
from ...optimizers import LM, Auto, Optimizer
from ..processes.process import Process
from .diagnosis import at_bound, bound_notes, search_notes, vague_notes
from .inference import Inference, P, PosteriorWith, Solution
from .posterior import Posterior

# Guard: a descent ends on a bound to within rounding.
_AT_BOUND = 1e-6


@dataclass(frozen=True)
class Optimisation(Inference[P]):
    has_rigid_bands = True

    guesses: Sequence[Array] = ()
    descents: int | None = None  # that "auto" makes, where the guesses leave little to find
    # What runs for "auto", given its budget: a paper's search, which has no end but that.
    published: Callable[[int | None], Optimizer] | None = None
    # By how much errors that last widen the posterior at a vector.
    variance_inflation: Callable[[Array], float] | None = None

    def solve(self, process: P, known: Optimum | None, search: Search) -> Solution:
        optimizer, space = search.optimizer, process.space
        is_left_to_us = isinstance(optimizer, Auto) and not (optimizer.starts or optimizer.patience)
        if self.published and is_left_to_us:
            optimizer = self.published(optimizer.evaluations)
        if space.groups and not is_left_to_us:
            space = _without_groups(space, optimizer)
        search = replace(search, optimizer=with_descents(optimizer, self.descents))
        optimum = search.run(process.objective, space, self.guesses)
        if self.published and optimizer == self.published(None):
            optimum = replace(optimum, finished=True)
        return Solution(process, optimum, optimizer, self.posterior(process, optimum))

    def posterior(self, process: P, optimum: Optimum) -> PosteriorWith:
        return partial(self._posterior, process, optimum)

    def _posterior(self, process: P, optimum: Optimum, threads: int) -> Posterior:
        temperature = _temperature(process, optimum.loss)
        if self.variance_inflation:
            temperature *= self.variance_inflation(optimum.x)
        space, sampled, mode = process.space, process.sampled, optimum.x
        if sampled is not process.objective:
            mode = Search(LM(rough=False), 0, threads).run(sampled, space, [mode]).x
        profiled = process.objective, optimum.x
        return Posterior(
            sampled, space, mode, temperature, threads, profiled, process.differentiable
        )

    def diagnose(self, solution: Solution, threads: int) -> list[Note]:
        process, optimum, _, posterior = solution
        held = at_bound(process, optimum.x, _AT_BOUND)
        return [
            *search_notes(process, optimum),
            *bound_notes(process, held),
            *vague_notes(process, optimum.x, posterior(threads), held),
        ]

    def describe(self, solution: Solution) -> str:
        return f"by {solution.optimizer.name} in {solution.optimum.evaluations:,} evaluations"


def with_descents(optimizer: Optimizer, descents: int | None) -> Optimizer:
    """Has "auto" make so many and no more, unless it was told otherwise."""
    if descents is None or not isinstance(optimizer, Auto):
        return optimizer
    return replace(optimizer, starts=optimizer.starts or descents, patience=optimizer.patience or 0)


def _without_groups(space: Space, optimizer: Optimizer) -> Space:
    if len(space.bounds) > MOST_VARIABLES:
        raise ModelError(
            f"This fit has {len(space.bounds):,} variables, and {optimizer.name} takes at most "
            f"{MOST_VARIABLES:,}. Leave the optimizer at 'auto'."
        )
    return Space(space.bounds)


def _temperature(process: Process, loss: float) -> float:
    """What to divide the loss by to read it as a negative log likelihood.

    A plain distance is taken as independent errors, normal or for `l1` Laplace, of the size that
    the fit left.
    """
    if process.settings.is_likelihood:
        return 1.0
    freedom = max(process.observations.size - len(process.estimates), 1)
    return max(loss, 1e-12) / freedom * (1 if process.settings.loss == "l1" else 2)
