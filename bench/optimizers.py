"""The default optimiser against pygmo and SciPy on Italy, with a plot of loss against time."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import cases
import matplotlib.pyplot as plt
import numpy as np
import peers
from common import results_dir
from threadpoolctl import threadpool_limits

import episwarm as es

SEEDS = range(3)
SHARES = (0.03, 0.1, 0.3, 1)


def timed(run: Callable[[int], float]) -> tuple[float, float]:
    """The median time and loss over the seeds."""
    results = []
    for seed in SEEDS:
        start = time.perf_counter()
        loss = run(seed)
        results.append((time.perf_counter() - start, loss))
    return tuple(np.median(results, axis=0))


def multi_start(peer: peers.NumbaCase, seconds: float, seed: int) -> float:
    """Starts until the time is up; the last is allowed to finish."""
    random, end, best = np.random.default_rng(seed), time.perf_counter() + seconds, np.inf
    with threadpool_limits(1, "blas"):
        while time.perf_counter() < end:
            best = min(best, peers.scipy_start(peer, random))
    return best


def quality() -> None:
    for name in cases.NAMES:
        for label, changes in (("", {}), (", 10-day stages", {"stages": 10})):
            problem = cases.problem(name, **changes)
            losses = np.array([problem.fit(seed=seed).loss for seed in range(10)])
            print(
                f"auto on {name}{label}: best {losses.min():.5f}, "
                f"median {np.median(losses):.5f}, worst {losses.max():.5f}"
            )
        swarm = np.median([cases.problem(name).fit("iqpso", seed=seed).loss for seed in range(7)])
        print(f"iqpso on {name}: median {swarm:.4f}")


def race() -> None:
    problem, peer = cases.problem("italy"), peers.NumbaCase("italy")
    peers.pygmo_pso(peer, 0, 1), multi_start(peer, 0.01, 0), problem.fit()

    def ours(optimizer: es.optimizers.Optimizer, seed: int) -> float:
        return problem.fit(optimizer, seed=seed).loss

    budgets = [*(round(100_000 * share) for share in SHARES[:-1]), None]
    curves = {"auto": [timed(partial(ours, es.optimizers.Auto(evaluations=n))) for n in budgets]}
    seconds = curves["auto"][-1][0]
    rivals = {
        "iqpso": lambda share: partial(ours, es.optimizers.IQPSO(iterations=round(1000 * share))),
        "pygmo PSO": lambda share: partial(peers.pygmo_pso, peer, generations=round(1000 * share)),
        "pygmo CMA-ES": lambda share: partial(
            peers.pygmo_cmaes, peer, evaluations=round(200_000 * share)
        ),
        "SciPy least_squares": lambda share: partial(multi_start, peer, 5 * seconds * share),
    }
    curves |= {name: [timed(make(share)) for share in SHARES] for name, make in rivals.items()}
    figure, axes = plt.subplots(layout="constrained")
    for name, points in curves.items():
        print(
            f"{name:20} loss {points[-1][1]:.5f} in {points[-1][0]:.2f} s, "
            f"{points[-1][0] / seconds:.1f} times auto's"
        )
        axes.loglog(*np.transpose(points), "o-", label=name)
    axes.set(xlabel="seconds", ylabel="median loss", title="SEAIQRD on Italy")
    axes.legend()
    figure.savefig(results_dir() / "optimizers.png", dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["losses", "race"])
    quality() if parser.parse_args().part == "losses" else race()
