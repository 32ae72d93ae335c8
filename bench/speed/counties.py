"""`episwarm forecast --all-regions` on a simulated country, on one thread.

race: against release 0.2.0, in time and in skill. scale: ten times the regions, and the memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from bench.common import add_released_argument, released_environment
from bench.figures import record
from episwarm.evaluation import score_quantiles

WEEKS_A_YEAR, AHEAD = 52.18, 4


def country(regions: int, weeks: int, seed: int = 0) -> pd.DataFrame:
    """Weekly cases with a winter wave, whose size and timing vary by year and by region."""
    random = np.random.default_rng(seed)
    years = np.arange(int(weeks / WEEKS_A_YEAR) + 2)
    peaks = WEEKS_A_YEAR * (years + 0.05) + random.normal(0, 3, len(years))
    peaks = peaks + random.normal(0, 2, (regions, len(years)))
    sizes = random.lognormal(0, 0.4, len(years)) * random.lognormal(0, 0.3, peaks.shape)
    week = np.arange(weeks)
    waves = sum(
        sizes[:, [year]] * np.exp(-(((week - peaks[:, [year]]) / 5) ** 2) / 2) for year in years
    )
    # As US counties are: a median of 26,000 people, and a few of millions.
    people = random.lognormal(np.log(26_000), 1.5, (regions, 1))
    means = people * 1e-3 * (0.05 + waves)
    cases = random.negative_binomial(30, 30 / (30 + means))
    dates = pd.date_range("2010-01-02", periods=weeks, freq="7D")
    names = [f"County {k:04d}" for k in range(regions)]
    index = pd.MultiIndex.from_product([names, dates], names=["region", "date"])
    return pd.DataFrame({"new_cases": cases.ravel()}, index).reset_index()


def run(
    table: pd.DataFrame, environment: Mapping[str, str] = os.environ
) -> tuple[float, float, pd.DataFrame]:
    """The command's seconds, its peak of memory in GB, and its quantiles."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "cases.csv", index=False)
        command = [sys.executable, "-m", "episwarm", "forecast", "cases.csv", "--all-regions"]
        command += ["--seed", "1", "--threads", "1", "--output", "results"]
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
        ) as one:
            _, status, usage = os.wait4(one.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        quantiles = pd.read_csv(folder / "results" / "forecast.csv", parse_dates=["date"])
    return seconds, usage.ru_maxrss / 2**20, quantiles


def mean_scores(quantiles: pd.DataFrame, whole: pd.DataFrame) -> pd.Series:
    rows = quantiles[quantiles["series"] == "new_confirmed"].merge(whole, on=["region", "date"])
    levels = rows.filter(regex=r"^0\.").to_numpy()
    return score_quantiles(rows["new_cases"].to_numpy(), levels)[["wis", "log_wis", "in_95"]].mean()


def race(args: argparse.Namespace) -> None:
    whole = country(args.regions or 200, 156 + AHEAD)
    known = whole[whole["date"] <= whole["date"].unique()[-1 - AHEAD]]
    rows = {}
    for name, environment in {"0.2.0": released_environment(args), "now": os.environ}.items():
        seconds, memory, quantiles = run(known, environment)
        rows[name] = {"seconds": seconds, "GB": memory, **mean_scores(quantiles, whole)}
    record("counties: race", rows | {"ratio": rows["0.2.0"]["seconds"] / rows["now"]["seconds"]})


def scale(args: argparse.Namespace) -> None:
    most, rows = args.regions or 3100, {}
    for name, regions in {"tenth": most // 10, "whole": most}.items():
        seconds, memory, _ = run(country(regions, args.weeks))
        rows[name] = {"minutes": seconds / 60, "GB": memory}
    ratio = rows["whole"]["minutes"] / rows["tenth"]["minutes"]
    record(f"counties: {most} of {args.weeks} weeks", rows | {"ratio": ratio})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (race, scale)}
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("--regions", type=int)
    parser.add_argument("--weeks", type=int, default=156)
    add_released_argument(parser)
    args = parser.parse_args()
    parts[args.part](args)
