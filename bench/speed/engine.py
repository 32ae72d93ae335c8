"""The engine against Numba and JAX, on Italy's SEAIQRD case.

kernel: the time of an evaluation. swarm: a whole QPSO. native: what compiling costs and gains.
busy: the default threads' time over one thread's, also beside another program.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import episwarm as es
from bench import cases
from bench.common import best_seconds, median_seconds, over_first
from bench.figures import record
from episwarm import _core

# It stays in the cache, as a swarm does, and is long enough to hide the cost of a call.
BATCH = 4000
SWARM = 200_000


def declared(jit: str) -> es.Problem:
    os.environ["EPISWARM_JIT"] = jit
    model = es.models.get("seaiqrd")
    twin = es.Model(model.flows, model.parameters, model.varying, model.observe, name=jit)
    return cases.problem("italy", twin)


def candidates(problem: es.Problem, count: int = BATCH) -> np.ndarray:
    return np.random.default_rng(0).uniform(*problem.bounds.T, (count, len(problem.names)))


def kernel() -> None:
    from bench.peers.jax_case import jax_losses
    from bench.peers.numba_case import NumbaCase

    problem = cases.problem("italy")
    rows = candidates(problem)
    own = {"built-in": problem, "declared": declared("always"), "without jit": declared("never")}
    rows_by_cores = {}
    for threads in (1, None):
        rivals = {name: partial(one.loss, rows, threads=threads) for name, one in own.items()}
        for dtype in (np.float64, np.float32):
            peer = NumbaCase("italy", dtype, parallel=threads is None)
            rivals[f"Numba {dtype.__name__}"] = partial(peer.losses, rows.astype(dtype))
        for run in rivals.values():
            np.testing.assert_allclose(run(), problem.loss(rows), rtol=1e-4)
        # Two pools of threads that spin after their work must not take turns.
        parts = [rivals] if threads else [{name: run} for name, run in rivals.items()]
        seconds = {name: s for part in parts for name, s in best_seconds(part, 300).items()}
        rows_by_cores["one thread" if threads else "every core"] = seconds
    many = candidates(problem, 5 * BATCH)
    for dtype in (np.float64, np.float32):
        tiles = {
            str(tile): partial(jax_losses("italy", dtype, tile), many.astype(dtype))
            for tile in (200, 1000, BATCH, len(many))
        }
        np.testing.assert_allclose(tiles["200"](), problem.loss(many), rtol=1e-4)
        seconds[f"JAX {dtype.__name__}"] = min(best_seconds(tiles, 10).values()) * BATCH / len(many)
    record("kernel", {cores: over_first(one) for cores, one in rows_by_cores.items()})


def swarm() -> None:
    from bench.peers.numba_case import NumbaCase
    from bench.peers.searches import pygmo_pso

    problem = cases.problem("italy")
    peaks = []
    for iterations in (1000, 20_000):
        problem.fit(es.optimizers.QPSO(iterations=iterations), seed=1)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    def bare(dtype: type) -> Callable[[], object]:
        peer, rows = NumbaCase("italy", dtype, parallel=False), candidates(problem).astype(dtype)
        return lambda: [peer.losses(rows) for _ in range(SWARM // BATCH)]

    rivals = {
        "QPSO, one thread": partial(problem.fit, "qpso", seed=1, threads=1),
        "declared, one thread": partial(declared("always").fit, "qpso", seed=1, threads=1),
        "Numba float64, evaluations alone": bare(np.float64),
        "Numba float32, evaluations alone": bare(np.float32),
        "QPSO, every core": partial(problem.fit, "qpso", seed=1),
    }
    seconds = best_seconds(rivals, 40)
    seconds |= best_seconds({"pygmo PSO on Numba": partial(pygmo_pso, NumbaCase("italy"), 1)}, 3)
    record("swarm", over_first(seconds) | {"MB for 20 times the iterations": peaks[1] - peaks[0]})


def _first_call(jit: str, groups: int) -> tuple[float, float]:
    """The first batch in a process, and a later one: SEAIQRD, or SEIR in some groups."""
    problem = declared(jit) if groups == 0 else _grouped(jit, groups)
    run = partial(problem.loss, candidates(problem, 32), threads=1)
    start = time.perf_counter()
    run()
    return time.perf_counter() - start, best_seconds({"later": run}, 200)["later"]


def _grouped(jit: str, groups: int) -> es.Problem:
    os.environ["EPISWARM_JIT"] = jit
    flows = {}
    for i in range(groups):
        met = " + ".join(f"{1 + (3 * i + j) % 7} * I{j}" for j in range(groups))
        flows[f"S{i} -> E{i}"] = f"beta * ({met}) * S{i} / N"
        flows[f"E{i} -> I{i}"] = f"sigma * E{i}"
        flows[f"I{i} -> R{i}"] = f"gamma * I{i}"
    rates = {"beta": (0, 0.1), "sigma": (0.1, 1), "gamma": (0.1, 1)}
    model = es.Model(flows, rates, observe={"active": "I0"})
    first = {f"{kind}{i}": 1e6 if kind == "S" else 10 for kind in "SEI" for i in range(groups)}
    return es.Problem(
        cases.outbreak("italy"), model, stages=None, loss="l1", initial=first, substeps=1
    )


def native() -> None:
    for name, groups in {"SEAIQRD": 0, "SEIR in 16 groups": 16}.items():
        times = {}
        for jit in ("always", "never"):
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
                times[jit] = np.min(
                    [fresh.submit(_first_call, jit, groups).result() for _ in range(3)], 0
                )
        (first, compiled), (_, interpreted) = times["always"], times["never"]
        record(f"native: {name}", {"seconds": first - compiled, "gain": interpreted / compiled})


def busy() -> None:
    problem, data = cases.problem("italy"), es.datasets.simulated()
    jobs = {
        "QPSO": partial(problem.fit, "qpso", seed=1),
        "auto": partial(problem.fit, seed=1),
        "default fit": partial(es.fit, data, seed=1),
        "smooth Rt": partial(es.estimate_rt, data, disease="covid-19", seed=1),
    }

    def compare(label: str) -> None:
        ratios = {}
        for name, job in jobs.items():
            assert np.array_equal(job().x, job(threads=1).x)
            seconds = median_seconds({"default": job, "one": partial(job, threads=1)}, 15)
            ratios[name] = seconds["default"] / seconds["one"]
        record(f"threads: {label}", ratios)

    compare("idle")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            compare("one core busy")
        finally:
            other.kill()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (kernel, swarm, native, busy)}
    parser.add_argument("part", choices=list(parts))
    print(f"Instruction set: {_core.instruction_set()}")
    parts[parser.parse_args().part]()
