"""Nowcasts of German hospitalisations against the hub's, of two line lists, and their time.

Run: python -m bench.skill.nowcast
"""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, data_dir
from bench.figures import record

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
COLUMNS = [f"q{level:g}" for level in LEVELS]
KEYS = ["forecast_date", "age_group", "target_end_date"]
NATIONAL = "00+"
SERIES = "new_confirmed"


def scored(table: pd.DataFrame) -> pd.DataFrame:
    """With the weighted interval score, which is twice the mean pinball loss, and coverage."""
    errors = table[["observed"]].to_numpy() - table[COLUMNS].to_numpy()
    return table.assign(
        score=2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1),
        in_50=(errors[:, 2] >= 0) & (errors[:, 4] <= 0),
        in_95=(errors[:, 0] >= 0) & (errors[:, -1] <= 0),
    )


def german_groups() -> dict[str, es.Outbreak]:
    return es.read_regions(data_dir() / "nowcast/reports.csv.gz", columns={"region": "age_group"})


def sums(
    data: es.Outbreak, dates: Iterable[pd.Timestamp], window: int, targets: int
) -> pd.DataFrame:
    """Quantiles of the sum over `window` rows, for the last `targets` rows known on each date."""
    tables = {}
    for date in dates:
        known = data.as_of(date)
        made = es.nowcast(known, seed=1)
        totals = made.samples(SERIES).rolling(window).sum().dropna().tail(targets)
        table = pd.DataFrame(np.quantile(totals, LEVELS, axis=1).T, totals.index, COLUMNS)
        tables[date] = table.assign(
            reported=known.frame[SERIES].rolling(window).sum(),
            turns_on_version=any(note.code == "turns-on-version" for note in made.warnings),
        )
    table = pd.concat(tables, names=["forecast_date", "target_end_date"]).reset_index()
    final = data.frame[SERIES].rolling(window).sum()
    return table.assign(observed=final[table["target_end_date"]].to_numpy())


def as_reported(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**dict.fromkeys(COLUMNS, table["reported"]))


def germany() -> None:
    path = data_dir() / "nowcast/reference_nowcasts.csv.gz"
    hub = pd.read_csv(path, parse_dates=["forecast_date", "target_end_date"])
    targets = hub[hub["model"] == "MeanEnsemble"][[*KEYS, "observed"]]
    dates = targets["forecast_date"].unique()
    own = {name: sums(data, dates, 7, 29) for name, data in german_groups().items()}
    ours = (
        pd.concat(own, names=["age_group"]).reset_index(0).drop(columns="observed").merge(targets)
    )
    table = scored(pd.concat([hub.merge(targets[KEYS]), ours.assign(model="episwarm")]))
    table["level"] = np.where(table["age_group"] == NATIONAL, "national", "ages")
    means = table.groupby(["level", "model"])[["score", "in_50", "in_95"]].mean()
    means["ratio"] = means["score"] / means["score"].xs("MeanEnsemble", level="model")
    print(f"German hospitalisations, {len(dates)} dates, {len(ours):,} of {len(targets):,} targets")
    record("nowcast: Germany", means)


def line_lists() -> None:
    folder = data_dir() / "nowcast"
    mpox = es.read(folder / "mpox_nyc_2022_linelist.csv", columns={"date": "dx_date"})
    dengue = es.read(folder / "dengue_puerto_rico_linelist.csv.gz")
    tables = {
        "mpox": sums(mpox, pd.date_range("2022-07-25", "2022-09-15", freq="2D"), 1, 14),
        "dengue": sums(dengue, dengue.frame.index[52:-26:8], 1, 4),
    }
    for name, table in tables.items():
        ours, raw = scored(table), scored(as_reported(table))
        means = ours[["score", "in_50", "in_95"]].mean()
        record(f"nowcast: {name}", {**means, "over raw": means["score"] / raw["score"].mean()})


def main() -> None:
    germany()
    line_lists()
    known = german_groups()[NATIONAL].as_of("2022-04-29")
    seconds = best_seconds({"nowcast": partial(es.nowcast, known, seed=1)})["nowcast"]
    record("nowcast: time", {"versions": len(known.versions), "seconds": seconds})


if __name__ == "__main__":
    main()
