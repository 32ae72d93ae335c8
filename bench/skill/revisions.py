"""Nowcasts of counts that are small, revised in lumps or badly published, and of slips in them.

Run: python -m bench.skill.revisions
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import data_dir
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


def thinned(share: float, is_uneven: bool, dates: pd.DatetimeIndex, seed: int) -> Case:
    """A share of Germany's reports. If uneven, offices hold theirs back for days or weeks."""
    random = np.random.default_rng(seed)
    table = pd.read_csv(data_dir() / "nowcast/reports.csv.gz", parse_dates=["date", "report_date"])
    table = table[table["age_group"] == NATIONAL]
    counts = table["count"].to_numpy()
    kept = random.binomial(np.abs(counts), share)
    table = table[["date", "report_date"]].assign(count=np.sign(counts) * kept)
    if is_uneven:
        days = pd.date_range(table["report_date"].min(), table["report_date"].max())
        offices = [table.assign(count=0)]
        for place, mean_gap in enumerate((1.2, 1.2, 4, 15)):
            own = random.binomial(kept, 1 / (4 - place))
            kept = kept - own
            sent = days[(random.random(len(days)) < 1 / mean_gap) | (days == days[-1])]
            late = sent[sent.searchsorted(table["report_date"])]
            offices.append(table.assign(report_date=late, count=np.sign(counts) * own))
        table = pd.concat(offices).groupby(["date", "report_date"], as_index=False).sum()
    return Case(es.read(table), dates, 7, 29)


def mpox(date: str, report_date: str) -> Case:
    path = data_dir() / "nowcast/mpox_nyc_2022_linelist.csv"
    data = es.read(path, columns={"date": date, "report_date": report_date})
    return Case(data, pd.date_range("2022-08-01", periods=7, freq="7D"), 7, 8)


SARI = "contests/germany-sari/versions.csv.gz"
COVID = "seasonal/us-covid/counts_as_known.csv.gz"
FLU = "seasonal/flusight/counts_as_known.csv.gz"
GERMAN_DATES = pd.date_range("2021-11-22", "2022-04-29", freq="13D")
SHARES = (0.01, 0.02, 0.04, 0.08)


def scored_sets() -> dict[str, list[Case]]:
    random = np.random.default_rng(1)
    return {
        "SARI": [weekly(one, 2) for one in places(SARI, 0, 2)],
        "SARI, skipped weeks as zeros": [with_skips(one, random) for one in places(SARI, 0, 2)],
        "SARI in percent, zeros filled in": [with_zeros(one, random) for one in places(SARI, 0, 2)],
        "US COVID-19": [weekly(one) for one in places(COVID, 0, 2)],
        "US influenza": [weekly(one, 5) for one in places(FLU, 0, 2)],
        "Germany, 1% to 8%": [thinned(one, False, GERMAN_DATES, 1) for one in SHARES],
        "The same, sent unevenly": [thinned(one, True, GERMAN_DATES, 2) for one in SHARES],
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
    print(skills.T.round(3).to_string())
    print("\nThe share of slips that move the median by a factor of")
    print(slips().round(2))


if __name__ == "__main__":
    main()
