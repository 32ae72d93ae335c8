"""The engine against Numba and pygmo, on Italy's SEAIQRD case."""

import resource
from functools import partial

import cases
import numpy as np
import peers
from common import best_seconds

import episwarm as es
from episwarm import _core

BATCH = 20_000


def memory_growth(problem: es.Problem) -> None:
    peaks = []
    for iterations in (1000, 20_000):
        problem.fit(es.optimizers.QPSO(iterations=iterations), seed=1)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    print(f"Peak memory at 1,000 and 20,000 iterations: {peaks[0]:.1f} and {peaks[1]:.1f} MB")


def batch_evaluation(problem: es.Problem, peer: peers.NumbaCase) -> float:
    model = es.models.get("seaiqrd")
    declared = cases.problem(
        "italy", es.Model(model.flows, model.parameters, model.varying, model.observe)
    )
    rows = np.random.default_rng(0).uniform(*problem.bounds.T, (BATCH, len(problem.names)))
    for rival in (peer.batch_fitness, declared.loss):
        np.testing.assert_allclose(rival(rows), problem.loss(rows), rtol=1e-7)
    rivals = {
        "built-in": partial(problem.loss, rows),
        "built-in, one thread": partial(problem.loss, rows, threads=1),
        "declared": partial(declared.loss, rows),
        "Numba prange": partial(peer.batch_fitness, rows),
    }
    seconds = best_seconds(rivals, rounds=30)
    for name, taken in seconds.items():
        print(
            f"{name:22}{1e6 * taken / BATCH:7.3f} us an evaluation, "
            f"{taken / seconds['built-in']:5.2f} times the built-in's"
        )
    return seconds["built-in"] / BATCH


def whole_search(problem: es.Problem, peer: peers.NumbaCase, each: float) -> None:
    rivals = {
        "QPSO": partial(problem.fit, "qpso", seed=1),
        "QPSO, one thread": partial(problem.fit, "qpso", seed=1, threads=1),
        "pygmo PSO": partial(peers.pygmo_pso, peer, 1),
        "pygmo PSO, batched": partial(peers.pygmo_pso, peer, 1, batched=True),
    }
    seconds = best_seconds(rivals, rounds=7)
    for name, taken in seconds.items():
        print(
            f"{name:22}{taken:7.3f} s for 200 x 1,000, {taken / seconds['QPSO']:5.2f} times QPSO's"
        )
    outside = 1 - each * rivals["QPSO"]().evaluations / seconds["QPSO"]
    print(f"Share of the whole fit outside the model kernel: {outside:.0%}")


if __name__ == "__main__":
    print(f"Instruction set: {_core.instruction_set()}")
    italy = cases.problem("italy")
    memory_growth(italy)
    numba_italy = peers.NumbaCase("italy")
    whole_search(italy, numba_italy, batch_evaluation(italy, numba_italy))
