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
from bench.figures import record

SEEN = ("Germany", "Japan")
UNSEEN = ("Argentina", "Finland", "Hungary", "Malaysia", "Morocco", "Ukraine")
WARNINGS = ("far-from-priors", "against-trend", "misses-latest")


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
    record("countries: default", {"fitted": len(table), "regions": len(regions), **table.median()})
    print(table.nsmallest(10, "weekly r2").round(2))


def plausibility(data: es.Outbreak) -> dict[str, object] | None:
    try:
        fit = es.fit(data, seed=1, threads=1)
    except (es.DataError, es.ModelError):
        return None
    weeks = data.frame["new_confirmed"].clip(lower=0).rolling(7).sum()
    states = fit.states.iloc[-1]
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
        "warned": any(note.code in WARNINGS for note in fit.warnings),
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
        "most infected": (table["infected"] > 0.5) & (table["infected"] > 20 * table["confirmed"]),
        "Rt above 10": table["highest rt"] > 10,
        "Rt against a rise": rising & (table["rt"] < 1),
        "Rt against a fall": falling & (table["rt"] > 1),
    }
    found = {"all": {"fits": len(table), "rising": rising.sum(), "falling": falling.sum()}}
    for name, rows in doubts.items():
        found[name] = {"fits": rows.sum(), "unwarned": (rows & ~table["warned"]).sum()}
    record("countries: sweep", found)
    print(table[pd.concat(doubts, axis=1).any(axis=1)].to_string(float_format="{:.2f}".format))


def seaiqrd_fits(regions: dict[str, es.Outbreak]) -> None:
    """120 days in 5 stages, on 10 seeds. Losses are over the best of all runs."""
    rows, long_search = {}, es.optimizers.Auto(starts=128, patience=6)
    for name in (*SEEN, *UNSEEN):
        problem = cases.first_wave(regions[name])
        losses = np.array([problem.fit(seed=seed).loss for seed in range(10)])
        swarm = problem.fit("iqpso", seed=0).loss
        best = min(losses.min(), problem.fit(long_search, seed=99).loss, swarm)
        near = (losses <= 1.03 * best).mean()
        rows[name] = {"auto": np.median(losses) / best, "within 3%": near, "iqpso": swarm / best}
    table = pd.DataFrame(rows).T
    table.loc["mean"] = table.mean()
    record("countries: seaiqrd", table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"default": default_fits, "sweep": sweep, "seaiqrd": seaiqrd_fits}
    parser.add_argument("part", choices=list(parts))
    parts[parser.parse_args().part](es.read_regions(data_dir() / "jhu"))
