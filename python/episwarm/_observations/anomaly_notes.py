"""What is said of a series' anomalies, and of last reports that are in doubt."""

from collections.abc import Iterator

import numpy as np

from .._base.errors import amount, listing, percent, setting
from .._base.notes import Note, caution, grave, info
from .._series.calendar import WEEK, Days, iso
from .anomalies import Anomalies
from .observation import Observation

# Guard: how many dates a note lists.
_MOST_DATES = 4
# Tuned: by bench/skill/slips.py with --seed 100. Last reports are warned of if they are off by
# the factor, and if its logarithm times their chance of being out of the ordinary reaches the
# shift. Reports of under a week count by the root of their share of one.
_NOTABLE_FACTOR, _NOTABLE_SHIFT = 1.25, 0.045
# The grave notes which say that an answer turns on the last reports, or on one version.
DOUBT_CODES = ("last-report-leaps", "late-fall", "turns-on-report", "turns-on-version")


def anomaly_notes(series: str, found: Anomalies, zero: int) -> Iterator[Note]:
    """`zero` is the day that the reports number 0."""
    kinds = (
        (info, "corrections-netted", "downward corrections are set against a neighbouring report"),
        (caution, "corrections-left-out", "downward corrections are left out"),
        (info, "skipped-days", "zeros amid large counts are taken as days without a report"),
        (info, "held-back", "low reports are counted with those that make up for them"),
        (caution, "short-reports", "reports far below their neighbours are left out"),
        (caution, "backlogs", "reports far above their neighbours are left out as backlogs"),
    )
    days = (found.netted, found.negative, found.skipped, found.held, found.short, found.backlogs)
    for (note, code, what), own in zip(kinds, days, strict=True):
        if len(own):
            yield note(code, f"{series}: {what} ({some_dates(own + zero)}).", series)


def doubt_notes(series: str, seen: Observation, zero: int) -> list[Note]:
    """A grave note if the answer turns on whether the last reports are a slip of reporting."""
    doubt = seen.anomalies.doubt
    if doubt is None or doubt.is_routine:
        return []
    last = doubt.last
    reported, expected = last.values.sum(), doubt.expected.sum()
    miss = np.log((max(reported, 0) + seen.unit) / (expected + seen.unit))
    # A release that is beyond doubt leaves nothing unknown.
    slip = min(doubt.chance, 1 - doubt.chance) if doubt.is_release else doubt.chance
    shift = (slip + doubt.turn) * abs(miss) * np.sqrt(min(seen.period * len(last.day) / WEEK, 1))
    if abs(miss) < np.log(_NOTABLE_FACTOR) or shift < _NOTABLE_SHIFT:
        return []
    which = f"the last report of {series}, on {iso(last.day[-1] + zero)}. It is"
    if len(last.day) > 1:
        which = f"the last {len(last.day)} reports of {series}, from {iso(last.day[0] + zero)}. "
        which += "They come to" if seen.incidence else "They average"
    each = 1 if seen.incidence else len(last.day)
    chance = percent(doubt.chance)
    text = (
        f"The latest trend turns on {which} {_rounded(reported / each, 6)}, where about "
        f"{_rounded(round(expected / each / seen.unit) * seen.unit, 2)} was expected: "
    )
    if miss > 0:
        text += f"a backlog or an error (chance: {chance}), or a real rise. The next should tell."
        return [grave("last-report-leaps", text, series)]
    text += f"an incomplete count (chance: {chance}), or a real fall."
    if seen.late is None and seen.incidence and reported > 0:
        text += (
            " If the latest counts are always incomplete, give the file's report dates, or a mean "
            f"and sd in days, as in {setting('reporting_delay', (3, 2))}."
        )
    return [grave("late-fall", text, series)]


def some_dates(days: Days) -> str:
    more = f" and {len(days) - _MOST_DATES} more" if len(days) > _MOST_DATES else ""
    return listing(map(iso, days[:_MOST_DATES])) + more


def _rounded(value: float, digits: int) -> str:
    return amount(float(f"{value:.{digits}g}"))
