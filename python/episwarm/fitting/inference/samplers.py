"""The samplers of a posterior in the unit cube. Each gives ever longer chains."""

from collections.abc import Callable, Iterator

import numpy as np

from ... import _core
from ..._base.arguments import Array
from ..._base.progress import progress_bar
from .chains import GOOD_R_HAT, MOST_KEPT_VALUES, Chains

# Guard: the states of each Hamiltonian chain at first, and by how much they grow.
_FIRST_STATES, _GROWTH = 250, 1.4
# Guard: their usual budget, in states and in gradients.
_USUAL_STATES, _USUAL_GRADIENTS = 10_000, 250_000
# Guard: the states that a walker keeps, and the walkers' usual budget.
_KEPT_STATES, _MOST_THIN, _USUAL_EVALUATIONS = 200, 160, 3e6

# From rows in the cube to rows of values.
Mapping = Callable[[Array], Array]


def hamiltonian(
    posterior: _core.Posterior, mode: Array, starts: Array, mapped: Mapping, seed: int, threads: int
) -> Iterator[Chains]:
    sampler = _core.Hamiltonian(posterior, mode, starts, seed)
    states, divergent, more = np.empty((0, *starts.shape)), 0, _FIRST_STATES
    with progress_bar("warm-up", None, unit="path") as advance:
        sampler.warm_up(advance)
    while True:
        with progress_bar("mcmc", None, unit="path") as advance:
            points, lost = sampler.run(more, advance)
        states = np.concatenate([states, mapped(points).reshape(more, *starts.shape)])
        spent = max(len(states) / _USUAL_STATES, sampler.gradients / _USUAL_GRADIENTS)
        yield Chains(states, spent, threads, GOOD_R_HAT, divergent := divergent + lost)
        if _GROWTH * states.size > MOST_KEPT_VALUES:
            return
        more = round((_GROWTH - 1) * len(states))


def walkers(
    posterior: _core.Posterior, starts: Array, mapped: Mapping, seed: int, threads: int
) -> Iterator[Chains]:
    """Differential evolution. Each run is twice as long as the last, which it takes as burn-in."""
    kept, thin = _KEPT_STATES, 5
    while True:
        with progress_bar("mcmc", None, unit="step") as advance:
            steps = kept * thin
            points, _ = posterior.sample(
                starts, steps // 4, kept, thin, seed + steps // _KEPT_STATES
            )
            advance(steps, None)
        spent = max(steps / (_KEPT_STATES * _MOST_THIN), steps * len(starts) / _USUAL_EVALUATIONS)
        yield Chains(
            mapped(points.reshape(-1, starts.shape[1])).reshape(points.shape), spent, threads
        )
        if 2 * points.size > MOST_KEPT_VALUES:
            return
        starts = points[-1]
        kept, thin = (kept, 2 * thin) if thin < _MOST_THIN else (2 * kept, thin)
