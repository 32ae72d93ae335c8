"""SEAIQRD as a careful Numba user would write it, and the peers' optimisers on it.

The states live in scalars, the loss is summed inside the loop, `fastmath` is on, and the one
compartment that the loss does not need is left out.
"""

import cases
import numba
import numpy as np
import pygmo
from scipy.optimize import least_squares

Array = np.ndarray
compiled = numba.njit(fastmath=True, inline="always", error_model="numpy")


@compiled
def slopes(s: float, e: float, a: float, i: float, q: float, p: tuple) -> tuple:
    alpha, beta, sigma, to_a, to_i, from_a, from_i, epsilon, theta, from_q = p
    new = (alpha * a + beta * i) * s
    return (
        -new,
        new - sigma * e,
        to_a * e - from_a * a,
        to_i * e - from_i * i,
        epsilon * a + theta * i - from_q * q,
    )


@compiled
def run(x: Array, start: Array, ends: Array, observed: Array, errors: Array | None) -> float:
    population, s, e, a, i, q, recovered, dead = start
    r, kappa, sigma = x[0], x[1], 1 / x[2]
    total, day = 0.0, 1
    for stage in range(len(ends)):
        at = 3 + 6 * stage
        epsilon, theta, eta, lam = x[at + 2], x[at + 3], x[at + 4], x[at + 5]
        p = (
            x[at] / population, x[at + 1] / population, sigma, r * sigma, (1 - r) * sigma,
            epsilon + kappa, theta + kappa, epsilon, theta, eta + lam,
        )  # fmt: skip
        while day < ends[stage]:
            s1, e1, a1, i1, q1 = slopes(s, e, a, i, q, p)
            s2, e2, a2, i2, q2 = slopes(
                s + s1 / 2, e + e1 / 2, a + a1 / 2, i + i1 / 2, q + q1 / 2, p
            )
            s3, e3, a3, i3, q3 = slopes(
                s + s2 / 2, e + e2 / 2, a + a2 / 2, i + i2 / 2, q + q2 / 2, p
            )
            s4, e4, a4, i4, q4 = slopes(s + s3, e + e3, a + a3, i + i3, q + q3, p)
            mean_q = q + (q1 + q2 + q3) / 6
            recovered += eta * mean_q
            dead += lam * mean_q
            s += (s1 + 2 * (s2 + s3) + s4) / 6
            e += (e1 + 2 * (e2 + e3) + e4) / 6
            a += (a1 + 2 * (a2 + a3) + a4) / 6
            i += (i1 + 2 * (i2 + i3) + i4) / 6
            q += (q1 + 2 * (q2 + q3) + q4) / 6
            misses = q - observed[day, 0], recovered - observed[day, 1], dead - observed[day, 2]
            total += abs(misses[0]) + abs(misses[1]) + abs(misses[2])
            if errors is not None:
                errors[day, 0], errors[day, 1], errors[day, 2] = misses
            day += 1
    return total


@numba.njit(fastmath=True, error_model="numpy")
def one_loss(x: Array, start: Array, ends: Array, observed: Array) -> float:
    return run(x, start, ends, observed, None)


@numba.njit(fastmath=True, parallel=True, error_model="numpy")
def many_losses(xs: Array, start: Array, ends: Array, observed: Array) -> Array:
    losses = np.empty(len(xs))
    for row in numba.prange(len(xs)):
        losses[row] = run(xs[row], start, ends, observed, None)
    return losses


@numba.njit(fastmath=True, parallel=True, error_model="numpy")
def many_errors(xs: Array, start: Array, ends: Array, observed: Array) -> Array:
    errors = np.zeros((len(xs), len(observed), 3))
    for row in numba.prange(len(xs)):
        run(xs[row], start, ends, observed, errors[row])
    return errors.reshape(len(xs), -1)


class NumbaCase:
    """One case, in the form of a pygmo problem."""

    def __init__(self, name: str) -> None:
        case = cases.settings(name)
        frame = cases.outbreak(name).between(None, case["fit_until"]).frame
        observed = np.ascontiguousarray(frame[["active", "recovered", "deaths"]])
        first = [case["initial"][key] for key in "EAIQRD"]
        start = np.array([case["population"], case["population"] - sum(first), *first], float)
        ends = np.array([*map(frame.index.get_loc, case["stages"]), len(frame)])
        self.arguments, self.scale = (start, ends, observed), 1 / observed.sum()
        self.lower, self.upper = cases.problem(name).bounds.T

    def get_bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def fitness(self, x: Array) -> tuple[float]:
        return (one_loss(x, *self.arguments) * self.scale,)

    def batch_fitness(self, xs: Array) -> Array:
        return many_losses(xs.reshape(-1, len(self.lower)), *self.arguments) * self.scale


def pygmo_pso(
    case: NumbaCase, seed: int, generations: int = 1000, *, batched: bool = False
) -> float:
    """`batched` scores each generation in one parallel Numba call."""
    method = (
        pygmo.pso_gen(gen=generations, seed=seed)
        if batched
        else pygmo.pso(gen=generations, seed=seed)
    )
    if batched:
        method.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return pygmo.algorithm(method).evolve(pygmo.population(case, 200, seed=seed)).champion_f[0]


def pygmo_cmaes(case: NumbaCase, seed: int, evaluations: int = 200_000) -> float:
    method = pygmo.cmaes(gen=evaluations // 100, ftol=0, xtol=0, force_bounds=True, seed=seed)
    return pygmo.algorithm(method).evolve(pygmo.population(case, 100, seed=seed)).champion_f[0]


def scipy_start(case: NumbaCase, random: np.random.Generator) -> float:
    """One start of `least_squares`: on logarithms, then a smoothed L1, with a batched Jacobian."""
    observed = case.arguments[2].ravel()

    def logs(xs: Array) -> Array:
        return np.log1p(np.maximum(many_errors(xs, *case.arguments) + observed, 0)) - np.log1p(
            observed
        )

    def errors(xs: Array) -> Array:
        return many_errors(xs, *case.arguments) * case.scale

    tries = random.uniform(case.lower, case.upper, (64, len(case.lower)))
    x = tries[(logs(tries) ** 2).sum(axis=1).argmin()]
    for residuals, options in (
        (logs, {"max_nfev": 30}),
        (errors, {"loss": "soft_l1", "f_scale": 2e-5, "max_nfev": 150}),
    ):

        def jacobian(point: Array, residuals: object = residuals) -> Array:
            rows = residuals(np.vstack([point, point + 1e-8 * np.eye(len(point))]))
            return (rows[1:] - rows[0]).T / 1e-8

        x = least_squares(
            lambda point, residuals=residuals: residuals(point[None])[0],
            x, jacobian, (case.lower, case.upper), x_scale=case.upper - case.lower, **options,
        ).x  # fmt: skip
    return case.fitness(x)[0]
