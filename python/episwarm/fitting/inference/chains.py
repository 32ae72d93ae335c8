"""Markov chains: whether they have mixed, and running them on until they have."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.arguments import Array
from ..._base.notes import Note, caution, grave

# Cited: Vehtari et al. (2021) ask for this R-hat and this effective size.
GOOD_R_HAT, USUAL_SIZE = 1.01, 400
# Assumed: many short chains, as of walkers, show more than that by chance alone.
LOOSE_R_HAT = 1.05
# Guard: a limit on memory, and the share of divergent paths that is worth a note.
MOST_KEPT_VALUES = 40_000_000
_NOTABLE_DIVERGENCE = 0.005


class Mixing(NamedTuple):
    """Of each variable, as ArviZ's `rhat` and `ess` have them."""

    r_hat: Array
    ess: Array
    ess_tail: Array


@dataclass(frozen=True, eq=False)
class Chains:
    states: Array  # as [step, chain, variable]; shared, so not to be written to
    spent: float  # the share of the sampler's usual budget
    threads: int
    good_r_hat: float = LOOSE_R_HAT
    divergent: int = 0

    @property
    def size(self) -> int:
        return int(self.states[..., 0].size)

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing(*_core.mixing(self.states, self.threads))

    def chosen(self, count: int, seed: int) -> Array:
        rows = np.random.default_rng(seed).choice(self.size, count, count > self.size)
        return self.states.reshape(self.size, -1)[rows]

    def converged(self, ess: int) -> NDArray[np.bool_]:
        return (self.mixing.r_hat <= self.good_r_hat) & (self.mixing.ess >= ess)

    def notes(self, ess: int) -> tuple[Note, ...]:
        notes, (r_hat, size, _) = [], self.mixing
        if not (converged := self.converged(ess)).all():
            text = (
                f"MCMC did not converge for {(~converged).sum()} of {len(converged)} estimates: "
                f"R-hat is up to {r_hat.max():.3f} ({self.good_r_hat} is wanted), and the "
                f"effective size down to {size.min():,.0f} ({ess:,}). Intervals may be too narrow. "
                "A larger ess= runs the chains on."
            )
            notes.append(grave("not-converged", text))
        if self.divergent > _NOTABLE_DIVERGENCE * self.size:
            text = (
                f"{self.divergent:,} of {self.size:,} paths of MCMC diverged, so it may miss a "
                "narrow part of the posterior. Priors on what the data do not determine often help."
            )
            notes.append(caution("divergences", text))
        return tuple(notes)


# From a seed, ever longer chains. It ends only at the limit on memory.
Sampler = Callable[[int], Iterator[Chains]]


class KeptChains:
    """Those of the last seed. What they give does not depend on what was asked before."""

    def __init__(self) -> None:
        self._lock, self._seed = Lock(), -1
        self._found: list[Chains] = []
        self._more: Iterator[Chains] = iter(())

    def get(
        self, sampler: Sampler, seed: int, ess: int, least_states: int = 0, budget: float = 1
    ) -> Chains:
        """The first that are good enough, or have spent a budget that grows with `ess`."""
        with self._lock:
            if seed != self._seed:
                self._found, self._more = [], sampler(seed)
            # An interrupted sampler cannot go on.
            self._seed = -1
            for chains in self._each():
                is_spent = chains.spent >= budget * max(ess / USUAL_SIZE, 1)
                if is_spent or (chains.size >= least_states and chains.converged(ess).all()):
                    break
            self._seed = seed
            return chains

    def _each(self) -> Iterator[Chains]:
        yield from self._found.copy()
        for chains in self._more:
            self._found.append(chains)
            yield chains
