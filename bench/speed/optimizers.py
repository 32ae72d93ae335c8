"""The default optimiser against pygmo and SciPy on Italy, by the time to reach one loss."""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import matplotlib.pyplot as plt
import numpy as np
from threadpoolctl import threadpool_limits

from bench import cases
from bench.common import results_dir
from bench.figures import record
from bench.peers.numba_case import NumbaCase
from bench.peers.searches import least_squares_starts, pygmo_cmaes, pygmo_pso

SEEDS = range(5)
# 3% above the best loss known for Italy, which `losses` finds.
GOAL = 1.03 * 0.02529
MOST_SECONDS = 15


def quality() -> None:
    rows = {}
    for name in cases.NAMES:
        for label, changes in (("auto", {}), ("auto, 10-day stages", {"stages": 10})):
            problem = cases.problem(name, **changes)
            losses = [problem.fit(seed=seed).loss for seed in range(10)]
            rows[name, label] = {"median": np.median(losses), "worst": max(losses)}
        losses = [cases.problem(name).fit("iqpso", seed=seed).loss for seed in range(7)]
        rows[name, "iqpso"] = {"median": np.median(losses), "worst": max(losses)}
    record("losses", rows)


def descent(losses: Iterator[float]) -> np.ndarray:
    """Seconds and the best loss so far, after each run, until the goal or the time is reached."""
    start, rows, best = time.perf_counter(), [], np.inf
    for loss in losses:
        best = min(best, loss)
        rows.append((time.perf_counter() - start, best))
        if best <= GOAL or rows[-1][0] > MOST_SECONDS:
            break
    return np.array(rows)


def race() -> None:
    """Each restarts until it reaches the goal. A run is timed whole, however early it got there."""
    problem, peer = cases.problem("italy"), NumbaCase("italy")
    # Threads would cost the small batches of a least-squares step more than they gain.
    serial = NumbaCase("italy", parallel=False)

    def restarts(run: Callable[[int], float], seed: int) -> Iterator[float]:
        return (run(1000 * seed + turn) for turn in count())

    def ours(name: str, threads: int | None = None) -> Callable[[int], Iterator[float]]:
        return partial(restarts, lambda seed: problem.fit(name, seed=seed, threads=threads).loss)

    rivals = {
        "auto": ours("auto"),
        "auto, one thread": ours("auto", 1),
        "SciPy least_squares, one thread": partial(least_squares_starts, serial),
        "pygmo CMA-ES": partial(restarts, partial(pygmo_cmaes, peer)),
        "pygmo PSO": partial(restarts, partial(pygmo_pso, peer)),
        "iqpso": ours("iqpso"),
    }
    figure, axes = plt.subplots(layout="constrained")
    rows = {}
    for place, (name, rival) in enumerate(rivals.items()):
        with threadpool_limits(1, "blas"):
            next(rival(99))
            runs = [descent(rival(seed)) for seed in SEEDS]
        times = [run[-1, 0] if run[-1, 1] <= GOAL else np.inf for run in runs]
        loss = np.median([run[-1, 1] for run in runs])
        rows[name] = {
            "reached": np.isfinite(times).sum(),
            "seconds": np.median(times),
            "loss": loss,
        }
        for seed, run in enumerate(runs):
            axes.step(
                *run.T,
                ".-",
                where="post",
                color=f"C{place}",
                alpha=0.7,
                label=None if seed else name,
            )
    own, peer_seconds = (
        rows[f"{one}, one thread"]["seconds"] for one in ("auto", "SciPy least_squares")
    )
    record("race", rows | {"SciPy over auto": peer_seconds / own})
    axes.axhline(GOAL, color="grey", linestyle=":", label="the goal")
    axes.set(
        xscale="log",
        xlabel="seconds",
        ylabel="best loss",
        ylim=(0.024, 0.05),
        title="SEAIQRD on Italy",
    )
    axes.legend(fontsize="small")
    figure.savefig(results_dir() / "optimizers.png", dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["losses", "race"])
    quality() if parser.parse_args().part == "losses" else race()
