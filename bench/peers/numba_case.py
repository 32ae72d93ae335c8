"""SEAIQRD in Numba, vectorised across candidates.

A tile of candidates is the innermost loop, and all their values lie in one flat array at fixed
offsets, so that LLVM can prove that the rows do not overlap. `fastmath` is on, the loss is summed
in the loop, and the one compartment that it does not need is left out.
"""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from bench import cases

from .inputs import inputs

Array = np.ndarray
_FAST = {"fastmath": True, "error_model": "numpy"}
_TILE = 64
_S, _E, _A, _I, _Q, _RECOVERED, _DEAD, _LOSS, _RATES = (_TILE * row for row in range(9))
_ROWS = 20


@numba.njit(inline="always", **_FAST)
def _slopes(s: float, e: float, a: float, i: float, q: float, p: tuple) -> tuple:
    alpha, beta, sigma, to_a, to_i, from_a, from_i, epsilon, theta, from_q = p
    new = (alpha * a + beta * i) * s
    return (
        -new,
        new - sigma * e,
        to_a * e - from_a * a,
        to_i * e - from_i * i,
        epsilon * a + theta * i - from_q * q,
    )


@numba.njit(inline="always", **_FAST)
def _enter_stage(w: Array, xs: Array, stage: int, population: float) -> None:
    at = 3 + 6 * stage
    for c in range(len(xs)):
        r, kappa, sigma = xs[c, 0], xs[c, 1], 1 / xs[c, 2]
        epsilon, theta, eta, lam = xs[c, at + 2], xs[c, at + 3], xs[c, at + 4], xs[c, at + 5]
        k = _RATES + c
        w[k], w[k + _TILE] = xs[c, at] / population, xs[c, at + 1] / population
        w[k + 2 * _TILE], w[k + 3 * _TILE], w[k + 4 * _TILE] = sigma, r * sigma, sigma - r * sigma
        w[k + 5 * _TILE], w[k + 6 * _TILE] = epsilon + kappa, theta + kappa
        w[k + 7 * _TILE], w[k + 8 * _TILE], w[k + 9 * _TILE] = epsilon, theta, eta + lam
        w[k + 10 * _TILE], w[k + 11 * _TILE] = eta, lam


@cache
def _kernel(real: type, parallel: bool, with_errors: bool) -> Callable[..., None]:
    # Bare literals would promote float32 to float64.
    half, sixth, two = real(1 / 2), real(1 / 6), real(2)

    @numba.njit(**_FAST)
    def step(w: Array, active: float, recovered: float, dead: float) -> None:
        for c in range(_TILE):
            k = _RATES + c
            p = (
                w[k], w[k + _TILE], w[k + 2 * _TILE], w[k + 3 * _TILE], w[k + 4 * _TILE],
                w[k + 5 * _TILE], w[k + 6 * _TILE], w[k + 7 * _TILE], w[k + 8 * _TILE],
                w[k + 9 * _TILE],
            )  # fmt: skip
            s, e, a, i, q = w[_S + c], w[_E + c], w[_A + c], w[_I + c], w[_Q + c]
            s1, e1, a1, i1, q1 = _slopes(s, e, a, i, q, p)
            s2, e2, a2, i2, q2 = _slopes(
                s + half * s1, e + half * e1, a + half * a1, i + half * i1, q + half * q1, p
            )
            s3, e3, a3, i3, q3 = _slopes(
                s + half * s2, e + half * e2, a + half * a2, i + half * i2, q + half * q2, p
            )
            s4, e4, a4, i4, q4 = _slopes(s + s3, e + e3, a + a3, i + i3, q + q3, p)
            mean_q = q + sixth * (q1 + q2 + q3)
            w[_RECOVERED + c] += w[k + 10 * _TILE] * mean_q
            w[_DEAD + c] += w[k + 11 * _TILE] * mean_q
            w[_S + c] = s + sixth * (s1 + two * (s2 + s3) + s4)
            w[_E + c] = e + sixth * (e1 + two * (e2 + e3) + e4)
            w[_A + c] = a + sixth * (a1 + two * (a2 + a3) + a4)
            w[_I + c] = i + sixth * (i1 + two * (i2 + i3) + i4)
            w[_Q + c] = q + sixth * (q1 + two * (q2 + q3) + q4)
            w[_LOSS + c] += (
                abs(w[_Q + c] - active)
                + abs(w[_RECOVERED + c] - recovered)
                + abs(w[_DEAD + c] - dead)
            )

    @numba.njit(parallel=parallel, **_FAST)
    def run(
        xs: Array, start: Array, ends: Array, observed: Array, losses: Array, paths: Array
    ) -> None:
        for tile in numba.prange((len(xs) + _TILE - 1) // _TILE):
            first = tile * _TILE
            own = xs[first : first + _TILE]
            w = np.zeros(_ROWS * _TILE, real)
            for row in range(7):
                w[row * _TILE : (row + 1) * _TILE] = start[1 + row]
            day = 1
            for stage in range(len(ends)):
                _enter_stage(w, own, stage, start[0])
                while day < ends[stage]:
                    step(w, observed[day, 0], observed[day, 1], observed[day, 2])
                    if with_errors:
                        for series in range(3):
                            at, into = _Q + series * _TILE, paths[day - 1, series, first:]
                            for c in range(len(own)):
                                into[c] = w[at + c]
                    day += 1
            losses[first : first + len(own)] = w[_LOSS : _LOSS + len(own)]

    return run


class NumbaCase:
    """One case, which also serves as a pygmo problem."""

    def __init__(self, name: str, dtype: type = np.float64, *, parallel: bool = True) -> None:
        self.dtype, self.parallel, self.inputs = dtype, parallel, inputs(name, dtype)
        self.scale = 1 / float(self.inputs.observed.sum())
        self.lower, self.upper = cases.problem(name).bounds.T
        self._no_paths = np.empty((0, 0, 0), dtype)

    def losses(self, xs: Array) -> Array:
        losses = np.empty(len(xs), self.dtype)
        _kernel(self.dtype, self.parallel, False)(xs, *self.inputs, losses, self._no_paths)
        return losses * self.scale

    def paths(self, xs: Array) -> Array:
        """A column a candidate: the three series of each day after the first."""
        paths = np.empty((len(self.inputs.observed) - 1, 3, len(xs)), self.dtype)
        losses = np.empty(len(xs), self.dtype)
        _kernel(self.dtype, self.parallel, True)(xs, *self.inputs, losses, paths)
        return paths.reshape(-1, len(xs))

    def get_bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def fitness(self, x: Array) -> Array:
        return self.losses(x[None])

    def batch_fitness(self, xs: Array) -> Array:
        return self.losses(xs.reshape(-1, len(self.lower)))
