"""How far the parameters could be from their estimates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.notes import Note, caution
from ..._base.progress import progress_bar
from ..._search import Space
from .chains import Chains
from .samplers import hamiltonian, walkers

SAMPLERS = ("laplace", "mcmc")
# Guard: MCMC and profiles of a network work on its dense normal matrix.
_MOST_DENSE = 300
# Guard: shares of the draws from which trouble with them is worth a note.
_NOTABLE_REFITS, _NOTABLE_FAILURES = 0.5, 0.05
# Guard: so many draws are weighed. They are misplaced if fewer count, or if the weights move a mean
# by this many standard deviations.
_WEIGHED_DRAWS, _FEWEST_EFFECTIVE, _NOTABLE_SHIFT = 256, 20, 0.5


class Placement(Enum):
    UNCHECKED = "unchecked"
    RIGHT = "right"
    MISPLACED = "misplaced"
    FAR_FROM_NORMAL = "so far from normal that its draws have no known density"


class Draws(NamedTuple):
    values: Array  # a row a draw
    warnings: tuple[Note, ...] = ()


class Posterior:
    """The posterior around one fit: `exp(-loss / temperature)`, within the space's bounds.

    Where the scale of the draws has another mode than the estimate, `profiled` is the objective
    of that estimate, with the estimate. `differentiable` gives the same objective with a
    gradient, if it can.
    """

    def __init__(
        self,
        objective: _core.Objective,
        space: Space,
        x: Array,
        temperature: float,
        threads: int,
        profiled: tuple[_core.Objective, Array] | None = None,
        differentiable: Callable[[], _core.Objective] | None = None,
    ) -> None:
        self._differentiable = differentiable
        self._profiled = profiled or (objective, x)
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

    def unit_sds(self) -> Array:
        """Standard deviations on that scale."""
        if self._space.groups:
            lower, upper = self._space.bounds.T
            sds: Array = self._arrowhead.spreads() / np.log(upper / lower)
            return sds
        return np.sqrt(np.diag(self._dense.covariance(self.mode)))

    def at(self, unit: Array) -> Array:
        return self._box.from_unit(np.atleast_2d(unit.clip(0, 1)))

    def laplace(self, count: int, seed: int) -> Draws:
        if self._space.groups:
            return Draws(self.normal_draws(count, seed))
        unit, refitted, failed = self._dense.bent(self.mode, count, seed)
        return Draws(self.at(unit), not_normal(count, refitted, len(failed)))

    def normal_draws(self, count: int, seed: int) -> Array:
        """The approximation's own marginals, not bent onto any ridge."""
        if not self._space.groups:
            return self.at(self._dense.laplace(self.mode, count, seed))
        values = self._arrowhead.draw(count, seed)
        np.exp(values, out=values)
        values *= self._x
        return values.clip(*self._space.bounds.T, out=values)

    def placement(self) -> Placement:
        """Of the Laplace approximation, by the importance weights of its draws."""
        if self._is_sparse or len(self._x) > _MOST_DENSE:
            return Placement.UNCHECKED
        points, refitted, failed = self._dense.bent(self.mode, _WEIGHED_DRAWS, 0)
        if not_normal(_WEIGHED_DRAWS, refitted, len(failed)):
            return Placement.FAR_FROM_NORMAL
        logs = self._dense.log_weights(self.mode, points)
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        # A bound moves the draws' own mean off the mode.
        expected = self._dense.laplace(self.mode, _WEIGHED_DRAWS, 0)
        shifts = np.abs(weights @ points - expected.mean(axis=0)) / expected.std(axis=0)
        is_right = weights @ weights < 1 / _FEWEST_EFFECTIVE and shifts.max() < _NOTABLE_SHIFT
        return Placement.RIGHT if is_right else Placement.MISPLACED

    def chains(self, seed: int) -> Iterator[Chains]:
        objective = self._differentiable() if self._differentiable else self._objective
        if objective.has_gradient:
            posterior = _core.Posterior(objective, self._box, self._temperature, self._threads)
            starts = self._starts(_core.Hamiltonian.chains, seed)
            return hamiltonian(posterior, self.mode, starts, self.at, seed, self._threads)
        self._require_small("MCMC")
        starts = self._starts(16 * max(3, -(-len(self.mode) // 4)), seed)
        return walkers(self._dense, starts, self.at, seed, self._threads)

    def _starts(self, count: int, seed: int) -> Array:
        return self._dense.bent(self.mode, count, seed)[0]

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        """Twice the log likelihood lost at each value of one variable, the others refitted.

        It walks out on both sides until that passes `deviance`, or a bound is reached.
        """
        self._require_small("A profile")
        objective, x = self._profiled
        with progress_bar("profile", None, unit="fit") as advance:
            found = _core.profile_deviance(
                objective,
                self._space.core,
                x.clip(*self._space.bounds.T),
                index,
                deviance,
                self._temperature,
                self._threads,
                advance,
            )
        return pd.Series(found, name="deviance")

    @property
    def _is_sparse(self) -> bool:
        return bool(self._space.groups)

    def _require_small(self, work: str) -> None:
        if self._is_sparse and len(self._x) > _MOST_DENSE:
            raise ModelError(
                f"{work} takes at most {_MOST_DENSE} estimates of regions; this fit has "
                f"{len(self._x):,}. Use method='laplace'."
            )


def not_normal(count: int, refitted: int, failed: int) -> tuple[Note, ...]:
    if refitted + failed < _NOTABLE_REFITS * count and failed < _NOTABLE_FAILURES * count:
        return ()
    fate = ", and were refitted one by one." if refitted else ", and lie too near the estimate."
    if refitted and failed:
        fate += f" {failed:,} failed even so, and lie too near the estimate."
    text = (
        f"The posterior is far from normal: {refitted + failed:,} of {count:,} Laplace draws "
        f"missed the data{fate} Intervals are approximate; "
        "method='mcmc' checks them."
    )
    return (caution("not-normal", text),)
