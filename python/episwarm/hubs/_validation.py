"""Checks of a whole submission against the tasks of its round."""

from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._base.errors import ModelError, listing
from ._config import END, HORIZON, TARGET, HubTask, Output, Sampling, Values

_ID = "output_type_id"


def validate(table: pd.DataFrame, tasks: Sequence[HubTask]) -> None:
    for task in tasks:
        rows = table[table[TARGET].isin(task.allowed(TARGET))]
        if len(rows):
            _check_task(rows, task)
        elif _is_required(task):
            _refuse(f"it requires the target {listing(task.ids[TARGET].required)}")


def _refuse(reason: str) -> NoReturn:
    raise ModelError(f"The hub would not accept this submission: {reason}.")


def _chosen_columns(task: HubTask) -> list[str]:
    """The task ids that do not follow from the round and the others."""
    fixed = (task.round_column, END)
    return [name for name, values in task.ids.items() if values.allowed and name not in fixed]


def _is_required(task: HubTask) -> bool:
    """A task with an id that has only optional values may be left out altogether."""
    has_output = any(output.is_required for output in task.outputs.values())
    return has_output and all(task.ids[name].required for name in _chosen_columns(task))


def _check_task(rows: pd.DataFrame, task: HubTask) -> None:
    for name, values in task.ids.items():
        _check_allowed(name, rows[name], values)
    keys = _chosen_columns(task)
    for name in keys:
        others = [key for key in keys if key != name]
        _check_required(name, rows, others, task.ids[name].required)
    _check_allowed("output_type", rows["output_type"], Values((), tuple(task.outputs)))
    required = [kind for kind, output in task.outputs.items() if output.is_required]
    _check_required("output_type", rows, keys, required)
    if rows.duplicated([*keys, "output_type", _ID]).any():
        _refuse("a row is repeated")
    for kind, own in rows.groupby("output_type"):
        _check_output(str(kind), own, keys, task.outputs[str(kind)])


def _check_allowed(name: str, cells: pd.Series, values: Values) -> None:
    given = cells.unique() if values.allowed else cells.dropna().unique()
    if wrong := [one for one in given if pd.isna(one) or one not in values.allowed]:
        _refuse(f"{name} has {listing(wrong)}, but takes {listing(values.allowed) or 'nothing'}")


def _check_required(
    name: str, rows: pd.DataFrame, keys: list[str], required: Iterable[Any]
) -> None:
    """Every combination of the `keys` must come with each required value."""
    groups = rows.groupby(keys).ngroup()
    count = groups.nunique()
    if lacking := [one for one in required if groups[rows[name] == one].nunique() < count]:
        _refuse(f"it requires {name} {listing(lacking)}")


def _check_output(kind: str, rows: pd.DataFrame, keys: list[str], output: Output) -> None:
    values = rows["value"]
    if not (within := np.isfinite(values) & values.between(output.least, output.most)).all():
        row = rows[~within].iloc[0]
        _refuse(
            f"a {kind} of {listing(row[keys])} is {row['value']:g}, outside "
            f"{output.least:g} to {output.most:g}"
        )
    if output.is_integer and (values != values.round()).any():
        _refuse(f"each {kind} must be a whole number")
    if output.sampling is not None:
        _check_samples(rows, keys, output.sampling)
        return
    _check_allowed(_ID, rows[_ID], output.ids)
    _check_required(_ID, rows, keys, output.ids.required)
    if kind == "quantile" and (rows.sort_values(_ID).groupby(keys)["value"].diff() < 0).any():
        _refuse("quantiles must not fall as their level rises")
    if kind == "pmf" and not np.allclose(rows.groupby(keys)["value"].sum(), 1, rtol=0, atol=1e-9):
        _refuse("probabilities must sum to 1")


def _check_samples(rows: pd.DataFrame, keys: list[str], sampling: Sampling) -> None:
    if not rows.groupby(keys).size().between(sampling.fewest, sampling.most).all():
        _refuse(f"each task needs {sampling.fewest} to {sampling.most} samples")
    if max(len(str(one)) for one in rows[_ID].unique()) > sampling.longest:
        _refuse(f"a sample's id has at most {sampling.longest:g} characters")
    compound = compound_columns(sampling, keys)
    samples = rows.groupby(_ID)
    if compound and (samples[compound].nunique() > 1).any(axis=None):
        _refuse(f"a sample must keep to one {listing(compound)}")
    tasks = rows.drop_duplicates(keys)
    spans = tasks.groupby(compound).size() if compound else pd.Series([len(tasks)])
    if not samples.size().isin(spans).all():
        _refuse("a sample must cover every task that its compound task ids leave open")


def compound_columns(sampling: Sampling, columns: Iterable[str]) -> list[str]:
    """Those of the columns that tell one set of samples from another."""
    compound = {HORIZON if name == END else name for name in sampling.compound}
    return [name for name in columns if name in compound]
