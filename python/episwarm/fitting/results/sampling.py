"""A fit's draws and intervals, with the chains that they come from."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arguments import choice, whole_number
from ..._base.errors import ModelError
from ..._base.limits import MOST_DRAWS
from ..._base.notes import Note, caution, info
from ..inference.chains import LOOSE_R_HAT, USUAL_SIZE, Chains, KeptChains
from ..inference.inference import Solution, once
from ..inference.intervals import chain_ends, laplace_ends, profile_ends
from ..inference.posterior import SAMPLERS, Draws, Placement, Posterior

# Guard: a limit on memory.
_MOST_DRAWN_VALUES = 80_000_000
# Guard: MCMC that nobody asked for takes so many estimates, and this share of its usual budget.
_MOST_CORRECTED, _CORRECTION_BUDGET = 64, 0.1

_CORRECTED = info(
    "laplace-corrected",
    "Importance weights show that the Laplace approximation is misplaced, so these are from MCMC.",
)
_MISPLACED = caution(
    "laplace-misplaced",
    "Importance weights show that the Laplace approximation is misplaced, and a short run of MCMC "
    "cannot mend it. Use method='mcmc'.",
)
_NOT_NORMAL = caution(
    "not-normal",
    "The posterior is far from normal, so these intervals are rough. Use method='mcmc'.",
)


class Sampling:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._size, self._kept = solution, len(solution.optimum.x), KeptChains()
        # A cycle through `self` would hold each region's posterior until the collector next ran.
        self._placement = once(lambda threads: solution.posterior(threads).placement())

    def posterior(self, threads: int) -> Posterior:
        if not self._size:
            raise ModelError("Every parameter is fixed, so there is no uncertainty to estimate.")
        return self._solution.posterior(threads)

    def chains(
        self, seed: int, threads: int, ess: int, least_states: int = 0, budget: float = 1
    ) -> Chains:
        sampler = self.posterior(threads).chains
        return self._kept.get(sampler, seed, ess, least_states, budget)

    def draws(
        self, count: int, method: str, seed: int, threads: int, ess: int = USUAL_SIZE
    ) -> Draws:
        self._check_count(count)
        if not self._size:
            return Draws(np.empty((count, 0)))
        if choice("method", method, SAMPLERS) == "laplace":
            return self.posterior(threads).laplace(count, seed)
        chains = self.chains(seed, threads, ess, count)
        return Draws(chains.chosen(count, seed), chains.notes(ess))

    def checked_draws(self, count: int, method: str, seed: int, threads: int, ess: int) -> Draws:
        """Those of MCMC stand in for a Laplace approximation that is misplaced."""
        self._check_count(count)
        chains, notes = self._correction(method, seed, threads, count)
        if chains:
            return Draws(chains.chosen(count, seed), notes)
        values, own = self.draws(count, method, seed, threads, ess)
        return Draws(values, own or notes)

    def intervals(
        self, level: float, method: str, seed: int, threads: int, ess: int
    ) -> tuple[dict[str, Any], tuple[Note, ...]]:
        """Columns with a value for each estimate."""
        if choice("method", method, (*SAMPLERS, "profile")) == "profile":
            return profile_ends(self.posterior(threads), level), ()
        if method == "mcmc":
            run = self.chains(seed, threads, ess)
            mixing = {**run.mixing._asdict(), "converged": run.converged(ess)}
            return chain_ends(run, level) | mixing, run.notes(ess)
        chains, notes = self._correction(method, seed, threads, 0)
        ends = (
            chain_ends(chains, level)
            if chains
            else laplace_ends(self.posterior(threads), level, seed)
        )
        return ends, notes

    def _check_count(self, count: int) -> None:
        whole_number("draws", count, 1, min(MOST_DRAWS, _MOST_DRAWN_VALUES // max(self._size, 1)))

    def _correction(
        self, method: str, seed: int, threads: int, count: int
    ) -> tuple[Chains | None, tuple[Note, ...]]:
        if method != "laplace" or not (
            self._size and self._solution.process.settings.is_likelihood
        ):
            return None, ()
        if (placement := self._placement(threads)) is not Placement.MISPLACED:
            return None, (_NOT_NORMAL,) if placement is Placement.FAR_FROM_NORMAL else ()
        if self._size <= _MOST_CORRECTED:
            chains = self.chains(seed, threads, USUAL_SIZE, count, _CORRECTION_BUDGET)
            if chains.mixing.r_hat.max() <= LOOSE_R_HAT:
                return chains, (_CORRECTED,)
        return None, (_MISPLACED,)
