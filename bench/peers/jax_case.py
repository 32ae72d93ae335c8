"""SEAIQRD in JAX: one candidate's loss by `scan`, under `vmap` and `jit`."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from .inputs import inputs

jax.config.update("jax_enable_x64", True)


def _slopes(y: tuple, p: tuple) -> tuple:
    s, e, a, i, q = y
    alpha, beta, sigma, to_a, from_a, from_i, epsilon, theta, from_q = p
    new = (alpha * a + beta * i) * s
    return (
        -new,
        new - sigma * e,
        to_a * e - from_a * a,
        (sigma - to_a) * e - from_i * i,
        epsilon * a + theta * i - from_q * q,
    )


def _moved(y: tuple, slopes: tuple, step: float) -> tuple:
    return tuple(value + step * slope for value, slope in zip(y, slopes, strict=True))


def jax_losses(name: str, dtype: type, tile: int) -> Callable[[np.ndarray], np.ndarray]:
    """Takes `tile` candidates at a time, which keeps them in the cache."""
    start, ends, observed = inputs(name, dtype)

    def loss(x: jax.Array) -> jax.Array:
        r, kappa, sigma = x[0], x[1], 1 / x[2]
        state = (tuple(start[1:6]), start[6], start[7], dtype(0))
        for stage, (first, end) in enumerate(zip([1, *ends], ends, strict=False)):
            alpha, beta, epsilon, theta, eta, lam = x[3 + 6 * stage : 9 + 6 * stage]
            p = (
                alpha / start[0], beta / start[0], sigma, r * sigma, epsilon + kappa,
                theta + kappa, epsilon, theta, eta + lam,
            )  # fmt: skip

            def day(state: tuple, seen: jax.Array, rates: tuple = (p, eta, lam)) -> tuple:
                (y, recovered, dead, total), (p, eta, lam) = state, rates
                k1 = _slopes(y, p)
                k2 = _slopes(_moved(y, k1, 0.5), p)
                k3 = _slopes(_moved(y, k2, 0.5), p)
                k4 = _slopes(_moved(y, k3, 1.0), p)
                mean_q = y[4] + (k1[4] + k2[4] + k3[4]) * (1 / 6)
                sums = tuple(a + 2 * (b + c) + d for a, b, c, d in zip(k1, k2, k3, k4, strict=True))
                y, recovered, dead = (
                    _moved(y, sums, 1 / 6),
                    recovered + eta * mean_q,
                    dead + lam * mean_q,
                )
                total += abs(y[4] - seen[0]) + abs(recovered - seen[1]) + abs(dead - seen[2])
                return (y, recovered, dead, total), None

            state, _ = jax.lax.scan(day, state, observed[first:end])
        return state[3] / observed.sum()

    @jax.jit
    def losses(xs: jax.Array) -> jax.Array:
        return jax.lax.map(jax.vmap(loss), xs.reshape(-1, tile, xs.shape[1])).ravel()

    return lambda xs: np.asarray(losses(jnp.asarray(xs)))
