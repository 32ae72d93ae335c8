"""What a population allows of the counts."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._base.errors import DataError
from .._base.notes import Note, caution
from .calendar import YEAR, Days, iso
from .names import CUMULATIVE
from .oddities import dated

# People may be counted here again, though hardly all of them within a year.
RECURRING = ("confirmed", "recovered")


def checked_population(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise DataError(f"population must be a positive, finite number of people; got {value!r}.")
    return int(float(value)) if float(value).is_integer() else float(value)


def year_before(days: Days, total: Array) -> Array:
    """For each row, a running total's highest value a year earlier, or 0."""
    rows = np.searchsorted(days, days - YEAR, "right")
    highest: Array = np.fmax.accumulate(np.append(0, total))[rows]
    return highest


def check_counts_within(population: float, days: Days, columns: Mapping[str, Array]) -> list[Note]:
    """Refuse a population that cannot hold the counts. Note totals that pass it over the years."""
    notes = []
    for name in (*CUMULATIVE, "active"):
        if name not in columns or not np.fmax.reduce(columns[name]) > population:
            continue
        values = columns[name]
        counted = values - year_before(days, values) if name in RECURRING else values
        row = np.nanargmax(counted)
        if counted[row] > population:
            reaches = "reaches" if counted[row] == values[row] else "rises within a year by"
            raise DataError(
                f"population is {population:,.12g}, but {name} {reaches} {counted[row]:,.12g} "
                f"on {iso(days[row])}. Give the population in people, not thousands or millions."
            )
        note = caution(
            "above-population",
            f"{name} is above the population of {population:,.12g}, as a total over many seasons "
            "may be. Check that the population is in people.",
            name,
        )
        notes.append(dated(days[values > population], note))
    return notes
