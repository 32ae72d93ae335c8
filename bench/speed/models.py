"""Models in groups and in whole people, against published answers and against peers.

answers: final sizes, likelihoods and fits. speed: pypomp and MEmilio, all on one core.
"""

import argparse
import os
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import logsumexp

import episwarm as es
from bench import published_models as published
from bench.common import best_seconds, data_dir, over_first, results_dir
from bench.figures import record

TOWNS = {"London": -3801.6, "Hastings": -1582.9, "Halesworth": -318.1}
CONSETT = pd.Series({"beta": 3.788052948 / 7, "rho": 0.057851636, "S(0)": 22_362})
DAYS, INFECTIOUS, RUNS, PARTICLES = 200, 1e-5, 1000, 5000


def attack_rates(model: es.Model, groups: dict[str, float], **settings: object) -> np.ndarray:
    last = es.simulate(model, days=DAYS, **settings).iloc[-1]
    return np.array([1 - last[f"S[{label}]"] / people for label, people in groups.items()])


def radius(contacts: np.ndarray) -> float:
    return np.abs(np.linalg.eigvals(contacts)).max()


def mean_likelihood(problem: es.Problem, x: object, passes: int) -> dict[str, float]:
    found = np.array([problem.log_likelihood(x, seed=seed) for seed in range(passes)])
    return {"here": logsumexp(found) - np.log(passes), "error": found.std(ddof=1) / passes**0.5}


def answers() -> None:
    folder = data_dir()
    table = pd.read_csv(folder / "ages" / "polymod_uk_finalsize.csv", index_col=0)
    groups, contacts = table["population"].to_dict(), table.iloc[:, :5]
    params = {"beta": 1.5 / radius(contacts), "gamma": 1, "sigma": 2}
    found = attack_rates(
        published.SEIR.stratify(groups, contacts), groups, params=params, initial={"I": 1}
    )
    rows = {"UK final sizes": {"off by": np.abs(found - table.iloc[:, -1]).max()}}

    groups, contacts = published.germany(folder)
    model = published.SEIR.stratify(groups, contacts)
    first = {"I": INFECTIOUS * model.population}
    found = attack_rates(model, groups, params={"beta": 0.5 / radius(contacts)}, initial=first)
    known = pd.read_csv(folder / "ages" / "germany_16_reference.csv")["seir_attack_day200"]
    rows["German SEIR"] = {"off by": np.abs(found - known).max()}

    start = time.perf_counter()
    fit = es.fit(*published.rki_by_age(folder), seed=1)
    rows["RKI's cases by age"] = {"seconds": time.perf_counter() - start}
    fit.plot().savefig(results_dir() / "rki-by-age.png")

    ends = es.outcomes(
        "sir",
        {"beta": 0.5, "gamma": 0.25},
        initial={"I": 1},
        population=10_000,
        days=300,
        runs=20_000,
        seed=1,
    )
    rows["One case at R0 2"] = {"die out": ends.chance_of_extinction}

    data, model, settings = published.consett(folder)
    check = es.Problem(data, model, particles=20_000, **settings)
    rows["Consett"] = mean_likelihood(check, CONSETT, 20) | {"published": -104.40}
    start = time.perf_counter()
    fit = es.fit(data, model, particles=2000, seed=1, **settings)
    seconds = time.perf_counter() - start
    rows["Consett, fitted"] = mean_likelihood(check, fit.x, 20) | {"seconds": seconds}
    for town, value in TOWNS.items():
        data, model = published.measles_town(folder, town)
        problem = es.Problem(data, model, particles=50_000, substeps=1, robust=False)
        rows[town] = mean_likelihood(problem, [], 4) | {"published": value}
    record("answers", rows)


def speed() -> None:
    # JAX has no setting for one thread, and sizes its pool by the cores that it may use.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    _filter_speed()
    _batch_speed()


def _filter_speed() -> None:
    from bench.peers.pypomp_london import london_filter

    data, model = published.measles_town(data_dir(), "London")
    problem = es.Problem(data, model, particles=PARTICLES, substeps=1, robust=False)
    rivals = {
        "episwarm": partial(problem.log_likelihood, [], seed=1, threads=1),
        "pypomp": london_filter(data_dir(), PARTICLES),
    }
    rows, steps = over_first(best_seconds(rivals, 3)), PARTICLES * (len(data.frame) - 1)
    for name, row in rows.items():
        row |= {
            "ns a particle-step": 1e9 * row["seconds"] / steps,
            "log likelihood": rivals[name](),
        }
    record("filter", rows)


def _batch_speed() -> None:
    from bench.peers.memilio_seir import MemilioSeir

    groups, contacts = published.germany(data_dir())
    model = published.SEIR.stratify(groups, contacts)
    peer = MemilioSeir(np.array(list(groups.values())), contacts, INFECTIOUS)
    first, beta = {"I": INFECTIOUS * model.population}, 0.5 / radius(contacts)
    exact = attack_rates(model, groups, params={"beta": beta}, initial=first, substeps=64)
    own = attack_rates(model, groups, params={"beta": beta}, initial=first, substeps=1)
    error = np.abs(own - exact).max()
    # The peer gets the loosest tolerance that is as accurate.
    tolerance = next(
        one
        for one in np.geomspace(1e-1, 1e-12, 45)
        if np.abs(peer.attack_rates(beta, DAYS, one) - exact).max() <= error
    )
    ill = es.simulate(model, {"beta": beta}, initial=first, days=DAYS, observe={"active": "I"})
    problem = es.Problem(
        es.Outbreak(ill[["active"]]),
        model,
        observe={"active": "I"},
        initial=first | {"E": 0, "R": 0},
        loss="l2",
        stages=None,
        substeps=1,
    )
    betas = beta * np.linspace(0.9, 1.1, RUNS)
    seconds = best_seconds(
        {
            "episwarm, scored too": partial(problem.loss, betas[:, None], threads=1),
            "MEmilio": lambda: [peer.attack_rates(one, DAYS, tolerance) for one in betas],
        }
    )
    record("16 groups", over_first(seconds) | {"error": error, "MEmilio's rtol": tolerance})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["answers", "speed"])
    # The published parameters leave a few of the towns' weeks to very few particles.
    warnings.simplefilter("ignore", es.SamplingWarning)
    {"answers": answers, "speed": speed}[parser.parse_args().part]()
