"""The days from one event to another, in a line list."""

import logging
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from .._base.errors import DataError
from .._base.notes import Note, caution
from .._series.calendar import WEEK
from ..io.date_pairs import read_date_pairs
from ..io.options import ReadOptions
from ..io.sources import Source
from ..models import Duration
from ..models.durations import MOST_DELAY_DAYS
from ._truncated import fit_delays

# Guard: the fewest cases, and the standard error of the log mean from which it is barely known.
_FEWEST_CASES, _UNSURE = 5, 0.25


@dataclass(frozen=True)
class EstimatedDelay(Duration):
    cases: int = field(default=0, compare=False)
    warnings: tuple[Note, ...] = field(default=(), compare=False, repr=False)


def estimate_delay(
    source: Source, start: str, end: str, **options: Unpack[ReadOptions]
) -> EstimatedDelay:
    """The days from one date of a case to another, allowing for delays that are not yet over.

    The result is a `Duration`, with `mean`, `sd` and their standard errors, which `estimate_rt`,
    `nowcast` and `fatality` take as it is. It also has the `cases` that it rests on, and
    `warnings`, whose cautions are logged.

    Args:
        source: A file or a DataFrame with a row a case.
        start: The column of the earlier date, such as that of onset.
        end: That of the later, such as the report or the death. It is blank if there was none.
        options: As for `read`, such as `where` and `dayfirst`. `as_of` is the day on which the list
            was known; by default its last date.
    """
    first, last, today, notes = read_date_pairs(source, start, end, options)
    if len(first) < _FEWEST_CASES:
        raise DataError(
            f"A delay needs at least {_FEWEST_CASES} cases with both dates; there are {len(first)}."
        )
    is_weekly = np.gcd.reduce(np.append(first, last) - first[0]) == WEEK
    width = WEEK if is_weekly else 1
    found = fit_delays((last - first) // width, (today - first) // width, MOST_DELAY_DAYS / width)
    values = np.minimum(width * np.exp(found.logs), MOST_DELAY_DAYS)
    errors = values * np.sqrt(found.variances).clip(max=1)
    if slips := round(found.slips):
        text = f"{slips:,} delays are so unlike the rest that they are taken for mistyped dates."
        notes.append(caution("odd-delays", text))
    if errors[0] > _UNSURE * values[0]:
        text = (
            f"The mean delay is barely known: {values[0]:.1f} days, with a standard error of "
            f"{errors[0]:.1f}. Too few of the cases are old enough to show the long delays."
        )
        notes.append(caution("delay-barely-known", text))
    for note in (one for one in notes if one.severity != "info"):
        logging.getLogger("episwarm").warning("Note: %s", note)
    (mean, sd), (mean_se, sd_se) = values.tolist(), errors.tolist()
    return EstimatedDelay(mean, sd, len(first), tuple(notes), mean_se=mean_se, sd_se=sd_se)
