"""How far the parameters could be from their estimates."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import _core
from .._arguments import Array, choice, whole_number
from .._progress import progress_bar
from .._search import Search
from ..optimizers import LM
from ._convergence import effective_size, r_hat

SAMPLERS = ("laplace", "mcmc")
MOST_DRAWS = 100_000
_KEPT_STATES = 200
_MOST_THIN = 160
_MOST_EVALUATIONS = 6e6
GOOD_R_HAT, GOOD_SIZE = 1.05, 400
_PROFILE_POINTS = 12


class Uncertainty:
    """The posterior around one fit."""

    def __init__(
        self, objective: _core.Objective, bounds: Array, x: Array, temperature: float, threads: int
    ) -> None:
        self._objective, self._bounds, self._x = objective, bounds, x
        self._temperature, self._threads = temperature, threads
        self._box = _core.Box(*bounds.T)
        self.mode = self._box.to_unit(x)
        self._posterior = _core.Posterior(objective, self._box, self._temperature, threads)

    def unit_spreads(self) -> Array:
        """Standard deviations on the search scale, where the bounds are 0 and 1."""
        return np.sqrt(np.diag(self._posterior.covariance(self.mode)))

    def at(self, unit: Array) -> Array:
        return self._box.from_unit(np.atleast_2d(unit.clip(0, 1)))

    def draws(self, count: int, method: str, seed: int) -> Array:
        whole_number("draws", count, 1, MOST_DRAWS)
        if choice("method", method, SAMPLERS) == "laplace":
            return self.at(self._posterior.laplace(self.mode, count, seed, bend=True))
        states = self.chains(seed).reshape(-1, len(self.mode))
        return states[np.random.default_rng(seed).choice(len(states), count, count > len(states))]

    def normal_draws(self, count: int, seed: int) -> Array:
        """The approximation's own marginals; unlike `draws`, not fit to be run as they are."""
        return self.at(self._posterior.laplace(self.mode, count, seed, bend=False))

    def chains(self, seed: int) -> Array:
        """MCMC states as [step, walker, variable], run longer until they agree or cost too much."""
        count = 16 * max(3, -(-len(self.mode) // 4))
        walkers = self._posterior.laplace(self.mode, count, seed, bend=True)
        thin = 5
        with progress_bar("mcmc", None, unit="step") as advance:
            while True:
                steps = _KEPT_STATES * thin
                chains, _ = self._posterior.sample(
                    walkers, steps // 4, _KEPT_STATES, thin, seed + thin
                )
                advance(steps, None)
                mixed = (
                    r_hat(chains).max() < GOOD_R_HAT and effective_size(chains).min() > GOOD_SIZE
                )
                if mixed or thin >= _MOST_THIN or 2 * steps * count > _MOST_EVALUATIONS:
                    return self.at(chains.reshape(-1, len(self.mode))).reshape(chains.shape)
                walkers, thin = chains[-1], 2 * thin

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        """Twice the log likelihood lost at each value of one variable, the others refitted.

        It walks out on both sides until that passes `deviance`, or a bound is reached.
        """
        least = self._objective.losses(self._x[None], 1)[0]
        found = {float(self._x[index]): 0.0}
        search = Search(LM(rough=False, iterations=200, tolerance=1e-7), 0, self._threads)
        covariance = self._posterior.covariance(self.mode)[index]
        for side in (-1, 1):
            stride = side * np.sqrt(deviance * covariance[index]) / 4
            unit, lost = self.mode.copy(), 0.0
            for _ in range(2 * _PROFILE_POINTS):
                if lost > deviance or unit[index] == (side > 0):
                    break
                start = self.at(unit + stride * covariance / covariance[index])[0]
                bounds = self._bounds.copy()
                bounds[index] = start[index]
                outcome = search.run(self._objective, bounds, [start])
                unit, before = self._box.to_unit(outcome.x), lost
                lost = found[float(start[index])] = 2 * (outcome.loss - least) / self._temperature
                stride *= 1.5 if lost - before < deviance / _PROFILE_POINTS else 1
        return pd.Series(found, name="deviance").sort_index()
