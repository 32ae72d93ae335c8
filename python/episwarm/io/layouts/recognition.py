"""Recognising a table's layout, and handing it to the reader of that layout."""

from collections.abc import Mapping
from os import PathLike

import numpy as np

from ..._base.errors import DataError, unknown
from ..._base.notes import caution, info
from ..._series.calendar import NO_DATE, Days
from ..._series.kinds import check_kinds, parse_kinds
from ..._series.names import SERIES
from ..cells.flaws import Flaw, record
from ..cells.values import as_text, row_of
from ..names import COUNTRIES, PROVINCES, ROLES, key
from ..options import ReadOptions
from ..sources import Source, as_path
from ..table import Table, read_table
from ._claims import roles_by_kind, series_kinds
from ._line_list import is_line_list, read_line_list
from ._long import read_long, read_stacked
from ._period_ends import to_last_days
from ._region_rows import ZeroGrid
from ._revisions import dates_and_versions, with_unnamed_versions
from ._targets import check_one_target
from ._timeline import Timeline
from ._wide import date_columns, read_date_columns, read_region_columns, series_and_region
from .groups import read_groups
from .jhu import add_populations, read_folder
from .panel import MOST_REGION_DAYS, Panel

_HEADER = "(the header)"


def read_panel(
    source: Source, columns: Mapping[str, str] | None, options: ReadOptions, *, by_region: bool
) -> Panel:
    headers: dict[tuple[str, ...], Days] = {}  # JHU's files share their dates
    stated = parse_kinds(options.get("kinds"))

    def read_one(one: Source) -> Panel:
        table = read_table(one, **options)
        roles = _roles(table, columns)
        if column := roles.pop("group", None):
            return read_groups(table, column, lambda part: read_rows(part, roles))
        return read_rows(table, roles)

    def read_rows(table: Table, given: Mapping[str, str]) -> Panel:
        roles, dates = dict(given), tuple(date_columns(table))
        roles |= roles_by_kind(stated, table.columns, roles)
        if len(dates) > 1 and "date" not in roles:
            if dates not in headers:
                header = table.dates(_HEADER, np.array(dates, dtype=object))
                headers[dates] = to_last_days(table, None, _HEADER, header).days
            panel = read_date_columns(table, roles, list(dates), headers[dates])
        else:
            panel = _read_dated_rows(table, roles, by_region)
        for role, label in table.labelled.items():
            if not panel.roles.get(role, "").endswith(label):
                raise DataError(unknown("column", label, table.columns))
        panel.form = table.form
        panel.stated |= series_kinds(stated, table.columns, panel.roles, panel.values)
        _settle_absent(panel, options.get("absent"))
        return panel

    if not isinstance(source, str | PathLike):
        return read_one(source)
    path = as_path(source)
    panel = read_folder(path, read_one) if path.is_dir() else read_one(path)
    check_kinds(panel.stated, [*panel.values, *(name for name in SERIES if name in panel.stated)])
    if key(panel.roles.get("region", "")) in COUNTRIES + PROVINCES:
        add_populations(panel, path if path.is_dir() else path.parent)
    return panel


def _read_dated_rows(table: Table, roles: Mapping[str, str], by_region: bool) -> Panel:
    check_one_target(table)
    timeline = dates_and_versions(table, roles)
    if is_line_list(table, roles, timeline):
        return read_line_list(table, roles, timeline, by_region=by_region)
    _record_undated(table, timeline)
    timeline = with_unnamed_versions(table, roles, timeline)
    panel = (
        read_stacked(table, roles, timeline)
        or read_region_columns(table, roles, timeline, by_region=by_region)
        or read_long(table, roles, timeline)
    )
    panel.keep(panel.days != NO_DATE)
    return panel


def _record_undated(table: Table, timeline: Timeline) -> None:
    column, cells = timeline.columns[0], table.frame[timeline.columns[0]]
    flaw = Flaw(
        timeline.dates.blank & ~np.any([flaw.rows for flaw in table.flaws], axis=0),
        lambda row: f"Column {column!r} is blank{row_of(cells, row)}",
        "Every row needs a date.",
        caution("undated-rows", "the row is left out"),
    )
    record(flaw, table.flaws)
    if timeline.dates.blank.all():
        raise table.flaws[0].error()


def _settle_absent(panel: Panel, absent: str | None) -> None:
    """Where rows add up, a date without any has had nothing added."""
    panel.absent = absent or ("zero" if panel.are_increments else None)
    if panel.absent == "zero" and panel.zero_grid is None:
        panel.zero_grid = ZeroGrid.of(panel.days, panel.known)
        text = "A date with no row is taken to have had no new events."
        panel.notes.append(info("absent-as-zero", text, "absent"))
    if (
        panel.zero_grid
        and (size := len(panel.regions) * len(panel.zero_grid.days)) > MOST_REGION_DAYS
    ):
        raise DataError(
            f"The regions have {size:,} dates in all; the limit is {MOST_REGION_DAYS:,}."
        )


def _roles(table: Table, columns: Mapping[str, str] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise DataError(
            f"columns must map roles to columns, as {{'date': 'jour'}}; got {columns!r}."
        )
    roles: dict[str, str] = {}
    for role, name in (columns or {}).items():
        if role not in ROLES:
            hint = " The role comes first, then the column." if name in ROLES else ""
            raise DataError(unknown("role", role, ROLES) + hint)
        if role in SERIES and _is_label(table, as_text(name)):
            table.labelled[role] = as_text(name)
            continue
        column = table.column(name)
        if column in roles.values():
            raise DataError(f"Column {column!r} is given more than one role.")
        roles[role] = column
    return roles


def _is_label(table: Table, name: str) -> bool:
    """Whether it names a series within a column's cells, or within headers such as Cases_Guinea."""
    if key(name) in map(key, table.columns):
        return False
    in_headers = (parts[0] for parts in map(series_and_region, table.columns[:64]) if parts)
    return name in in_headers or any(name in table.sample(one) for one in table.columns[:64])
