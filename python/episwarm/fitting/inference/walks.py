"""The posterior of rates that follow random walks."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.notes import Note
from ..._base.progress import progress_bar
from ..._search import Optimum, Search
from ...optimizers import LM, Optimizer
from .._priors import Coordinates, core_priors
from ..processes.compartments.equations import Equations
from ..processes.process import Process
from ..processes.renewal.process import RenewalProcess
from .chains import MOST_KEPT_VALUES, Chains
from .diagnosis import at_bound, bound_notes
from .inference import Inference, P, PosteriorWith, Solution, once
from .posterior import Draws, Placement, Posterior
from .stages import accurate

# Guard: the budget of MCMC.
_CHAINS, _KEPT_STATES, _FIRST_THIN, _MOST_THIN = 4, 500, 4, 64
_MOST_MOVED_VALUES = 1e8
# Guard: a posterior mean never lies quite on a bound.
_AT_BOUND = 1e-4


class WalkPosterior(Posterior):
    """A mixture of Laplace approximations, over the sizes of the steps and of the noise."""

    def __init__(
        self, process: Process, walks: Callable[[int], _core.WalkPosterior], threads: int
    ) -> None:
        self._walks = walks(threads)
        super().__init__(process.objective, process.space, self._walks.estimate, 1.0, threads)

    def laplace(self, count: int, seed: int) -> Draws:
        return Draws(self.normal_draws(count, seed))

    def normal_draws(self, count: int, seed: int) -> Array:
        return self._walks.draws(count, seed, self._threads)

    def placement(self) -> Placement:
        return Placement.UNCHECKED

    def chains(self, seed: int) -> Iterator[Chains]:
        kept, thin = _KEPT_STATES, _FIRST_THIN
        while True:
            states = self._walks.sample(_CHAINS, kept, thin, seed, self._threads)
            spent = max(
                kept * thin / (_KEPT_STATES * _MOST_THIN),
                4 * thin * states.size / _MOST_MOVED_VALUES,
            )
            yield Chains(states.reshape(kept, _CHAINS, -1), spent, self._threads)
            if 2 * states.size > MOST_KEPT_VALUES:
                return
            kept, thin = (kept, 4 * thin) if thin < _MOST_THIN else (2 * kept, thin)

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        raise ModelError("Smooth rates are integrated over, and have no profile. Use 'mcmc'.")


class WalkSampling(Inference[P]):
    """Its estimate is a posterior mean."""

    band_draws = 960

    @abstractmethod
    def walks(self, process: P, threads: int) -> _core.WalkPosterior: ...

    def posterior(self, process: P, optimum: Optimum) -> PosteriorWith:
        return partial(WalkPosterior, process, once(partial(self.walks, process)))

    def diagnose(self, solution: Solution, threads: int) -> list[Note]:
        process = solution.process
        return [*bound_notes(process, at_bound(process, solution.optimum.x, _AT_BOUND))]

    def describe(self, solution: Solution) -> str:
        return "at the posterior mean of smooth rates"


class RenewalWalk(WalkSampling[RenewalProcess]):
    def walks(self, process: RenewalProcess, threads: int) -> _core.WalkPosterior:
        return process.objective.posterior(threads, _core.WALK_SWEEPS)

    def solve(self, process: RenewalProcess, known: Optimum | None, search: Search) -> Solution:
        with progress_bar("Rt", search.progress, None):
            return _solution(process, self.walks(process, search.threads), LM())


class SmoothRates(WalkSampling[Equations]):
    def walks(self, process: Equations, threads: int) -> _core.WalkPosterior:
        return _for_core(process).posterior(_core.SMOOTH_RATES_WALK, threads, _core.WALK_SWEEPS)

    def solve(self, process: Equations, known: Optimum | None, search: Search) -> Solution:
        with progress_bar("smooth rates", search.progress, None):
            return self._accurately(process, search)

    def _accurately(self, process: Equations, search: Search) -> Solution:
        if process.settings.substeps is not None:
            return _solution(process, self.walks(process, search.threads), search.optimizer)
        process = accurate(process, _for_core(process).rough_estimate(_core.SMOOTH_RATES_WALK))
        walks = self.walks(process, search.threads)
        finer = accurate(process, walks.estimate)
        # The check itself halves the step once.
        if finer.staged.substeps > 2 * process.staged.substeps:
            process, walks = finer, self.walks(finer, search.threads)
        return _solution(process, walks, search.optimizer)


def _for_core(process: Equations) -> _core.SmoothRates:
    staged, setup = process.staged, process.staged.setup
    if not staged.varying:
        raise ModelError(f"stages='smooth' needs a rate to vary; {process.label} has none free.")
    return _core.SmoothRates(
        setup.system.core,
        staged.schedule(staged.substeps, setup.inputs),
        staged.outputs(),
        [staged.column(key) for key in staged.varying],
        core_priors(staged.own_priors(), staged.variables, Coordinates.LOGARITHMIC),
        process.space.bounds[:, 0].tolist(),
        process.space.bounds[:, 1].tolist(),
        staged.neutral().tolist(),
        setup.system.states - len(setup.model.states),
    )


def _solution(process: Process, walks: _core.WalkPosterior, optimizer: Optimizer) -> Solution:
    x, steps = walks.estimate, walks.linearisations
    loss = float(process.objective.losses(x[None], 1)[0])
    optimum = Optimum(x, loss, steps, history=np.array([[steps, loss]]))
    return Solution(process, optimum, optimizer, partial(WalkPosterior, process, lambda _: walks))
