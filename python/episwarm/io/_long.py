"""Tables with a row for each date, or for each region and date."""

import re
from collections.abc import Mapping

import numpy as np

from .._arguments import Array
from .._errors import DataError, listing
from ..data import (
    GROUPS,
    ONSET_DATES,
    PERSON_IDS,
    PLACES,
    REGIONS,
    SERIES,
    VALUES,
    Count,
    count_named,
    count_of_series,
    key,
    labels,
    named,
)
from ._claims import Claim, claim_columns, settle_series
from ._header import check_shape
from ._panel import Panel
from ._regions import Regions, find_aliases, find_regions, population_column
from ._table import Table
from ._timeline import Timeline, is_calendar_part


def stated_series(roles: Mapping[str, str]) -> dict[str, str]:
    return {role: column for role, column in roles.items() if role in SERIES}


def measure_columns(table: Table, roles: Mapping[str, str], timeline: Timeline) -> list[str]:
    """The columns that may hold measurements, rather than say when, where or of whom."""
    taken = {*timeline.columns, *roles.values(), population_column(table, roles)}
    descriptive = {*REGIONS, *PLACES, *GROUPS, *PERSON_IDS}
    return [
        name
        for name in table.columns
        if name not in taken and key(name) not in descriptive and not is_calendar_part(name)
    ]


def read_long(table: Table, roles: Mapping[str, str], timeline: Timeline) -> Panel:
    days = timeline.dates.required(timeline.columns[0], table.frame[timeline.columns[0]])
    regions = find_regions(table, roles, days)
    free = measure_columns(table, roles, timeline)
    claims = _claims(table, roles, free)
    counts = {claim: table.numbers(claim.column) for claim in claims}
    series = settle_series(counts, regions.codes, days, table.notes)
    used = {role: claim.column for role, claim in series.items()}
    # Beside the date, "onset" heads counts of onsets rather than their dates.
    spare = [name for name in table.columns if name not in (*timeline.columns, *roles.values())]
    free += [name for name in named(spare, ONSET_DATES) if not table.holds_dates(name)]
    others = _other_numbers(table, [name for name in free if name not in used.values()])
    if not series:
        _say_no_series(table, others)
    unstated = [name for name in others if name not in (table.options.get("kinds") or ())]
    for name in named(unstated, ("infected", "infectious")):
        table.notes.append(
            f"Column {name!r} may be active, new or cumulative cases, so it keeps its name. "
            f"Say which with, for example, columns={{'active': {name!r}}} (--columns)."
        )
    values = {role: counts[claim] for role, claim in series.items()} | others
    panel = panel_of(table, roles, timeline, regions, values, used)
    taken = {*timeline.columns, *regions.columns, *used.values()}
    unused = [name for name in table.columns if name not in taken]
    panel.groups = table.frame[sorted(unused, key=lambda name: name in others)]
    panel.unused = [name for name in unused if name not in {*others, *panel.roles.values()}]
    panel.seconds = timeline.dates.seconds
    return panel


def read_stacked(table: Table, roles: Mapping[str, str], timeline: Timeline) -> Panel | None:
    """A table in which one column names the series and another holds its values."""
    free = measure_columns(table, roles, timeline) + named(table.columns, ("status", "case"))
    holders = named(free, (*VALUES, "cases"))
    naming = [name for name in dict.fromkeys(free) if any(map(_names_count, table.sample(name)))]
    if len(naming) != 1 or not holders or stated_series(roles):
        return None
    days = timeline.dates.required(timeline.columns[0], table.frame[timeline.columns[0]])
    kinds, names = labels(table.frame[naming[0]])
    regions = find_regions(table, roles, days * len(names) + kinds)
    numbers = table.numbers(holders[0])
    # The nth row of each series for a region and date share a row, so duplicates stay visible.
    keys = table.frame.iloc[:, :0].assign(region=regions.codes, day=days, kind=kinds)
    keys["nth"] = keys.groupby(["region", "day", "kind"]).cumcount()
    rows = keys.groupby(["region", "day", "nth"]).ngroup().to_numpy()
    firsts = np.unique(rows, return_index=True)[1]
    check_shape(len(firsts), len(names))
    grid = np.full((len(names), len(firsts)), np.nan)
    grid[kinds, rows] = numbers
    columns = dict(zip(names, grid, strict=True))
    counts = {claim: columns.pop(claim.column) for claim in claim_columns(names, {})}
    series = settle_series(counts, regions.codes[firsts], days[firsts], table.notes)
    used = {role: f"{holders[0]} where {naming[0]} is {c.column}" for role, c in series.items()}
    values = {role: counts[claim] for role, claim in series.items()} | columns
    panel = panel_of(table, roles, timeline, regions, values, used)
    panel.codes, panel.days, panel.layout = regions.codes[firsts], days[firsts], "a row a series"
    return panel


def panel_of(
    table: Table,
    roles: Mapping[str, str],
    timeline: Timeline,
    regions: Regions,
    values: dict[str, Array],
    used: Mapping[str, str],
) -> Panel:
    found = {"date": ", ".join(timeline.columns), "region": ", ".join(regions.columns)}
    populations = {}
    if column := population_column(table, roles):
        found["population"] = column
        largest = np.full(len(regions.names), np.nan)
        np.fmax.at(largest, regions.codes, table.numbers(column))
        populations = dict(zip(regions.names, largest.tolist(), strict=True))
    return Panel(
        "a row a region and date" if regions.columns else "a row a date",
        regions.names,
        regions.codes,
        timeline.dates.days,
        values,
        {role: column for role, column in (found | dict(used)).items() if column},
        notes=table.notes,
        populations=populations,
        aliases=find_aliases(table, regions),
    )


def _names_count(cell: object) -> bool:
    return isinstance(cell, str) and count_named(cell) is not None


def _claims(table: Table, roles: Mapping[str, str], free: list[str]) -> list[Claim]:
    stated = stated_series(roles)
    claims = claim_columns(free, stated)
    series = table.options.get("series")
    if series and not stated:
        numeric = [name for name in free if table.is_numeric(name)]
        if len(numeric) != 1:
            raise DataError(
                f"series names a table's only values, but this has {listing(numeric) or 'none'}. "
                f"Use columns={{{series!r}: NAME}} instead."
            )
        return [Claim(numeric[0], count_of_series(series), True)]
    plain = named(free, VALUES)
    if not claims and len(plain) == 1 and plain[0] not in (table.options.get("kinds") or ()):
        return [Claim(plain[0], unnamed_count(table, f"Column {plain[0]!r}"))]
    return claims


def unnamed_count(table: Table, subject: str) -> Count:
    """What values count when no header says so: what the file's name says, or else cases."""
    words = re.findall(r"[^\W\d_]+", table.file_name)
    stems = {count.stem for word in words if (count := count_named(word))}
    stems = stems - {"confirmed"} or stems
    if len(stems) == 1:
        stem = stems.pop()
        return Count(stem, "total" if stem == "active" else "either")
    table.notes.append(f"{subject} is taken to count cases; if it does not, set series.")
    return Count("confirmed", "either")


def _other_numbers(table: Table, names: list[str]) -> dict[str, Array]:
    others = {}
    for name in names:
        # Under its own name, a displaced column would pass for the series.
        if name in SERIES:
            table.notes.append(f"Column {name!r} is left out: another column gives that series.")
            continue
        is_wanted = name in (table.options.get("kinds") or ())
        try:
            values = table.numbers(name)
        except DataError as error:
            if is_wanted:
                raise
            if table.is_numeric(name):
                table.notes.append(f"{error} The column is left out.")
            continue
        if not np.isnan(values).all():
            others[name] = values
        elif is_wanted:
            raise DataError(f"Column {name!r}, which kinds names, is empty.")
    return others


def _say_no_series(table: Table, others: Mapping[str, Array]) -> None:
    advice = "Name the counts with, for example, columns={'new_confirmed': NAME} (--columns)."
    if not others:
        problems = " ".join(note for note in table.notes if note.endswith("column is left out."))
        raise DataError(
            problems or f"No counts were found among {listing(table.columns)}. {advice}"
        )
    if not table.options.get("kinds"):
        table.notes.append(
            f"No column is known as cases, recoveries or deaths. {advice} Or say what one "
            f"measures, as with kinds={{{next(iter(others))!r}: 'incidence'}} (--kinds)."
        )
