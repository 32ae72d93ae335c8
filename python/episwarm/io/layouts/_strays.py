"""Setting aside the rows of a table whose dates stray from the rest."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import listing, setting
from ..._base.limits import is_tolerable
from ..._base.notes import Note, caution
from ..._series.calendar import NO_DATE, Days, iso
from ..._series.strays import strays
from ..options import known_day
from ..table import Table
from ._revisions import first_days
from ._timeline import Timeline
from .regions import find_regions

Mask = NDArray[np.bool_]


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
        # A region may have a short record of other years.
        codes = find_regions(table.on_trial(), roles, timeline.keys).codes
        stray &= (2 * np.bincount(codes, stray) <= np.bincount(codes))[codes]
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
        f"Left out, as dated far from the rest in {column}, which run from {iso(others.min())} to "
        f"{iso(others.max())}: {places}. Is a date mistyped?"
    )
    if stray.max() > others.max():
        text += (
            f" If not, give the day on which the data were known, as {setting('as_of', 'DATE')}."
        )
    return caution("stray-dates", text)
