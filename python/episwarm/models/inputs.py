"""Inputs that a user gives day by day."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import ModelError
from .structure import Structure


def filled(values: Array) -> Array:
    """Gaps are bridged by straight lines, and the first and last values are held."""
    known = np.flatnonzero(~np.isnan(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def given_inputs(model: Structure, given: Any, days: "pd.Index[Any]") -> dict[str, Array]:
    """Each is a number, a value for each of `days`, or a Series by those days, gaps allowed."""
    if given is not None and not model.inputs:
        raise ModelError(
            f"Model {model.name} has no inputs; declare them as Model(..., inputs=[...])."
        )
    declared = model.declared.inputs
    if isinstance(given, pd.DataFrame):
        given = given.set_index("date") if "date" in given else given
        given = given[
            [key for key in given if str(key).partition("[")[0] in declared] or list(given)
        ]
    entries = model.layout.for_each_group("inputs", given, "input", declared)
    return {key: _daily(key, value, days) for key, value in entries.items()}


def _daily(key: str, given: Any, days: "pd.Index[Any]") -> Array:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"The input {key} must be numbers; got {given!r:.80}.") from None
    if values.ndim > 1 or np.isinf(values).any() or np.isnan(values).all():
        raise ModelError(f"The input {key} must be a finite number, or one for each day.")
    if not values.ndim:
        return np.full(len(days), values)
    is_dated = isinstance(days, pd.DatetimeIndex)
    if isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex) and is_dated:
        known = given.dropna().sort_index()
        if known.index[-1] < days[0] or known.index[0] > days[-1]:
            raise ModelError(
                f"The input {key} has no date from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}."
            )
        places = (pd.DatetimeIndex(known.index) - days[0]).days
        return np.asarray(np.interp(np.arange(len(days)), places, known.to_numpy(float)))
    if len(values) == len(days) - 1 and not is_dated:
        values = np.append(values[0], values)  # day 0 takes no step
    if len(values) < len(days):
        raise ModelError(
            f"The input {key} has {len(values):,} values, but {len(days):,} days need one."
        )
    return filled(values)[: len(days)]
