"""An optimiser with its seed, threads and progress bar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._base.arguments import Array, resolve_seed, resolve_threads
from .._base.progress import progress_bar
from ..optimizers import Optimizer, SciPyMethod, core_options, resolve_optimizer
from ._optimum import Optimum
from ._space import Space


@dataclass(frozen=True)
class Search:
    optimizer: Optimizer
    seed: int
    threads: int = 0
    progress: bool | None = False

    @classmethod
    def of(
        cls,
        optimizer: Optimizer | str,
        seed: int | None,
        threads: int | None,
        progress: bool | None,
    ) -> Search:
        return cls(
            resolve_optimizer(optimizer), resolve_seed(seed), resolve_threads(threads), progress
        )

    def using(self, optimizer: Optimizer) -> Search:
        """For a short step beside the main search."""
        return replace(self, optimizer=optimizer, progress=False)

    def run(
        self, objective: _core.Objective, space: Space, starts: Sequence[Array] = ()
    ) -> Optimum:
        """A space with groups is searched by Gauss-Newton steps from the first start."""
        if not len(space.bounds):
            loss = float(objective.losses(np.empty((1, 0)), 1)[0])
            return Optimum(np.empty(0), loss, 1, history=np.array([[1, loss]]))
        lower, upper = space.bounds.T
        inside = [np.clip(start, lower, upper) for start in starts]
        with progress_bar(self.optimizer.name, self.progress, unit="%") as advance:

            def report(share: float) -> None:
                advance(int(100 * share), 100)

            if isinstance(self.optimizer, SciPyMethod):
                from ._scipy_methods import SciPyRun

                box = space.box(self.optimizer.linear)
                run = SciPyRun(objective, box, self.optimizer, self.threads)
                optimum = run.minimize(self.seed, inside, report)
            else:
                result = _core.minimize(
                    objective,
                    lower,
                    upper,
                    self.optimizer.name,
                    core_options(self.optimizer),
                    self.seed,
                    self.threads,
                    self.optimizer.evaluations,
                    inside,
                    report,
                    self.optimizer.linear,
                    space.knees,
                    space.common,
                    space.groups,
                )
                optimum = Optimum.of(result)
            report(1)
        return optimum
