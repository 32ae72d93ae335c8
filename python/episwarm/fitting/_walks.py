"""The posterior of rates that follow random walks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError
from .._search import Optimum, Search, Space
from ..optimizers import LM, Auto
from ._convergence import mixing
from ._posterior import Draws, Posterior

SWEEPS = 160
MOST_SMOOTH_DAYS = 15_000
_CHAINS, _KEPT_STATES, _THINS = 4, 500, (4, 16, 64)
_MOST_MOVED_VALUES = 1e8


class WalkPosterior(Posterior):
    """A mixture of Laplace approximations, over the sizes of the steps and of the noise."""

    def __init__(
        self, walks: _core.WalkPosterior, objective: _core.Objective, space: Space, threads: int
    ) -> None:
        super().__init__(objective, space, walks.estimate, 1.0, threads)
        self._walks = walks

    def _laplace(self, count: int, seed: int) -> Draws:
        return Draws(self.normal_draws(count, seed))

    def normal_draws(self, count: int, seed: int) -> Array:
        return self._walks.draws(count, seed, self._threads)

    def chains(self, seed: int) -> Array:
        for thin in _THINS:
            states = self._walks.sample(_CHAINS, _KEPT_STATES, thin, seed, self._threads)
            chains = states.reshape(_KEPT_STATES, _CHAINS, -1)
            if 4 * thin * states.size > _MOST_MOVED_VALUES or mixing(chains).converged.all():
                break
        return chains

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        raise ModelError("Smooth rates are integrated over, and have no profile. Use 'mcmc'.")


def check_days(days: int) -> None:
    if days > MOST_SMOOTH_DAYS:
        raise ModelError(
            f"Smooth rates take at most {MOST_SMOOTH_DAYS:,} days; the data have {days:,}. "
            "Choose dates with between."
        )


def check_optimizer(search: Search) -> None:
    if search.optimizer not in (Auto(), LM()):
        raise ModelError(
            "Smooth rates are integrated over by their own method, and take no optimizer; "
            f"got {search.optimizer.name}."
        )


def walk_outcome(walks: _core.WalkPosterior, objective: _core.Objective) -> Optimum:
    x, steps = walks.estimate, walks.linearisations
    loss = float(objective.losses(x[None], 1)[0])
    return Optimum(x, loss, steps, history=np.array([[steps, loss]]))
