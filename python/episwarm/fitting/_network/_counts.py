"""What the pooled method reads from the counts before any fit. Tables are [day, region]."""

import numpy as np

from ..._arguments import Array

_NEIGHBOURS = 5
# A count is cut to this many times the median around it, plus a few cases.
_JUMP_FACTOR, _JUMP_CASES = 3, 5
_DISPERSIONS = np.geomspace(0.5, 1000, 45)
_LEAST_TELLING_COUNT = 2
_CLIP = 2.5
# The mean of min(z^2, _CLIP^2) for a standard normal z.
_CLIPPED_VARIANCE = 0.9776
# How many counts' worth of belief there is in the usual dispersion.
_USUAL_DISPERSION, _USUAL_WEIGHT = 10.0, 3.0


def _windows(counts: Array, size: int) -> Array:
    padded = np.pad(counts, ((size // 2, size // 2), (0, 0)), mode="reflect")
    return np.lib.stride_tricks.sliding_window_view(padded, size, axis=0)


def smoothed(counts: Array) -> Array:
    """Three-day means, with jumps cut down and negative counts taken as none."""
    counts = counts.clip(min=0)
    ceiling = _JUMP_FACTOR * np.median(_windows(counts, _NEIGHBOURS), axis=-1) + _JUMP_CASES
    means: Array = _windows(np.minimum(counts, ceiling), 3).mean(axis=-1)
    return means


def dispersion(counts: Array) -> float:
    """The negative binomial's k under which the counts' second differences have the usual size."""
    triples = np.stack([counts[:-2], counts[1:-1], counts[2:]]).reshape(3, -1)
    telling = (triples.min(axis=0) >= 0) & (triples.mean(axis=0) >= _LEAST_TELLING_COUNT)
    triples = triples[:, telling]
    if not triples.size:
        return _USUAL_DISPERSION

    def excess(k: float) -> float:
        steady = 2 * np.sqrt(k) * np.arcsinh(np.sqrt((triples + 0.375) / k))
        squares = (steady[0] - 2 * steady[1] + steady[2]) ** 2 / 6
        pull = _USUAL_WEIGHT * np.log(k / _USUAL_DISPERSION)
        return float((squares.clip(max=_CLIP**2) - _CLIPPED_VARIANCE).sum() + pull)

    return float(np.exp(np.interp(0, list(map(excess, _DISPERSIONS)), np.log(_DISPERSIONS))))
