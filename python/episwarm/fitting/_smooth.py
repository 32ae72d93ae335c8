"""Fits of a compartmental model whose rates follow random walks."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError, listing
from .._search import Optimum, Search
from ._compartmental import Compartmental
from ._formulation import Formulation
from ._posterior import Posterior
from ._priors import SMOOTH_STEP
from ._solver import accurate
from ._walks import SWEEPS, WalkPosterior, check_optimizer, walk_outcome

_PRIOR = _core.WalkPrior(step=SMOOTH_STEP, spread=1.0, tail_df=2.0, persistence=0.0)


class Smooth(Compartmental):
    """A staged model with a stage every few days."""

    is_smooth = True
    _threads = 0

    @cached_property
    def _rates(self) -> _core.SmoothRates:
        staged = self._staged
        if not staged.varying:
            raise ModelError(f"stages='smooth' needs a rate to vary; {self.label} has none free.")
        return _core.SmoothRates(
            staged.system.core,
            staged.schedule,
            staged.observed_outputs(),
            [staged.column(key) for key in staged.varying],
            staged.priors(smoothing={}),
            self.space.bounds[:, 0].tolist(),
            self.space.bounds[:, 1].tolist(),
            staged.neutral().tolist(),
            staged.system.states - len(staged.model.states),
        )

    @cached_property
    def _walks(self) -> _core.WalkPosterior:
        return self._rates.posterior(_PRIOR, self._threads, SWEEPS)

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        check_optimizer(search)
        smooth = self
        if self.statement.substeps is None:
            smooth = self._of(accurate(self._staged, self._rates.rough_estimate(_PRIOR))[0])
            smooth._threads = search.threads
            finer = accurate(smooth._staged, smooth._walks.estimate)[0]
            # The check itself halves the step once.
            smooth = self._of(finer) if finer.substeps > 2 * smooth._staged.substeps else smooth
        smooth._threads = search.threads
        return smooth, walk_outcome(smooth._walks, smooth.objective)

    def posterior(self, x: Array, loss: float, threads: int) -> Posterior:
        self._threads = threads
        return WalkPosterior(self._walks, self.objective, self.space, threads)

    def warnings(self, x: Array) -> list[str]:
        bounds, names = self.space.bounds, np.array([one.partition("[")[0] for one in self.names])
        held = np.isclose(x[:, None], bounds, rtol=1e-3, atol=0).any(axis=1)
        keys = dict.fromkeys(names[held & (names != "dispersion")])
        tight = [f"At a bound, which may be too tight: {listing(keys)}."] if keys else []
        return [*super().warnings(x), *tight]
