"""Tables with a row for each case."""

from collections.abc import Mapping

import numpy as np

from .._errors import DataError, listing
from ..data import (
    ONSET_DATES,
    PERSON_IDS,
    PERSON_TRAITS,
    VALUES,
    WEEK,
    check_span,
    count_named,
    key,
    labels,
    lay_grid,
    named,
)
from ._long import measure_columns, stated_series
from ._panel import MOST_REGION_DAYS, Panel
from ._regions import BLANK, Regions, find_regions
from ._table import Table
from ._timeline import Timeline


def is_line_list(table: Table, roles: Mapping[str, str], timeline: Timeline) -> bool:
    if (stated := table.options.get("line_list")) is not None:
        return stated
    free = measure_columns(table, roles, timeline)
    if (
        stated_series(roles)
        or named(free, VALUES)
        or set(free) & set(table.options.get("kinds") or ())
    ):
        return False
    counts = [name for name in free if count_named(name)]
    is_personal = bool(named(table.columns, PERSON_TRAITS))
    has_ids = bool(named(table.columns, PERSON_IDS))
    if counts:
        # A line list's "died" is a yes or a no.
        are_flags = all(len(table.sample(name)) <= 2 and key(name) != "cases" for name in counts)
        return has_ids and is_personal and are_flags
    if (has_ids and is_personal) or (is_personal and key(timeline.columns[0]) in ONSET_DATES):
        return True
    repeats = len(np.unique(timeline.dates.days)) < len(table.frame)
    has_digits = any(str(cell)[:1].isdigit() for name in free for cell in _undated(table, name))
    return (repeats or has_ids or is_personal) and not has_digits


def _undated(table: Table, name: str) -> list[object]:
    return [] if table.holds_dates(name) else table.sample(name)


def read_line_list(
    table: Table, roles: Mapping[str, str], timeline: Timeline, *, by_region: bool
) -> Panel:
    column, dated = ", ".join(timeline.columns), ~timeline.dates.blank
    if not dated.any():
        raise DataError(f"Column {column!r} holds no dates.")
    series = table.options.get("series") or ("deaths" if "death" in key(column) else "confirmed")
    if series == "active":
        raise DataError("A line list gives new cases, recoveries or deaths, not active cases.")
    series = "new_" + series.removeprefix("new_")
    regions = find_regions(table, roles)
    if not by_region and len(regions.names) > 1:
        table.notes.append(f"Every {regions.columns[0]!r} is counted; set region for one of them.")
        regions = Regions([], np.zeros_like(regions.codes), [""])
    days = timeline.dates.days[dated]
    dates = np.unique(days)
    check_span(dates)
    step = (
        WEEK
        if len(dates) > 2 and lay_grid(dates)[1] == WEEK and not (np.diff(dates) % WEEK).any()
        else 1
    )
    grid = np.arange(dates[0], dates[-1] + 1, step)
    size = len(regions.names) * len(grid)
    if size > MOST_REGION_DAYS:
        raise DataError(
            f"The regions have {size:,} dates in all; the limit is {MOST_REGION_DAYS:,}."
        )
    counts = np.bincount(
        regions.codes[dated] * len(grid) + (days - grid[0]) // step, minlength=size
    )
    _describe(table, column, series, int((~dated).sum()))
    return Panel(
        "a line list, with a row a case",
        [name or BLANK for name in regions.names] if regions.columns else regions.names,
        np.repeat(np.arange(len(regions.names)), len(grid)),
        np.tile(grid, len(regions.names)),
        {series: counts.astype(float)},
        {"date": column, **regions.role, series: "(rows counted)"},
        notes=table.notes,
    )


def _describe(table: Table, column: str, series: str, undated: int) -> None:
    table.notes.append(
        f"This is read as a line list: rows are counted by {column!r} as {series}, "
        "and a date with no row is zero."
    )
    if undated:
        table.notes.append(f"{undated:,} rows have no date in {column!r}, and are left out.")
    for name in named(table.columns, ("status", "classification", "casedefinition")):
        if len(kinds := labels(table.frame[name])[1]) > 1:
            table.notes.append(f"Every {name!r} is counted ({listing(kinds)}); choose with where.")
    for name in named(table.columns, PERSON_IDS)[:1]:
        codes, ids = labels(table.frame[name])
        if repeats := int((np.bincount(codes)[ids[0] == "" :] - 1).sum()):
            table.notes.append(f"{repeats:,} rows repeat an earlier {name!r}; each is counted.")
