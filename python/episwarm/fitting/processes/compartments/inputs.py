"""A model's inputs, from the data's columns and on into the future."""

from typing import Any

import numpy as np

from ...._base.arguments import Array
from ...._base.errors import DataError, amount, listing
from ...._base.notes import Note, caution, info
from ...._series.calendar import WEEK
from ...._series.counts import Counts
from ....models.inputs import filled, given_inputs
from ....models.structure import Structure
from ..process import dates_after


def daily_inputs(counts: Counts, model: Structure) -> tuple[Array | None, list[Note]]:
    """As [day, input], with notes on what had to be filled."""
    columns, notes = [], []
    first, last = int(counts.days[0]), int(counts.days[-1])
    for key in model.inputs:
        column = _column(counts, model, key)
        reports = counts[column].reports
        if not len(reports.day) or not np.isfinite(reports.values).all():
            raise DataError(f"The input {column} is blank throughout, or has an infinite value.")
        values = reports.daily(first, last)
        if gaps := int(np.isnan(values[1:]).sum()):
            text = (
                f"The input {column} has no value on {gaps:,} of {last - first:,} days. Gaps are "
                "bridged by straight lines, and its first and last values are held."
            )
            notes.append(caution("input-gaps", text, column))
        if counts[column].is_incidence and (reports.spans > 1).any():
            text = f"The input {column} is shared evenly among the days of each report."
            notes.append(info("input-shared", text, column))
        elif counts[column].kind.assumed and counts.period > 1:
            text = (
                f"The input {column} is taken as a level. If it counts events since the row "
                f"before, as doses do, state kinds={{{column!r}: 'incidence'}}."
            )
            notes.append(caution("input-as-level", text, column))
        if counts[column].is_incidence and (unit := model.declared.time_unit) != "day":
            values = values * model.declared.unit_days
            text = f"The input {column} enters the model as a rate per {unit}."
            notes.append(info("input-per-unit", text, column))
        columns.append(filled(values))
    return np.array(columns).T if columns else None, notes


def _column(counts: Counts, model: Structure, key: str) -> str:
    """A group's label may be spelt otherwise in the data, as 00-04 for 0-4."""
    alike = [one for one in counts.columns if counts[one].whole == counts[key].whole != one]
    wanted = model.layout.select(key)
    if found := next(
        (
            one
            for one in [key, *alike]
            if one in counts.columns and model.layout.select(one) == wanted
        ),
        None,
    ):
        return found
    raise DataError(
        f"Model {model.name} needs the input {key}, which is not a column of the data. They have "
        f"{listing(counts.columns)}."
    )


def with_future(
    counts: Counts, model: Structure, past: Array | None, days: int, given: Any = None
) -> tuple[Array | None, list[str]]:
    """The same with `days` more, and what was assumed of them."""
    if past is None or not days:
        return past, []
    columns = given_inputs(model, given, dates_after(counts, days))
    latest = dict(zip(model.inputs, past[-WEEK:].mean(axis=0), strict=True))
    held = [f"{key} at {amount(value)}" for key, value in latest.items() if key not in columns]
    future = np.array([columns.get(key, np.full(days, value)) for key, value in latest.items()]).T
    note = f"Inputs stay at their last week's mean: {listing(held)}. Give `inputs` to change that."
    return np.vstack([past, future]), [note] if held else []
