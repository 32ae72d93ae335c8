"""One forecast of a backtest, as a task that any process can run."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import DataError, ModelError, listing
from .._progress import progress_bar
from ..data import Outbreak
from ._methods import Method, forecast
from ._result import HUB_LEVELS
from ._series import is_flow, last_date

# For each series, a row a horizon and a column a level; or why there is no forecast.
Outcome = dict[str, Array] | str


@dataclass(frozen=True)
class Task:
    region: str
    label: str
    origin: pd.Timestamp
    data: Outbreak
    method: str | Method
    days: int
    step: int
    series: tuple[str, ...]
    seed: int
    threads: int | None


def run_task(task: Task) -> Outcome:
    try:
        return _quantiles(task)
    except Exception as error:
        return _reason(error)


def run_tasks(
    tasks: Sequence[Task], executor: Executor | None, progress: bool | None
) -> list[Outcome]:
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor must be a concurrent.futures.Executor; got {executor!r}.")
    futures = [] if executor is None else [executor.submit(run_task, task) for task in tasks]
    outcomes: list[Outcome] = []
    try:
        with progress_bar("Backtest", progress, "forecast") as advance:
            for place, task in enumerate(tasks):
                try:
                    outcomes.append(futures[place].result() if futures else run_task(task))
                except Exception as error:  # a method that does not pickle, or a lost worker
                    outcomes.append(_reason(error))
                advance(len(outcomes), len(tasks))
    finally:
        for future in futures[len(outcomes) :]:
            future.cancel()
    return outcomes


def _quantiles(task: Task) -> dict[str, Array]:
    known = task.data.between(None, task.origin)
    gap = (task.origin - last_date(known)).days
    made = forecast(
        known, gap + task.days, method=task.method, seed=task.seed, threads=task.threads
    )
    names = [name for name in task.series or made.draws if name in made.series]
    if not names:
        raise DataError(f"It forecasts {listing(made.series)}, but not {listing(task.series)}.")
    horizons = task.days // task.step
    quantiles = {}
    for name in names:
        daily = made.samples(name, every=1).to_numpy()[gap : gap + horizons * task.step]
        blocks = daily.reshape(horizons, task.step, -1)
        values = blocks.sum(axis=1) if is_flow(name) else blocks[:, -1]
        quantiles[name] = np.quantile(values, HUB_LEVELS, axis=1).T
    return quantiles


def _reason(error: Exception) -> str:
    ours = isinstance(error, DataError | ModelError)
    return str(error) if ours else f"{type(error).__name__}: {error}"
