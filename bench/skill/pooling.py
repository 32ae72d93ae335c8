"""Regions that are fitted together: how often intervals cover, what pooling gains, and its cost.

python -m bench.skill.pooling known | shared | mcmc | cost | italy

The first three measure coverage: with gamma known; estimated and shared; and that by MCMC.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, data_dir, over_first, results_dir
from bench.figures import record

MEAN, SD, GAMMA, DAYS, REPEATS, SMALL = 0.4, 0.12, 0.25, 40, 60, 5
MODEL = es.Model(
    {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
    {"beta": (0.05, 3), "gamma": (0.05, 1)},
    observe={"new_confirmed": "0.2 * flow(S, I)"},
    priors={"gamma": (GAMMA, 0.2)},
)


def simulated(count: int, seed: int) -> tuple[dict[str, es.Outbreak], pd.Series]:
    """Regions of 300 to 300,000 people, the smallest first, and the truth by name."""
    random = np.random.default_rng(seed)
    gamma = GAMMA * random.lognormal(0, 0.2)
    mean = MEAN - GAMMA + gamma
    truth, regions = {"gamma": gamma, "mean(beta)": mean, "sd(beta)": SD}, {}
    for k, people in enumerate(np.geomspace(300, 3e5, count).round()):
        beta = truth[f"beta[r{k}]"] = mean * random.lognormal(0, SD)
        first = {"I": people * 0.002 * random.lognormal(0, 0.5)}
        run = es.simulate(
            MODEL,
            {"beta": beta, "gamma": gamma},
            initial=first,
            population=people,
            days=DAYS,
            observe=MODEL.observe,
        )
        counts = random.negative_binomial(20, 20 / (20 + run["new_confirmed"]))
        dates = pd.date_range("2024-01-01", periods=DAYS + 1)
        regions[f"r{k}"] = es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates), people)
    return regions, pd.Series(truth)


def coverage(is_gamma_known: bool, method: str = "laplace") -> None:
    """A region alone is always given the true gamma, which favours it."""
    covered, errors, converged = [], [], 0
    for seed in range(REPEATS):
        regions, truth = simulated(20, seed)
        known = {"gamma": truth["gamma"]}
        fit = es.fit(
            regions, MODEL, pooled=["beta"], fixed=known if is_gamma_known else None, seed=seed
        )
        ends = fit.intervals(method=method).filter(list(truth.index), axis=0)
        converged += bool(np.all(ends.get("converged", True)))
        covered.append(truth[ends.index].between(ends["lower"], ends["upper"]))
        for name in list(regions)[:SMALL]:
            alone = es.fit(regions[name], MODEL, fixed=known, observe=["new_confirmed"], seed=seed)
            found = np.array([fit.x[f"beta[{name}]"], alone.x["beta"]])
            errors.append(np.log(found / truth[f"beta[{name}]"]))
    shares = pd.DataFrame(covered).mean()
    betas = shares.filter(like="beta[")
    pooled, alone = np.sqrt(np.mean(np.square(errors), axis=0))
    found = {"beta": betas.mean(), "smallest": betas[:SMALL].mean(), **shares.drop(betas.index)}
    found |= {"converged": converged / REPEATS, "error pooled": pooled, "error alone": alone}
    record(f"pooling: {'known' if is_gamma_known else 'shared'}, {method}", found)


def cost() -> None:
    def fitted(regions: dict[str, es.Outbreak]) -> None:
        es.fit(regions, MODEL, pooled=["beta"], seed=1, threads=1).intervals(threads=1)

    seconds = best_seconds({str(n): partial(fitted, simulated(n, 0)[0]) for n in (20, 200)}, 2)
    record("pooling: cost", over_first(seconds))


def italy() -> None:
    every = es.read_regions(data_dir() / "italy" / "dpc-covid19-ita-regioni.csv")
    regions = {name: one.between("2020-02-24", "2020-05-03") for name, one in every.items()}
    # The national lockdown, and the closing of most workplaces.
    given = {"stages": ["2020-03-10", "2020-03-23"], "observe": ["new_confirmed"]}
    run = partial(es.fit, regions, "seir", pooled=["beta"], disease="covid-19", seed=1, **given)
    fit = run()
    print(
        fit,
        fit.rt("group").iloc[[0, -1]].T.describe().round(2),
        best_seconds({"fit": run}, 1),
        sep="\n",
    )
    fit.plot().savefig(results_dir() / "italy-regions.png", dpi=80)


if __name__ == "__main__":
    {
        "known": partial(coverage, True),
        "shared": partial(coverage, False),
        "mcmc": partial(coverage, False, "mcmc"),
        "cost": cost,
        "italy": italy,
    }[sys.argv[1]]()
