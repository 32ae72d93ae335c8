"""What ordinary slips of reporting do to the headline, and how often a sure trend is reversed.

Run: python -m bench.skill.slips [--seed N] [--files N] [--trends N] [--sources NAME ...]

Each slip is put into real files, cut at random dates. It is silent if it brings no new grave
warning, and either reverses the trend and is over 90% sure of it, or moves next week's median by a
factor of 1.5. A sure trend is reversed if, four weeks later, that day's growth has the other sign.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import data_dir, results_dir
from bench.figures import record
from bench.skill.sets import CASES, DAY, countries
from episwarm.reporting._warnings import ranked_warnings

Random = np.random.Generator
Slip = Callable[[pd.DataFrame, Random], pd.DataFrame]

NOTABLE_FACTOR = 1.5
LATER = 28 * DAY


class Source(NamedTuple):
    draw: Callable[[Random], pd.DataFrame]
    disease: str
    slips: Mapping[str, Slip]


class Headline(NamedTuple):
    chance_rising: float
    is_sure: bool
    median: float
    grave: frozenset[str]


def _pick(items: Any, random: Random) -> Any:
    return items[random.integers(len(items))]


def jhu_origin(random: Random) -> tuple[es.Outbreak, pd.Timestamp]:
    """A country, and a day whose week has at least 100 cases."""
    while True:
        data = _pick(countries("jhu"), random)
        day = random.integers(40, len(data.frame) - LATER.days)
        if data.frame[CASES].iloc[day - 6 : day + 1].sum() >= 100:
            return data, data.frame.index[day]


def jhu(random: Random) -> pd.DataFrame:
    data, day = jhu_origin(random)
    return data.frame[[CASES]][:day].tail(400).rename_axis("date").reset_index()


@cache
def table(*path: str) -> pd.DataFrame:
    file = data_dir().joinpath(*path)
    is_parquet = file.suffix == ".parquet"
    return pd.read_parquet(file) if is_parquet else pd.read_csv(file, dtype={"location": str})


def flusight(random: Random) -> pd.DataFrame:
    """A state as it was known, in a week with at least 20 admissions."""
    rows = table("seasonal", "flusight", "counts_as_known.csv.gz")
    while True:
        place, day = rows[["location", "forecast_date"]].iloc[random.integers(len(rows))]
        own = rows[(rows["location"] == place) & (rows["forecast_date"] == day)]
        if own["value"].iloc[-1] >= 20:
            return own[["date", "value"]].set_axis(["date", CASES], axis=1).reset_index(drop=True)


def italian_beds(random: Random) -> pd.DataFrame:
    """A region's patients in hospital, on a day with at least 50."""
    rows = table("italy", "dpc-covid19-ita-regioni.csv")
    busy = rows[(rows["totale_ospedalizzati"] >= 50) & (rows["data"] > "2020-04")]
    place, day = busy[["denominazione_regione", "data"]].iloc[random.integers(len(busy))]
    own = rows[(rows["denominazione_regione"] == place) & (rows["data"] <= day)].tail(200)
    return pd.DataFrame(
        {"date": own["data"].str[:10].values, "active": own["totale_ospedalizzati"].values}
    )


def mpox(random: Random) -> pd.DataFrame:
    rows = table("nowcast", "mpox_nyc_2022_linelist.csv")[["dx_date", "dx_report_date"]]
    rows = rows.set_axis(["date", "report_date"], axis=1).apply(pd.to_datetime)
    day = _pick(pd.date_range("2022-08-01", "2022-09-25"), random)
    return rows[rows["report_date"] <= day].reset_index(drop=True)


def us_covid(random: Random) -> pd.DataFrame:
    """A state's versions, from the eighth on."""
    rows = table("seasonal", "us-covid", "time-series.parquet")
    rows = rows[rows["target"] == "wk inc covid hosp"].dropna(subset="observation")
    while True:
        place, day = (
            _pick(rows["location"].unique(), random),
            _pick(np.unique(rows["as_of"])[7:], random),
        )
        own = rows[(rows["location"] == place) & (rows["as_of"] <= day)]
        own = own[["target_end_date", "as_of", "observation"]].set_axis(
            ["date", "as_of", CASES], axis=1
        )
        own = own.sort_values(["as_of", "date"], ignore_index=True)
        if own[CASES].iloc[-1] >= 20:
            return own


def scaled(*factors: float) -> Slip:
    """The last counts, each times its factor."""

    def slip(rows: pd.DataFrame, _: Random) -> pd.DataFrame:
        counts = rows.iloc[:, -1].to_numpy(float, copy=True)
        counts[-len(factors) :] = (counts[-len(factors) :] * factors).round()
        return rows.assign(**{rows.columns[-1]: counts})

    return slip


def held_back(reports: int) -> Slip:
    """So many reports are zero, and the last has all their counts."""

    def slip(rows: pd.DataFrame, _: Random) -> pd.DataFrame:
        counts = rows[CASES].to_numpy(float, copy=True)
        counts[-reports - 1 :] = [0] * reports + [np.nansum(counts[-reports - 1 :])]
        return rows.assign(**{CASES: counts})

    return slip


def late_dates(columns: list[str], days: int) -> Slip:
    def slip(rows: pd.DataFrame, random: Random) -> pd.DataFrame:
        rows, row = rows.copy(), random.integers(len(rows))
        rows.loc[row, columns] = rows["report_date"].max() + days * DAY
        return rows

    return slip


def bad_version(age: int, factor: float, cells: int | None) -> Slip:
    """The last `cells` of a version, or all of them, times a factor."""

    def slip(rows: pd.DataFrame, _: Random) -> pd.DataFrame:
        own = rows.index[rows["as_of"] == np.unique(rows["as_of"])[-age]][-(cells or 0) :]
        return rows.assign(**{CASES: rows[CASES].mask(rows.index.isin(own), rows[CASES] * factor)})

    return slip


# Those marked * are the eight that the targets were set on.
SOURCES = {
    "JHU": Source(
        jhu,
        "covid-19",
        {
            "* last x10": scaled(10),
            "* last x2.5": scaled(2.5),
            "* 3 at 40%, 2 at 190%": scaled(0.4, 0.4, 0.4, 1.9, 1.9),
            "last x0.1": scaled(0.1),
            "last negative": scaled(-3),
            "second-last x10": scaled(10, 1),
            "last 3 incomplete": scaled(0.8, 0.5, 0.2),
            "4 held back": held_back(4),
        },
    ),
    "FluSight": Source(
        flusight,
        "influenza",
        {
            "* last x4": scaled(4),
            "* last x0.1": scaled(0.1),
            "last x0.4": scaled(0.4),
            "last zero": scaled(0),
            "second-last x5": scaled(5, 1),
            "1 held back": held_back(1),
        },
    ),
    "Beds": Source(italian_beds, "covid-19", {"last x10": scaled(10), "last x0.1": scaled(0.1)}),
    "Mpox": Source(
        mpox,
        "mpox",
        {
            "* report 45 days late": late_dates(["report_date"], 45),
            "report 10 days late": late_dates(["report_date"], 10),
            "case a year late": late_dates(["date", "report_date"], 365),
        },
    ),
    "US COVID-19": Source(
        us_covid,
        "covid-19",
        {
            "* third-last version's cell x10": bad_version(3, 10, 1),
            "* third-last version zero": bad_version(3, 0, None),
            "second-last version's cell x0.1": bad_version(2, 0.1, 1),
            "last version's cell x5": bad_version(1, 5, 1),
        },
    ),
}


def headline(data: es.Outbreak, disease: str) -> Headline:
    made = es.forecast(data, 14, disease=disease, seed=1, threads=1)
    (one,) = es.report(forecast=made, backtest=False, threads=1)._situations
    return Headline(
        one.chance_rising,
        one.direction in ("rising", "falling"),
        one.weeks[0].forecast["median"].iloc[0],
        frozenset(note.code for note in ranked_warnings(one).grave),
    )


def as_read(rows: pd.DataFrame) -> es.Outbreak:
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "counts.csv"), index=False)
        return es.read(path)


def is_changed(clean: Headline, slipped: Headline) -> bool:
    is_reversed = slipped.is_sure and (clean.chance_rising > 0.5) != (slipped.chance_rising > 0.5)
    return is_reversed or abs(np.log((slipped.median + 1) / (clean.median + 1))) > np.log(
        NOTABLE_FACTOR
    )


def tried(name: str, seed: int, number: int) -> list[dict[str, Any]]:
    source, random = SOURCES[name], np.random.default_rng([seed, number])
    rows = source.draw(random)
    clean = headline(as_read(rows), source.disease)
    found = [{"slip": "none", "warned": bool(clean.grave), "codes": " ".join(sorted(clean.grave))}]
    for label, slip in source.slips.items():
        slipped = headline(as_read(slip(rows, random)), source.disease)
        changed, warned = is_changed(clean, slipped), bool(slipped.grave - clean.grave)
        found.append(
            {"slip": label, "changed": changed, "warned": warned, "silent": changed and not warned}
        )
    return [{"source": name, "file": number, **one} for one in found]


def hindsight(seed: int, number: int) -> dict[str, bool]:
    data, day = jhu_origin(np.random.default_rng([seed, number, 1]))
    then = headline(data.between(day - 400 * DAY, day), "covid-19")
    if not then.is_sure:
        return {"sure": False, "reversed": False}
    later = es.estimate_rt(
        data.between(day - 365 * DAY, day + LATER), disease="covid-19", seed=1, threads=1
    )
    is_rising = later.growth()["chance_rising"][day] > 0.5
    return {"sure": True, "reversed": is_rising != (then.chance_rising > 0.5)}


def print_slips(results: Iterable[list[dict[str, Any]]]) -> None:
    every = pd.DataFrame([row for rows in results for row in rows])
    every.to_csv(results_dir() / "slips.csv", index=False)
    clean, slips = every[every["slip"] == "none"], every[every["slip"] != "none"]
    slips = slips.astype({"changed": bool, "silent": bool})
    print(slips.groupby(["source", "slip"], sort=False)[["changed", "warned", "silent"]].sum())
    first = slips[slips["slip"].str.startswith("*")]
    shares = {"silent": slips["silent"].mean(), "silent, of those marked": first["silent"].mean()}
    shares["clean but grave"] = clean["warned"].mean()
    record("slips", {"slips": len(slips), "files": len(clean), **shares})
    print(
        clean.assign(codes=clean["codes"].str.split())
        .explode("codes")
        .value_counts(["source", "codes"])
        .to_string()
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1, help="tuning used 100")
    parser.add_argument("--files", type=int, default=40, help="of each source")
    parser.add_argument("--trends", type=int, default=3000, help="origins in JHU's countries")
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=list(SOURCES))
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        if args.files:
            files = range(args.files)
            print_slips(
                rows
                for name in args.sources
                for rows in pool.map(partial(tried, name, args.seed), files)
            )
        if args.trends:
            trends = pd.DataFrame(pool.map(partial(hindsight, args.seed), range(args.trends)))
            sure, wrong = trends.sum()
            shares = {"sure": sure / len(trends), "reversed": wrong / sure}
            record("slips: trends", {"origins": len(trends), **shares})


if __name__ == "__main__":
    main()
