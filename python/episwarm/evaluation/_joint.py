"""One origin's forecasts of all regions together, as a task that any process can run."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, ModelError
from .._series.counts import Counts
from .._series.quantiles import HUB_LEVELS
from .._storage.container import read_container, write_container
from ..data import Outbreak, outbreak_of
from ..forecasting import pieces_of, takes_regions
from ..parallel import Failure, result_name, task_seed
from ._tasks import ForecastTask, Outcome, scored_counts

_KIND = "backtest forecast of regions"


@dataclass(frozen=True)
class JointTask:
    """The `scored` and the `others` differ only in their regions, and all are seen."""

    scored: tuple[ForecastTask, ...]
    others: tuple[ForecastTask, ...]
    seed: int

    def _known(self) -> tuple[dict[str, Counts], dict[str, Outcome]]:
        """The regions as they stood at the origin, and why the rest had no data."""
        known: dict[str, Counts] = {}
        reasons: dict[str, Outcome] = {}
        for task in sorted(self.scored + self.others, key=lambda task: task.region):
            try:
                known[task.region] = scored_counts(task.known())
            except DataError as error:
                reasons[task.region] = str(error)
        return known, reasons

    def run(self, threads: int) -> dict[str, Outcome]:
        known, outcomes = self._known()
        tasks = [task for task in self.scored if task.region in known]
        if tasks:
            last = max(one.last_date for one in known.values())
            made = tasks[0].forecast(_outbreaks(known), last, self.seed, threads)
        for task in tasks:
            try:
                outcomes[task.region] = made.left_out.get(task.region) or task.quantiles(
                    made.region(task.region), known[task.region]
                )
            except (DataError, ModelError) as error:
                outcomes[task.region] = str(error)
        return {task.region: outcomes[task.region] for task in self.scored}

    def file_name(self) -> str | None:
        own = [(task.region, task.edges) for task in self.scored]
        known = _outbreaks(self._known()[0])
        return result_name("regions", known, self.seed, own, *self.scored[0].settings())

    def save(self, result: Mapping[str, Outcome], path: Path) -> None:
        made = {name: one for name, one in result.items() if not isinstance(one, str)}
        entries = [one if isinstance(one, str) else list(one) for one in result.values()]
        tables = [table for one in made.values() for table in one.values()]
        header = {"file": path.name, "regions": entries}
        write_container(path, _KIND, header, {"quantiles": np.array(tables, dtype=float)})

    def load(self, path: Path) -> dict[str, Outcome]:
        header, arrays = read_container(path, _KIND)
        with suppress(KeyError, TypeError, ValueError):
            entries, quantiles = header["regions"], arrays["quantiles"]
            count = sum(len(one) for one in entries if not isinstance(one, str))
            shape = count, self.scored[0].horizons, len(HUB_LEVELS)
            if header["file"] == path.name and quantiles.shape == shape:
                tables = iter(quantiles)
                return {
                    task.region: one if isinstance(one, str) else {s: next(tables) for s in one}
                    for task, one in zip(self.scored, entries, strict=True)
                }
        raise DataError(f"{path} does not hold these forecasts.")


def _outbreaks(regions: Mapping[str, Counts]) -> dict[str, Outbreak]:
    return {name: outbreak_of(one) for name, one in regions.items()}


def joined(
    tasks: Sequence[ForecastTask],
    regions: Sequence[str],
    task_of: Callable[[str, pd.Timestamp, str], ForecastTask],
    seed: int,
) -> list[ForecastTask | JointTask]:
    """The tasks, with those that take `regions` together made one for each origin and piece."""
    pieces = pieces_of(regions) if regions else []
    piece_of = {name: place for place, names in enumerate(pieces) for name in names}
    jobs: list[ForecastTask | JointTask] = []
    shared: dict[tuple[int | None, pd.Timestamp, str], dict[str, ForecastTask]] = {}
    for task in tasks:
        if regions and takes_regions(task.method):
            piece = piece_of[task.region] if task.method == "auto" else None
            shared.setdefault((piece, task.origin, task.label), {})[task.region] = task
        else:
            jobs.append(task)
    joint = []
    for (place, origin, label), scored in shared.items():
        others = []
        for name in regions if place is None else pieces[place]:
            # A region need not have been known at the origins of the others.
            with suppress(DataError):
                others += [] if name in scored else [task_of(name, origin, label)]
        own_seed = task_seed(seed, "", origin.toordinal())
        joint.append(JointTask(tuple(scored.values()), tuple(others), own_seed))
    # The slow ones go first, so that the runner sees early whether workers would pay.
    return [*joint, *jobs]


def job_outcomes(
    tasks: Sequence[ForecastTask], jobs: Sequence[ForecastTask | JointTask], results: Sequence[Any]
) -> list[Outcome]:
    """Each task's part of the jobs' results."""
    found = {}
    for job, result in zip(jobs, results, strict=True):
        for task in job.scored if isinstance(job, JointTask) else [job]:
            if isinstance(result, Failure):
                found[id(task)] = result.reason
            else:
                found[id(task)] = result if task is job else result[task.region]
    return [found[id(task)] for task in tasks]
