"""Score the default forecast on every set of past problems, and time it.

    python -m bench.skill.forecasts
    python -m bench.skill.forecasts --sets "Europe, hub-more" --method mechanistic --every 4

Each forecast sees the counts as they stood at its origin. Scores are mean weighted interval scores,
on the natural scale and on logs, over those of the hub's ensemble where there is one. A row marked
"left out" has the settings that bench/tuning/ensemble.py found without that set.
"""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import best_seconds, results_dir
from bench.skill.sets import (
    CASES,
    SCORES,
    SEASONS,
    SETS,
    WEEK,
    Round,
    as_settings,
    countries,
    phases,
)
from episwarm.forecasting import HUB_LEVELS, score_quantiles
from episwarm.forecasting._auto import auto_together

LEFT_OUT = Path(__file__).with_name("left_out.json")
# The other sets have twins that took no part in tuning, or no target.
SHOWN_LEFT_OUT = (*SEASONS, "New COVID-19", "New mpox")
KEYS = ["region", "series", "end"]


@cache
def rounds_of(name: str, every: int) -> list[Round]:
    return list(SETS[name](every=every))


def forecast(one: Round, method: str, left_out: str | None, seed: int) -> es.Forecast:
    if left_out:
        settings = as_settings(json.loads(LEFT_OUT.read_text())[left_out])
        own = partial(auto_together, related=one.related, settings=settings)
        return es.forecast(
            one.regions, one.days, method=es.forecasting.together(own), seed=seed, threads=1
        )
    related = one.related if one.related and method == "auto" else None
    return es.forecast(one.regions, one.days, method=method, related=related, seed=seed, threads=1)


def scored(name: str, args: argparse.Namespace, is_left_out: bool, number: int) -> pd.DataFrame:
    """A row a target, with NaN where there is no forecast of it."""
    one = rounds_of(name, args.every)[number]
    try:
        made = forecast(one, args.method, name if is_left_out else None, seed=number)
    except es.DataError as error:
        print(f"{name}, {one.origin:%Y-%m-%d}: {error}")
        return one.targets[KEYS]
    tables = {}
    for (region, series), own in one.targets.groupby(["region", "series"]):
        if region in made.regions and series in (part := made.region(region)).series:
            by_calendar = bool((own["end"].iloc[0] - part.origin) % WEEK)
            weeks = {"weekly": True} if by_calendar else {"every": 7}
            tables[region, series] = part.quantiles(series, HUB_LEVELS, **weeks)
    targets = one.targets.set_index(KEYS)
    quantiles = pd.concat(tables, names=KEYS).reindex(targets.index)
    observed = targets["observed"].clip(lower=0)
    ours = score_quantiles(observed, quantiles).assign(
        in_90=observed.between(quantiles[0.05], quantiles[0.95]), median=quantiles[0.5]
    )
    table = targets.rename(columns={score: f"their_{score}" for score in SCORES}).join(ours)
    if name == "Random JHU":
        table = table.assign(**_against_rt(*one.regions.values(), quantiles[0.5].iloc[1]))
    return table.reset_index().assign(origin=one.origin)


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
    row |= {f"in {level}%": made[f"in_{level}"].mean() for level in (50, 90, 95)}
    if name in SEASONS:
        covered = made["in_95"].groupby(phases(made)).mean()
        row |= {f"95% {phase}": covered[phase] for phase in ("rise", "peak")}
    return row


def print_scores(args: argparse.Namespace) -> None:
    rows, notes = {}, []
    for name in args.sets:
        numbers = range(len(rounds_of(name, args.every)))
        has_twin = name in SHOWN_LEFT_OUT and args.method == "auto"
        for is_left_out in (False, True)[: 1 + has_twin]:
            with ProcessPoolExecutor() as pool:
                parts = pool.map(partial(scored, name, args, is_left_out), numbers)
                table = pd.concat(parts, ignore_index=True)
            label = name + ", left out" * is_left_out
            table.to_csv(results_dir() / f"{args.method}, {label}.csv", index=False)
            for series, own in table.groupby("series"):
                rows[label, series] = summary(name, own)
        if "is_sure" in table:
            sure, against = table[["is_sure", "is_against"]].iloc[::4].sum()
            notes.append(
                f"Rt is sure at {sure} of {len(numbers)} origins; {against} go against it."
            )
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index(axis=1, key=_column_order)
    print(table.to_string(float_format="{:.3f}".format, na_rep=""), *notes, sep="\n")


def _column_order(names: pd.Index) -> np.ndarray:
    return ~names.isin(["targets", "missing", *SCORES])


def print_first_wave() -> None:
    print("\nCases in the fourth week after 1 March 2020: median (90% interval), and reported")
    for data in countries("jhu"):
        if data.name in ("Italy", "US", "United Kingdom", "Spain", "Germany", "France"):
            made = es.forecast(data.between(None, "2020-03-01"), 28, seed=1)
            low, middle, high = made.quantiles(CASES, [0.05, 0.5, 0.95], every=7).iloc[-1]
            reported = data.frame[CASES]["2020-03-23":"2020-03-29"].sum()
            print(f"  {data.name:15}{middle:8,.0f} ({low:,.0f} to {high:,.0f}), {reported:,.0f}")


def print_times() -> None:
    flu, europe = rounds_of("FluSight 2024-25", 1)[10], rounds_of("Europe, hub", 801)[1]
    (daily,), weekly = europe.regions.values(), flu.regions["06"]
    run = partial(es.forecast, days=28, seed=1)
    together = f"FluSight, {len(flu.regions)} locations and their related records"
    seconds = best_seconds(
        {
            together: partial(run, flu.regions, related=flu.related),
            "One weekly series of three years": partial(run, weekly),
            "Daily cases and deaths": partial(run, daily),
            "The same by Prophet": partial(run, daily, method="prophet"),
        },
        rounds=3,
    )
    print("\nSeconds for four weeks ahead")
    for label, taken in seconds.items():
        print(f"  {label:52}{taken:6.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS, metavar="SET")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--every", type=int, default=1, help="take one round in so many")
    args = parser.parse_args()
    is_whole = args.sets is SETS and args.method == "auto"
    args.sets = list(args.sets)
    print_scores(args)
    if is_whole:
        print_first_wave()
        print_times()


if __name__ == "__main__":
    main()
