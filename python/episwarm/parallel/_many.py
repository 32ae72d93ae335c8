"""Fitting each of many regions on its own."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base.arguments import named
from .._base.errors import DataError
from ..data import Outbreak
from ..fitting import Fit, Problem, fit, load_fit, view_of
from ..optimizers import Optimizer, resolve_optimizer
from ._dispatch import AnyExecutor
from ._fits import Fits
from ._folder import Folder, result_name
from ._runner import TaskRunner
from ._task import Failure, task_seed


def fit_many(
    regions: Mapping[str, Outbreak],
    model: Any = None,
    *,
    optimizer: Optimizer | str = "auto",
    seed: int | None = None,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    output: Folder | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Fits:
    """Fit each region on its own. One that fails is listed in `.failures`, and the others go on.

    Args:
        regions: Each region's `Outbreak` by name, as `read_regions` gives.
        model: As for `fit`, like `optimizer` and the `settings` (`stages`, `loss` and so on).
        seed: Each region's seed follows from this and its name alone.
        threads: The most cores to use, by default all. With an executor, the threads of each
            fit, by default 1.
        executor: A Dask `Client` or a `concurrent.futures.Executor`; by default the local cores.
        output: A folder that keeps each fit as it ends. The same call then skips those.
        progress: Whether to show a bar; by default on long work in a terminal or notebook.
    """
    _check_regions(regions)
    named("fit_many", settings, "setting", list(inspect.signature(Problem).parameters)[1:])
    settings = {
        "model": model,
        "optimizer": resolve_optimizer(optimizer),
        **dict(sorted(settings.items())),
    }
    runner: TaskRunner[Fit] = TaskRunner(
        "fit", seed=seed, threads=threads, executor=executor, output=output, progress=progress
    )
    tasks = {
        name: _RegionFit(str(name), data, settings, task_seed(runner.seed, str(name)))
        for name, data in regions.items()
    }
    results = dict(zip(tasks, runner.run("Regions", list(tasks.values())), strict=True))
    fits = {name: one for name, one in results.items() if isinstance(one, Fit)}
    failures = {name: one for name, one in results.items() if isinstance(one, Failure)}
    if not fits:
        name, first = next(iter(failures.items()))
        raise first.kind(f"No region could be fitted. The first, {name}: {first.reason}")
    files = {name: path for name in fits if (path := runner.path(tasks[name]))}
    reasons = {name: failure.reason for name, failure in failures.items()}
    return Fits(fits, reasons, runner.seed, files, runner.resumed)


@dataclass(frozen=True)
class _RegionFit:
    region: str
    data: Outbreak
    settings: Mapping[str, Any]
    seed: int

    def run(self, threads: int) -> Fit:
        return fit(self.data, seed=self.seed, threads=threads, progress=False, **self.settings)

    def file_name(self) -> str | None:
        return result_name(self.region, self.data, self.settings, self.seed)

    def save(self, result: Fit, path: Path) -> None:
        result.save(path)

    def load(self, path: Path) -> Fit:
        return load_own_fit(path, self.data, self.seed)


def load_own_fit(path: Path, data: Any, seed: int) -> Fit:
    found = load_fit(path)
    if found.seed != seed or view_of(found).source != data:
        raise DataError(f"{path} was replaced by another fit.")
    return found


def _check_regions(regions: object) -> None:
    if not isinstance(regions, Mapping) or not regions:
        hint = " For a network's regions, pass its .regions." if hasattr(regions, "regions") else ""
        raise DataError(
            "regions must map one or more names to Outbreaks, as read_regions gives; "
            f"got {'none' if isinstance(regions, Mapping) else type(regions).__name__}.{hint}"
        )
    for name, data in regions.items():
        if not isinstance(data, Outbreak):
            raise DataError(f"Region {name!r} must be an Outbreak; got {type(data).__name__}.")
