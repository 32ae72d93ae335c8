"""Nowcasts of counts that are small, revised in lumps or badly published, and of slips in them.

Every second place is scored, from the first. The others, and German dates before November 2021,
are for trying settings on.

Run: python -m bench.skill.revisions
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import episwarm as es
from bench.common import data_dir
from bench.figures import record
from bench.skill.nowcast import NATIONAL, SERIES, as_reported, scored, sums

WEEK = pd.Timedelta(weeks=1)


class Case(NamedTuple):
    """The sums over `window` rows that end on the last `targets` rows, as of each of `dates`."""

    data: es.Outbreak
    dates: pd.DatetimeIndex
    window: int = 1
    targets: int = 4


@cache
def snapshots(path: str) -> pd.DataFrame:
    """The columns as_of, location, date and value, without the past that was final at the start."""
    table = pd.read_csv(data_dir() / path, dtype={"location": str})
    table = table.rename(columns={"forecast_date": "as_of", "origin": "as_of"})
    table[["as_of", "date"]] = table[["as_of", "date"]].apply(pd.to_datetime)
    return table[(table["date"] > table["as_of"].min() - 40 * WEEK) & (table["location"] != "US")]


def places(path: str, first: int, stride: int) -> Iterator[pd.DataFrame]:
    for _, table in list(snapshots(path).groupby("location"))[first::stride]:
        yield table.drop(columns="location")


def outbreak(table: pd.DataFrame) -> es.Outbreak:
    return es.read(table.rename(columns={"value": SERIES}))


def weekly(table: pd.DataFrame, stride: int = 3) -> Case:
    """From the fourth version, and not the last five, which say what the counts came to."""
    data = outbreak(table)
    return Case(data, data.versions[3:-5:stride])


def with_skips(table: pd.DataFrame, random: np.random.Generator) -> Case:
    """As RESPINOW writes a week without publication: nothing is added, and the new week is 0."""
    wide = table.pivot(index="date", columns="as_of", values="value")
    is_skipped = random.random(wide.shape[1]) < 0.1
    is_skipped[[0, -1]] = False
    wide.loc[:, is_skipped] = np.nan
    wide = wide.ffill(axis=1).fillna(0).stack().rename("value").reset_index()
    data = outbreak(wide[wide["date"] < wide["as_of"]])
    published = data.versions[~is_skipped]
    return Case(data, published[3:-5])


def with_zeros(table: pd.DataFrame, random: np.random.Generator) -> Case:
    """As shares of emergency visits: percentages, with 12 weeks of zeros that are filled in."""
    filled = np.sort(table["as_of"].unique())[random.integers(6, 14)]
    is_blank = (table["date"] > filled - 13 * WEEK) & (table["as_of"] < filled)
    percent = (table["value"] / table["value"].max() * 8).round(2)
    data = outbreak(table.assign(value=percent.mask(is_blank, 0)))
    return Case(data, data.versions[data.versions >= filled][:-5:2])


@cache
def german_reports() -> pd.DataFrame:
    table = pd.read_csv(data_dir() / "nowcast/reports.csv.gz", parse_dates=["date", "report_date"])
    return table.loc[table["age_group"] == NATIONAL, ["date", "report_date", "count"]]


def thinned(share: float | np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    counts = german_reports()["count"].to_numpy()
    return german_reports().assign(count=np.sign(counts) * random.binomial(np.abs(counts), share))


def drifting(share: float, random: np.random.Generator) -> pd.DataFrame:
    """Reports that are over two days late wax and wane, by a factor of 1.6 over a month or two."""
    table = german_reports()
    day = (table["report_date"] - table["report_date"].min()).dt.days
    walk = lfilter([0.5 * np.sqrt(1 - 0.97**2)], [1, -0.97], random.normal(size=day.max() + 1))
    is_late = (table["report_date"] - table["date"]).dt.days > 2
    return thinned((share * np.exp(walk[day] * is_late.to_numpy())).clip(max=1), random)


def batched(share: float, random: np.random.Generator) -> pd.DataFrame:
    """Four offices send what they have every 1.2, 2, 7 and 40 days, on average."""
    offices = [german_reports().assign(count=0)]
    days = pd.date_range(*offices[0]["report_date"].agg(["min", "max"]))
    for mean_gap in (1.2, 2, 7, 40):
        own = thinned(share / 4, random)
        sent = days[(random.random(len(days)) < 1 / mean_gap) | (days == days[-1])]
        offices.append(own.assign(report_date=sent[sent.searchsorted(own["report_date"])]))
    return pd.concat(offices).groupby(["date", "report_date"], as_index=False).sum()


def states(
    make: Callable[[float, np.random.Generator], pd.DataFrame], dates: pd.DatetimeIndex, seed: int
) -> list[Case]:
    """Shares of Germany's reports that are the size of its states."""
    random = np.random.default_rng(seed)
    return [Case(es.read(make(share, random)), dates, 7, 29) for share in SHARES]


def mpox(date: str, report_date: str) -> Case:
    path = data_dir() / "nowcast/mpox_nyc_2022_linelist.csv"
    data = es.read(path, columns={"date": date, "report_date": report_date})
    return Case(data, pd.date_range("2022-08-01", periods=7, freq="7D"), 7, 8)


SARI = "contests/germany-sari/versions.csv.gz"
COVID = "seasonal/us-covid/counts_as_known.csv.gz"
FLU = "seasonal/flusight/counts_as_known.csv.gz"
GERMAN_DATES = pd.date_range("2021-11-22", "2022-04-29", freq="13D")
SHARES = (0.01, 0.02, 0.03, 0.05, 0.1, 0.2)


def scored_sets() -> dict[str, list[Case]]:
    random = np.random.default_rng(1)
    return {
        "SARI": [weekly(one, 2) for one in places(SARI, 0, 2)],
        "SARI, skipped weeks as zeros": [with_skips(one, random) for one in places(SARI, 0, 2)],
        "SARI in percent, zeros filled in": [with_zeros(one, random) for one in places(SARI, 0, 2)],
        "US COVID-19": [weekly(one) for one in places(COVID, 0, 2)],
        "US influenza": [weekly(one, 5) for one in places(FLU, 0, 2)],
        "Germany, thinned": states(thinned, GERMAN_DATES, 1),
        "Germany, thinned, drifting": states(drifting, GERMAN_DATES, 1),
        "Germany, thinned, in batches": states(batched, GERMAN_DATES, 1),
        "Mpox by onset": [mpox("onset_date", "onset_report_date")],
    }


def skill(cases: list[Case]) -> dict[str, float]:
    table = pd.concat(sums(*case) for case in cases).dropna()
    ours = scored(table)
    return {
        "score over raw": ours["score"].sum() / scored(as_reported(table))["score"].sum(),
        "in 50%": ours["in_50"].mean(),
        "in 95%": ours["in_95"].mean(),
        "turns-on-version": table["turns_on_version"].mean(),
    }


def _last_cell(table: pd.DataFrame, version: pd.Series) -> pd.Series:
    return version & (table["date"] == table["date"][version].max())


# Each gives the factors of a table's values, given which are of the version that slips.
SLIPS: dict[str, Callable[[pd.DataFrame, pd.Series], np.ndarray]] = {
    "last cell times 10": lambda table, version: np.where(_last_cell(table, version), 10, 1),
    "last cell times 0.1": lambda table, version: np.where(_last_cell(table, version), 0.1, 1),
    "all zero": lambda table, version: np.where(version, 0, 1),
    "all doubled": lambda table, version: np.where(version, 2, 1),
}


def slips(trials: int = 52) -> pd.DataFrame:
    """How far the last week's median moves for a slip in the second- to fourth-last version."""
    random, rows = np.random.default_rng(1), []
    tables = list(places(COVID, 0, 1))
    for trial in range(trials):
        table = tables[trial % len(tables)]
        versions = np.sort(table["as_of"].unique())
        last = random.integers(4, len(versions))
        table = table[table["as_of"] <= versions[last]]
        version = table["as_of"] == versions[last - random.integers(1, 4)]
        clean = es.nowcast(outbreak(table), seed=1).samples().iloc[-1].median()
        for name, factors in SLIPS.items():
            values = (table["value"] * factors(table, version)).round()
            made = es.nowcast(outbreak(table.assign(value=values)), seed=1)
            moved = np.exp(abs(np.log((made.samples().iloc[-1].median() + 5) / (clean + 5))))
            rows.append({"slip": name, "over 1.1": moved > 1.1, "over 1.5": moved > 1.5})
    return pd.DataFrame(rows).groupby("slip").mean()


def main() -> None:
    skills = pd.DataFrame({name: skill(cases) for name, cases in scored_sets().items()})
    record("revisions", skills.T)
    record("revisions: slips", slips())


if __name__ == "__main__":
    main()
