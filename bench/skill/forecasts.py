"""Score the default forecast on every set of past problems, and time it.

    python -m bench.skill.forecasts
    python -m bench.skill.forecasts --sets "Europe, hub-more" --method mechanistic --every 4

Each forecast sees the counts as they stood at its origin. Scores are mean weighted interval scores,
on the natural scale and on logs, over those of the set's yardstick where there is one. For a set
with drivers that is the same forecast without them. A row marked "left out" has the settings that
bench/tuning/ensemble.py found without that set's fold. The test set, "FluSight 2025-26", is
scored only if it is named.
"""

import argparse
import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, results_dir
from bench.figures import record
from bench.skill.sets import (
    CASES,
    CONTESTS,
    DRIVEN,
    FOLDS,
    LEFT_OUT,
    SCORES,
    SEASONS,
    SETS,
    TEST_SET,
    WEEK,
    Round,
    as_settings,
    countries,
    phases,
    scores,
)
from episwarm.data import counts_of
from episwarm.forecasting import Roles
from episwarm.forecasting._auto import auto_together

# The other sets have twins that took no part in tuning, or no target.
FOLD_OF = {name: fold for fold, names in FOLDS.items() for name in names}
KEYS = ["region", "series", "end"]


@cache
def rounds_of(name: str, every: int) -> list[Round]:
    return list((SETS | TEST_SET)[name](every=every))


def forecast(one: Round, method: str, fold: str | None, seed: int) -> es.Forecast:
    run = partial(es.forecast, one.regions, one.days, seed=seed, threads=1)
    if fold:
        settings = as_settings(json.loads(LEFT_OUT.read_text())[fold])
        roles = Roles.checked(one.drivers, None, map(counts_of, one.regions.values()))
        own = partial(auto_together, related=one.related, roles=roles, settings=settings)
        return run(method=es.forecasting.together(own))
    return run(related=one.related, drivers=one.drivers) if method == "auto" else run(method=method)


def quantiles_of(made: es.Forecast, one: Round) -> pd.DataFrame:
    """A row a target, with NaN where there is no forecast of it."""
    tables = {}
    for (region, series), own in one.targets.groupby(["region", "series"]):
        if region in made.regions and series in (part := made.region(region)).series:
            by_calendar = bool((own["end"].iloc[0] - part.origin) % WEEK)
            rows = {"weekly": True} if by_calendar else {"every": 7}
            is_monthly = counts_of(part.data).months
            tables[region, series] = part.quantiles(
                series, one.levels, **{} if is_monthly else rows
            )
    return pd.concat(tables, names=KEYS).reindex(one.targets.set_index(KEYS).index)


def scored(name: str, args: argparse.Namespace, number: int) -> pd.DataFrame:
    """A row a target, as shipped and left out."""
    one = rounds_of(name, args.every)[number]
    folds = {name: None}
    if name in FOLD_OF and args.method == "auto":
        folds[f"{name}, left out"] = FOLD_OF[name]
    tables = []
    for label, fold in folds.items():
        try:
            table = _scores(
                name, one, partial(forecast, method=args.method, fold=fold, seed=number)
            )
        except es.DataError as error:
            print(f"{name}, {one.origin:%Y-%m-%d}: {error}")
            table = one.targets[KEYS]
        tables.append(table.assign(origin=one.origin, label=label))
    return pd.concat(tables)


def _scores(name: str, one: Round, run: Callable[[Round], es.Forecast]) -> pd.DataFrame:
    targets, quantiles = one.targets.set_index(KEYS), quantiles_of(run(one), one)
    observed = targets["observed"].clip(lower=0)
    if name in DRIVEN:
        alone = quantiles_of(run(replace(one, drivers={})), one)
        targets[SCORES] = scores(observed, alone, one.levels, one.offset)[SCORES]
    ours = scores(observed, quantiles, one.levels, one.offset).assign(median=quantiles[0.5])
    if 0.05 in one.levels:
        ours["in_90"] = observed.between(quantiles[0.05], quantiles[0.95])
    table = targets.rename(columns={score: f"their_{score}" for score in SCORES}).join(ours)
    if name == "Random JHU":
        table = table.assign(**_against_rt(*one.regions.values(), quantiles[0.5].iloc[1]))
    return table.reset_index()


def _against_rt(data: es.Outbreak, second_week: float) -> dict[str, bool]:
    low, *_, high = es.estimate_rt(data, seed=1, threads=1).bands(0.9)["rt"].iloc[-1]
    move = second_week / data.frame[CASES].iloc[-7:].sum() - 1
    is_against = (low > 1 and move < -0.03) or (high < 1 and move > 0.03)
    return {"is_sure": low > 1 or high < 1, "is_against": is_against}


def summary(name: str, table: pd.DataFrame) -> dict[str, float]:
    made = table.dropna(subset="median")
    row = {"targets": len(made), "missing": len(table) - len(made)}
    if "their_wis" in made:
        row |= {score: made[score].sum() / made[f"their_{score}"].sum() for score in SCORES}
    else:
        row["log_wis"] = made["log_wis"].mean()
    row |= {
        f"in {level}%": made[f"in_{level}"].mean()
        for level in (50, 90, 95)
        if f"in_{level}" in made
    }
    if name in SEASONS:
        covered = made["in_95"].groupby(phases(made)).mean()
        row |= {f"95% {phase}": covered[phase] for phase in ("rise", "peak")}
    return row


def print_scores(args: argparse.Namespace) -> None:
    rows, notes = {}, {}
    for name in args.sets:
        numbers = range(len(rounds_of(name, args.every)))
        with ProcessPoolExecutor() as pool:
            table = pd.concat(pool.map(partial(scored, name, args), numbers), ignore_index=True)
        table.to_csv(results_dir() / f"{args.method}, {name}.csv", index=False)
        for key, own in table.groupby(["label", "series"]):
            rows[key] = summary(name, own)
        print(f"Scored {name}.", file=sys.stderr)
        if "is_sure" in table:
            sure, against = table[["is_sure", "is_against"]].iloc[::4].sum()
            notes = {"origins": len(numbers), "sure": sure, "against": against}
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index(axis=1, key=_column_order)
    for suffix in ("", ", left out"):
        labels = [name + suffix for name in CONTESTS]
        if set(labels) <= set(table.index.get_level_values(0)):
            own = table.loc[labels, SCORES]
            table.loc[(f"Contests{suffix}", "geometric mean"), SCORES] = np.exp(np.log(own).mean())
            table.loc[(f"Contests{suffix}", "worst"), SCORES] = own.max()
    whole = dict.fromkeys(["targets", "missing"], "{:.0f}".format)
    print(table.to_string(formatters=whole, float_format="{:.3f}".format, na_rep=""))
    if args.method == "auto" and args.every == 1:
        for label, own in table.groupby(level=0):
            rows = {series: row.dropna().to_dict() for (_, series), row in own.iterrows()}
            record(f"forecasts: {label}", rows if len(rows) > 1 else rows.popitem()[1], quiet=True)
        if notes:
            record("forecasts: against Rt", notes)


def _column_order(names: pd.Index) -> np.ndarray:
    return ~names.isin(["targets", "missing", *SCORES])


def print_first_wave() -> None:
    """Cases in the fourth week after 1 March 2020, with the 90% interval."""
    rows = {}
    for data in countries("jhu"):
        if data.name in ("Italy", "US", "United Kingdom", "Spain", "Germany", "France"):
            made = es.forecast(data.between(None, "2020-03-01"), 28, seed=1)
            low, middle, high = made.quantiles(CASES, [0.05, 0.5, 0.95], every=7).iloc[-1]
            reported = data.frame[CASES]["2020-03-23":"2020-03-29"].sum()
            rows[data.name] = {"median": middle, "low": low, "high": high, "reported": reported}
    record("forecasts: first wave", pd.DataFrame(rows).T)


def print_times() -> None:
    flu, europe = rounds_of("FluSight 2024-25", 1)[10], rounds_of("Europe, hub", 801)[1]
    (daily,), weekly = europe.regions.values(), flu.regions["06"]
    run = partial(es.forecast, days=28, seed=1)
    seconds = best_seconds(
        {
            "FluSight round": partial(run, flu.regions, related=flu.related),
            "weekly series": partial(run, weekly),
            "daily cases and deaths": partial(run, daily),
            "the same by Prophet": partial(run, daily, method="prophet"),
        },
        rounds=3,
    )
    record("forecasts: seconds", seconds)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sets", nargs="+", choices=SETS | TEST_SET, default=SETS, metavar="SET")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--every", type=int, default=1, help="take one round in so many")
    parser.add_argument("--no-scores", action="store_true", help="only the first wave and times")
    args = parser.parse_args()
    is_whole = args.sets is SETS and args.method == "auto"
    args.sets = list(args.sets)
    if not args.no_scores:
        print_scores(args)
    if is_whole:
        print_first_wave()
        print_times()


if __name__ == "__main__":
    main()
