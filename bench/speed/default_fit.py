"""The time and memory of the default fit and of the main job, and how well intervals cover."""

import argparse
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, median_seconds, over_first
from bench.figures import record

POPULATION = 5e7
OBSERVE = {"new_confirmed": "rho * flow(E, I)", "new_deaths": "flow(H, D)"}
RATES = {"sigma": 1 / 3, "gamma": 1 / 3, "ifr": 0.01, "delta": 0.1, "rho": 0.4}
DISPERSION = 30


def outbreak(rates: dict, stages: list[int], days: int, random: np.random.Generator) -> es.Outbreak:
    run = es.simulate(
        "seird",
        rates,
        initial={"E": 600, "I": 600, "H": 20},
        population=POPULATION,
        days=days,
        stages=stages,
        observe=OBSERVE,
    )
    counts = random.negative_binomial(DISPERSION, DISPERSION / (DISPERSION + run[list(OBSERVE)]))
    dates = pd.date_range("2020-01-01", periods=days + 1)
    return es.Outbreak(pd.DataFrame(counts, dates, list(OBSERVE)), POPULATION)


def cost(days: int) -> tuple[float, float, int]:
    """Seconds, megabytes over those held before, and stages found, for waves every 90 days."""
    stages = list(range(45, days, 45))
    beta = np.resize([1.32, 0.75], len(stages) + 1) / 3
    data = outbreak(RATES | {"beta": beta}, stages, days, np.random.default_rng(0))
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    fit = partial(es.fit, data, seed=1)
    seconds = best_seconds({"fit": fit}, rounds=8)["fit"]
    return (
        seconds,
        (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024,
        len(fit().params),
    )


def scaling() -> None:
    rows = {}
    for days in (180, 1800):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, megabytes, stages = fresh.submit(cost, days).result()
        rows[days] = {"seconds": seconds, "MB": megabytes, "stages": stages, "true": days // 45}
    record("default fit", rows)


def main_job() -> None:
    data = es.datasets.simulated()
    fit = es.fit(data, seed=1)

    def python(*arguments: str) -> Callable[[], object]:
        return partial(
            subprocess.run, [sys.executable, *arguments], capture_output=True, check=True
        )

    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "episwarm", "forecast", "example:simulated", "--output", folder
        steps = {
            "import pandas and pyplot": python("-c", "import pandas, matplotlib.pyplot"),
            "import episwarm": python("-c", "import episwarm"),
            "the command": python(*command),
            "with --no-backtest": python(*command, "--no-backtest"),
            "es.fit": partial(es.fit, data, seed=1),
            "Fit.forecast": partial(fit.forecast, 28),
            "es.forecast": partial(es.forecast, data, 28, seed=1),
        }
        seconds = median_seconds(steps, 11)
    record("first example", over_first(seconds))


def many_draws() -> None:
    fit = es.fit(es.datasets.simulated(), seed=1)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    draws = fit.forecast(730, draws=100_000).draws
    added = 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    kept = sum(values.nbytes for values in draws.values())
    record("100,000 draws of 730 days", {"GB": added / 1e9, "GB of the result": kept / 1e9})


def after_the_end() -> None:
    def run(gamma: float) -> Callable[[], object]:
        rates = {"beta": 0, "gamma": gamma}
        return partial(
            es.simulate, "sir", rates, initial={"I": 10}, population=1e6, days=40_000, substeps=64
        )

    seconds = best_seconds({"underflows": run(0.5), "lasts": run(1e-4)})
    record("a run that underflows", {"ratio": seconds["underflows"] / seconds["lasts"]})


def coverage(method: str, count: int) -> None:
    """Rates are drawn from the model's priors, and transmission changes on a known day."""
    priors, hits = es.models.get("seird").priors, []
    for seed in range(count):
        random = np.random.default_rng(seed)
        rates = {key: priors[key][0] * np.exp(priors[key][1] * random.normal()) for key in RATES}
        rates |= {"rho": min(rates["rho"], 0.95), "ifr": float(np.clip(rates["ifr"], 1e-3, 0.1))}
        beta = rates["gamma"] * np.array([random.uniform(1.2, 1.7), random.uniform(0.6, 1)])
        data = outbreak(rates | {"beta": beta}, [40], 90, random)
        table = es.fit(data, stages=["2020-02-10"], seed=1).intervals(method=method)
        truth = pd.Series(
            {name: rates.get(name.partition("[")[0]) for name in table.index}, dtype=float
        )
        truth[["beta[0]", "beta[1]"]] = beta
        truth[truth.index.str.startswith("dispersion")] = DISPERSION
        hits.append(truth.between(table["lower"], table["upper"])[truth.notna()])
    shares = pd.DataFrame(hits).mean()
    record(f"coverage: {method}", {"outbreaks": count, "all": shares.mean(), **shares})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coverage", choices=["laplace", "mcmc", "profile"])
    parser.add_argument("--outbreaks", type=int, default=200)
    args = parser.parse_args()
    if args.coverage:
        coverage(args.coverage, args.outbreaks)
    else:
        for part in (scaling, main_job, after_the_end, many_draws):
            part()
