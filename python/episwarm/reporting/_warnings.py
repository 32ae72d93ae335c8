"""A situation's warnings, by how much they matter."""

from collections.abc import Iterable
from typing import NamedTuple

from .._base.notes import Note, caution, grave
from .._observations.anomaly_notes import DOUBT_CODES
from ..surveillance import Intensity
from ._situation import Situation
from ._track_record import TrackRecord
from ._trend import Trend

# Grave notes of these kinds come last, in this order: they hold of many fits, whatever the data.
_GENERAL = ("not-converged", "delay-too-short", "default-interval", "rigid-rt-band")
# These are of no account where Rt is left out.
_OF_RT = ("rt-too-coarse", "long-reports", "default-interval")
# Guard: a record is poor past these, if it has enough targets to tell.
_WORSE, _LEAST_COVERAGE, _FEWEST_TARGETS = 1.2, 0.7, 8


class Warnings(NamedTuple):
    grave: list[Note]
    others: list[Note]
    of_model: list[Note]  # those of a fit that the headline does not rest on


def ranked_warnings(one: Situation) -> Warnings:
    found = _of_record(one.record) if isinstance(one.record, TrackRecord) else []
    found += one.forecast.warnings if one.forecast else ()
    if isinstance(one.trend, Trend):
        # The days of the first few cases are not drawn.
        idle = ("few-early-cases", *(_OF_RT if one.trend.why_no_rt else ()))
        found += [note for note in one.trend.warnings if note.code not in idle]
        found += one.trend.notes
        if one.trend.has_rigid_bands and all(note.code != "rigid-rt-band" for note in found):
            text = (
                "The interval of the trend and Rt takes the fitted model as right, so it is likely "
                "too narrow. For one that covers, use stages='smooth' or estimate_rt."
            )
            found.append(grave("rigid-rt-band", text))
    else:
        found.append(caution("no-trend", f"There is no trend or Rt. {one.trend}"))
    if one.standing and isinstance(one.standing.intensity, Intensity):
        found += one.standing.intensity.warnings
    own = one.fit.warnings if one.fit else ()
    if one.is_forecast_by_fit:
        found += own
    distinct, other_series = _distinct(found), {line.series for line in one.weeks[1:]}

    def rank(note: Note) -> tuple[bool, int]:
        return note.subject in other_series, _generality(note)

    return Warnings(
        sorted((note for note in distinct if note.severity == "grave"), key=rank),
        [note for note in distinct if note.severity != "grave"],
        [note for note in own if note not in found],
    )


def _distinct(notes: Iterable[Note]) -> list[Note]:
    """The forecast and the trend may put one doubt in different figures; the first stands."""
    kept: dict[object, Note] = {}
    for note in notes:
        kept.setdefault((note.code, note.subject) if note.code in DOUBT_CODES else note, note)
    return list(kept.values())


def _generality(note: Note) -> int:
    return _GENERAL.index(note.code) if note.code in _GENERAL else -1


def _of_record(record: TrackRecord) -> list[Note]:
    notes: list[Note] = []
    if len(record.scores) < _FEWEST_TARGETS:
        return notes
    if record.relative > _WORSE:
        text = "This method has lately forecast this series worse than a flat baseline has."
        notes.append(grave("worse-than-baseline", text))
    if record.coverage < _LEAST_COVERAGE:
        text = (
            f"The forecast's 90% intervals have lately held only {record.coverage:.0%} of the "
            "outcomes, so take them as too narrow."
        )
        notes.append(grave("low-coverage", text))
    return notes
