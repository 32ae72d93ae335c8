"""How far the parameters could be from their estimates."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, choice, whole_number
from .._base.errors import ModelError
from .._base.progress import progress_bar
from .._search import Search, Space
from ..optimizers import LM
from ._convergence import GOOD_R_HAT, GOOD_SIZE, mixing

SAMPLERS = ("laplace", "mcmc")
MOST_DRAWS = 100_000
_MOST_DRAWN_VALUES = 80_000_000
_KEPT_STATES = 200
_MOST_THIN = 160
_MOST_EVALUATIONS = 6e6
_PROFILE_POINTS = 12
# MCMC and profiles of a network work on its dense normal matrix.
_MOST_DENSE = 300
# Shares of the draws from which trouble with them is worth a warning.
_NOTABLE_REFITS, _NOTABLE_FAILURES = 0.5, 0.05


class Draws(NamedTuple):
    values: Array  # a row a draw
    warnings: tuple[str, ...] = ()


class Posterior:
    """The posterior around one fit: `exp(-loss / temperature)`, within the space's bounds."""

    def __init__(
        self, objective: _core.Objective, space: Space, x: Array, temperature: float, threads: int
    ) -> None:
        self._objective, self._space, self._x = objective, space, x.clip(*space.bounds.T)
        self._temperature, self._threads = temperature, threads

    @cached_property
    def _box(self) -> _core.Box:
        return self._space.box()

    @cached_property
    def _dense(self) -> _core.Posterior:
        return _core.Posterior(self._objective, self._box, self._temperature, self._threads)

    @cached_property
    def _arrowhead(self) -> _core.Arrowhead:
        _, _, common, groups = self._space
        return _core.Arrowhead(self._objective, self._x, common, groups, self._threads)

    @cached_property
    def mode(self) -> Array:
        """On the search scale, where the bounds are 0 and 1."""
        return self._box.to_unit(self._x)

    def unit_spreads(self) -> Array:
        """Standard deviations on that scale."""
        if self._space.groups:
            lower, upper = self._space.bounds.T
            spreads: Array = self._arrowhead.spreads() / np.log(upper / lower)
            return spreads
        return np.sqrt(np.diag(self._dense.covariance(self.mode)))

    def at(self, unit: Array) -> Array:
        return self._box.from_unit(np.atleast_2d(unit.clip(0, 1)))

    def draws(self, count: int, method: str, seed: int) -> Draws:
        whole_number("draws", count, 1, min(MOST_DRAWS, _MOST_DRAWN_VALUES // len(self._x)))
        if choice("method", method, SAMPLERS) == "mcmc":
            chains = self.chains(seed)
            states = chains.reshape(-1, len(self._x))
            chosen = np.random.default_rng(seed).choice(len(states), count, count > len(states))
            return Draws(states[chosen], _unmixed(chains))
        return self._laplace(count, seed)

    def _laplace(self, count: int, seed: int) -> Draws:
        if self._space.groups:
            return Draws(self.normal_draws(count, seed))
        unit, refitted, failed = self._dense.bent(self.mode, count, seed)
        return Draws(self.at(unit), _not_normal(count, refitted, len(failed)))

    def normal_draws(self, count: int, seed: int) -> Array:
        """The approximation's own marginals, not bent onto any ridge."""
        if not self._space.groups:
            return self.at(self._dense.laplace(self.mode, count, seed))
        values = self._arrowhead.draw(count, seed)
        np.exp(values, out=values)
        values *= self._x
        return values.clip(*self._space.bounds.T, out=values)

    def chains(self, seed: int) -> Array:
        """MCMC states as [step, walker, variable], run longer until they agree or cost too much."""
        self._require_small("MCMC")
        count = 16 * max(3, -(-len(self.mode) // 4))
        walkers, thin = self._dense.bent(self.mode, count, seed)[0], 5
        with progress_bar("mcmc", None, unit="step") as advance:
            while True:
                steps = _KEPT_STATES * thin
                chains, _ = self._dense.sample(walkers, steps // 4, _KEPT_STATES, thin, seed + thin)
                advance(steps, None)
                is_spent = thin >= _MOST_THIN or 2 * steps * count > _MOST_EVALUATIONS
                if is_spent or mixing(chains).converged.all():
                    return self.at(chains.reshape(-1, len(self.mode))).reshape(chains.shape)
                walkers, thin = chains[-1], 2 * thin

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        """Twice the log likelihood lost at each value of one variable, the others refitted.

        It walks out on both sides until that passes `deviance`, or a bound is reached.
        """
        self._require_small("A profile")
        least = self._objective.losses(self._x[None], 1)[0]
        found = {float(self._x[index]): 0.0}
        search = Search(LM(rough=False, iterations=200, tolerance=1e-7), 0, self._threads)
        covariance = self._dense.covariance(self.mode)[index]
        for side in (-1, 1):
            stride = side * np.sqrt(deviance * covariance[index]) / 4
            unit, lost = self.mode.copy(), 0.0
            for _ in range(2 * _PROFILE_POINTS):
                if lost > deviance or unit[index] == (side > 0):
                    break
                start = self.at(unit + stride * covariance / covariance[index])[0]
                bounds = self._space.bounds.copy()
                bounds[index] = start[index]
                outcome = search.run(self._objective, Space(bounds, self._space.knees), [start])
                unit, before = self._box.to_unit(outcome.x), lost
                lost = found[float(start[index])] = 2 * (outcome.loss - least) / self._temperature
                stride *= 1.5 if lost - before < deviance / _PROFILE_POINTS else 1
        return pd.Series(found, name="deviance").sort_index()

    def _require_small(self, work: str) -> None:
        if self._space.groups and len(self._x) > _MOST_DENSE:
            raise ModelError(
                f"{work} takes at most {_MOST_DENSE} estimates of a network; this fit has "
                f"{len(self._x):,}. Use method='laplace'."
            )


def _not_normal(count: int, refitted: int, failed: int) -> tuple[str, ...]:
    if refitted + failed < _NOTABLE_REFITS * count and failed < _NOTABLE_FAILURES * count:
        return ()
    short = f" {failed:,} failed even so, and lie too near the estimate." * bool(failed)
    return (
        f"The posterior is far from normal: {refitted + failed:,} of {count:,} Laplace draws "
        f"missed the data, and were refitted one by one.{short} Intervals are approximate; "
        "method='mcmc' checks them.",
    )


def _unmixed(chains: Array) -> tuple[str, ...]:
    r_hat, size, converged = mixing(chains)
    if converged.all():
        return ()
    return (
        f"MCMC did not converge for {(~converged).sum()} of {len(converged)} estimates: R-hat "
        f"is up to {r_hat.max():.2f} ({GOOD_R_HAT} is wanted), and the effective size down to "
        f"{size.min():.0f} ({GOOD_SIZE}). Intervals may be too narrow.",
    )
