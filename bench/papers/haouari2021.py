"""Haouari and Mhiri (2021) on Qatar: their tables and figures beside ours, and our 95% band."""

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import data_dir, results_dir
from bench.figures import record
from episwarm.models._richards_deaths import RichardsDeaths
from episwarm.plotting._style import FORECAST, MODELLED, OBSERVED, count_axis, date_axis, panels

LAST_DAY = 215
# Tables 4 and 5: thousands of people, and the IFR in percent, by decade of age.
PEOPLE = np.array([287.51, 197.14, 695.37, 911.83, 458.65, 179.55, 52.87, 12.79, 3.47])
IFR = np.array([0, 0, 0.01, 0.03, 0.07, 0.3, 1, 3.4, 7.2])
MODEL = RichardsDeaths(ages=np.column_stack([PEOPLE, IFR / 100]))
# Tables 1 to 3 and the text. The deviations are of the days after the fit. The paper does not say
# which days its RMSE covers; ours covers all 215.
PAPER = pd.DataFrame(
    {
        "sum of squares": (920.7, 1723.8),
        "Q": (2000, 131),
        "lam": (0.0682, 0.0498),
        "nu": (1.2666, 0.7246),
        "K": (194_566, 296_117),
        "IFR %": (0.11, 0.068),
        "RMSE": (9.93, 3.39),
        "mean deviation %": (7.22, -3.85),
        "largest deviation %": (14.88, 6.64),
        "mean": (0.5859, 0.4982),
        "std": (2.7186, 3.0627),
        "ks_statistic": (0.1155, 0.0689),
        "ks_p": (0.0752, 0.3447),
    },
    index=[120, 180],
)


def course(fit: es.Fit) -> pd.DataFrame:
    return pd.concat([fit.states, fit.extrapolate(LAST_DAY - len(fit.states))])


def figures_of(fit: es.Fit, qatar: es.Outbreak) -> dict[str, float]:
    days, params = len(fit.states), fit.params.iloc[0]
    reported = qatar.frame["deaths"]
    errors = course(fit)["deaths"] - reported
    deviations = 100 * (errors / reported).iloc[days:]
    return {
        "sum of squares": (errors.iloc[:days] ** 2).sum(),
        "Q": np.exp(params["log_Q"]),
        **params,
        "IFR %": 100 * params["ifr"],
        "RMSE": np.sqrt((errors**2).mean()),
        "mean deviation %": deviations.mean(),
        "largest deviation %": deviations.abs().max(),
        **fit.tables["residual_checks"]["value"],
    }


def fits_of(data: es.Outbreak) -> dict[str, es.Fit]:
    paper = PAPER.loc[len(data.frame)]
    peak = np.log(paper["Q"] / paper["nu"]) / paper["lam"]
    published = {"peak": peak, "lam": paper["lam"], "nu": paper["nu"]}
    swarm = es.optimizers.PSO(particles=40, iterations=400)
    return {
        "its curve": es.fit(data, MODEL, loss="l2", fixed=published),
        "l2, PSO": es.fit(data, MODEL, loss="l2", optimizer=swarm, seed=0),
        "l2": es.fit(data, MODEL, loss="l2", seed=0),
        "default": es.fit(data, MODEL, seed=0),
    }


def band_of(fit: es.Fit, qatar: es.Outbreak) -> pd.DataFrame:
    forecast = fit.forecast(LAST_DAY - len(fit.states), draws=4000)
    band = forecast.quantiles("deaths", [0.025, 0.5, 0.975])
    reported = qatar.frame["deaths"].loc[band.index]
    inside = reported.between(band[0.025], band[0.975])
    low, median, high = band.iloc[-1]
    last = {"median": median, "low": low, "high": high, "reported": reported.iloc[-1]}
    record(f"haouari2021: band from {len(fit.states)} days", last | {"covered": inside.mean()})
    return band


def draw(qatar: es.Outbreak, fits: dict[str, es.Fit], band: pd.DataFrame, days: int) -> None:
    """The paper's Figures 1 to 4."""
    figure, axes = panels(4, columns=2, title=f"Qatar, fitted to {days} days of deaths")
    reports = {"deaths": "deaths", "infections": "confirmed", "new_infections": "new_confirmed"}
    styles = {"its curve": (OBSERVED, "--"), "l2": (FORECAST, "-"), "default": (MODELLED, "-")}
    for panel, series in zip(axes, [*reports, "active_infections"], strict=True):
        if series in reports:
            panel.plot(qatar.frame[reports[series]], ".", color=OBSERVED, ms=2, label="reported")
        for name, (colour, line) in styles.items():
            label = name.replace("its", "the paper's")
            panel.plot(course(fits[name])[series], line, color=colour, label=label)
        panel.axvline(qatar.frame.index[days - 1], color=OBSERVED, linewidth=0.5)
        panel.set_ylabel(series.replace("_", " "))
        date_axis(panel)
        count_axis(panel)
    top = 2 * qatar.frame["deaths"].max()
    axes[0].fill_between(band.index, band[0.025], band[0.975], alpha=0.2, label="95% band")
    axes[0].set_ylim(0, top)
    axes[0].legend(frameon=False)
    figure.savefig(results_dir() / f"haouari2021_{days}.png", dpi=110)


def main() -> None:
    whole = es.read(data_dir() / "cases" / "qatar.csv", population=round(1000 * PEOPLE.sum()))
    qatar = whole.between(None, whole.frame.index[LAST_DAY - 1])
    for days in PAPER.index:
        fits = fits_of(qatar.between(None, qatar.frame.index[days - 1]))
        ours = {name: figures_of(fit, qatar) for name, fit in fits.items()}
        table = pd.DataFrame({"paper": PAPER.loc[days], **ours}).loc[PAPER.columns]
        print(f"\n{days} days. Our K and IFR rest on the age table.")
        record(f"haouari2021: {days} days", table)
        lower, upper, _ = 100 * fits["default"].tables["ifr"]["ifr"]
        record(f"haouari2021: IFR % from {days} days", {"lower": lower, "upper": upper})
        draw(qatar, fits, band_of(fits["default"], qatar), days)


if __name__ == "__main__":
    main()
