"""Rahimi et al. (2021): Australia, Italy and the United Kingdom to 23 May 2020.

Growth rates, SIR before and after fitting, SIR and SEIQRDP under the paper's four optimisers, the
logistic curve, and Prophet with cross-validation. The paper's RMSEs have no stated scale, so only
their order can be compared with ours, which are in people. Table 5's R0 of 0.01 to 2.64 does not
reproduce: its four optimisers reach one error, with R0 just over 1. The UK's counts have since been
revised, from 260,916 to 247,033 on 24 May, which probably explains Prophet's difference there.
"""

import logging

import pandas as pd

import episwarm as es
from bench.common import data_dir, results_dir
from bench.figures import record
from episwarm.optimizers import BFGS, CG, LBFGSB, Auto, NelderMead
from episwarm.plotting._style import OBSERVED, count_axis, date_axis, panels

COUNTRIES = ("Australia", "Italy", "United Kingdom")
GROWTH_FROM, LAST, CUTOFF, CHECKED = "2020-04-24", "2020-05-23", "2020-04-04", "2020-05-24"
FIRST_CASES, AHEAD = 100, 28
UNFITTED = {"beta": 0.378, "gamma": 0.14}
# The iteration limits of Table 4, and our default beside them.
OPTIMIZERS = (
    BFGS(iterations=100),
    NelderMead(iterations=500),
    LBFGSB(iterations=100),
    CG(iterations=100),
    Auto(),
)
# Tables 1 to 3 and 6 to 9.
PAPER = pd.DataFrame(
    {
        "logistic R2, confirmed": (0.87, 0.93, 0.92),
        "logistic R2, deaths": (0.67, 0.95, 0.97),
        "sir, unfitted": (831.84, 18.75, 15.45),
        "sir": (1.13, 1.41, 1.01),
        "seiqrdp": (1.04, 1.12, 1.23),
        "prophet": (22_327, 390_482, 150_344),
    },
    index=COUNTRIES,
)

Outbreaks = dict[str, es.Outbreak]
Curves = dict[str, dict[str, "pd.Series[float]"]]


def show(title: str, rows: dict[str, dict[str, float]]) -> None:
    record(f"rahimi2021: {title}", pd.DataFrame(rows))


def draw(name: str, title: str, curves: Curves) -> None:
    """A panel for each entry. One with reports shows them as dots, and is scaled to them."""
    figure, axes = panels(len(curves), columns=3, title=title)
    for panel, (heading, lines) in zip(axes, curves.items(), strict=True):
        for label, values in lines.items():
            dots = {"color": OBSERVED, "marker": ".", "ms": 3, "ls": ""}
            panel.plot(values, label=label, **(dots if label == "reported" else {}))
        if "reported" in lines:
            panel.set_ylim(0, 1.8 * lines["reported"].max())
        panel.set_title(heading, fontsize=10)
        date_axis(panel)
        count_axis(panel)
    axes[0].legend(frameon=False, fontsize=8)
    figure.savefig(results_dir() / f"rahimi2021_{name}.png", dpi=110)


def course(fit: es.Fit, series: str) -> "pd.Series[float]":
    return pd.concat([fit.fitted[series], fit.extrapolate(AHEAD)[series]])


def growth(known: Outbreaks) -> None:
    measures = {
        "growth factor, confirmed": lambda data: data.growth_factor("new_confirmed"),
        "growth factor, deaths": lambda data: data.growth_factor("new_deaths"),
        "growth of active cases, %": lambda data: data.growth_rate(),
    }
    curves = {
        label: {name: measure(data).loc[GROWTH_FROM:] for name, data in known.items()}
        for label, measure in measures.items()
    }
    for label, lines in curves.items():
        ranges = {name: line.agg(["min", "median", "max"]) for name, line in lines.items()}
        print(f"{label}, {GROWTH_FROM} to {LAST}", pd.DataFrame(ranges), sep="\n")
    draw("growth", "Growth rates", curves)


def logistic(known: Outbreaks) -> None:
    rows, curves = {name: {} for name in known}, {}
    for series in ("confirmed", "deaths"):
        for name, data in known.items():
            fit = es.fit(data, "logistic", observe=[series], loss="l2", stages=None, seed=0)
            scores = fit.metrics()
            rows[name] |= {
                f"{series}: R2, paper": PAPER.loc[name, f"logistic R2, {series}"],
                f"{series}: R2": scores.loc[series, "r2"],
                f"{series}: R2 of new counts": scores.loc[f"new_{series}", "r2"],
                f"{series}: RMSE": scores.loc[series, "rmse"],
            }
            lines = {"reported": data.frame[series], "logistic": course(fit, series)}
            curves[f"{name}: {series}"] = lines
    show("logistic", rows)
    draw("logistic", "Logistic curves", curves)


def compartmental(known: Outbreaks, whole: Outbreaks) -> None:
    rows, curves = {name: {} for name in known}, {}
    for name, data in known.items():
        plain = {"loss": "l2", "stages": None}
        unfitted = es.fit(data, "sir", observe=["active"], fixed=UNFITTED, seed=0, **plain)
        rows[name]["sir, unfitted: paper"] = PAPER.loc[name, "sir, unfitted"]
        rows[name]["sir, unfitted"] = unfitted.metrics().loc["active", "rmse"]
        later = whole[name].frame["active"].loc[course(unfitted, "active").index]
        curves[name] = {"reported": later, "sir, unfitted": course(unfitted, "active")}
        for model, observe in (("sir", ["active"]), ("seiqrdp", None)):
            problem = es.Problem(data, model, observe=observe, **plain)
            fits = [problem.fit(optimizer, seed=0) for optimizer in OPTIMIZERS]
            best = min(fits, key=lambda fit: fit.loss)
            curves[name][model] = course(best, "active")
            rows[name][f"{model}: paper"] = PAPER.loc[name, model]
            for fit in fits:
                rows[name][f"{model}, {fit.optimizer.name}"] = fit.metrics().loc["active", "rmse"]
            misses = (curves[name][model] - later).iloc[-AHEAD:]
            rows[name][f"{model}, best, next {AHEAD} days"] = (misses**2).mean() ** 0.5
            if model == "sir":
                beta, gamma = best.params[["beta", "gamma"]].iloc[0]
                rows[name] |= {"sir beta": beta, "sir gamma": gamma, "sir R0": beta / gamma}
    show("RMSE of active", rows)
    draw("compartmental", f"Active cases, fitted to {LAST}", curves)


def prophet_on_totals(totals: "pd.Series[float]", days: int) -> "pd.Series[float]":
    """The paper's use of the library: its defaults, on the cumulative count."""
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
    model = Prophet(uncertainty_samples=0)
    model.fit(pd.DataFrame({"ds": totals.index.as_unit("ns"), "y": totals.to_numpy()}))
    future = model.make_future_dataframe(days, include_history=False)
    return model.predict(future).set_index("ds")["yhat"]


def prophet(known: Outbreaks, whole: Outbreaks) -> None:
    rows, curves = {}, {}
    days = (pd.Timestamp(CHECKED) - pd.Timestamp(CUTOFF)).days
    cases = {name: es.Outbreak(data.frame[["confirmed"]]) for name, data in known.items()}
    for name, data in cases.items():
        reported = whole[name].frame["confirmed"].loc[:CHECKED]
        rows[name] = {"reported": reported.iloc[-1], "paper": PAPER.loc[name, "prophet"]}
        curves[name] = {"reported": reported}
        totals = prophet_on_totals(reported.loc[:CUTOFF], days)
        curves[name]["Prophet on totals"], rows[name]["Prophet on totals"] = totals, totals.iloc[-1]
        for method in ("prophet", "logistic", "auto"):
            forecast = es.forecast(data.between(None, CUTOFF), days, method=method, seed=0)
            curves[name][method] = forecast.quantiles("confirmed", 0.5)[0.5]
            rows[name][method] = curves[name][method].iloc[-1]
    show(f"confirmed on {CHECKED}", rows)
    draw("prophet", f"Confirmed cases, forecast from {CUTOFF}", curves)
    methods = ["prophet", "logistic", "auto"]
    scores = es.backtest(cases, 14, methods=methods, origins=6, seed=0).summary("region")
    errors = scores["mae"].droplevel("series").unstack("region")
    show("cross-validated MAE of weekly cases", errors)


def main() -> None:
    regions = es.read_regions(data_dir() / "jhu")
    whole = {name: regions[name] for name in COUNTRIES}
    known = {
        name: data.between((data.frame["confirmed"] >= FIRST_CASES).idxmax(), LAST)
        for name, data in whole.items()
    }
    growth(known)
    logistic(known)
    compartmental(known, whole)
    prophet(known, whole)


if __name__ == "__main__":
    main()
