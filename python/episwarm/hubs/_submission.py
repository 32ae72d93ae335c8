"""One round's submission: what it will hold, its table and its file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, ModelError, listing, unknown
from .._base.writing import check_folder, expanded, naming_file
from .._series.calendar import DateLike
from .._series.draws import ForecastDraws
from ..io.cells.date_cells import checked_date
from ..io.writing import write_csv
from ._calendar import choose_round, latest_week
from ._config import END, HORIZON, LOCATION, TARGET, read_tasks
from ._targets import HubTarget, TargetNames, plan_target, target_series
from ._validation import compound_columns, validate
from ._values import Block, blocks

_MODEL_ID = re.compile(r"[A-Za-z0-9_+]{1,60}-[A-Za-z0-9_+]{1,60}")
_OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")


class Submission:
    """All that follows from the hub and the date of the last count, before any forecast is made."""

    def __init__(
        self,
        hub: str | PathLike[str],
        last_count: pd.Timestamp,
        targets: TargetNames | Mapping[str | None, Sequence[str]] | None,
        reference_date: DateLike | None = None,
        horizons: Iterable[int] | None = None,
        output_types: str | Sequence[str] | None = None,
        levels: Sequence[float] | None = None,
    ) -> None:
        tasks, last = read_tasks(hub), last_count.date()
        series = target_series(targets, tasks)
        given = None if reference_date is None else checked_date("reference_date", reference_date)
        own = [task for task in tasks if series.keys() & set(task.allowed(TARGET))]
        self.round = choose_round(own, last, None if given is None else given.date())
        self._tasks = [task for task in tasks if self.round in task.rounds]
        self._last, self._levels = last, levels
        steps, kinds = _listed("horizons", horizons), _listed("output_types", output_types) or []
        self._targets = [
            plan_target(name, one, self._tasks, self.round, last, steps, kinds)
            for name, one in series.items()
        ]
        offered = dict.fromkeys(kind for one in self._targets for kind in one.task.outputs)
        for kind in kinds:
            if not isinstance(kind, str) or kind not in offered:
                raise ModelError(f"For {listing(series)}: {unknown('output type', kind, offered)}")

    @property
    def days(self) -> int:
        """How far past the last count a forecast must reach."""
        return max(1, *((one.weeks[-1] - self._last).days for one in self._targets))

    @property
    def lead(self) -> int:
        """The days from the last count to the end of the round's first week."""
        return (latest_week(self._targets[0].task, self.round) - self._last).days

    def unlisted(self, names: Iterable[str]) -> list[str]:
        """The names that are not locations of the hub."""
        tasks = [target.task for target in self._targets]
        return [name for name in names if any(name not in one.allowed(LOCATION) for one in tasks)]

    def check_locations(self, names: Sequence[str]) -> None:
        if unlisted := self.unlisted(names):
            advice = "Leave them out with locations=[...]" if unlisted != names else "Use its codes"
            raise ModelError(
                f"The hub has no location {listing(unlisted)}; it has "
                f"{listing(self._targets[0].task.allowed(LOCATION))}. "
                f"{advice if len(names) > 1 else 'Name it with location= (--location)'}."
            )

    def file(self, path: str | PathLike[str], model_id: str | None) -> Path:
        """The hub's name for the file in a folder; or without a `model_id`, a CSV file as named."""
        if not isinstance(path, str | PathLike):
            raise ModelError(f"With a hub, path must be a folder; got {type(path).__name__}.")
        file = expanded(path)
        suffix = file.suffix.lower()
        if suffix in (".parquet", ".pq") or (suffix == ".csv" and model_id is not None):
            raise ModelError(
                f"A submission is a CSV file that the hub names; give its folder, not {path}."
            )
        if suffix != ".csv":
            if not isinstance(model_id, str) or not _MODEL_ID.fullmatch(model_id):
                raise ModelError(
                    "model_id (--model-id) must be team-model: two names of letters, digits and "
                    f"underscores, joined by a hyphen; got {model_id!r}."
                )
            file = file / model_id / f"{self.round}-{model_id}.csv"
        check_folder(file.parent)
        return file

    def write(
        self,
        places: Mapping[str, ForecastDraws],
        locations: Iterable[str] | None,
        file: Path | None,
    ) -> pd.DataFrame:
        """The checked table of the places' forecasts, also written to any `file`."""
        places = self._chosen(places, _listed("locations", locations))
        parts = []
        for target in self._targets:
            self._check_reach(target, next(iter(places.values())))
            for place, forecast in places.items():
                try:
                    made = list(blocks(forecast, target, self.round, self._levels))
                except (DataError, ModelError) as error:
                    raise type(error)(f"{target.name} in {place}: {error}") from None
                parts += [(target, place, block) for block in made]
        table = self._table(parts)
        validate(table, self._tasks)
        if file is not None:
            with naming_file(file):
                file.parent.mkdir(parents=True, exist_ok=True)
            # A hub reads 12.0 as a number that may not be whole.
            values = [np.format_float_positional(one, trim="-") for one in table["value"]]
            ids = table["output_type_id"].map(str, na_action="ignore")
            text = table.assign(output_type_id=ids, value=values)
            write_csv(text, file, index=False, missing="NA")
        return table

    def _chosen(
        self, places: Mapping[str, ForecastDraws], locations: Sequence[str] | None
    ) -> Mapping[str, ForecastDraws]:
        for name in locations or ():
            if not isinstance(name, str) or name not in places:
                raise ModelError(f"In locations: {unknown('region', name, places)}")
        chosen = places if locations is None else {name: places[name] for name in locations}
        self.check_locations(list(chosen))
        return chosen

    def _check_reach(self, target: HubTarget, forecast: ForecastDraws) -> None:
        end = forecast.dates[-1].date()
        if target.weeks[-1] <= end:
            return
        goal, advice = "the season's end", ""
        if target.horizons[-1] is not None:
            pairs = zip(target.horizons, target.weeks, strict=True)
            reached = [horizon for horizon, week in pairs if week <= end]
            goal = f"horizon {target.horizons[-1]}"
            advice = f", or submit only horizons={reached}" if reached else ""
        raise ModelError(
            f"{target.name!r} in the round of {self.round} needs a forecast to {goal}, "
            f"{target.weeks[-1]}, but this one stops on {end}. Forecast {self.days} days{advice}."
        )

    def _table(self, parts: Sequence[tuple[HubTarget, str, Block]]) -> pd.DataFrame:
        names = dict.fromkeys(name for task in self._tasks for name in task.ids)
        columns: dict[str, list[Any]] = {name: [] for name in (*names, *_OUTPUT_COLUMNS)}
        sample_ids: dict[tuple[Any, ...], int] = {}
        for target, place, (kind, ids, values) in parts:
            task, sampling = target.task, target.task.outputs[kind].sampling
            fixed = {name: next(iter(one.allowed), None) for name, one in task.ids.items()}
            fixed |= {task.round_column: str(self.round), TARGET: target.name, LOCATION: place}
            for horizon, week, row in zip(target.horizons, target.weeks, values, strict=False):
                cells = fixed | {HORIZON: horizon, "output_type": kind}
                cells[END] = str(week) if horizon is not None and task.allowed(END) else None
                own = ids
                if sampling is not None:
                    key = task, *(cells[name] for name in compound_columns(sampling, task.ids))
                    numbers = (sample_ids.setdefault((*key, i), len(sample_ids) + 1) for i in ids)
                    own = [f"s{number}" if sampling.is_text else number for number in numbers]
                for name in (*names, "output_type"):
                    columns[name] += [cells.get(name)] * len(row)
                columns["output_type_id"] += own
                columns["value"] += row.tolist()
        is_numeric = all(kind in ("quantile", "median", "mean") for _, _, (kind, _, _) in parts)
        types = {HORIZON: "Int64", "output_type_id": float if is_numeric else object}
        return pd.DataFrame(
            {name: pd.Series(cells, dtype=types.get(name)) for name, cells in columns.items()}  # type: ignore[call-overload]
        )


def _listed(name: str, given: Any) -> list[Any] | None:
    if given is None:
        return None
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise ModelError(f"{name} is empty; leave it out to have the usual ones.")
    return items
