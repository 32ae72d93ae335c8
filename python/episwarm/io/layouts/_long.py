"""Tables with a row for each date, or for each region and date."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._base.errors import DataError, listing, setting
from ..._base.notes import caution, info
from ..._series.kinds import Stated, parse_kinds
from ..._series.names import SERIES
from ..cells.flaws import Flaw
from ..cells.values import Codes, labels
from ..formats.header import check_shape
from ..names import (
    AS_OF,
    GROUPS,
    ONSET_DATES,
    PERSON_IDS,
    PLACES,
    REGIONS,
    VALUES,
    Count,
    count_named,
    count_of_series,
    key,
    named,
    words,
)
from ..table import Table
from ._claims import Claim, claim_columns, settle_series
from ._revisions import are_increments
from ._strata import Strata
from ._targets import DESCRIBERS, HOLDERS, describe_target
from ._timeline import Timeline, is_calendar_part
from .panel import Panel
from .regions import Regions, find_aliases, find_regions, population_column

_EVENTS = {"confirmed": "cases or admissions", "deaths": "deaths"}
_DENOMINATOR = re.compile("(total|all|num)(patients|visits)|^spec|providers|test(s|ed)|samples")


def stated_series(roles: Mapping[str, str]) -> dict[str, str]:
    return {role: column for role, column in roles.items() if role in SERIES}


def stated_labels(table: Table, labels: Collection[str]) -> dict[str, str]:
    return {series: label for series, label in table.labelled.items() if label in labels}


def measure_columns(table: Table, roles: Mapping[str, str], timeline: Timeline) -> list[str]:
    """The columns that may hold measurements, rather than say when, where or of whom."""
    taken = {*timeline.columns, timeline.version_column, *roles.values()}
    taken.add(population_column(table, roles) or "")
    descriptive = {*REGIONS, *PLACES, *GROUPS, *PERSON_IDS}
    if timeline.version_column:
        descriptive |= {*AS_OF, "delay", "lag"}
    return [
        name
        for name in table.columns
        if name not in taken and key(name) not in descriptive and not is_calendar_part(name)
    ]


def read_long(table: Table, roles: Mapping[str, str], timeline: Timeline) -> Panel:
    regions = find_regions(table, roles, timeline.keys)
    free = measure_columns(table, roles, timeline)
    claims = _claims(table, roles, free)
    counts = {claim: table.numbers(claim.column, flaws=table.flaws) for claim in claims}
    held, kinds = _held(table, free, counts)
    leading = chain(counts.values(), held.values())
    if increments := are_increments(table, roles, timeline, regions.codes, leading):
        counts = {claim.as_new(): values for claim, values in counts.items()}
    series = settle_series(counts, regions.codes, timeline.dates.days, table.notes)
    used = {role: claim.column for role, claim in series.items()}
    for role, claim in series.items():
        # Scripts may know the column by the publisher's name.
        if role.startswith("new_") and (claim.column in held or claim.what.kind == "total"):
            held[claim.column], kinds[claim.column] = counts[claim], Stated("incidence")
    # Beside the date, "onset" heads counts of onsets rather than their dates.
    spare = [name for name in table.columns if name not in (*timeline.columns, *roles.values())]
    free += [name for name in named(spare, ONSET_DATES) if not table.holds_dates(name)]
    others = held | _other_numbers(table, [n for n in free if n not in (*used.values(), *held)])
    if not series and not kinds:
        _note_no_series(table, others)
    unstated = [name for name in others if name not in (table.options.get("kinds") or ())]
    for name in named(unstated, ("infected", "infectious")):
        text = (
            f"Column {name!r} may be active, new or cumulative cases, so it keeps its name. "
            f"Say which with, for example, {setting('columns', {'active': name})}."
        )
        table.notes.append(caution("ambiguous-column", text, name))
    values = {role: counts[claim] for role, claim in series.items()} | others
    panel = _panel_of(table, roles, timeline, regions, values, used)
    panel.stated, panel.are_increments = kinds, increments
    unused = _unused(table, timeline, regions, used.values())
    groups = sorted((name for name in unused if name not in held), key=lambda name: name in others)
    panel.strata = Strata(table.frame[groups], timeline.keys, regions.codes, table.options)
    panel.unused = [name for name in unused if name not in {*others, *panel.roles.values()}]
    panel.seconds = timeline.dates.seconds
    return panel


def read_stacked(table: Table, roles: Mapping[str, str], timeline: Timeline) -> Panel | None:
    """A table in which one column names the series and another holds its values."""
    free = measure_columns(table, roles, timeline) + named(table.columns, ("status", "case"))
    holders = named(free, (*VALUES, "cases"))
    naming = [name for name in dict.fromkeys(free) if any(map(_names_count, table.sample(name)))]
    naming = naming or [name for name in named(free, DESCRIBERS) if len(table.sample(name)) > 1]
    if len(naming) != 1 or not holders or stated_series(roles):
        return None
    kinds, names = labels(table.frame[naming[0]])
    times = pd.factorize(timeline.keys)[0]
    regions = find_regions(table, roles, times * len(names) + kinds)
    numbers = table.numbers(holders[0], flaws=table.flaws)
    # The nth row of each series for a region and date share a row, so duplicates stay visible.
    keys = pd.DataFrame({"region": regions.codes, "time": times, "kind": kinds})
    keys["nth"] = keys.groupby(["region", "time", "kind"]).cumcount()
    rows = keys.groupby(["region", "time", "nth"]).ngroup().to_numpy()
    firsts = np.unique(rows, return_index=True)[1]
    check_shape(len(firsts), len(names))
    grid = np.full((len(names), len(firsts)), np.nan)
    grid[kinds, rows] = numbers
    columns = dict(zip(names, grid, strict=True))
    claims = claim_columns(names, stated_labels(table, names))
    counts = {claim: columns.pop(claim.column) for claim in claims}
    if increments := are_increments(table, roles, timeline, regions.codes, [numbers]):
        counts = {claim.as_new(): values for claim, values in counts.items()}
    days = timeline.dates.days[firsts]
    series = settle_series(counts, regions.codes[firsts], days, table.notes)
    used = {role: f"{holders[0]} where {naming[0]} is {c.column}" for role, c in series.items()}
    for name in columns.keys() & SERIES:
        text = f"{name!r} is left out: another {naming[0]!r} gives that series."
        table.notes.append(caution("displaced-column", text, name))
        del columns[name]
    if not series:
        _note_no_series(table, columns)
    values = {role: counts[claim] for role, claim in series.items()} | columns
    panel = _panel_of(table, roles, timeline, regions, values, used, firsts)
    panel.layout, panel.are_increments = "a row a series", increments
    unused = _unused(table, timeline, regions, (naming[0], holders[0]))
    groups = table.frame[sorted(unused, key=table.is_numeric)]
    panel.strata = Strata(groups, times * len(names) + kinds, regions.codes, table.options)
    return panel


def _unused(table: Table, timeline: Timeline, regions: Regions, used: Iterable[str]) -> list[str]:
    taken = {*timeline.columns, timeline.version_column, *regions.columns, *used}
    return [name for name in table.columns if name not in taken]


def _panel_of(
    table: Table,
    roles: Mapping[str, str],
    timeline: Timeline,
    regions: Regions,
    values: dict[str, Array],
    used: Mapping[str, str],
    rows: Codes | slice = slice(None),
) -> Panel:
    """`values` are those of these `rows` of the table."""
    found = timeline.roles | regions.role
    populations = {}
    if column := population_column(table, roles):
        found["population"] = column
        largest = np.full(len(regions.names), np.nan)
        np.fmax.at(largest, regions.codes, _tolerant_numbers(table, column))
        populations = dict(zip(regions.names, largest.tolist(), strict=True))
    panel = Panel(
        "a row a region and date" if regions.columns else "a row a date",
        regions.names,
        regions.codes[rows],
        timeline.dates.days[rows],
        values,
        found | dict(used),
        notes=table.notes,
        populations=populations,
        aliases=find_aliases(table, regions),
        starts=None if timeline.dates.starts is None else timeline.dates.starts[rows],
        known=None if timeline.known is None else timeline.known[rows],
    )
    panel.judge(table.flaws, regions.codes)
    return panel


def _held(
    table: Table, free: list[str], counts: dict[Claim, Array]
) -> tuple[dict[str, Array], dict[str, Stated]]:
    """A column such as `observation`, and its kind. If it counts cases, it joins the `counts`."""
    taken = [claim.column for claim in counts]
    for column in named([name for name in free if name not in taken], HOLDERS)[:1]:
        if not table.is_numeric(column):
            continue
        values = table.numbers(column, flaws=table.flaws)
        kind, count = describe_target(table, column, values)
        given = parse_kinds(table.options.get("kinds")).get(column)
        is_overruled = given and (given.measure != "incidence" or given.is_count is False)
        if count and not is_overruled and all(one.what.stem != count.stem for one in counts):
            counts[Claim(column, count, count.kind == "new")] = values
            text = f"Column {column!r} is taken to count {_EVENTS[count.stem]}."
            table.notes.append(info("assumed-series", text))
        return {column: values}, {column: kind} if kind else {}
    return {}, {}


def _tolerant_numbers(table: Table, column: str) -> Array:
    flaws: list[Flaw] = []
    values = table.numbers(column, flaws=flaws)
    for flaw in flaws:
        flaw.judge(table.notes)
    return values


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
                f"Use {setting('columns', {series: (numeric or table.columns)[-1]})} instead."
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
    text = f"{subject} is taken to count cases; if it does not, set series."
    table.notes.append(info("assumed-series", text, "series"))
    return Count("confirmed", "either")


def _other_numbers(table: Table, names: list[str]) -> dict[str, Array]:
    others = {}
    for name in names:
        # Under its own name, a displaced column would pass for the series.
        if name in SERIES:
            text = f"Column {name!r} is left out: another column gives that series."
            table.notes.append(caution("displaced-column", text, name))
            continue
        is_wanted = name in (table.options.get("kinds") or ())
        try:
            values = _tolerant_numbers(table, name)
        except DataError as error:
            if is_wanted:
                raise
            if table.is_numeric(name):
                table.notes.append(caution("unreadable-column", f"{error} The column is left out."))
            continue
        if not np.isnan(values).all():
            others[name] = values
        elif is_wanted:
            raise DataError(f"Column {name!r}, which kinds names, is empty.")
    return others


def _note_no_series(table: Table, others: Mapping[str, Array]) -> None:
    if not others:
        problems = " ".join(note for note in table.notes if note.code == "unreadable-column")
        raise DataError(
            problems
            or f"No counts were found among {listing(table.columns)}. Name their column in "
            "columns (--columns), as new_confirmed for example."
        )
    if not table.options.get("kinds"):
        likeliest = max(others, key=lambda name: _likeness_to_counts(name, others[name]))
        text = (
            "No column is known as cases, recoveries or deaths. Name one with, for example, "
            f"{setting('columns', {'new_confirmed': likeliest})}. Or say what it measures, as "
            f"with {setting('kinds', {likeliest: 'incidence'})}."
        )
        table.notes.append(caution("no-known-series", text))


def _likeness_to_counts(name: str, values: Array) -> tuple[bool, ...]:
    known = values[~np.isnan(values)]
    is_named = bool(re.search("cas|fall|admi|death|total|count|^inc$|all$", key(name)))
    is_whole = bool((known == np.round(known)).all())
    is_measure = len(np.unique(known)) > 1 and not {"id", "code"} & {*words(name)}
    return (
        is_measure,
        not _DENOMINATOR.search(key(name)),
        is_whole,
        is_named,
        2 * len(known) > len(values),
    )
