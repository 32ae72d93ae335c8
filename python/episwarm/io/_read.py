"""`read` and `read_regions`: recognise a table's layout and hand it to the right reader."""

from collections.abc import Mapping
from numbers import Real
from os import PathLike
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._base.errors import DataError, listing, unknown
from .._series.calendar import NO_DATE, Days
from .._series.kinds import check_kinds, parse_kinds
from .._series.names import COUNTRIES, PROVINCES, ROLES, SERIES, is_population, key
from .._series.population import checked_population
from ..data import Outbreak
from ._claims import roles_by_kind, series_kinds
from ._decoding import Source, as_path
from ._groups import read_groups
from ._jhu import add_populations, read_folder
from ._line_list import is_line_list, read_line_list
from ._long import read_long, read_stacked
from ._options import ReadOptions
from ._panel import MOST_REGION_DAYS, Panel, match_region
from ._period_ends import to_last_days
from ._region_rows import ZeroGrid
from ._regions import find_regions, loose, population_column
from ._revisions import dates_and_versions, with_unnamed_versions
from ._table import Table, naming, read_table
from ._targets import check_one_target
from ._timeline import Timeline
from ._wide import date_columns, read_date_columns, read_region_columns, series_and_region
from .cells.flaws import Flaw, record
from .cells.values import as_text, distinct, is_blank, row_of

Populations = Mapping[str, float] | Source
_HEADER = "(the header)"


def read(
    source: Source,
    *,
    region: str | int | None = None,
    population: float | Populations | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[ReadOptions],
) -> Outbreak:
    """Read one region's counts from a file, JHU's folder or a DataFrame.

    The layout, encoding, separator, dates and series are worked out. What was assumed is in the
    result's `notes`; what cannot be settled raises a `DataError` that names the option to set.

    Args:
        source: Delimited text, JSON, Parquet or a workbook; plain, compressed or in an archive.
        region: The name or code of a region, where there are several.
        population: The number of people, in place of any that the file gives; or a mapping or
            file of them by region.
        columns: The column for a role, such as `{"date": "jour", "new_deaths": "incid_dc"}`.
            Roles: `date`; `year`, `month`, `week` or `day`; `region`; `population`; any series;
            `report_date`, where each row is a case or a count added on that day; `as_of`,
            where each row is the value as known on that day; and `group`, such as an age band,
            which gives series like `new_confirmed[0-4]`.

    Keyword Args:
        where: The rows to keep, such as `{"sexe": 0}`; a list allows several values.
        series: What a wide table's values or a line list's rows count, such as `"new_deaths"`.
        line_list: Whether each row is one case.
        dayfirst: Whether 03/04/2020 is in April.
        date_format: A `strptime` format, for dates in an unusual form.
        decimal: The decimal mark, `"."` or `","`.
        separator: The character between cells.
        encoding: The text's encoding, such as `"cp1250"`.
        sheet: A workbook's sheet or an archive's file, by name or by number from 1.
        weeks: How weeks are numbered: `"iso"` (to Sunday) or `"mmwr"` (to Saturday).
        dates: Whether a row's date is the `"end"` or the `"start"` of its period.
        absent: Whether a date with no row is `"missing"` or `"zero"`.
        kinds: What columns measure, such as `{"admissions": "incidence"}`; see `Outbreak`.
    """
    with naming(source):
        panel = read_panel(source, columns, options, by_region=region is not None)
        return choose(panel, source, region, population, columns, options)


def read_regions(
    source: Source,
    *,
    population: Populations | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[ReadOptions],
) -> dict[str, Outbreak]:
    """Read every region that has counts, in order of name. The arguments are those of `read`.

    `population` is a mapping of region to people, or a file or DataFrame with those two columns.
    """
    with naming(source):
        panel = read_panel(source, columns, options, by_region=True)
        if panel.regions == [""]:
            raise DataError(
                "No column of regions was found. Name it as the region in columns (--columns), "
                "or use read for a single region."
            )
        return panel.outbreaks({} if population is None else _populations(population, panel))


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


def choose(
    panel: Panel,
    source: Source,
    region: str | int | None,
    population: float | Populations | None,
    columns: Mapping[str, str] | None,
    options: ReadOptions,
) -> Outbreak:
    """One region of a panel that was read from `source` with these columns and options."""
    if region is not None and panel.regions == [""]:
        note = f"No column of regions was found, so {as_text(region)!r} only names the data."
        panel.regions, panel.notes = [as_text(region)], [*panel.notes, note]
    unlisted = region is not None and match_region(region, panel.regions, panel.aliases) is None
    is_by_country = key(panel.roles.get("region", "")) in COUNTRIES and panel.region_notes
    if unlisted and is_by_country and not columns and not hasattr(source, "read"):
        provinces = read_panel(source, {"region": "Province/State"}, options, by_region=True)
        panel = provinces if match_region(region, provinces.regions, {}) else panel
    name = panel.find(region)
    if population is None or isinstance(population, Real):
        return panel.outbreak(name, None if population is None else checked_population(population))
    people = _populations(population, panel)
    if people and name not in people:
        raise DataError(f"population has no entry for {name or 'a table without regions'}.")
    return panel.outbreak(name, people.get(name))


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
        "the row is left out",
    )
    record(flaw, table.flaws)
    if timeline.dates.blank.all():
        raise table.flaws[0].error()


def _settle_absent(panel: Panel, absent: str | None) -> None:
    """Where rows add up, a date without any has had nothing added."""
    panel.absent = absent or ("zero" if panel.are_increments else None)
    if panel.absent == "zero" and panel.zero_grid is None:
        panel.zero_grid = ZeroGrid.of(panel.days, panel.known)
        panel.notes.append("A date with no row is taken to have had no new events.")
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


def _populations(source: Any, panel: Panel) -> dict[str, float]:
    """The given populations, under the panel's names for the regions."""
    if isinstance(source, Mapping | pd.Series):
        given = {as_text(name): people for name, people in source.items()}
    elif isinstance(source, pd.DataFrame) or (
        isinstance(source, str | PathLike) and as_path(source).is_file()
    ):
        with naming(source):
            given = _read_populations(source)
    else:
        raise DataError(
            "population must be a number for one region, or a mapping or an existing file of "
            f"regions and their people; got {source!r}."
        )
    names = {loose(other): name for other, name in panel.aliases.items()}
    names |= {loose(name): name for name in panel.regions}
    exact = set(panel.regions)
    found = {}
    for other, people in given.items():
        if name := other if other in exact else names.get(loose(other)):
            with naming(name):
                found[name] = checked_population(people)
    if not found and (given or isinstance(source, Mapping | pd.Series)):
        raise DataError(
            f"population names {listing(given)}, but the regions are {listing(panel.regions)}."
        )
    for name in exact - found.keys():
        panel.region_notes.setdefault(name, []).append("The populations given lack this region.")
    return found


def _read_populations(source: Source) -> dict[str, float]:
    table = read_table(source)
    is_pair = len(table.columns) == 2
    column = population_column(table, {}) or (table.columns[1] if is_pair else None)
    # A hub that collects rates lists its locations with this column empty.
    headed = (table.frame[name] for name in table.columns if is_population(name))
    if column is None and any(all(map(is_blank, distinct(cells)[1])) for cells in headed):
        return {}
    roles = {"region": table.columns[table.columns[0] == column]} if is_pair else {}
    regions = find_regions(table, roles, np.zeros(len(table.frame), dtype=np.int64))
    if column is None or not regions.columns:
        raise DataError(f"Expected columns region and population; got {listing(table.columns)}.")
    found: dict[str, float] = {}
    for code, people in zip(regions.codes, table.numbers(column).tolist(), strict=True):
        name = regions.names[code]
        if not np.isnan(people) and found.setdefault(name, people) != people:
            raise DataError(f"{name} has two populations, {found[name]:,.0f} and {people:,.0f}.")
    return found
