"""Fits of JHU's countries.

default: every country, whole. sweep: every country at each month's end, for fits that nobody would
believe. seaiqrd: that model, on two hard countries and six that nothing was tuned on.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import episwarm as es
from bench import cases
from bench.common import data_dir, results_dir

SEEN = ("Germany", "Japan")
UNSEEN = ("Argentina", "Finland", "Hungary", "Malaysia", "Morocco", "Ukraine")
WARNINGS = ("far from their priors", "on the last day, yet", "The fit misses")


def default_fits(regions: dict[str, es.Outbreak]) -> None:
    rows = {}
    for name, data in regions.items():
        start = time.perf_counter()
        try:
            fit = es.fit(data, seed=1, threads=1)
        except (es.DataError, es.ModelError) as error:
            print(f"{name}: {error}")
            continue
        seconds = time.perf_counter() - start
        weeks = [table["new_confirmed"].resample("W").sum() for table in (data.frame, fit.fitted)]
        rows[name] = {
            "stages": len(fit.params),
            "weekly r2": es.metrics.r2(*weeks),
            "seconds": seconds,
        }
    table = pd.DataFrame.from_dict(rows, "index")
    table.to_csv(results_dir() / "countries.csv")
    print(
        f"{len(table)} of {len(regions)} fitted\n", table.describe(percentiles=[0.05, 0.5]).round(2)
    )
    print(table.nsmallest(10, "weekly r2").round(2))


def plausibility(data: es.Outbreak) -> dict[str, object] | None:
    try:
        fit = es.fit(data, seed=1, threads=1)
    except (es.DataError, es.ModelError):
        return None
    weeks = data.frame["new_confirmed"].clip(lower=0).rolling(7).sum()
    states, warnings = fit.states.iloc[-1], " ".join(fit.warnings)
    return {
        "region": data.name,
        "end": weeks.index[-1],
        "rt": fit.rt().iloc[-1],
        "highest rt": fit.rt().max(),
        "infected": 1 - states["S"] / states.sum(),
        "confirmed": data.frame["confirmed"].iloc[-1] / states.sum(),
        "two weeks ago": weeks.iloc[-15],
        "week before": weeks.iloc[-8],
        "last week": weeks.iloc[-1],
        "warned": any(words in warnings for words in WARNINGS),
    }


def sweep(regions: dict[str, es.Outbreak]) -> None:
    ends = pd.date_range("2020-03-31", "2021-02-28", freq="ME")
    cuts = [data.between(None, end) for data in regions.values() for end in ends]
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(filter(None, pool.map(plausibility, cuts, chunksize=6)))
    table.to_csv(results_dir() / "sweep.csv", index=False)
    first, before, last = (table[name] for name in ("two weeks ago", "week before", "last week"))
    rising = (before >= 100) & (before > first) & (last > 1.3 * before)
    falling = (last >= 100) & (before < first) & (before > 1.3 * last)
    doubts = {
        "over half infected, and 20 for each case": (table["infected"] > 0.5)
        & (table["infected"] > 20 * table["confirmed"]),
        "Rt above 10 on some day": table["highest rt"] > 10,
        f"Rt below 1, of {rising.sum()} with cases rising": rising & (table["rt"] < 1),
        f"Rt above 1, of {falling.sum()} with cases falling": falling & (table["rt"] > 1),
    }
    print(f"{len(table):,} fits")
    for name, rows in doubts.items():
        print(f"{name}: {rows.sum()}, of which {(rows & ~table['warned']).sum()} without a warning")
    print(table[pd.concat(doubts, axis=1).any(axis=1)].to_string(float_format="{:.2f}".format))


def seaiqrd_fits(regions: dict[str, es.Outbreak]) -> None:
    print("SEAIQRD, 120 days in 5 stages: loss over the best of all runs, on 10 seeds")
    long_search = es.optimizers.Auto(starts=128, patience=6)
    for name in (*SEEN, *UNSEEN):
        problem = cases.first_wave(regions[name])
        losses = np.array([problem.fit(seed=seed).loss for seed in range(10)])
        swarm = problem.fit("iqpso", seed=0).loss
        best = min(losses.min(), problem.fit(long_search, seed=99).loss, swarm)
        print(
            f"{name:12} best {best:.5f}  auto median {np.median(losses) / best:.3f}, "
            f"within 3% on {(losses <= 1.03 * best).sum()}  iqpso {swarm / best:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"default": default_fits, "sweep": sweep, "seaiqrd": seaiqrd_fits}
    parser.add_argument("part", choices=list(parts))
    parts[parser.parse_args().part](es.read_regions(data_dir() / "jhu"))
