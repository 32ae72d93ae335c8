"""Zhan et al. (2021) without the leak: every JHU country to 10 August 2020, 7 days ahead.

A learner is trained at the end of each month on what was known by then, and forecasts from each
day until the next is trained. The design was chosen on data to 30 April, so origins from that day
are the test. The tables from 29 February cover about the paper's period, design data included.
They are not strictly comparable: the paper tunes and augments on each country's test data, JHU has
revised its counts since, and South Korea's steepest rise came before any learner could be trained.
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

import episwarm as es
from bench.common import data_dir, results_dir
from bench.figures import record
from episwarm import BroadLearner
from episwarm._learning._augmentation import simulated_waves
from episwarm._learning._windows import PAST_DAYS, Encoded
from episwarm.data import counts_of
from episwarm.surveillance import waves

DAYS = 7
END = pd.Timestamp("2020-08-10")
TRAININGS = list(pd.date_range("2020-02-29", "2020-07-31", freq="ME"))
TEST_START = pd.Timestamp("2020-04-30")
SERIES = ("new_confirmed", "new_deaths", "new_recovered", "active")
KEYS = ["target", "country", "origin"]
LINE, FULL, ONCE = "straight line", "PSO-BLS", "PSO-BLS, trained on 30 April only"
VARIANTS = {
    FULL: {},
    "no augmentation": {"augment": False},
    "no tuning": {"tune": False},
    "neither": {"augment": False, "tune": False},
}
# RMSE, MAE and R-squared of PSO-BLS in Tables I and II, as printed.
PAPER = {
    ("active", "Croatia"): (136.978, 116.906, 0.907),
    ("active", "Spain"): (11150.418, 7228.758, 0.890),
    ("active", "Korea, South"): (1177.622, 599.195, 0.658),
    ("active", "Germany"): (6064.660, 3429.111, 0.908),
    ("removed", "Croatia"): (108.173, 80.703, 0.992),
    ("removed", "Spain"): (6894.854, 4759.910, 0.992),
    ("removed", "Korea, South"): (489.634, 0.779, 0.989),
    ("removed", "Germany"): (5891.619, 3432.747, 0.995),
}

Predictor = Callable[[np.ndarray], np.ndarray]


@cache
def countries() -> dict[str, es.Outbreak]:
    """Those with a case by the end; ships have no population."""
    cut = {
        name: data.between(None, END) for name, data in es.read_regions(data_dir() / "jhu").items()
    }
    return {k: data for k, data in cut.items() if data.population and data.frame["confirmed"].any()}


@cache
def cases() -> tuple[pd.DataFrame, np.ndarray]:
    """Each origin with no value missing: the truth and two baselines, and the days up to it."""
    tables, windows = {}, []
    for name, data in countries().items():
        frame = data.frame.assign(removed=lambda f: f["recovered"] + f["deaths"])
        past = sliding_window_view(frame[list(SERIES)].to_numpy(), PAST_DAYS + 1, axis=0)
        now = frame[["active", "removed"]].rename_axis(index="origin", columns="target")
        line = (2 * now - now.shift(DAYS)).clip(lower=0)
        table = pd.concat({"observed": now.shift(-DAYS), "last value": now, LINE: line}, axis=1)
        table = table.iloc[PAST_DAYS:]
        whole = np.isfinite(past).all(axis=(1, 2)) & table.notna().all(axis=1).to_numpy()
        whole &= table.index >= TRAININGS[0]
        tables[name] = table[whole]
        windows.append(past[whole])
    return pd.concat(tables, names=["country"]).swaplevel(), np.concatenate(windows)


def long(table: pd.DataFrame) -> pd.DataFrame | pd.Series:
    return table.stack("target", future_stack=True).reorder_levels(KEYS).sort_index()


def answers(predict: Predictor, trained: pd.Timestamp, months: int = 1) -> pd.Series:
    """Central forecasts from the origins that follow a training, all in one batch."""
    table, windows = cases()
    origins = table.index.get_level_values("origin")
    rows = (origins >= trained) & (origins < trained + pd.offsets.MonthEnd(months))
    seen = Encoded.of(windows[rows], SERIES)
    _, deaths, recovered, active = seen.totals(predict(seen.inputs).reshape(-1, 4, DAYS))[..., -1].T
    change = np.column_stack([active, deaths.clip(min=0) + recovered.clip(min=0)])
    return long((table["last value"][rows] + change).clip(lower=0))


def trained(variant: str, until: pd.Timestamp) -> BroadLearner:
    return BroadLearner.train(
        countries(), DAYS, until=until, series=SERIES, seed=0, progress=False, **VARIANTS[variant]
    )


def untrained(inputs: np.ndarray) -> np.ndarray:
    """No correction: what is left is last week's pace, damped for active cases."""
    return np.zeros((len(inputs), len(SERIES) * DAYS))


def walked(learners: list[BroadLearner], months: int = 1) -> pd.Series:
    return pd.concat(answers(one._trained.system.predict, one.until, months) for one in learners)


def through_forecast(origin: pd.Timestamp, learner: BroadLearner) -> pd.DataFrame:
    """Medians and 90% intervals by the public call, for `auto` and for the learner."""
    rows = {}
    for name in cases()[0].xs(origin).index:
        known = countries()[name].between(None, origin)
        for label, method in ((FULL, learner), ("auto", "auto")):
            made = es.forecast(known, DAYS, method=method, seed=0, threads=1)
            active, recovered, deaths = (
                made.samples(series).to_numpy()[-1] for series in ("active", "recovered", "deaths")
            )
            for target, draws in (("active", active), ("removed", recovered + deaths)):
                rows[target, name, origin, label] = np.quantile(draws, [0.05, 0.5, 0.95])
    index = pd.MultiIndex.from_tuples(rows, names=[*KEYS, "method"])
    return pd.DataFrame(rows.values(), index, ["low", "median", "high"]).unstack("method")


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """RMSE, MAE and R-squared by target, country and method."""
    by = KEYS[:2]
    misses = table.drop(columns="observed").sub(table["observed"], axis=0)
    squares = (misses**2).groupby(by).mean()
    variance = table["observed"].groupby(by).var(ddof=0)
    measures = {
        "RMSE": np.sqrt(squares),
        "MAE": misses.abs().groupby(by).mean(),
        "R2": 1 - squares.div(variance.where(variance > 0), axis=0),
        "RMSE / line": np.sqrt(squares.div(squares[LINE].where(squares[LINE] > 0), axis=0)),
        "beats line": squares.lt(squares[LINE], axis=0).astype(float),
    }
    return (
        pd.concat(measures, axis=1).rename_axis(columns=[None, "method"]).stack(future_stack=True)
    )


def report(name: str, title: str, table: pd.DataFrame) -> None:
    scored = scores(table)
    groups = scored.groupby(["target", "method"], sort=False)
    medians = groups.median().assign(**{"beats line": groups["beats line"].mean()})
    count = scored.index.get_level_values("country").nunique()
    print(f"\n== {title}: median of {count} countries, and the share that beat the line")
    record(f"zhan2021: {name}", medians)
    paper = pd.DataFrame(PAPER, ["RMSE", "MAE", "R2"]).T.rename_axis(KEYS[:2])
    four = {
        key: pd.concat([paper.loc[[key]].set_axis(["paper"]), scored.loc[key, paper.columns]])
        for key in PAPER
    }
    wide = pd.concat(four).rename_axis([*KEYS[:2], "method"]).unstack("country", sort=False)
    print(wide.swaplevel(axis=1).sort_index(axis=1).to_string(float_format=figure_text))


def figure_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.3f}"


def since(table: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    return table[table.index.get_level_values("origin") >= start]


def draw_forecasts(table: pd.DataFrame, methods: list[str], file: str) -> None:
    from episwarm.plotting._style import OBSERVED, count_axis, date_axis, panels

    names = ["Croatia", "Spain", "Korea, South", "Germany", "Argentina"]
    figure, axes = panels(2 * len(names), columns=2, title="Forecasts made 7 days earlier")
    shown = [(target, name) for name in names for target in ("active", "removed")]
    for panel, (target, name) in zip(axes, shown, strict=True):
        part = table.loc[target, name].shift(DAYS, freq="D")
        panel.plot(part["observed"], color=OBSERVED, linewidth=2, label="observed")
        for method in methods:
            panel.plot(part[method], linewidth=1, label=method)
        panel.set_title(f"{name}, {target}", fontsize="medium")
        date_axis(panel)
        count_axis(panel)
    axes[1].legend(frameon=False, fontsize="small")
    figure.savefig(results_dir() / file, dpi=110)


def draw_waves_and_curves() -> None:
    """The paper's Figures 2 and 3."""
    from episwarm.plotting._style import MODELLED, OBSERVED, date_axis, panels
    from episwarm.plotting._waves import draw_waves

    figure, axes = panels(4, columns=2, title="Waves, and SIR curves like the first")
    for name, top, bottom in zip(("Morocco", "Croatia"), axes[:2], axes[2:], strict=True):
        data = countries()[name]
        found = waves(data, "active")
        print(found)
        draw_waves(top, found._view())
        top.set_title(name)
        first = data.between(found[0].start, found[0].end).frame["active"]
        for wave in simulated_waves(counts_of(data), SERIES, DAYS, seed=0):
            bottom.plot(first.index, wave.values[:, -1], color=MODELLED, linewidth=0.7)
        bottom.plot(first, ".", color=OBSERVED, markersize=3)
        date_axis(bottom)
    figure.savefig(results_dir() / "zhan2021-waves.png", dpi=110)


def compare_with_auto(
    table: pd.DataFrame, learners: list[BroadLearner], every: int, pool: Executor
) -> None:
    origins = pd.date_range(TEST_START, END - pd.Timedelta(days=DAYS), freq=f"{every}D")
    latest = [[one for one in learners if one.until <= origin][-1] for origin in origins]
    made = pd.concat(pool.map(through_forecast, origins, latest)).sort_index()
    both = table.loc[made.index, ["observed", "last value", LINE]].join(made["median"])
    both["PSO-BLS, in one batch"] = table[FULL]
    report("beside auto", f"Beside auto, through es.forecast, from {len(origins)} origins", both)
    truth = both["observed"]
    inside = made["low"].le(truth, axis=0) & made["high"].ge(truth, axis=0)
    print("\nShare inside the 90% interval\n", inside.groupby("target").mean().round(3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--auto-every", type=int, default=18, help="days between auto's origins")
    args = parser.parse_args()
    start = time.perf_counter()
    draw_waves_and_curves()
    table = long(cases()[0])
    table["no learning"] = answers(untrained, TRAININGS[0], months=len(TRAININGS))
    with ProcessPoolExecutor(args.workers) as pool:
        jobs = {name: pool.map(trained, [name] * len(TRAININGS), TRAININGS) for name in VARIANTS}
        learners = {name: list(job) for name, job in jobs.items()}
        table = table.assign(**{name: walked(each) for name, each in learners.items()})
        once = walked([one for one in learners[FULL] if one.until == TEST_START], months=4)
        for one in learners[FULL]:
            print(f"{one.until:%Y-%m-%d}", one.settings)
        test = since(table, TEST_START).assign(**{ONCE: once})
        report("test", "The test, daily origins from 30 April", test)
        report("whole period", "About the paper's period, daily origins from 29 February", table)
        scores(test).to_csv(results_dir() / "zhan2021.csv")
        draw_forecasts(table, [FULL, LINE], "zhan2021-forecasts.png")
        compare_with_auto(table, learners[FULL], args.auto_every, pool)
    print(f"\n{time.perf_counter() - start:.0f} s; figures and scores are in {results_dir()}")


if __name__ == "__main__":
    main()
