"""What is odd about a set of counts, in words.

Oddities that stay in the values are described from the values, so a cut of an outbreak says
nothing of rows that it lacks. A change made while cleaning leaves no trace there: its note
carries the dates concerned, by which a cut knows whether to keep it.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import Array
from .._base.errors import listing
from .._base.notes import Note, caution, info
from .calendar import WEEK, Days, covered_days, iso, months_a_row, row_spans
from .names import CUMULATIVE

# Guard: recoveries are noted as frozen after so many days, with so many cases waiting.
_FROZEN_DAYS = 28
_FROZEN_CASES = 100


def dated(days: Days, note: Note) -> Note:
    """The note, as one that concerns only these sorted dates."""
    text = f"{_stretch(days[0], days[-1])}: {note}"
    return Note(text, note.code, note.severity, note.subject, (iso(days[0]), iso(days[-1])))


def while_ending_on(day: int, note: Note) -> Note:
    """The note, as one about the end of the data, which goes when they are cut before that day."""
    return Note(note, note.code, note.severity, note.subject, (iso(day), iso(day)))


def unfinished_notes(days: Days, today: int) -> list[Note]:
    """That the rows which end after `today` are left out, if there are any. Others remain."""
    if days.max() <= today:
        return []
    text = (
        f"The period that ends on {iso(days[days > today].min())} was still in progress on "
        f"{iso(today)}, the day of the last report, so it is left out."
    )
    return [while_ending_on(days[days <= today].max(), caution("unfinished-period", text))]


def concerns(note: Note, first: int, last: int) -> bool:
    return note.dates is None or (note.dates[0] <= iso(last) and note.dates[1] >= iso(first))


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each unbroken run of true values."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def describe(
    days: Days, period: int, columns: Mapping[str, Array], incidence: Iterable[str]
) -> tuple[Note, ...]:
    notes, regular = [*_rhythm(days, period)], dict(columns)
    for name in incidence:
        known = ~np.isnan(columns[name])
        spans = covered_days(days, known, period)
        if (longer := spans[spans > row_spans(days, period)[known]]).size:
            text = (
                f"{name} has a rhythm of its own: {len(longer):,} values are about "
                f"{np.median(longer):.0f} days apart, and each covers the days since the last."
            )
            notes.append(info("own-rhythm", text, name))
            regular.pop(name.removeprefix("new_"), None)
    notes += [*_gaps(days, regular), *_fractions(days, columns)]
    for total in CUMULATIVE:
        if total in columns and f"new_{total}" in columns:
            notes += _corrections(days, total, columns[total], columns[f"new_{total}"])
    if "confirmed" in columns:
        notes += [*_frozen_recoveries(days, columns), *_excess_removals(days, columns)]
    return tuple(notes)


def period_name(months: int) -> str:
    return {1: "month", 3: "quarter", 6: "half-year", 12: "year"}.get(months, f"{months} months")


def _stretch(first: int, last: int) -> str:
    return iso(first) if first == last else f"{iso(first)} to {iso(last)}"


def _when(days: Days, mask: NDArray[np.bool_]) -> str:
    return listing(_stretch(days[start], days[stop - 1]) for start, stop in runs(mask))


def _rhythm(days: Days, period: int) -> Iterator[Note]:
    gaps = np.diff(days)
    if months := months_a_row(days):
        unit = period_name(months)
        yield info(
            "reporting-period",
            f"Reports are by the {unit}; a new count covers the {unit} that ends on its date.",
        )
    elif len(gaps) and gaps.min() != gaps.max():
        yield info(
            "uneven-reports",
            f"Reports are uneven, {gaps.min()} to {gaps.max()} days apart; "
            "a new count covers the days since the row before.",
        )
    elif period > 1:
        rhythm = "weekly" if period == WEEK else f"{period} days apart"
        yield info(
            "reporting-period",
            f"Reports are {rhythm}; a new count covers the {period} days up to its date.",
        )


def _gaps(days: Days, columns: Mapping[str, Array]) -> Iterator[Note]:
    names_by_dates: dict[str, list[str]] = {}
    for name in (*CUMULATIVE, "active"):
        if name in columns and (missing := np.isnan(columns[name])).any():
            names_by_dates.setdefault(_when(days, missing), []).append(name)
    for dates, names in names_by_dates.items():
        yield caution("missing-counts", f"{listing(names)}: missing, not zero, on {dates}.")


def _fractions(days: Days, columns: Mapping[str, Array]) -> Iterator[Note]:
    for name in (*CUMULATIVE, "active"):
        if (
            name in columns
            and (rows := np.flatnonzero(columns[name] > np.floor(columns[name]))).size
        ):
            example = f"{columns[name][rows[0]]:.6g} on {iso(days[rows[0]])}"
            yield caution(
                "fractional-counts",
                f"{name}: the counts are not whole numbers, such as {example}.",
                name,
            )
            return


def _corrections(days: Days, name: str, total: Array, new: Array) -> Iterator[Note]:
    steps = total[1:] - total[:-1]
    if (steps == new[1:]).all() and not (new < 0).any():
        return
    known = np.flatnonzero(~np.isnan(total))
    change = new.copy()
    change[known[1:]] = np.fmin(np.diff(total[known]), new[known[1:]])
    if (falls := np.flatnonzero(change < 0)).size:
        each = listing(f"by {-change[row]:,.10g} on {iso(days[row])}" for row in falls)
        yield caution(
            "total-falls", f"{name} falls {each}; kept as reported, as negative new_{name}.", name
        )
    differs = np.abs(steps - new[1:]) > 0.5
    if differs.any():
        yield caution(
            "total-mismatch",
            f"new_{name} is not the change in {name} on {_when(days[1:], differs)}; "
            "both are kept as reported.",
            name,
        )


def _frozen_recoveries(days: Days, columns: Mapping[str, Array]) -> Iterator[Note]:
    if "recovered" not in columns:
        return
    recovered, confirmed = columns["recovered"], columns["confirmed"]
    for first, last in runs(recovered[1:] == recovered[:-1]):
        if days[last] - days[first] < _FROZEN_DAYS:
            continue
        # Cases confirmed four weeks before the end should have begun to recover by then.
        due = np.searchsorted(days, days[last] - _FROZEN_DAYS, "right") - 1
        waiting = confirmed[due] - recovered[due] - columns.get("deaths", 0 * recovered)[due]
        if waiting >= _FROZEN_CASES:
            yield caution(
                "frozen-recoveries",
                f"recovered is frozen at {recovered[first]:,.10g} from "
                f"{_stretch(days[first], days[last])}; kept as reported, so active is likely "
                "too high.",
                "recovered",
            )


def _excess_removals(days: Days, columns: Mapping[str, Array]) -> Iterator[Note]:
    names = [name for name in ("recovered", "deaths") if name in columns]
    removed = sum(np.fmax(columns[name], 0) for name in names)
    excess = removed > columns["confirmed"] + 0.5
    if excess.any():
        yield caution(
            "excess-removals",
            f"{' plus '.join(names)} is above confirmed on {_when(days, excess)}; "
            "kept as reported, and active is not derived there.",
        )
