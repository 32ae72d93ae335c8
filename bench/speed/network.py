"""The speed of network fits: the paper's search against NumPy with Numba, and all 357 regions."""

import argparse
import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numba
import numpy as np

import episwarm as es
from bench.common import best_seconds, data_dir, over_first
from bench.figures import record
from bench.papers.shi2022 import BUDGET, cut, thirty_cities

PARTICLES, PHI, LEVELS = 500, 0.4, (4, 6, 8, 10, 20, 50)

Array = np.ndarray
Loss = Callable[[Array], Array]


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def emde_losses(x: Array, moves: Array, active: Array, removed: Array) -> Array:
    """Like the core, it moves only S and E: travel leaves the total of I as it is."""
    days, size = active.shape
    losses, totals = np.zeros(len(x)), active.sum(axis=1)
    for row in numba.prange(len(x)):
        p = x[row].reshape(6, size)
        s, e, next_s, next_e = p[4].copy(), p[5].copy(), np.empty(size), np.empty(size)
        for day in range(days - 1):
            total = 0.0
            for i in range(size):
                cases = active[day, i]
                people = max(s[i] + e[i] + cases + removed[day, i], 1.0)
                infected = (p[0, i] * cases + p[1, i] * e[i]) * s[i] / people
                next_s[i], next_e[i] = -infected, infected - p[2, i] * e[i]
                total += cases + p[2, i] * e[i] - p[3, i] * cases
            for i in range(size):
                into_s, into_e = 0.0, 0.0
                for j in range(size):
                    into_s += moves[day, i, j] * s[j]
                    into_e += moves[day, i, j] * e[j]
                next_s[i] += into_s
                next_e[i] += into_e
            s, e, next_s, next_e = next_s, next_e, s, e
            losses[row] += (total - totals[day + 1]) ** 2
    return losses


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def emde_losses_in_lanes(x: Array, moves: Array, active: Array, removed: Array) -> Array:
    """The same with particles side by side, so that the inner loops vectorise and BLAS travels."""
    days, size = active.shape
    losses, totals, width = np.zeros(len(x)), active.sum(axis=1), 32
    for block in numba.prange(-(-len(x) // width)):
        first = block * width
        count = min(width, len(x) - first)
        p = np.ascontiguousarray(x[first : first + count].T).reshape(6, size, count)
        s, e, next_s, next_e = p[4].copy(), p[5].copy(), p[4].copy(), p[5].copy()
        total = np.empty(count)
        for day in range(days - 1):
            np.dot(moves[day], s, next_s)
            np.dot(moves[day], e, next_e)
            total[:] = totals[day] - totals[day + 1]
            for i in range(size):
                cases, known = active[day, i], active[day, i] + removed[day, i]
                for k in range(count):
                    people = max(s[i, k] + e[i, k] + known, 1.0)
                    infected = (p[0, i, k] * cases + p[1, i, k] * e[i, k]) * s[i, k] / people
                    next_s[i, k] -= infected
                    next_e[i, k] += infected - p[2, i, k] * e[i, k]
                    total[k] += p[2, i, k] * e[i, k] - p[3, i, k] * cases
            s, e, next_s, next_e = next_s, next_e, s, e
            for k in range(count):
                losses[first + k] += total[k] ** 2
    return losses


def peer_loss(network: es.Network, kernel: Callable[..., Array]) -> Loss:
    regions, flows, dates = network.regions.values(), network.flows, network.frame.index
    populations = np.array([one.population for one in regions])
    origins, destinations = (flows[end].cat.codes.to_numpy() for end in ("origin", "destination"))
    moves = np.zeros((len(dates), len(regions), len(regions)))
    moves[dates.get_indexer(flows["date"]), destinations, origins] = flows["people"]
    moves /= populations
    moves += np.eye(len(regions)) * (1 - moves.sum(axis=1, keepdims=True))
    active, confirmed = (
        np.column_stack([one.frame[series] for one in regions])
        for series in ("active", "confirmed")
    )
    removed = confirmed - active
    return lambda x: np.nan_to_num(kernel(x, moves, active, removed), nan=np.inf)


def numpy_llso(loss: Loss, upper: Array, seed: int) -> float:
    random = np.random.Generator(np.random.SFC64(seed))
    x = upper * random.random((PARTICLES, len(upper)))
    velocity, losses, gains, spent = np.zeros_like(x), loss(x), np.ones(len(LEVELS)), PARTICLES
    while spent + PARTICLES <= BUDGET:
        weights = np.exp(7 * gains)
        pick = random.choice(len(LEVELS), p=weights / weights.sum())
        size, order, before = PARTICLES // LEVELS[pick], losses.argsort(), losses.min()
        level = np.minimum(np.arange(size, PARTICLES) // size, LEVELS[pick] - 1)
        choices = np.where(level == 1, size, level)
        a = random.integers(choices)
        pair = np.sort([a, (a + 1 + random.integers(choices - 1)) % choices], axis=0)
        ranks = np.where(level == 1, pair, pair * size + random.integers(size, size=pair.shape))
        learners, (first, second) = order[size:], x[order[ranks]]
        here, moved = x[learners], velocity[learners]
        r1, r2, r3 = random.random((3, *here.shape), dtype=np.float32)
        r3 *= PHI
        moved *= r1
        for teacher, share in ((first, r2), (second, r3)):
            teacher -= here
            teacher *= share
            moved += teacher
        here += moved
        np.minimum(np.maximum(here, 0, out=here), upper, out=here)
        x[learners], velocity[learners], losses[learners] = here, moved, loss(here)
        gains[pick], spent = (before - losses.min()) / before, spent + len(learners)
    return float(losses.min())


def compare_search(network: es.Network, rounds: int) -> None:
    problem = es.Problem(network, "emde")
    upper = problem.bounds[:, 1]
    trial = upper * np.random.default_rng(0).random((PARTICLES, len(upper)))
    peers = {k.__name__: peer_loss(network, k) for k in (emde_losses, emde_losses_in_lanes)}
    for peer in peers.values():
        np.testing.assert_allclose(peer(trial), problem.loss(trial), rtol=1e-9)
    ends: dict[str, float] = {}

    def timed(name: str) -> Callable[[], None]:
        if name in peers:
            return lambda: ends.update({name: numpy_llso(peers[name], upper, 0)})
        return lambda: ends.update({name: es.fit(network, "emde", seed=0, progress=False).loss})

    seconds = best_seconds({name: timed(name) for name in ("episwarm", *peers)}, rounds)
    rows = {name: row | {"loss": ends[name]} for name, row in over_first(seconds).items()}
    best = min(rows[name]["ratio"] for name in peers)
    record(f"network: {len(network.frame)} days", rows | {"ratio of the best peer": best})


def all_regions() -> None:
    start, folder = time.perf_counter(), data_dir() / "cities"
    regions = es.read_regions(
        folder / "cities_all_cases.csv.gz", population=folder / "cities_all_population.csv.gz"
    )
    network = es.Network(regions, folder / "cities_all_flows.csv.gz")
    fit = es.fit(network, seed=0)
    forecast = fit.forecast(28)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    sizes = {"regions": len(forecast.regions), "estimates": len(fit.x)}
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    record(
        "network: all regions", sizes | {"seconds": time.perf_counter() - start, "GB": gigabytes}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["search", "regions"])
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    if args.only == "regions":
        return all_regions()
    if args.only is None:
        # In its own process, so that the peak memory is its own.
        command = sys.executable, "-m", "bench.speed.network", "--only", "regions"
        subprocess.run(command, check=True)
    network = thirty_cities()
    for days in (7, 21):
        compare_search(cut(network, (days, 0)), args.rounds)


if __name__ == "__main__":
    main()
