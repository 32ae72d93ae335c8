"""The deaths-only fit against SciPy's differential evolution over `nnls`, to the same loss.

SciPy searches the same three variables on the same scales, from the same first guess, and is
stopped the moment it reaches our loss. Our time is that of a whole `es.fit`, diagnosis included.
"""

import numpy as np
from scipy import optimize

import episwarm as es
from bench.common import best_seconds, data_dir, over_first
from bench.figures import record

SEEDS = range(5)
SAME_LOSS = 1e-4
DELAYS = np.arange(11, 28)


def ours(data: es.Outbreak, seed: int) -> float:
    return es.fit(data, "richards-deaths", loss="l2", seed=seed, threads=1).loss


def scipys(data: es.Outbreak, bounds: np.ndarray, target: float, seed: int) -> float:
    deaths = data.frame["deaths"].to_numpy()
    days = np.arange(len(deaths) + 1)
    lagged = (days[1:, None] - DELAYS).clip(min=0)

    def loss(point: np.ndarray) -> float:
        lam, nu = np.exp(point[1:])
        share = np.exp(-np.logaddexp(0, point[2] - lam * (days - point[0])) / nu)
        try:
            return optimize.nnls((share - share[0])[lagged], deaths, maxiter=500)[1] ** 2
        except RuntimeError:
            return np.inf

    return optimize.differential_evolution(
        loss,
        [bounds[0], *np.log(bounds[1:])],
        x0=[np.argmax(deaths >= deaths[-1] / 2) + 1 - DELAYS.mean(), np.log(0.06), np.log(0.5)],
        seed=seed,
        tol=1e-7,
        polish=False,
        callback=lambda intermediate_result: intermediate_result.fun <= target,
    ).fun


def compare(data: es.Outbreak) -> None:
    bounds = es.Problem(data, "richards-deaths", loss="l2").bounds
    losses = [ours(data, seed) for seed in SEEDS]
    target = max(losses) * (1 + SAME_LOSS)
    reached = sum(scipys(data, bounds, target, seed) <= target for seed in SEEDS)
    seconds = best_seconds(
        {
            "ours": lambda: [ours(data, seed) for seed in SEEDS],
            "scipy": lambda: [scipys(data, bounds, target, seed) for seed in SEEDS],
        },
        rounds=2,
    )
    found = {"loss": max(losses), "SciPy reached it": reached / len(SEEDS)}
    record(f"deaths: {len(data.frame)} days", over_first(seconds) | found)


if __name__ == "__main__":
    qatar = es.read(data_dir() / "cases" / "qatar.csv")
    for length in (120, 180):
        compare(qatar.between(None, qatar.frame.index[length - 1]))
