"""Shi et al. (2022) on its 30 cities: the eight windows of its Tables 3 to 6, and its Figure 4.

Every cell is an RMSE of the total of active cases: over the days fitted (0), and over the first
3, 7 and 10 days forecast. The paper averages 20 runs; `--seeds` sets how many are averaged here.
The counts are DXY's, from BlankerL/DXY-COVID-19-Data, and the flows are Baidu Qianxi's.

Where the paper is unclear: its equations 13 and 15 drop terms, so the step is that of equations 1
and 7 to 10. It does not give the loss's exponent, which is 2 here. A step can take more from a
compartment than it holds; the fit allows that, and after the data compartments stop at zero.
"""

import argparse

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import episwarm as es
from bench.common import data_dir, results_dir
from bench.figures import record
from episwarm.plotting._style import FORECAST, GUIDE, MODELLED, OBSERVED, date_axis, panels

HORIZONS = (0, 3, 7, 10)
WINDOWS = [(days, week) for days in (7, 21) for week in range(4)]
BUDGET = 540_000
# A row a window, a column a horizon.
PAPER = {
    "emde": [
        (342, 227, 1860, 4030),
        (464, 732, 1490, 9050),
        (4110, 1520, 5890, 10300),
        (267, 771, 794, 1060),
        (2730, 1600, 1740, 1550),
        (2600, 2430, 5550, 7910),
        (2480, 731, 2350, 3560),
        (270, 300, 839, 1360),
    ],
    "emde-1": [
        (322, 413, 2600, 5090),
        (518, 1120, 2520, 10500),
        (4310, 845, 634, 2200),
        (276, 1040, 1530, 1540),
        (2940, 3120, 5130, 5620),
        (2670, 2060, 4840, 6950),
        (2540, 747, 2300, 3410),
        (279, 482, 1280, 2000),
    ],
}
SWARMS = {
    "LLSO": es.optimizers.LLSO(evaluations=BUDGET, iterations=BUDGET),
    "CSO": es.optimizers.CSO(evaluations=BUDGET, iterations=BUDGET),
    "PSO": es.optimizers.PSO(particles=500, evaluations=BUDGET, iterations=BUDGET // 500),
}

Window = tuple[int, int]
# For each window, a row a seed: the days fitted, then the days forecast.
Paths = dict[Window, np.ndarray]


def thirty_cities() -> es.Network:
    folder = data_dir() / "cities"
    regions = es.read_regions(
        folder / "cities30_cases.csv", population=folder / "cities30_population.csv"
    )
    return es.Network(regions, folder / "cities30_flows.csv")


def cut(network: es.Network, window: Window, more: int = 0) -> es.Network:
    days, week = window
    dates = network.frame.index
    return network.between(dates[7 * week], dates[7 * week + days + more - 1])


def path(data: es.Network, model: str, seed: int, threads: int | None) -> np.ndarray:
    if model == "last value":
        active = data.frame["active"].to_numpy()
        return np.r_[active[0], active[:-1], np.full(HORIZONS[-1], active[-1])]
    fit = es.fit(data, model, seed=seed, threads=threads)
    if model == "pooled":
        ahead = fit.forecast(HORIZONS[-1], threads=threads).quantiles("active", 0.5)[0.5]
    else:
        ahead = fit.extrapolate(HORIZONS[-1])["active"]
    return np.r_[fit.fitted["active"], ahead]


def errors(network: es.Network, paths: Paths) -> np.ndarray:
    """The mean over seeds of each cell, as [window, horizon]."""
    rows = []
    for window, runs in paths.items():
        days = window[0]
        squares = (runs - cut(network, window, HORIZONS[-1]).frame["active"].to_numpy()) ** 2
        spans = [squares[:, days : days + h] if h else squares[:, :days] for h in HORIZONS]
        rows.append([np.sqrt(span.mean(axis=1)).mean() for span in spans])
    return np.array(rows)


def title(window: Window) -> str:
    return f"{window[0]} days from week {window[1] + 1}"


def geometric_mean(values: np.ndarray) -> float:
    return float(np.exp(np.log(values).mean()))


def report(found: dict[str, np.ndarray]) -> None:
    cells = pd.MultiIndex.from_product([map(title, WINDOWS), HORIZONS], names=["window", "days"])
    columns = {f"paper {name}": np.ravel(values) for name, values in PAPER.items()}
    table = pd.DataFrame(columns | {name: values.ravel() for name, values in found.items()}, cells)
    table.to_csv(results_dir() / "shi2022.csv")
    print(table.to_string(float_format="{:,.0f}".format))
    ratios = {name: values / PAPER["emde"] for name, values in found.items()}
    means = {
        name: {
            "fit": geometric_mean(one[:, 0]),
            "forecast": geometric_mean(one[:, 1:]),
            "worst": one[:, 1:].max(),
        }
        for name, one in ratios.items()
    }
    record("shi2022: over the paper's EMDE", pd.DataFrame(means).T)
    for source, both in (("here", found), ("in the paper", PAPER)):
        if "emde" in both and "emde-1" in both:
            over = np.divide(both["emde"], both["emde-1"])
            print(
                f"EMDE over EMDE-1 {source}: fit {geometric_mean(over[:, 0]):.2f}, forecast "
                f"{geometric_mean(over[:, 1:]):.2f}, lower in {(over < 1).sum()} of 32 cells"
            )


def coverage(network: es.Network, threads: int | None) -> float:
    """The share of the days forecast whose total lies in the default's 90% interval."""
    inside = []
    for window in WINDOWS:
        fit = es.fit(cut(network, window), seed=0, threads=threads)
        band = fit.forecast(HORIZONS[-1], threads=threads).quantiles("active", [0.05, 0.95])
        inside.append(network.frame["active"][band.index].between(band[0.05], band[0.95]))
    return float(np.mean(inside))


def draw_windows(network: es.Network, paths: dict[str, Paths]) -> Figure:
    figure, axes = panels(len(WINDOWS), columns=4, title="Active cases in 30 cities")
    colours = {"pooled": MODELLED, "emde": FORECAST, "emde-1": "#009e73"}
    for panel, window in zip(axes, WINDOWS, strict=True):
        active = cut(network, window, HORIZONS[-1]).frame["active"]
        panel.plot(active.index, active, ".", color=OBSERVED, label="reported")
        for name in filter(paths.__contains__, colours):
            middle = np.median(paths[name][window], axis=0)
            panel.plot(active.index, middle, color=colours[name], label=name)
        panel.axvline(active.index[window[0] - 1], color=GUIDE, linestyle=":")
        panel.set(title=title(window), ylim=(0, 1.8 * active.max()))
        date_axis(panel)
    axes[0].legend(frameon=False)
    return figure


def compare_swarms(network: es.Network, seeds: range, threads: int | None) -> Figure:
    """The paper's Figure 4: the fit's RMSE as each swarm spends the same budget."""
    figure, axes = panels(4, columns=2, title="EMDE: the best fit so far, median of the seeds")
    spent, ends = np.geomspace(1000, BUDGET, 200), {}
    for panel, window in zip(axes, WINDOWS[4:], strict=True):
        problem = es.Problem(cut(network, window), "emde")
        for name, swarm in SWARMS.items():
            runs = [problem.fit(swarm, seed=seed, threads=threads).history for seed in seeds]
            losses = [np.interp(spent, run["evaluations"], run["loss"]) for run in runs]
            rmse = np.sqrt(np.median(losses, axis=0) / window[0])
            panel.loglog(spent, rmse, label=name)
            ends[title(window), name] = rmse[-1]
        panel.set(title=title(window), xlabel="evaluations", ylabel="RMSE")
    axes[0].legend(frameon=False)
    record("shi2022: RMSE by swarm", pd.Series(ends).unstack())
    return figure


def main() -> None:
    parts = ["pooled", "emde", "emde-1", "swarms"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    network, seeds = thirty_cities(), range(args.seeds)
    paths = {
        model: {
            window: np.array([path(cut(network, window), model, s, args.threads) for s in seeds])
            for window in WINDOWS
        }
        for model in [*args.only, "last value"]
        if model != "swarms"
    }
    report({model: errors(network, runs) for model, runs in paths.items()})
    if "pooled" in args.only:
        record("shi2022: coverage", {"in 90%": coverage(network, args.threads)})
    draw_windows(network, paths).savefig(results_dir() / "shi2022-windows.png")
    if "swarms" in args.only:
        compare_swarms(network, seeds, args.threads).savefig(results_dir() / "shi2022-swarms.png")


if __name__ == "__main__":
    main()
