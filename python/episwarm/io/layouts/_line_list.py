"""Tables with a row for each case."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._base.errors import DataError, listing
from ..._base.notes import caution, info
from ..._series.calendar import WEEK, check_span, lay_grid, months_a_row
from ..cells.values import labels
from ..names import AS_OF, ONSET_DATES, PERSON_IDS, PERSON_TRAITS, VALUES, count_named, key, named
from ..table import Table
from ._long import measure_columns, stated_series
from ._targets import HOLDERS
from ._timeline import Timeline
from .panel import Panel
from .regions import BLANK, Regions, find_regions


def is_line_list(table: Table, roles: Mapping[str, str], timeline: Timeline) -> bool:
    if (stated := table.options.get("line_list")) is not None:
        return stated
    free = measure_columns(table, roles, timeline)
    if (
        stated_series(roles)
        or named(free, VALUES + HOLDERS)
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
    if key(timeline.version_column) in AS_OF:
        return False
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
        raise table.flaws[0].error() if table.flaws else DataError(f"Column {column!r} is blank.")
    series = table.options.get("series") or ("deaths" if "death" in key(column) else "confirmed")
    if series == "active":
        raise DataError("A line list gives new cases, recoveries or deaths, not active cases.")
    series = "new_" + series.removeprefix("new_")
    regions = find_regions(table, roles)
    if not by_region and len(regions.names) > 1:
        text = f"Every {regions.columns[0]!r} is counted; set region for one of them."
        table.notes.append(info("regions-summed", text, "region"))
        regions = Regions([], np.zeros_like(regions.codes), [""])
    blank = int((~dated).sum()) - sum(int(flaw.rows.sum()) for flaw in table.flaws)
    _describe(table, column, series, blank)
    keys = {"codes": regions.codes, "days": timeline.dates.days, "known": timeline.known}
    cases = pd.DataFrame({name: one[dated] for name, one in keys.items() if one is not None})
    counts = cases.value_counts(sort=False).reset_index()
    panel = Panel(
        "a line list, with a row a case",
        [name or BLANK for name in regions.names] if regions.columns else regions.names,
        counts["codes"].to_numpy(),
        counts["days"].to_numpy(),
        {series: counts["count"].to_numpy(float)},
        {**timeline.roles, **regions.role, series: "(rows counted)"},
        notes=table.notes,
        known=None if timeline.known is None else counts["known"].to_numpy(),
        are_increments=True,
        is_list=True,
    )
    panel.judge(table.flaws, regions.codes)
    if timeline.known is not None:
        text = f"Column {timeline.version_column!r} dates the versions."
        table.notes.append(info("versions-column", text))
    if table.options.get("absent") != "missing":
        dates = np.unique(panel.days)
        check_span(dates)
        # A few cases may well fall a fortnight apart.
        panel.is_even = timeline.dates.starts is not None or (
            len(dates) > 2 and (lay_grid(dates)[1] == WEEK or months_a_row(dates) > 0)
        )
    return panel


def _describe(table: Table, column: str, series: str, undated: int) -> None:
    text = (
        f"This is read as a line list: rows are counted by {column!r} as {series}, "
        f"and a date with no row is {table.options.get('absent') or 'zero'}."
    )
    table.notes.append(info("line-list", text, "line_list"))
    if undated:
        text = f"{undated:,} rows have no date in {column!r}, and are left out."
        table.notes.append(caution("undated-rows", text))
    for name in named(table.columns, ("status", "classification", "casedefinition")):
        if len(kinds := labels(table.frame[name])[1]) > 1:
            text = f"Every {name!r} is counted ({listing(kinds)}); choose with where."
            table.notes.append(caution("all-statuses-counted", text, "where"))
    for name in named(table.columns, PERSON_IDS)[:1]:
        codes, ids = labels(table.frame[name])
        if repeats := int((np.bincount(codes)[ids[0] == "" :] - 1).sum()):
            text = f"{repeats:,} rows repeat an earlier {name!r}; each is counted."
            table.notes.append(caution("repeated-ids", text))
