"""Setting aside the rows of a table whose dates stray from the rest."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError, listing, setting
from ..._base.limits import is_tolerable
from ..._base.notes import Note, caution
from ..._series.calendar import NO_DATE, Days, iso
from ..._series.strays import strays
from ..cells.values import Codes
from ..options import known_day
from ..table import Table
from ._long import measure_columns
from ._revisions import first_days
from ._timeline import Timeline
from .regions import find_regions

Mask = NDArray[np.bool_]

# Assumed: one period's count tops all before it by at most so many of the latest rows' steps.
_MOST_STEPS, _RECENT_ROWS = 3, 10


def stray_rows(
    table: Table, roles: Mapping[str, str], timeline: Timeline, is_list: bool
) -> tuple[Mask, list[Note]]:
    """The rows with a stray date or report date, and a note for each of those columns."""
    days, reported = timeline.dates.days, timeline.reported
    as_of = known_day(table.options)
    if reported is None:
        by_report, by_event = np.zeros(len(days), dtype=bool), stray_days(days, as_of)
    else:
        by_report = stray_days(reported, as_of)
        by_event = stray_days(days, as_of, is_cut_short=False)
        by_event |= _after_every_report(first_days(timeline.dates), reported, by_report)
    stray = by_report | by_event
    if stray.any() and not is_list:
        codes = find_regions(table.on_trial(), roles, timeline.keys).codes
        # A region may have a short record of other years.
        stray &= (2 * np.bincount(codes, stray) <= np.bincount(codes))[codes]
        if reported is None:
            stray &= ~_long_reports(table, roles, timeline, codes, stray)
    notes = []
    for column, dates, rows in (
        (", ".join(timeline.columns), days, stray & by_event),
        (timeline.version_column, reported, stray & ~by_event),
    ):
        if dates is not None and rows.any():
            found = zip(table.frame.index[rows], dates[rows], strict=True)
            places = listing(f"row {row} ({iso(day)})" for row, day in found)
            notes.append(stray_note(repr(column), places, dates[rows], dates[~stray]))
    return stray, notes


def stray_days(days: Days, as_of: int | None, *, is_cut_short: bool = True) -> Mask:
    """Up to a stated day, no date is too late."""
    stray, dated = np.zeros(len(days), dtype=bool), days != NO_DATE
    stray[dated] = strays(days[dated], is_cut_short=is_cut_short)
    if as_of is not None:
        known = dated & (days <= as_of)
        stray[known] = strays(days[known], may_go_on=True)
    return stray


def _long_reports(
    table: Table, roles: Mapping[str, str], timeline: Timeline, regions: Codes, stray: Mask
) -> Mask:
    """Late rows whose counts bear out their dates, by holding all that came in the gap."""
    days, found = timeline.dates.days, np.zeros(len(stray), dtype=bool)
    columns = []
    for name in filter(table.is_numeric, measure_columns(table, roles, timeline)):
        with suppress(DataError):
            columns.append(table.on_trial().numbers(name, flaws=[]))
    for region in np.unique(regions[stray]):
        own = np.flatnonzero((regions == region) & ~stray)
        own = own[np.argsort(days[own], kind="stable")]
        late = np.flatnonzero((regions == region) & (days > days[own[-1]]))
        for values in columns:
            if len(before := values[own][~np.isnan(values[own])]) > _RECENT_ROWS // 2:
                step = np.abs(np.diff(before[-_RECENT_ROWS:])).max()
                found[late] |= values[late] > before.max() + _MOST_STEPS * step
    return found


def _after_every_report(events: Days, reported: Days, is_stray: Mask) -> Mask:
    """Events that had not begun by the last report, unless reports often come before events."""
    dated = (reported != NO_DATE) & (events != NO_DATE) & ~is_stray
    if not dated.any() or not is_tolerable(np.sum(dated & (reported < events)), dated.sum()):
        return np.zeros(len(events), dtype=bool)
    today = reported[~is_stray].max()
    # A case that awaits its report date may be newer than the last report, but not by far.
    awaited = (reported == NO_DATE) & stray_days(events, None)
    return np.asarray((events > today) & (dated | awaited))


def stray_note(column: str, places: str, stray: Days, others: Days) -> Note:
    others = others[others != NO_DATE]
    text = (
        f"Any rows dated far from the rest are left out. In {column} the rest run from "
        f"{iso(others.min())} to {iso(others.max())}, unlike {places}. Is a date mistyped?"
    )
    if stray.max() > others.max():
        text += f" If not, set {setting('as_of', iso(stray.max()))}."
    return caution("stray-dates", text)
