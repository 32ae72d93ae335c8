"""Taking apart the DataFrame that an `Outbreak` is made from."""

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._base.errors import DataError, listing
from ..._base.notes import Note, caution
from ..._series.calendar import Days, nominal_days
from ..._series.names import SERIES
from ..names import DATES, WEEKS, key
from .dates import parse_dates
from .numbers import parse_numbers


def split_frame(frame: pd.DataFrame) -> tuple[Days, dict[str, Array], list[Note]]:
    """A frame's dates, copies of its numeric columns, and notes on what was assumed."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"An Outbreak is made from a DataFrame; got {type(frame).__name__}. "
            "For a file, use episwarm.read."
        )
    names = [str(name) for name in frame.columns]
    if len(set(names)) < len(names):
        twice = dict.fromkeys(name for name in names if names.count(name) > 1)
        raise DataError(f"Each column needs its own name, but {listing(twice)} is repeated.")
    if not len(frame):
        raise DataError("The frame has no rows.")
    notes: list[Note] = []
    days = _days_of(frame, names, notes)
    columns = _numeric_columns(frame, names, notes)
    if not columns:
        raise DataError(f"The frame has no column of numbers; name one of {listing(SERIES)}.")
    return days, columns, notes


def _days_of(frame: pd.DataFrame, names: list[str], notes: list[Note]) -> Days:
    if "date" in names or not pd.api.types.is_numeric_dtype(frame.index):
        cells = frame["date"] if "date" in names else frame.index.to_flat_index()
        dates = parse_dates(cells, "date")
        notes += dates.notes
        if dates.blank.any():
            raise DataError("Column 'date' has a blank; every row needs a date.")
        return dates.days
    if others := [name for name in names if key(name) in DATES + WEEKS]:
        raise DataError(
            f"The frame has no 'date' column or index. Make {others[0]!r} its index, "
            "or use episwarm.read, which recognises other names."
        )
    unit = "week" if key(str(frame.index.name)) in WEEKS else "day"
    days, note = nominal_days(frame.index.to_numpy(float), unit)
    notes.append(note)
    return days


def _numeric_columns(frame: pd.DataFrame, names: list[str], notes: list[Note]) -> dict[str, Array]:
    if isinstance(frame.index, pd.DatetimeIndex) and "date" not in names:
        values = frame.to_numpy()
        if values.dtype.kind in "iuf":
            return dict(zip(names, np.array(values.T, dtype=float, order="C"), strict=True))
    columns = {}
    for name, (_, cells) in zip(names, frame.items(), strict=True):
        if name in SERIES or (name != "date" and pd.api.types.is_numeric_dtype(cells)):
            columns[name] = parse_numbers(cells, name, notes=notes)
        elif name != "date":
            text = f"Column {name!r} is not numeric, and is left out."
            notes.append(caution("text-column", text))
    return columns
