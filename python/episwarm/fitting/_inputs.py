"""A model's inputs, from the data's columns and on into the future."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, amount, listing
from .._series.calendar import DAY, WEEK
from .._series.names import without_groups
from ..data import Outbreak, is_incidence, last_date
from ..models.inputs import filled, given_inputs
from ..models.structure import Structure


def daily_inputs(data: Outbreak, model: Structure) -> tuple[Array | None, list[str]]:
    """As [day, input], with notes on what had to be filled."""
    columns, notes = [], []
    first, last = int(data._days[0]), int(data._days[-1])
    for key in model.inputs:
        column = _column(data, model, key)
        reports = data._reports(column)
        if not len(reports.day) or not np.isfinite(reports.values).all():
            raise DataError(f"The input {column} is blank throughout, or has an infinite value.")
        values = reports.daily(first, last)
        if gaps := int(np.isnan(values[1:]).sum()):
            notes.append(
                f"The input {column} has no value on {gaps:,} of {last - first:,} days. Gaps are "
                "bridged by straight lines, and its first and last values are held."
            )
        if is_incidence(data, column) and (reports.spans > 1).any():
            notes.append(f"The input {column} is shared evenly among the days of each report.")
        elif data._kind(column).assumed and data.period > 1:
            notes.append(
                f"The input {column} is taken as a level. If it counts events since the row "
                f"before, as doses do, state kinds={{{column!r}: 'incidence'}}."
            )
        columns.append(filled(values))
    return np.array(columns).T if columns else None, notes


def _column(data: Outbreak, model: Structure, key: str) -> str:
    """A group's label may be spelt otherwise in the data, as 00-04 for 0-4."""
    alike = [one for one in data._columns if without_groups(one) == without_groups(key) != one]
    wanted = model.layout.select(key)
    if found := next(
        (
            one
            for one in [key, *alike]
            if one in data._columns and model.layout.select(one) == wanted
        ),
        None,
    ):
        return found
    raise DataError(
        f"Model {model.name} needs the input {key}, which is not a column of the data. They have "
        f"{listing(data._columns)}."
    )


def with_future(
    data: Outbreak, model: Structure, past: Array | None, days: int, given: Any = None
) -> tuple[Array | None, list[str]]:
    """The same with `days` more, and what was assumed of them."""
    if past is None or not days:
        return past, []
    dates = pd.date_range(last_date(data) + DAY, periods=days, unit="us")
    columns = given_inputs(model, given, dates)
    latest = dict(zip(model.inputs, past[-WEEK:].mean(axis=0), strict=True))
    held = [f"{key} at {amount(value)}" for key, value in latest.items() if key not in columns]
    future = np.array([columns.get(key, np.full(days, value)) for key, value in latest.items()]).T
    note = f"Inputs stay at their last week's mean: {listing(held)}. Give `inputs` to change that."
    return np.vstack([past, future]), [note] * bool(held)
