"""Rt against a known truth, beside Cori's method; what a wrong interval costs; and the time.

Run: python -m bench.skill.rt [--seed N] [--quick]
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import episwarm as es
from bench.common import best_seconds
from bench.skill.rt_simulator import Series, design

# A table by date of `estimate`, `lower` and `upper`.
Method = Callable[[Series], pd.DataFrame]

FIRST_SCORED_DAY = 14
CORI_WINDOW = 7


def outbreak(series: Series) -> es.Outbreak:
    return es.Outbreak(series.counts.to_frame("new_confirmed"))


def table_of(fit: es.Fit) -> pd.DataFrame:
    return fit.bands(0.9)["rt"].assign(estimate=fit.rt())


def renewal(series: Series, error: float = 1, unsure: float = 0) -> pd.DataFrame:
    mean, sd = (error * days for days in series.interval)
    interval = es.Duration(mean, sd, mean_se=unsure * mean)
    return table_of(es.estimate_rt(outbreak(series), interval, series.delay, seed=1))


def seir(series: Series, stages: str) -> pd.DataFrame:
    settings = {"generation_interval": series.interval, "delay": series.delay}
    return table_of(es.fit(outbreak(series), "seir", stages=stages, seed=1, **settings))


def cori(series: Series) -> pd.DataFrame:
    """Cori et al. (2013) with their prior, moved back by the known delay and half the window."""
    dates = pd.date_range(end=series.counts.index[-1], periods=len(series.counts) * series.period)
    daily = pd.Series(np.repeat(series.counts.to_numpy() / series.period, series.period), dates)
    mean, sd = series.interval
    reached = stats.gamma.cdf(np.arange(1, 80) + 0.5, (mean / sd) ** 2, scale=sd**2 / mean)
    chances = np.diff(reached, prepend=[0, 0])
    # Before the data, counts are taken to be as in their first week.
    padded = np.append(np.full(len(chances), daily.iloc[:7].mean()), daily)
    force = pd.Series(np.convolve(padded, chances)[len(chances) : len(padded)], dates)
    cases, force = (one.rolling(CORI_WINDOW, min_periods=1).sum() for one in (daily, force))
    ends = stats.gamma.ppf([[0.05], [0.5], [0.95]], 1 + cases, scale=1 / (0.2 + force))
    table = pd.DataFrame(ends.T, dates, ["lower", "estimate", "upper"])
    back = round(series.delay[0]) + CORI_WINDOW // 2
    return table.shift(-back).ffill()


def scores(method: Method, series: Series) -> dict[str, object]:
    """Up to the latest day that reports can show: the last, less the mean delay."""
    truth = series.rt.iloc[FIRST_SCORED_DAY : len(series.rt) - round(series.delay[0])]
    table = method(series).reindex(truth.index).dropna()
    truth = truth[table.index]
    miss = (table["lower"] - truth).clip(lower=0) + (truth - table["upper"]).clip(lower=0)
    return {
        "shape": series.shape,
        "mean count": series.mean_count,
        "period": series.period,
        "interval": series.interval[0],
        "MAE": (table["estimate"] - truth).abs().mean(),
        "covered": (miss == 0).mean(),
        "interval score": (table["upper"] - table["lower"] + 20 * miss).mean(),
        "latest covered": float(miss.iloc[-1] == 0),
    }


def score_all(method: Method, every: list[Series]) -> pd.DataFrame:
    return pd.DataFrame([scores(method, series) for series in every])


def print_times() -> None:
    def waves(days: int) -> es.Outbreak:
        mean = 300 * np.exp(np.sin(np.arange(days) / 15))
        counts = np.random.default_rng(0).negative_binomial(30, 30 / (30 + mean))
        dates = pd.date_range("2020-01-01", periods=days)
        return es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates))

    def with_bands(fit: Callable[..., es.Fit], data: es.Outbreak) -> object:
        return fit(data, seed=1).bands()

    for name, fit in {
        "estimate_rt": partial(es.estimate_rt, generation_interval=(5.5, 2.5), delay=(8, 3)),
        "smooth SEIR": partial(es.fit, stages="smooth"),
    }.items():
        runs = {str(days): partial(with_bands, fit, waves(days)) for days in (180, 1800)}
        short, long = best_seconds(runs, rounds=3).values()
        print(
            f"{name} with bands: 180 days {short:.3f} s; 1,800 days {long / short:.1f} times that"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="tuning used 100")
    parser.add_argument("--quick", action="store_true", help="leave out the SEIR fits")
    args = parser.parse_args()
    every = design(args.seed)
    methods: dict[str, Method] = {
        "estimate_rt": renewal,
        "Cori et al., 7-day window": cori,
        "interval 25% too short": partial(renewal, error=0.75),
        "interval 25% too long": partial(renewal, error=1.25),
        "the same, with a standard error of 20%": partial(renewal, error=1.25, unsure=0.2),
    }
    if not args.quick:
        methods |= {
            f"SEIR, stages={one!r}": partial(seir, stages=one) for one in ("smooth", "auto")
        }
    tables = {name: score_all(method, every) for name, method in methods.items()}
    measures = ["MAE", "covered", "interval score", "latest covered"]
    print(f"{len(every)} series, 90% bands")
    means = pd.DataFrame({name: one[measures].mean() for name, one in tables.items()})
    print(means.T.round(3).to_string())
    for key in ("shape", "mean count", "period", "interval"):
        print(tables["estimate_rt"].groupby(key)[measures].mean().round(3))
    print_times()


if __name__ == "__main__":
    main()
