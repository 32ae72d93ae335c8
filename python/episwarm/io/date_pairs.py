"""Two dates of each case in a line list."""

from typing import NamedTuple

import numpy as np

from .._base.errors import DataError, ModelError, listing
from .._base.limits import is_tolerable
from .._base.notes import Note, caution, info
from .._series.calendar import YEAR, Days, iso
from .._series.strays import strays
from .cells.flaws import Flaw
from .options import ReadOptions, known_day
from .sources import Source, naming
from .table import read_with_twins

# The options that say what a table of counts is.
_OF_COUNTS = ("series", "line_list", "kinds", "year", "within_day", "dates", "absent", "holidays")


class DatePairs(NamedTuple):
    """Of the cases that had both dates by `today`, in order and within a year."""

    first: Days
    last: Days
    today: int
    notes: list[Note]


def read_date_pairs(source: Source, start: str, end: str, options: ReadOptions) -> DatePairs:
    if unused := [name for name in _OF_COUNTS if options.get(name) is not None]:
        raise ModelError(f"{listing(unused)} can have no effect on a delay.")
    if not isinstance(start, str) or not isinstance(end, str):
        raise ModelError(f"start and end must name two columns; got {start!r} and {end!r}.")
    with naming(source):
        table, flaws = read_with_twins(source, options, []), list[Flaw]()
        if (start := table.column(start)) == (end := table.column(end)):
            raise DataError(f"start and end are both the column {start!r}.")
        first, last = (table.dates(name, flaws=flaws) for name in (start, end))
        for flaw in flaws:
            flaw.judge(table.notes)
        both = ~(first.blank | last.blank)
        if not both.any():
            raise DataError(f"No row has a date in both {start!r} and {end!r}.")
        if not both.all():
            text = f"{(~both).sum():,} of {len(both):,} rows lack {start!r} or {end!r}."
            table.notes.append(info("rows-without-delay", text))
        pairs = _in_order(first.days[both], last.days[both], start, end, table.notes)
        return _as_known(*pairs, first.days[~first.blank], known_day(options), table.notes)


def _in_order(
    first: Days, last: Days, start: str, end: str, notes: list[Note]
) -> tuple[Days, Days]:
    backward, too_long = last < first, last - first > YEAR
    where = f"{end!r} is before {start!r} in {backward.sum():,} of {len(first):,} rows"
    if backward.sum() > (last > first).sum():
        raise DataError(f"The dates are reversed: {where}. Give {end!r} first, then {start!r}.")
    if not is_tolerable(int(backward.sum()), len(first)):
        raise DataError(f"{where}, which is too many for slips. Check the order of day and month.")
    if not is_tolerable(int(too_long.sum()), len(first)):
        raise DataError(f"{too_long.sum():,} of {len(first):,} delays are over a year, the limit.")
    if (odd := backward | too_long).any():
        text = (
            f"{odd.sum():,} rows are left out, as {end!r} is before {start!r} or over a year after "
            f"it; the first has {iso(first[odd][0])} and {iso(last[odd][0])}."
        )
        notes.append(caution("impossible-delays", text))
    return first[~odd], last[~odd]


def _as_known(
    first: Days, last: Days, starts: Days, today: int | None, notes: list[Note]
) -> DatePairs:
    """`starts` are those of every row, since the list was kept for as long as it gained any."""
    if today is None:
        today = int(max(days[~strays(days)].max() for days in (last, starts)))
        if (late := last > today).any():
            text = (
                f"{late.sum():,} rows end long after the rest, up to {iso(last.max())}, and are "
                f"left out. The list is taken to be of {iso(today)}."
            )
            notes.append(caution("stray-dates", text))
    known = np.less_equal(last, today)
    return DatePairs(first[known], last[known], today, notes)
