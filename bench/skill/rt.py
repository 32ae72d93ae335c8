"""Rt against a known truth, beside R's EpiEstim; what a wrong interval costs; and the time.

Run: python -m bench.skill.rt [--seed N] [--quick]
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, over_first
from bench.figures import record
from bench.peers.r import run_r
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


def epiestim(every: list[Series]) -> list[pd.DataFrame]:
    """Moved back by the known delay and half the window. Weeks are spread over their days."""
    given = []
    for number, one in enumerate(every):
        counts = np.repeat(one.counts.to_numpy() / one.period, one.period)
        dates = pd.date_range(end=one.counts.index[-1], periods=len(counts))
        interval = dict(zip(("mean", "sd"), one.interval, strict=True))
        given.append(pd.DataFrame({"series": number, "date": dates, "count": counts, **interval}))
    found = run_r("epiestim.R", pd.concat(given))
    by_series = found.set_index(pd.to_datetime(found.pop("date"))).groupby("series")
    return [
        table.shift(-round(one.delay[0]) - CORI_WINDOW // 2).ffill()
        for one, (_, table) in zip(every, by_series, strict=True)
    ]


def scores(estimates: pd.DataFrame, series: Series) -> dict[str, object]:
    """Up to the latest day that reports can show: the last, less the mean delay."""
    truth = series.rt.iloc[FIRST_SCORED_DAY : len(series.rt) - round(series.delay[0])]
    table = estimates.reindex(truth.index).dropna()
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
    return pd.DataFrame([scores(method(series), series) for series in every])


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
        record(f"rt: time of {name}", over_first(best_seconds(runs, rounds=3)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="tuning used 100")
    parser.add_argument("--quick", action="store_true", help="leave out the SEIR fits")
    args = parser.parse_args()
    every = design(args.seed)
    methods: dict[str, Method] = {
        "estimate_rt": renewal,
        "interval 25% too short": partial(renewal, error=0.75),
        "interval 25% too long": partial(renewal, error=1.25),
        "the same, with a standard error of 20%": partial(renewal, error=1.25, unsure=0.2),
    }
    if not args.quick:
        methods |= {
            f"SEIR, stages={one!r}": partial(seir, stages=one) for one in ("smooth", "auto")
        }
    tables = {name: score_all(method, every) for name, method in methods.items()}
    tables["EpiEstim"] = pd.DataFrame(map(scores, epiestim(every), every))
    measures = ["MAE", "covered", "interval score", "latest covered"]
    print(f"{len(every)} series, 90% bands")
    means = pd.DataFrame({name: one[measures].mean() for name, one in tables.items()})
    means.loc["MAE over EpiEstim"] = means.loc["MAE"] / means.loc["MAE", "EpiEstim"]
    record("rt", means.to_dict())
    for key in ("shape", "mean count", "period", "interval"):
        record(f"rt: by {key}", tables["estimate_rt"].groupby(key)[measures].mean())
    print_times()


if __name__ == "__main__":
    main()
