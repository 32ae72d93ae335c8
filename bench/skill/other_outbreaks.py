"""Backtest the default forecast on outbreaks that its constants were not fitted to.

Scores are relative to the hub baseline's on the same targets: below 1 is better.

    python -m bench.skill.other_outbreaks --methods auto trend
"""

import argparse
from collections.abc import Iterator

import pandas as pd

from bench.common import data_dir
from bench.figures import record
from episwarm import Outbreak
from episwarm.data import read_regions
from episwarm.forecasting import backtest

HUB_COUNTRIES = (
    *("Austria", "Cyprus", "Estonia", "United Kingdom", "Ireland", "Lithuania", "Netherlands"),
    *("Romania", "Bulgaria", "Germany", "Finland", "Croatia", "Italy", "Latvia", "Poland"),
    "Slovenia",
)
COLUMNS = ["targets", "relative_wis", "relative_log_wis", "coverage_50", "coverage_95", "bias"]

# A name, the data, and the days between origins.
Trial = tuple[str, Outbreak | dict[str, Outbreak], int]


def historical() -> Iterator[Trial]:
    folder = data_dir() / "outbreaks"
    flu = pd.read_csv(folder / "flu_1918_san_francisco.csv", index_col="Date", parse_dates=True)
    flu = flu[["Cases"]].set_axis(["new_confirmed"], axis=1)
    yield "influenza 1918", Outbreak(flu, population=550_000), 2
    yield "influenza 1918, no population", Outbreak(flu), 2

    deaths = pd.read_csv(folder / "plague_bombay_1905.csv")["mort"].to_numpy()
    weeks = pd.date_range("1905-12-23", periods=len(deaths), freq="7D")
    yield "plague 1905, weekly", Outbreak(pd.DataFrame({"new_deaths": deaths}, weeks)), 7

    table = pd.read_csv(folder / "ebola_2014_country_timeseries.csv")
    table = table.set_axis(pd.to_datetime(table["Date"], format="%m/%d/%Y")).sort_index()
    countries = {
        name: table[[f"Cases_{name}", f"Deaths_{name}"]].set_axis(["confirmed", "deaths"], axis=1)
        for name in ("Guinea", "Liberia", "SierraLeone")
    }
    yield "Ebola 2014, uneven", {k: Outbreak(v.dropna(how="all")) for k, v in countries.items()}, 7

    cases = pd.read_csv(folder / "ebola_sierraleone_2014.csv", parse_dates=["date_of_sample"])
    daily = pd.crosstab(cases["date_of_sample"], cases["district"]).asfreq("D", fill_value=0)
    yield "Ebola, Sierra Leone", Outbreak(daily.sum(axis=1).to_frame("new_confirmed")), 7
    districts = {name: Outbreak(daily[name].to_frame("new_confirmed")) for name in daily}
    yield "Ebola, its districts", districts, 21


def covid_2020(count: int) -> Iterator[Trial]:
    regions = read_regions(data_dir() / "jhu")
    large = [
        name
        for name, counts in regions.items()
        if name not in HUB_COUNTRIES and counts.frame["confirmed"].max() > 3000
    ]
    chosen = {}
    for name in large[:: max(len(large) // count, 1)][:count]:
        frame = regions[name].frame
        chosen[name] = regions[name].between(frame.index[frame["confirmed"] > 0][0], None)
    yield "COVID-19 2020", chosen, 37
    for series in ("active", "deaths"):
        alone = {name: Outbreak(counts.frame[[series]]) for name, counts in chosen.items()}
        yield f"COVID-19 2020, {series} only", alone, 37
    weekly = {name: Outbreak(counts.frame[["confirmed"]][::7]) for name, counts in chosen.items()}
    yield "COVID-19 2020, weekly", weekly, 35


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--countries", type=int, default=30, help="how many of JHU's to take")
    args = parser.parse_args()

    tables = {}
    for name, data, every in (*historical(), *covid_2020(args.countries)):
        result = backtest(data, methods=args.methods, origins=100, every=every, seed=1)
        tables[name] = result.summary()[COLUMNS].drop("baseline", level="method")
        for warning in result.warnings:
            print(f"{name}: {warning}")
    table = pd.concat(tables)
    print(table.to_string(float_format="{:.2f}".format))
    if args.methods == ["auto"]:
        rows = table.droplevel("method")
        record("other outbreaks", rows, quiet=True)
        record("other outbreaks: range", rows["relative_log_wis"].agg(["min", "max"]))


if __name__ == "__main__":
    main()
