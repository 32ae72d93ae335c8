"""Running several optimisers on one problem."""

import secrets
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.arguments import resolve_threads, whole_number
from .._base.errors import DataError, ModelError
from .._storage.container import read_container, write_container
from ..fitting import Fit, Problem, is_settled, settle, statement_of
from ..optimizers import Optimizer, resolve_optimizer
from ..parallel import AnyExecutor, Failure, Folder, TaskRunner, load_own_fit, result_name
from ._comparison import Comparison

Optimizers = Iterable[Optimizer | str] | Mapping[str, Optimizer | str]
Timed = tuple[Fit, float]

# A problem arrives at a worker without its stages, so the worker keeps the last that it settled.
_settled: dict[str, Problem] = {}


def compare(
    problem: Problem,
    optimizers: Optimizers,
    *,
    runs: int = 10,
    seed: int | None = None,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    output: Folder | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Fit `problem` `runs` times with each optimiser, on the seeds from `seed` up.

    `optimizers` holds names or settings, or maps labels to them. `threads`, `executor` and
    `output` are as for `fit_many`. A run that fails is listed in `.failures`.
    """
    if not isinstance(problem, Problem):
        raise ModelError(
            f"problem must be made by Problem(data, model); got {type(problem).__name__}."
        )
    labelled, runs = _labelled(optimizers), whole_number("runs", runs, 1, 10_000)
    runner: TaskRunner[Timed] = TaskRunner(
        "run", seed=seed, threads=threads, executor=executor, output=output, progress=progress
    )
    settle(problem, resolve_threads(threads))
    token = secrets.token_hex()
    tasks = [
        _Run(problem, token, label, optimizer, runner.seed + run)
        for label, optimizer in labelled.items()
        for run in range(runs)
    ]
    fits: dict[str, list[Fit]] = {}
    seconds: dict[str, list[float]] = {}
    failures = []
    for task, result in zip(tasks, runner.run("Compare", tasks, timed=True), strict=True):
        if isinstance(result, Failure):
            failures.append((task.label, task.seed, result.reason))
        else:
            fits.setdefault(task.label, []).append(result[0])
            seconds.setdefault(task.label, []).append(result[1])
    if not fits:
        raise ModelError(f"Every run failed. The first: {failures[0][2]}")
    return Comparison(fits, seconds, failures, runner.resumed)


@dataclass(frozen=True)
class _Run:
    problem: Problem
    token: str
    label: str
    optimizer: Optimizer
    seed: int

    def run(self, threads: int) -> Timed:
        problem = _settled.get(self.token, self.problem)
        if not is_settled(problem):
            settle(problem, threads)
            _settled.clear()
            _settled[self.token] = problem
        start = time.perf_counter()
        fit = problem.fit(self.optimizer, seed=self.seed, threads=threads, progress=False)
        return fit, time.perf_counter() - start

    def file_name(self) -> str | None:
        return result_name(self.label, *statement_of(self.problem), self.optimizer, self.seed)

    def save(self, result: Timed, path: Path) -> None:
        write_container(path.with_suffix(".seconds"), "duration", {"seconds": result[1]}, {})
        result[0].save(path)

    def load(self, path: Path) -> Timed:
        header, _ = read_container(path.with_suffix(".seconds"), "duration")
        if not isinstance(header, dict) or not isinstance(header.get("seconds"), float):
            raise DataError(f"The duration of {path} is damaged.")
        return load_own_fit(path, statement_of(self.problem)[0], self.seed), header["seconds"]


def _labelled(optimizers: Optimizers) -> dict[str, Optimizer]:
    if isinstance(optimizers, Mapping):
        labelled = {str(label): resolve_optimizer(one) for label, one in optimizers.items()}
    else:
        several = isinstance(optimizers, Iterable) and not isinstance(optimizers, str)
        given: Iterable[Any] = optimizers if several else [optimizers]
        settings = [resolve_optimizer(one) for one in given]
        names = [one.name for one in settings]
        labelled = {
            one.name if names.count(one.name) == 1 else f"{one.name} {place + 1}": one
            for place, one in enumerate(settings)
        }
    if not labelled:
        raise ModelError("optimizers is empty; name at least one.")
    return labelled
