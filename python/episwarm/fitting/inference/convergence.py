"""Whether chains, as [step, walker, variable], have mixed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import Array

# Guard: chains that do worse than this are reported as not converged.
GOOD_R_HAT, GOOD_SIZE = 1.05, 400


class Mixing(NamedTuple):
    r_hat: Array
    ess: Array
    converged: NDArray[np.bool_]


def mixing(chains: Array) -> Mixing:
    """On ranks, so that a skewed parameter is judged like any other."""
    moves = np.ptp(chains, axis=(0, 1)) > 0
    ranks = chains.reshape(-1, chains.shape[-1]).argsort(axis=0).argsort(axis=0)
    ratio, size = (
        check(ranks.reshape(chains.shape).astype(float)) for check in (r_hat, effective_size)
    )
    # What is held has nothing to mix.
    ratio, size = np.where(moves, ratio, 1), np.where(moves, size, len(ranks))
    return Mixing(ratio, size, (ratio < GOOD_R_HAT) & (size > GOOD_SIZE))


def _halves(chains: Array) -> tuple[Array, Array, Array]:
    """Each chain split in two, the variance within chains, and the variance overall."""
    steps = len(chains) // 2
    split = np.concatenate([chains[:steps], chains[steps : 2 * steps]], axis=1)
    within = split.var(axis=0, ddof=1).mean(axis=0)
    overall = within * (steps - 1) / steps + split.mean(axis=0).var(axis=0, ddof=1)
    return split, np.maximum(within, 1e-300), np.maximum(overall, 1e-300)


def r_hat(chains: Array) -> Array:
    """Split R-hat: near 1 when every chain has seen the whole distribution."""
    _, within, overall = _halves(chains)
    return np.sqrt(overall / within)


def effective_size(chains: Array) -> Array:
    """The number of independent draws that would be as informative, by Geyer's initial sequence."""
    split, within, overall = _halves(chains)
    steps, walkers, _ = split.shape
    power = np.abs(np.fft.rfft(split - split.mean(axis=0), 2 * steps, axis=0)) ** 2
    autocovariance = np.fft.irfft(power.mean(axis=1), axis=0)[:steps] / (steps - 1)
    correlation = 1 - (within - autocovariance) / overall
    pairs = correlation[0 : steps - 1 : 2] + correlation[1:steps:2]
    time = 2 * (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0) - 1
    size: Array = steps * walkers / np.maximum(time, 1 / np.log10(steps * walkers))
    return size
