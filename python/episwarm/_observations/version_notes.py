"""Notes on the versions that the chain ladder set aside, or that its answer turns on."""

from __future__ import annotations

from collections.abc import Sequence

from .. import _core
from .._base.notes import Note, caution, grave, info
from .._series.calendar import Days, iso

# Guard: the latest counts turn on a version if leaving it out moves them by this factor.
_TURNING_FACTOR = 1.5
# Guard: on the length of a note.
_MOST_NAMED = 3


def version_notes(
    found: _core.Completion, series: str, row_days: Days, version_days: Days
) -> list[Note]:
    """`version_days` has the date of each of the triangle's times."""
    notes = []
    lapses = [iso(version_days[one.time]) for one in found.irregularities if one.is_lapse]
    if lapses:
        text = (
            f"Little or nothing was added to {series} where more was due, on {_latest(lapses)}. "
            "That is taken as a lapse in publication, and not as delay."
        )
        notes.append(info("publication-skipped", text, series))
    revisions = [
        f"{f'the count for {iso(row_days[one.row])}' if one.is_cell else 'many counts'} "
        f"on {iso(version_days[one.time])}"
        for one in found.irregularities
        if not one.is_lapse
    ]
    if revisions:
        text = (
            f"Revisions of {series} that are unlike the rest were set aside in learning its "
            f"delays: {_latest(revisions)}."
        )
        notes.append(caution("revision-set-aside", text, series))
    if found.pivot_factor >= _TURNING_FACTOR:
        text = (
            f"The latest counts of {series} turn on the version of "
            f"{iso(version_days[found.pivot])}: how it is read changes them by a factor of "
            f"{found.pivot_factor:,.1f}. Check that version, or wait for the next."
        )
        notes.append(grave("turns-on-version", text, series))
    return notes


def _latest(items: Sequence[str]) -> str:
    named, others = ", ".join(items[-_MOST_NAMED:]), len(items) - _MOST_NAMED
    return f"{named}, and {others} earlier" if others > 0 else named
