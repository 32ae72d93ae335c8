"""A hub's tasks.json: the tasks that it sets, and the output that it takes for each."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from os import PathLike
from typing import Any, NamedTuple

from .._base.errors import DataError, ModelError
from .._base.writing import expanded
from ..io.formats.files import load

TARGET, LOCATION, HORIZON, END = "target", "location", "horizon", "target_end_date"


class Values(NamedTuple):
    """What a column must hold, and all that it may. Neither has any if it is to be left empty."""

    required: tuple[Any, ...] = ()
    allowed: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Sampling:
    """Rows of one sample share their values of the `compound` task ids."""

    fewest: int
    most: int
    compound: tuple[str, ...]
    is_text: bool
    longest: float


@dataclass(frozen=True)
class Output:
    ids: Values
    is_required: bool
    is_integer: bool
    least: float
    most: float
    sampling: Sampling | None


@dataclass(frozen=True, eq=False)
class HubTask:
    """One of the hub's `model_tasks`. `about` holds each target's metadata."""

    round_column: str
    ids: Mapping[str, Values]
    outputs: Mapping[str, Output]
    about: Mapping[str, Mapping[str, Any]]

    def allowed(self, column: str) -> tuple[Any, ...]:
        return self.ids.get(column, Values()).allowed

    def dates(self, column: str) -> list[date]:
        return sorted(map(date.fromisoformat, self.allowed(column)))

    @property
    def rounds(self) -> list[date]:
        return self.dates(self.round_column)


def read_tasks(hub: str | PathLike[str]) -> list[HubTask]:
    """From tasks.json, or from a hub's folder that holds it."""
    if not isinstance(hub, str | PathLike):
        raise ModelError(f"hub must be the path of a hub's tasks.json; got {type(hub).__name__}.")
    path = expanded(hub)
    inside = (path / "hub-config" / "tasks.json", path / "tasks.json")
    path = next((file for file in inside if file.is_file()), path)
    try:
        rounds = json.loads(load(path))["rounds"]
        dated = [one for one in rounds if one["round_id_from_variable"]]
        tasks = [_task(one["round_id"], entry) for one in dated for entry in one["model_tasks"]]
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    except KeyError as error:
        raise DataError(f"{path} is not a hub's tasks.json: it lacks {error}.") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise DataError(f"{path} is not a hub's tasks.json: {error}.") from None
    if not tasks:
        raise DataError(f"{path} has no round whose id is a date in its submissions.")
    return tasks


def _task(round_column: str, entry: Mapping[str, Any]) -> HubTask:
    ids = {name: _values(given) for name, given in entry["task_ids"].items()}
    for name in (round_column, TARGET, LOCATION):
        if not ids[name].allowed:
            raise ValueError(f"{name} has no values")
    paths = (round_column, LOCATION, TARGET)
    outputs = {name: _output(given, paths) for name, given in entry["output_type"].items()}
    about = {
        (one.get("target_keys") or {}).get(TARGET, one.get("target_id")): one
        for one in entry.get("target_metadata") or ()
    }
    task = HubTask(round_column, ids, outputs, about)
    for name in (round_column, END):
        if {str(day) for day in task.dates(name)} != set(task.allowed(name)):
            raise ValueError(f"{name} must hold dates such as 2025-01-04")
    if not all(isinstance(one, int) and abs(one) < 1000 for one in task.allowed(HORIZON)):
        raise ValueError(f"{HORIZON} must hold whole numbers of weeks")
    levels = outputs["quantile"].ids.allowed if "quantile" in outputs else [0.5]
    if not levels or not all(0 <= level <= 1 for level in levels):
        raise ValueError("quantile levels must be from 0 to 1")
    return task


def _values(given: Mapping[str, Any]) -> Values:
    required, optional = (given.get(part) or [] for part in ("required", "optional"))
    return Values(tuple(required), tuple(dict.fromkeys(required + optional)))


def _output(given: Mapping[str, Any], paths: tuple[str, ...]) -> Output:
    ids, value = _values(given.get("output_type_id") or {}), given["value"]
    sampling, samples = None, given.get("output_type_id_params") or {}
    if samples:
        sampling = Sampling(
            int(samples["min_samples_per_task"]),
            int(samples["max_samples_per_task"]),
            tuple(samples.get("compound_taskid_set") or paths),
            samples["type"] == "character",
            float(samples.get("max_length", math.inf)),
        )
    # Schemas before the fourth say this in other places, and list "NA" as the id of a mean.
    is_required = given.get("is_required", samples.get("is_required", ids.required))
    return Output(
        Values() if ids.allowed == ("NA",) else ids,
        bool(is_required),
        value["type"] == "integer",
        float(value.get("minimum", -math.inf)),
        float(value.get("maximum", math.inf)),
        sampling,
    )
