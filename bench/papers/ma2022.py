"""Ma et al. (2022), Tables 5, 6 and 7 and the two ablations, beside the published figures.

Where the paper is silent or inconsistent:

- The matrix of equation 6 and the loss of equation 8 have misprints, so the model is equations 4a
  to 4g and the loss equation 5. Its MRAE figures do not follow from equation 23, which is ours.
- Table 1 gives the US six stages and Table 3 four, which we use. Table 3's rates cannot be right
  under its headings (deaths of 0.19 a day), so they are not compared.
- It gives no bounds and no search scale. Our "LS" is Levenberg-Marquardt on squared errors.
"""

import argparse

import matplotlib.pyplot as plt
import pandas as pd

import episwarm as es
from bench import cases
from bench.common import results_dir
from bench.figures import record
from episwarm.optimizers import GA, IQPSO, LM, PSO, QPSO, WQPSO, Auto

# Table 4's settings. The paper does not specify "LS"; its reference 31 is Levenberg-Marquardt.
METHODS = {
    "improved QPSO": IQPSO(),
    "WQPSO": WQPSO(),
    "QPSO": QPSO(),
    "PSO": PSO(cognitive=0.5, social=0.3),
    "GA": GA(),
    "LS": LM(rough=False),
    "LM": LM(),
    "weights only": IQPSO(newcomers=False),
    "newcomers only": IQPSO(weighted=False),
    "as printed": IQPSO(printed_weights=True, redraw_all=True),
    "auto": Auto(),
}
# For the first seven methods: MAE of Table 5, MAE of Table 6 and seconds of Table 7.
PUBLISHED = {
    "china": [
        (950, 1266, 1486, 2921, 3574, 3907, 2492),
        (171, 246, 396, 794, 1328, 1783, 1007),
        (220.5, 150.8, 140.1, 113.7, 341.2, 3.6, 7.5),
    ],
    "italy": [
        (2078, 3162, 3466, 3513, 4022, 5910, 3866),
        (963, 1656, 2872, 4336, 5675, 10596, 4953),
        (364.6, 250.7, 238.4, 237.5, 647.5, 40.5, 69.5),
    ],
    "us": [
        (9818, 11924, 17187, 18037, 25146, 27534, 15308),
        (4230, 4931, 6598, 7310, 10786, 76235, 6395),
        (371.7, 291.9, 285.3, 269.8, 676.7, 67.3, 93.5),
    ],
}
METRICS = ("mae", "mrae", "rmse", "smape", "nrmse")


def errors(observed: pd.Series, modelled: pd.Series) -> dict[str, float]:
    return {name: getattr(es.metrics, name)(observed[modelled.index], modelled) for name in METRICS}


def reproduce(name: str, runs: int) -> None:
    problem, squares = cases.problem(name), cases.problem(name, loss="l2")
    observed = cases.outbreak(name).frame
    comparison = es.compare(
        problem, {k: v for k, v in METHODS.items() if k != "LS"}, runs=runs, seed=0
    )
    least_squares = es.compare(squares, {"LS": METHODS["LS"]}, runs=runs, seed=0)
    fits = comparison.fits | least_squares.fits
    days = len(observed) - len(fits["auto"][0].fitted)
    figure, axes = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
    tables: list[dict[str, pd.Series]] = [{}, {}]
    for label in METHODS:
        parts = [(fit.fitted, fit.extrapolate(days)) for fit in fits[label]]
        for table, frames in zip(tables, zip(*parts, strict=True), strict=True):
            table[label] = pd.DataFrame(
                errors(observed["confirmed"], f["confirmed"]) for f in frames
            ).median()
        if list(METHODS).index(label) < 7 or label == "auto":
            middle = pd.concat([pd.concat(part) for part in parts]).groupby("date").median()
            for panel, series in zip(
                axes.flat, ("active", "recovered", "deaths", "confirmed"), strict=True
            ):
                panel.plot(middle[series], label=label, linewidth=1)
    seconds = pd.concat([comparison.table, least_squares.table])[["seconds"]].loc[list(METHODS)]
    shown = [pd.DataFrame(tables[0]).T, pd.DataFrame(tables[1]).T, seconds]
    titles = ("Table 5, fit of the total", "Table 6, forecast of the total", "Table 7, time")
    for title, table, paper in zip(titles, shown, PUBLISHED[name], strict=True):
        table.insert(1, f"paper's {table.columns[0]}", pd.Series(paper, list(METHODS)[:7]))
        print(f"\n{name}: {title}\n{table.to_string(na_rep='', float_format='{:,.5g}'.format)}")
    print(f"\n{name}: loss\n{comparison}")
    parts = {"fit": shown[0]["mae"], "forecast": shown[1]["mae"], "seconds": seconds["seconds"]}
    record(f"ma2022: {name}", pd.DataFrame(parts), quiet=True)
    for panel, series in zip(
        axes.flat, ("active", "recovered", "deaths", "confirmed"), strict=True
    ):
        panel.plot(observed[series], "k.", markersize=3, label="reported")
        panel.axvline(observed.index[-days], color="grey", linestyle=":")
        panel.set(title=series, ylim=(0, 1.4 * observed[series].max()))
    axes[0, 0].legend(fontsize="small")
    figure.autofmt_xdate()
    figure.savefig(results_dir() / f"ma2022-{name}.png", dpi=110)
    comparison.plot().savefig(results_dir() / f"ma2022-{name}-convergence.png", dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="errors are medians over these")
    args = parser.parse_args()
    for case in cases.NAMES:
        reproduce(case, args.runs)
