"""Batches of runs: against a loop of SciPy, in long steps, and under each optimiser.

python -m bench.speed.sets batch | decades | measure
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import episwarm as es
from bench.common import best_seconds
from bench.figures import record

PEOPLE, DAYS, SETS, LOOPED = 1e6, 200, 10_000, 100
SEIR = {"S -> E": "beta * S * I / N", "E -> I": "sigma * E", "I -> R": "gamma * I"}
RANGES = {"beta": (0.3, 0.9), "sigma": (0.2, 0.5), "gamma": (0.15, 0.3)}


def looped(sets: pd.DataFrame, method: str, tolerance: float) -> np.ndarray:
    def slopes(_: float, y: np.ndarray, beta: float, sigma: float, gamma: float) -> list[float]:
        s, e, i, _ = y.tolist()
        new = beta * s * i / PEOPLE
        return [-new, new - sigma * e, sigma * e - gamma * i, gamma * i]

    start, days = [PEOPLE - 10, 0, 10, 0], np.arange(DAYS + 1)
    given = {"method": method, "t_eval": days, "rtol": tolerance, "atol": tolerance}
    rows = sets.to_numpy().tolist()
    return np.array([solve_ivp(slopes, (0, DAYS), start, args=row, **given).y.T for row in rows])


def batch() -> None:
    """The loop is timed on some of the sets, by the quickest method that is as accurate."""
    random = np.random.default_rng(0)
    sets = pd.DataFrame({key: random.uniform(*ends, SETS) for key, ends in RANGES.items()})
    run = partial(es.simulate, es.Model(SEIR, RANGES), sets=sets, initial={"I": 10}, days=DAYS)
    exact = looped(sets[:LOOPED], "DOP853", 3e-14)

    def error(paths: np.ndarray) -> float:
        return float((np.abs(paths - exact) / exact.max(axis=1, keepdims=True)).max())

    for substeps in (None, 2):
        ours = partial(run, population=PEOPLE, substeps=substeps, threads=1)
        own = error(ours().to_numpy().reshape(SETS, DAYS + 1, 4)[:LOOPED])
        rivals: dict[str, Callable[[], object]] = {"ours": ours}
        for method in ("LSODA", "DOP853", "RK45"):
            each = (partial(looped, sets[:LOOPED], method, 10.0**-k) for k in range(4, 14))
            rivals[method] = next(one for one in each if error(one()) <= own)
        seconds = best_seconds(rivals, 2)
        best = min(list(seconds)[1:], key=seconds.__getitem__)
        peer = seconds[best] * SETS / LOOPED
        found = {"error": own, "seconds": seconds["ours"], f"seconds by {best}": peer}
        record(f"sets: substeps={substeps}", found | {"ratio": peer / seconds["ours"]})


def decades() -> None:
    """Forty yearly surveys of HIV, with rates per year and with the same rates per day."""
    force = "beta * exp(-fall * t) * S * I / N"
    flows = {"-> S": "mu * N", "S -> I": force, "S ->": "mu * S", "I ->": "nu * I"}

    def model(per: float, unit: str) -> es.Model:
        rates = {"beta": (0.1 * per, 2 * per), "fall": (0, 0.3 * per)}
        rates |= {"mu": 0.02 * per, "nu": 0.1 * per}
        return es.Model(flows, rates, observe={"positive": "I / (S + I)"}, time_unit=unit)

    yearly, dates = model(1, "year"), pd.date_range("1980-01-01", periods=41, freq="YS")
    given = {"initial": {"I": 2000}, "population": PEOPLE, "observe": yearly.observe}
    run = es.simulate(yearly, {"beta": 0.8, "fall": 0.07}, days=14_610, **given)
    positive = np.random.default_rng(0).binomial(5000, run["positive"][(dates - dates[0]).days])
    data = es.Outbreak(pd.DataFrame({"positive": positive, "tested": 5000}, dates), PEOPLE)
    fit = partial(es.fit, data, trials={"positive": "tested"}, seed=1, threads=1)
    rivals = {"year": partial(fit, yearly), "day": partial(fit, model(1 / 365.25, "day"))}
    seconds = best_seconds(rivals, 1)
    record("decades", {k: {"seconds": seconds[k], "loss": run().loss} for k, run in rivals.items()})


def peak_under_budget(beta: float, budget: float) -> Callable[[np.ndarray], np.ndarray]:
    """As in the manual's recipe."""
    force = "where(start <= t < start + length, 1 - strength, 1) * beta * S * I / N"
    plan = {"start": (0, 150), "length": (0, 200), "strength": (0, 0.9)}
    model = es.Model(SEIR | {"S -> E": force}, plan | {"beta": beta, "sigma": 1 / 3, "gamma": 0.2})

    def loss(rows: np.ndarray) -> np.ndarray:
        sets = pd.DataFrame(rows, columns=list(plan))
        runs = es.simulate(
            model, sets=sets, initial={"I": 10}, population=PEOPLE, days=500, substeps=1, threads=1
        )
        peaks = runs["I"].to_numpy().reshape(len(rows), -1).max(axis=1)
        return np.asarray(peaks + 1e4 * (rows[:, 1] * rows[:, 2] - budget).clip(min=0))

    return loss


def measure() -> None:
    """Swarms take larger batches, so they get more evaluations too, to take the default's time."""
    swarms = ("pso", "qpso", "iqpso", "llso")
    entrants = [*product(("auto", "cmaes", *swarms), [3000]), *product(swarms, [15_000])]
    bounds, rows = [(0, 150), (0, 200), (0, 0.9)], []
    for beta, budget in ((0.4, 15), (0.5, 30), (0.7, 20)):
        search = partial(es.minimize, peak_under_budget(beta, budget), bounds, batched=True)
        for (name, most), seed in product(entrants, range(4)):
            optimizer = es.optimizers.BY_NAME[name](evaluations=most, linear=True)
            began = time.perf_counter()
            found = search(optimizer=optimizer, seed=seed, threads=1)
            rows.append((beta, name, most, found.fun, time.perf_counter() - began))
    table = pd.DataFrame(rows, columns=["beta", "optimizer", "evaluations", "loss", "seconds"])
    table["loss"] /= table.groupby("beta")["loss"].transform("min")
    each = table.groupby(["optimizer", "evaluations"], sort=False)
    record("measure", each[["loss", "seconds"]].median().assign(worst=each["loss"].max()))


if __name__ == "__main__":
    {"batch": batch, "decades": decades, "measure": measure}[sys.argv[1]]()
