"""Finding the columns that say when each row was reported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import DataError, listing
from ..data import (
    DATES,
    DAYS,
    MONTHS,
    WEEK,
    WEEKS,
    YEARS,
    Cells,
    Dates,
    count_named,
    is_population,
    is_week_start,
    key,
    labels,
    named,
    nominal_days,
)
from ._header import is_unnamed
from ._table import Table

_WEEKS_A_YEAR = 52


class Timeline(NamedTuple):
    columns: list[str]
    dates: Dates


def find_timeline(table: Table, roles: Mapping[str, str]) -> Timeline:
    for unit in ("week", "day"):
        if unit in roles:
            return _numbered(table, roles[unit], unit)
    if "date" in roles:
        return _from_column(table, roles["date"])
    free = [column for column in table.columns if column not in roles.values()]
    years, months, weeks, days = (named(free, names) for names in (YEARS, MONTHS, WEEKS, DAYS))
    parts = [years[0], months[0], days[0]] if years and months and days else None
    try:
        if column := _date_column(table, free):
            return _from_column(table, column)
    except DataError:
        if not parts:
            raise
    if parts:
        return _joined(table, parts, "-")
    if years and weeks:
        return _joined(table, [years[0], weeks[0]], "-W")
    if years and months:
        return _joined(table, [years[0], months[0]], "-")
    if weeks or days:
        return _numbered(table, (days or weeks)[0], "day" if days else "week")
    if years:
        return _numbered(table, years[0], "year")
    raise DataError(
        f"No column of dates was found among {listing(table.columns)}. Name it with "
        "columns={'date': NAME} (--columns date=NAME), or with 'day' or 'week' for numbered rows."
    )


def is_calendar_part(column: str) -> bool:
    return key(column) in (*DATES, *YEARS, *MONTHS, *WEEKS, *DAYS) or is_unnamed(column)


def _date_column(table: Table, free: list[str]) -> str | None:
    # A population of 20,120,815 is not 15 August 2012.
    free = [name for name in free[:64] if not is_population(name) and not count_named(name)]
    holding = [name for name in free if table.holds_dates(name)]
    known = [
        name for name in named(free, DATES) if name in holding or not holding or key(name) == "date"
    ]
    choices = known[:1] or [name for name in holding if "end" in key(name)] or holding
    if len(choices) > 1:
        raise DataError(
            f"Columns {listing(holding)} each hold dates. Choose with "
            f"columns={{'date': {holding[0]!r}}} (--columns date={holding[0]})."
        )
    if others := [name for name in holding if name not in choices]:
        table.notes.append(f"Dates are from {choices[0]!r}, not {listing(others)}; see columns.")
    return choices[0] if choices else None


def _from_column(table: Table, column: str) -> Timeline:
    texts = [str(cell).removesuffix(".0") for cell in table.sample(column)]
    small = all(text.lstrip("-").isdecimal() and len(text) < 5 for text in texts)
    if texts and small and not table.options.get("date_format"):
        return _numbered(table, column, "week" if key(column) in WEEKS else "day")
    dates = table.dates(column)
    if is_week_start(column) and not dates.notes:
        table.notes.append(f"Column {column!r} begins each week; rows are dated by its last day.")
        dates = replace(dates, days=np.where(dates.blank, dates.days, dates.days + WEEK - 1))
    return Timeline([column], dates)


def _joined(table: Table, columns: list[str], joint: str) -> Timeline:
    """Dates whose year, month and day, or year and week, have a column each."""
    parts = [labels(table.frame[column]) for column in columns]
    shape = [len(names) for _, names in parts]
    codes, found = pd.factorize(np.ravel_multi_index([codes for codes, _ in parts], shape))
    places = zip(*np.unravel_index(found, shape), strict=True)
    cells = [[names[at] for (_, names), at in zip(parts, row, strict=True)] for row in places]
    texts = np.array([joint.join(row) if any(row) else "" for row in cells], dtype=object)
    return _respelt(table, columns, texts[codes])


def _respelt(table: Table, columns: list[str], texts: Cells) -> Timeline:
    """Dates that were rewritten in a standard form, to which the user's format does not apply."""
    cells = pd.Series(texts, table.frame.index, dtype=object)
    return Timeline(columns, replace(table, options={}).dates(", ".join(columns), cells))


def _numbered(table: Table, column: str, unit: str) -> Timeline:
    numbers = table.numbers(column)
    if np.isnan(numbers).any():
        row = table.frame.index[np.isnan(numbers)][0]
        raise DataError(f"Column {column!r} is blank in row {row}; every row needs a {unit}.")
    if unit == "year" or (key(column) in DATES and 1500 < numbers.min() <= numbers.max() < 2200):
        table.notes.append(f"Column {column!r} holds years; each is dated by its last day.")
        return _respelt(table, [column], [f"{number:.10g}-12-31" for number in numbers])
    if unit == "week" and numbers.min() > 150_000:  # 202014
        return _respelt(
            table, [column], [f"{n // 100:.10g}-W{n % 100:g}" for n in numbers.tolist()]
        )
    steps = np.diff(numbers)
    weeks = np.unique(numbers)
    wraps = (steps <= 1 - _WEEKS_A_YEAR).any() and np.diff(weeks).max() > 4
    if unit == "week" and weeks[-1] <= _WEEKS_A_YEAR + 1 and wraps:
        raise DataError(
            f"The weeks in column {column!r} start again at a new year. Add a year column, "
            "or number them on past 52."
        )
    days, note = nominal_days(numbers, unit)
    table.notes.append(note)
    return Timeline([column], Dates(days))
