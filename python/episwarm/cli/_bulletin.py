"""What `forecast` is told of its report, and what it writes and prints."""

import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import ModelError
from .._base.writing import write_text
from .._predictive import Forecast, RegionalForecast, provenance_of
from .._series.calendar import WEEK
from ..fitting import Fit
from ..io.writing import write_csv
from ..reporting import WIDTH, Brief, Digest, Report, save_page
from ._fit import describe, write_fit
from ._output import save_figure
from ._settings import pairs

BRIEF_SETTINGS = ("title", "lead", "label", "threshold", "previous")
# Guard: notes that are not grave are printed up to this line.
_SCREEN_LINES = 24


def add_brief_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the report").add_argument
    add("--title", help="what it is about (default: the disease)")
    add(
        "--lead",
        metavar="SERIES",
        help="the series of the headline (default: one with a driver, or cases)",
    )
    add(
        "--label", action="append", metavar="[SERIES=]TEXT", help="what to call it; may be repeated"
    )
    add(
        "--threshold",
        action="append",
        metavar="[REGION=]VALUE",
        help="a value whose passing matters",
    )
    add("--previous", metavar="FILE", help="an earlier forecast.episwarm, to set against what came")


def read_brief(args: Namespace) -> Brief:
    threshold = _one_or_named("threshold", args.threshold)
    if isinstance(threshold, dict):
        threshold = {name: _number(value) for name, value in threshold.items()}
    label = _one_or_named("label", args.label)
    return Brief.of(args.title, args.lead, label, _number(threshold), args.previous)


def refuse_with_hub(args: Namespace) -> None:
    for name in BRIEF_SETTINGS:
        if getattr(args, name) is not None:
            raise ModelError(f"--{name} is for the report, and --hub writes only a submission.")


def _one_or_named(flag: str, given: Any) -> Any:
    if not isinstance(given, list):
        return given
    return given[0] if len(given) == 1 and "=" not in str(given[0]) else pairs(flag, given)


def _number(given: Any) -> Any:
    try:
        return float(given) if isinstance(given, str) else given
    except ValueError:
        raise ModelError(f"--threshold takes a number; got {given!r}.") from None


def write_results(
    report: Report,
    digest: Digest,
    ahead: Forecast,
    fit: Fit | None,
    folder: Path,
    threads: int | None,
) -> None:
    picture = write_fit(fit, folder, threads, digest.nowcast) if fit else None
    if isinstance(ahead, RegionalForecast):
        tables = {name: _quantiles(one) for name, one in ahead.regions.items()}
        quantiles, location = pd.concat(tables, names=["region"]), None
    else:
        quantiles, location = _quantiles(ahead), ahead.data.name or "outbreak"
    write_csv(quantiles, folder / "forecast.csv")
    if ahead.days >= WEEK:
        ahead.to_hub(folder / "hub.csv", location=location)
    save_figure(ahead.plot(), folder / "forecast.png")
    ahead.save(folder / "forecast.episwarm")
    notes = "\n".join(f"Note: {note}" for note in digest.other_notes)
    write_text(
        folder / "forecast.txt", "\n\n".join(filter(None, [digest.text, repr(ahead), notes])) + "\n"
    )
    report.save(folder / "overview.csv")
    save_page(report, folder / "report.html", picture)


def _quantiles(ahead: Forecast) -> pd.DataFrame:
    return pd.concat({series: ahead.quantiles(series) for series in ahead.series}, names=["series"])


def screen(digest: Digest, ahead: Forecast, asked: Fit | None, folder: Path) -> str:
    """Every grave warning, and as many cautions as there is room for."""
    closing = textwrap.fill(
        f"{provenance_of(ahead).headline}. "
        f"Wrote report.html, tables and plots to {folder}; forecast.txt has every note.",
        WIDTH,
        break_long_words=False,
        break_on_hyphens=False,
    ).splitlines()
    lines = digest.text.splitlines()
    for note in (one for one in digest.other_notes if one.severity != "info"):
        more = textwrap.wrap(f"Note: {note}", WIDTH)
        if len(lines) + len(more) + len(closing) < _SCREEN_LINES:
            lines += more
    model = ["", repr(ahead), "", *digest.model_role, describe(asked)] if asked else []
    return "\n".join([*lines, *model, "", *closing])
