"""The peers' optimisers on the Numba model, each scoring whole batches."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pygmo
from scipy.optimize import least_squares

from .numba_case import Array, NumbaCase


def _evolved(method: object, case: NumbaCase, size: int, seed: int) -> float:
    batches = pygmo.bfe(pygmo.member_bfe())
    method.set_bfe(batches)
    population = pygmo.population(case, size, b=batches, seed=seed)
    return pygmo.algorithm(method).evolve(population).champion_f[0]


def pygmo_pso(case: NumbaCase, seed: int, generations: int = 1000) -> float:
    return _evolved(pygmo.pso_gen(gen=generations, seed=seed), case, 200, seed)


def pygmo_cmaes(case: NumbaCase, seed: int, generations: int = 1000) -> float:
    method = pygmo.cmaes(gen=generations, ftol=0, xtol=0, force_bounds=True, seed=seed)
    return _evolved(method, case, 128, seed)


def least_squares_starts(case: NumbaCase, seed: int) -> Iterator[float]:
    """Each start's loss: `least_squares` on logarithms, then on a smoothed L1.

    Like episwarm, it searches rates on a log scale and takes a Jacobian in one batch.
    """
    random, observed = np.random.default_rng(seed), case.inputs.observed[1:].reshape(-1, 1)
    width, size = case.upper - case.lower, len(case.lower)
    stretch = np.log(case.upper / np.where(case.lower > 0, case.lower, case.upper / 1000))

    def points(units: Array) -> Array:
        return case.lower + width * np.expm1(stretch * units) / np.expm1(stretch)

    def logs(units: Array) -> Array:
        return np.log1p(np.maximum(case.paths(points(units)), 0)) - np.log1p(observed)

    def errors(units: Array) -> Array:
        return (case.paths(points(units)) - observed) * case.scale

    def one(residuals: object, unit: Array) -> Array:
        return residuals(unit[None])[:, 0]

    def jacobian(residuals: object, unit: Array) -> Array:
        columns = residuals(np.vstack([unit, unit + 1e-8 * np.eye(size)]))
        return (columns[:, 1:] - columns[:, :1]) / 1e-8

    while True:
        tries = random.random((64, size))
        unit = tries[(logs(tries) ** 2).sum(axis=0).argmin()]
        for residuals, options in (
            (logs, {"max_nfev": 30}),
            (errors, {"loss": "soft_l1", "f_scale": 2e-5, "max_nfev": 150}),
        ):
            unit = least_squares(
                partial(one, residuals), unit, partial(jacobian, residuals), (0, 1), **options
            ).x
        yield case.fitness(points(unit))[0]
