"""Score episwarm's forecasts against the European COVID-19 Forecast Hub's.

Each forecast is made from the counts as they stood on its date, and scored on the weekly totals
that the hub's ensemble also forecast. Ratios of mean weighted interval scores below 1 are better.

    python bench/hub.py --countries all --workers 2
    python bench/hub.py --time
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import best_seconds, data_dir, results_dir

import episwarm as es
from episwarm.forecasting import HUB_LEVELS, score_quantiles

HALVES = {
    "tuning": ["AT", "CY", "EE", "GB", "IE", "LT", "NL", "RO"],
    "held-out": ["BG", "DE", "FI", "HR", "IT", "LV", "PL", "SI"],
}
SERIES = ["new_confirmed", "new_deaths"]
TARGET = ["forecast_date", "location", "series", "target_end_date"]
# From the hub's Monday to the Saturday of its fourth week.
LAST_TARGET = pd.Timedelta(days=26)


class Case(NamedTuple):
    date: pd.Timestamp
    location: str
    counts: pd.DataFrame
    population: int
    seed: int

    def outbreak(self) -> es.Outbreak:
        return es.Outbreak(self.counts, population=self.population, name=self.location)

    def days(self) -> int:
        return (self.date + LAST_TARGET - self.counts["date"].max()).days


def read_cases(countries: list[str], seed: int) -> list[Case]:
    folder = data_dir() / "hub"
    people = pd.read_csv(folder / "locations.csv", index_col="location")["population"]
    counts = pd.read_csv(folder / "counts_as_known.csv.gz", parse_dates=["forecast_date", "date"])
    groups = counts.groupby(["forecast_date", "location"])
    return [
        Case(date, place, rows[["date", *SERIES]], int(people[place]), seed + number)
        for number, ((date, place), rows) in enumerate(groups)
        if place in countries
    ]


def read_reference(countries: list[str]) -> tuple[pd.Series, dict[str, pd.DataFrame]]:
    """The outcomes of the ensemble's targets, and the hub's two models' quantiles."""
    table = pd.read_csv(
        data_dir() / "hub" / "reference_forecasts.csv.gz",
        parse_dates=["forecast_date", "target_end_date"],
    )
    table = table[table["location"].isin(countries)].set_index(TARGET)
    levels = [f"q{level:g}" for level in HUB_LEVELS]
    models = {
        f"hub {model}": rows[levels].set_axis(HUB_LEVELS, axis=1)
        for model, rows in table.groupby("model")
    }
    return table[table["model"] == "ensemble"]["observed"], models


def weekly_quantiles(method: str, case: Case) -> pd.DataFrame | None:
    try:
        made = es.forecast(case.outbreak(), case.days(), method=method, seed=case.seed, threads=1)
        tables = {
            (case.date, case.location, series): made.quantiles(series, weekly=True)
            for series in SERIES
        }
    except Exception as error:
        print(f"{method} failed for {case.location} on {case.date:%Y-%m-%d}: {error!r}")
        return None
    table = pd.concat(tables, names=TARGET)
    values = table.to_numpy()
    if not ((values >= 0) & (values <= case.population)).all() or (np.diff(values) < 0).any():
        print(f"{method} is out of bounds or order for {case.location} on {case.date:%Y-%m-%d}")
        return None
    return table


def run_method(method: str, cases: list[Case], workers: int) -> pd.DataFrame:
    start = time.perf_counter()
    work = partial(weekly_quantiles, method)
    if workers == 1:
        results = list(map(work, cases))
    else:
        with ProcessPoolExecutor(workers) as pool:
            results = list(pool.map(work, cases, chunksize=8))
    tables = [table for table in results if table is not None]
    print(
        f"{method}: {len(cases):,} forecasts of both series, {len(cases) - len(tables)} failed, "
        f"{time.perf_counter() - start:.0f} s with {workers} workers"
    )
    return pd.concat(tables) if tables else pd.DataFrame(columns=HUB_LEVELS)


def compare(scores: pd.DataFrame, countries: list[str]) -> pd.DataFrame:
    """A row a series and model. Each ratio is over the targets that both models forecast."""
    scores = scores[scores.index.get_level_values("location").isin(countries)]
    rows = {}
    for (series, model), own in scores.groupby(["series", "model"]):
        own = own.droplevel("model")
        row = {"targets": len(own)}
        for rival in ("ensemble", "baseline"):
            theirs, ours = scores.loc[f"hub {rival}"].align(own, join="inner")
            row[f"/{rival}"] = ours["wis"].sum() / theirs["wis"].sum()
            row[f"log /{rival}"] = ours["log_wis"].sum() / theirs["log_wis"].sum()
        rows[series, model] = row | own[["in_50", "in_95", "bias"]].mean().to_dict()
    return pd.DataFrame.from_dict(rows, orient="index")


def time_one(cases: list[Case], methods: list[str]) -> None:
    case = cases[len(cases) // 2]
    run = partial(es.forecast, case.outbreak(), case.days(), seed=case.seed, threads=1)
    seconds = best_seconds({name: partial(run, method=name) for name in [*methods, "prophet"]})
    print(f"One forecast of cases and deaths ({case.location}, {case.date:%Y-%m-%d}):")
    for name, taken in seconds.items():
        print(f"  {name:14}{1000 * taken:8.0f} ms{taken / seconds['prophet']:8.2f} of Prophet's")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--countries", choices=[*HALVES, "all"], default="tuning")
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time", action="store_true", help="time one forecast beside Prophet's")
    args = parser.parse_args()

    groups = HALVES | {"all": HALVES["tuning"] + HALVES["held-out"]}
    countries = groups[args.countries]
    cases = read_cases(countries, args.seed)
    if args.time:
        return time_one(cases, args.methods)
    observed, models = read_reference(countries)
    models |= {method: run_method(method, cases, args.workers) for method in args.methods}
    scored = {
        model: score_quantiles(observed, table.reindex(observed.index)).dropna()
        for model, table in models.items()
    }
    scores = pd.concat(scored, names=["model"])
    scores.to_csv(results_dir() / f"hub-{args.countries}.csv")
    for name in groups if args.countries == "all" else [args.countries]:
        print(f"\n{name} countries: {', '.join(groups[name])}")
        print(compare(scores, groups[name]).to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
