"""Fit every JHU country by default, and the SEAIQRD model to some that nothing was tuned on."""

import argparse
import time

import numpy as np
import pandas as pd
from common import data_dir, results_dir

import episwarm as es

UNSEEN = ("Germany", "Brazil", "Japan", "Iran", "Turkey", "Switzerland")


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


def seaiqrd_fits(regions: dict[str, es.Outbreak]) -> None:
    print("\nSEAIQRD, 120 days in 5 stages: loss over the best of all runs, on 10 seeds")
    long_search = es.optimizers.Auto(starts=64, patience=4)
    for name in UNSEEN:
        first = regions[name].frame["confirmed"].ge(50).idxmax()
        data = regions[name].between(first, first + pd.Timedelta(days=119))
        problem = es.Problem(data, "seaiqrd", loss="l1", stages=24)
        losses = np.array([problem.fit(seed=seed).loss for seed in range(10)])
        swarm = problem.fit("iqpso", seed=0).loss
        best = min(losses.min(), problem.fit(long_search, seed=99).loss, swarm)
        print(
            f"{name:12} best {best:.5f}  auto median {np.median(losses) / best:.3f}, "
            f"within 3% on {(losses <= 1.03 * best).sum()}  iqpso {swarm / best:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["default", "seaiqrd"])
    run = default_fits if parser.parse_args().part == "default" else seaiqrd_fits
    run(es.read_regions(data_dir() / "jhu"))
