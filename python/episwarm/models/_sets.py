"""A table of parameter sets, as `simulate` takes it."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import ModelError, listing
from .builtin import possible_range
from .structure import Structure

_STAGED = re.compile(r"(.+)\[(\d+)\]")


class Sets(NamedTuple):
    """Each array has a value for each set."""

    labels: "pd.Index[Any]"
    # By each group's name for a parameter, and its stage; None stands for every stage.
    parameters: dict[tuple[str, int | None], Array]
    first_values: dict[str, Array]

    @classmethod
    def one(cls) -> "Sets":
        return cls(pd.RangeIndex(1), {}, {})

    @classmethod
    def of(cls, model: Structure, given: Any) -> "Sets":
        """Columns are named as a fit's estimates are. Dispersions have no part in a run."""
        table = _table(given)
        sets, by_stage = cls(table.index, {}, {}), dict[int | None, dict[str, Array]]()
        for column in map(str, table.columns):
            if column.startswith("dispersion[") and "dispersion" not in model.bounds:
                continue
            values, staged = _numbers(table, column), _STAGED.fullmatch(column)
            if column.endswith("(0)"):
                sets.first_values[column.removesuffix("(0)")] = _within(table, column, values, 0)
            elif staged and staged[2] not in model.layout.labels:
                by_stage.setdefault(int(staged[2]), {})[staged[1]] = values
            else:
                by_stage.setdefault(None, {})[column] = values
        for stage in sorted(by_stage, key=lambda one: one is not None):
            for key, values in model.by_parameter("sets", by_stage[stage]).items():
                limits = possible_range(model, key)
                sets.parameters[key, stage] = _within(table, key, values, *limits)
        return sets


def _table(given: Any) -> pd.DataFrame:
    try:
        table = pd.DataFrame(given)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if table.empty or not all(isinstance(column, str) for column in table.columns):
        raise ModelError(
            "sets must be a table with a row for each parameter set, and columns that are named "
            "after parameters, as in pd.DataFrame(rows, columns=['beta', 'gamma'])."
        )
    if twice := list(table.columns[table.columns.duplicated()]):
        raise ModelError(f"sets has more than one column {listing(twice)}.")
    if not table.index.is_unique or table.index.nlevels > 1:
        raise ModelError("Each set needs one label of its own; use sets.reset_index(drop=True).")
    return table


def _numbers(table: pd.DataFrame, column: str) -> Array:
    return pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)


def _within(
    table: pd.DataFrame, what: str, values: Array, least: float, most: float = np.inf
) -> Array:
    if (wrong := ~(np.isfinite(values) & (least <= values) & (values <= most))).any():
        limits = f" from {least:g} to {most:g}" if np.isfinite(least) else ""
        raise ModelError(
            f"In set {table.index[int(wrong.argmax())]}, {what} must be a finite number{limits}."
        )
    return values
