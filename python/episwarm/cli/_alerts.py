"""List the counts that are above what is usual for their time of year."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import pandas as pd

from .._base.errors import amount
from ..data import counts_of
from ..io.writing import write_csv
from ..surveillance import ALERT_LEVEL, alerts
from ._batches import read_data
from ._output import output_folder, replacing
from ._settings import fit_settings
from ._source import add_source_arguments, is_example_of_regions

# Guard: on the length of the printed table.
_MOST_PRINTED = 15


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser, start="the first date to judge (default: the last four)")
    add = parser.add_argument_group("alerts").add_argument
    add(
        "--level",
        type=float,
        help=f"a count above this quantile is an alert (default: {ALERT_LEVEL})",
    )
    add("--observe", metavar="SERIES", help="the series to watch (default: cases)")
    add("--reporting-delay", metavar="MEAN,SD", help="the days until a count is in")
    add("--all-regions", action=BooleanOptionalAction, help="take every region of FILE")
    add("--threads", type=int, help="by default every core")
    add("--output", metavar="FOLDER", help="by default episwarm-results")


def run(args: Namespace) -> None:
    args.all_regions = args.all_regions or is_example_of_regions(args)
    folder, series = output_folder(args, "alerts"), args.observe
    # The dates before the start are what is usual, so they are not cut.
    data = read_data(Namespace(**vars(args) | {"start": None}))
    settings = fit_settings(Namespace(**vars(args) | {"observe": None}))
    level = ALERT_LEVEL if args.level is None else args.level
    table = alerts(data, args.start, level, series=series, **settings)
    rows = table.reset_index()
    notes = [] if isinstance(data, dict) else [x for x in data.notes if x.severity != "info"]
    if isinstance(data, dict):
        places = {name: counts_of(one).wording.place or name for name, one in data.items()}
        rows["region"] = rows["region"].map(places)
    print(
        _described(rows, level),
        *(f"Note: {x}" for x in (*notes, *table.attrs["warnings"])),
        sep="\n",
    )
    with replacing(folder, "alerts"):
        write_csv(table, folder / "alerts.csv")
    print(f"\nWrote alerts.csv to {folder}")


def _described(rows: pd.DataFrame, level: float) -> str:
    """The latest alerts first, and of those the most unusual."""
    judged, found = int(rows["chance"].count()), rows[rows["alert"]]
    by_chance = (1 - level) * judged
    heading = (
        f"Alerts: {len(found):,} of {judged:,} counts from {rows['date'].min():%Y-%m-%d} to "
        f"{rows['date'].max():%Y-%m-%d}. Chance alone would give up to {amount(by_chance)}."
    )
    if found.empty:
        return heading
    shown = found.sort_values("date", ascending=False, kind="stable").head(_MOST_PRINTED)
    numbers = dict.fromkeys(("observed", "expected", "upper"), amount) | {"chance": "{:.1g}".format}
    text = shown.drop(columns="alert").to_string(index=False, formatters=numbers)
    rest = len(found) - len(shown)
    return "\n".join([heading, text, *([f"and {rest:,} more"] if rest else [])])
