"""Alerts beside R's farringtonFlexible, and delays and fatality in growing outbreaks.

python -m bench.skill.surveillance alerts | delays | fatality [--seed N]
"""

import argparse
import time

import numpy as np
import pandas as pd
from scipy import stats

import episwarm as es
from bench.figures import record
from bench.peers.r import run_r

WEEKS, JUDGED, SERIES, REPEATS = 624, 49, 420, 300
DATES = pd.date_range("2010-01-03", periods=WEEKS, freq="7D")


def weekly_series(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """As in Noufaily et al. (2013): the counts, and the weeks of the last year's one outbreak."""
    weeks = np.arange(WEEKS)
    logs = random.uniform(-2, 5) + random.choice([0, 0.0025, -0.001]) * (weeks - WEEKS / 2)
    for harmonic in range(1, random.integers(3) + 1):
        angle = 2 * np.pi * harmonic * weeks / 52 + random.uniform(0, 2 * np.pi)
        logs += random.uniform(0.1, 0.9) / harmonic * np.cos(angle)
    means, dispersion = np.exp(logs), random.choice([1.001, 1.2, 1.5, 2, 3, 5])
    counts = random.negative_binomial(means / (dispersion - 1), 1 / dispersion)
    starts = [
        *random.integers(WEEKS // 2, WEEKS - JUDGED - 5, 4),
        WEEKS - random.integers(5, JUDGED),
    ]
    for start in starts:
        cases = random.poisson(random.integers(1, 11) * np.sqrt(means[start] * dispersion))
        own = (start + random.lognormal(0, 0.5, cases).astype(int)).clip(max=WEEKS - 1)
        counts += np.bincount(own, minlength=WEEKS)
    is_outbreak = (weeks >= starts[-1]) & (weeks <= own.max(initial=-1))
    return counts, is_outbreak[-JUDGED:]


def alerts(seed: int) -> None:
    random = np.random.default_rng(seed)
    counts, outbreaks = map(
        np.array, zip(*(weekly_series(random) for _ in range(SERIES)), strict=True)
    )

    def rates(alarms: np.ndarray) -> dict[str, float]:
        found = (alarms & outbreaks).any(axis=1)[outbreaks.any(axis=1)]
        return {"found": found.mean(), "false": alarms[~outbreaks].mean()}

    names = [f"{k:03}" for k in range(SERIES)]
    frames = (pd.DataFrame({"new_confirmed": one}, DATES) for one in counts)
    regions = dict(zip(names, map(es.Outbreak, frames), strict=True))
    start = time.perf_counter()
    table = es.alerts(regions, DATES[-JUDGED], threads=1)
    seconds = time.perf_counter() - start
    alarms, chances = (table[name].unstack()[names].to_numpy().T for name in ("alert", "chance"))
    print("At the default level:", rates(alarms))
    peer = run_r("farrington.R", pd.DataFrame(counts.T))
    theirs = rates(peer["alarm"].fillna(False).to_numpy(bool).reshape(SERIES, JUDGED))
    matched = rates(chances < np.quantile(chances[~outbreaks], theirs["false"]))
    figures = {"default": rates(alarms), "matched": matched, "farrington": theirs}
    record("alerts", figures | {"times as fast": peer["seconds"].sum() / seconds})


def onsets(random: np.random.Generator, cases: int, growth: float, days: int = 60) -> np.ndarray:
    return np.log1p(random.random(cases) * np.expm1(growth * days)) / growth


def delays(seed: int) -> None:
    """3,000 cases that double weekly, of whom the latest are not yet reported."""
    random, figures = np.random.default_rng(seed), {}
    truths = {
        "gamma": stats.gamma(4, scale=2),
        "log-normal": stats.lognorm(0.5, scale=7),
        "Weibull": stats.weibull_min(2, scale=9),
    }
    for name, truth in truths.items():
        rows = []
        for _ in range(REPEATS // 3):
            first = onsets(random, 3000, 0.1)
            days = np.floor([first, first + truth.rvs(len(first), random_state=random)]).astype(int)
            days = days[:, days[1] < 60]
            table = pd.DataFrame(np.datetime64("2024-01-01") + days.T, columns=["onset", "report"])
            found = es.estimate_delay(table, "onset", "report")
            error = found.mean - truth.mean()
            plain = np.diff(days, axis=0).mean() - truth.mean()
            rows.append(
                (error / truth.mean(), plain / truth.mean(), abs(error) < 1.96 * found.mean_se)
            )
        errors, plains, covered = np.transpose(rows)
        figures[name] = {
            "bias": errors.mean(),
            "error": np.abs(errors).mean(),
            "plain": plains.mean(),
            "covered": covered.mean(),
        }
    record("delays", figures)


def fatality(seed: int) -> None:
    """The same growth, with 12 days to death. `binomial` is the interval of R's cfr."""
    random, figures = np.random.default_rng(seed), {}
    dates = pd.date_range("2024-01-01", periods=60)
    for share in (0.02, 0.3, 0.7):
        rows = []
        for _ in range(3 * REPEATS):
            first = onsets(random, 3000, 0.1)
            deaths = (first + random.gamma(4, 3, len(first)))[random.random(len(first)) < share]
            counts = {"new_confirmed": first, "new_deaths": deaths[deaths < 60]}
            frame = pd.DataFrame(
                {k: np.bincount(v.astype(int), minlength=60) for k, v in counts.items()}, dates
            )
            last = es.fatality(es.Outbreak(frame), (12, 6)).iloc[-1]
            died = int(frame["new_deaths"].sum())
            ends = stats.binomtest(died, round(died / last["estimate"])).proportion_ci(
                method="wilson"
            )
            rows.append((last["lower"] <= share <= last["upper"], ends.low <= share <= ends.high))
        figures[f"{share:.0%}"] = dict(
            zip(("covered", "binomial"), np.mean(rows, axis=0), strict=True)
        )
    record("fatality", figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (alerts, delays, fatality)}
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    parts[args.part](args.seed)
