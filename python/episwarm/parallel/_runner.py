"""The one loop behind `fit_many`, `backtest` and `compare`."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Generic

from .._base.arguments import resolve_threads
from .._base.errors import DataError
from .._base.progress import progress_bar
from ._dask import DaskExecutor
from ._dispatch import AnyExecutor, Deliver, Job, as_executor, dispatch
from ._folder import Folder, choose_folder, make_folder
from ._local import local_cores, run_locally
from ._task import BatchTask, Failure, Result

# Guard: enough to keep a large cluster busy, without queueing a copy of the data for every task.
_MOST_SUBMITTED = 2000


class TaskRunner(Generic[Result]):
    """Where tasks run and where their results are kept. `unit` is what one task makes."""

    def __init__(
        self,
        unit: str,
        *,
        seed: int | None,
        threads: int | None,
        executor: AnyExecutor | None,
        output: Folder | None,
        progress: bool | None,
    ) -> None:
        self._unit, self._progress = unit, progress
        self._threads, self._executor = resolve_threads(threads), as_executor(executor)
        self.folder, self.seed = choose_folder(output, f"{unit}s", seed)
        self.resumed = 0
        self._is_folder_made = False

    def run(
        self,
        label: str,
        tasks: Sequence[BatchTask[Result]],
        *,
        timed: bool = False,
        sizes: Sequence[int] | None = None,
    ) -> list[Result | Failure]:
        """Each task's result or failure, in order. Results are saved by this process alone.

        `sizes` are the units that each task makes; by default one.
        """
        sizes = sizes or [1] * len(tasks)
        done, total = 0, sum(sizes)
        results: dict[int, Result | Failure] = {}
        paths: list[Path | None] = []
        waiting: deque[Job] = deque()
        with progress_bar(label, self._progress, self._unit) as advance:
            advance(done, total)

            def count(place: int, result: Result | Failure) -> None:
                nonlocal done
                results[place] = result
                advance(done := done + sizes[place], total)

            def deliver(place: int, result: Result | Failure) -> None:
                if (path := paths[place]) and not isinstance(result, Failure):
                    self._make_folder()
                    tasks[place].save(result, path)
                count(place, result)

            for place, task in enumerate(tasks):
                paths.append(path := self.path(task))
                # A missing or damaged file is made again.
                with suppress(DataError):
                    if path:
                        count(place, task.load(path))
                if place not in results:
                    waiting.append((place, task))
            self.resumed = len(results)
            if self.resumed:
                self._make_folder()
            if self._executor is not None:
                _run_on(self._executor, waiting, self._threads or 1, deliver)
            elif waiting:
                run_locally(waiting, self._threads or local_cores(), deliver, timed=timed)
        return [results[place] for place in range(len(tasks))]

    def path(self, task: BatchTask[Result]) -> Path | None:
        if self.folder is None or (name := task.file_name()) is None:
            return None
        return self.folder / name

    def _make_folder(self) -> None:
        """Not before the first result, so that settings which fail every task write nothing."""
        if self.folder is not None and not self._is_folder_made:
            make_folder(self.folder, self.seed)
            self._is_folder_made = True


def _run_on(executor: Executor, waiting: deque[Job], threads: int, deliver: Deliver) -> None:
    dask = executor if isinstance(executor, DaskExecutor) else None
    try:
        while lost := dispatch(executor, waiting, threads, _MOST_SUBMITTED, deliver, cancel=True):
            waiting.extendleft(reversed(lost))
            if dask is None or not dask.reconnect():
                break
    finally:
        if dask is not None:
            dask.disconnect()
    failure = (
        Failure(f"The connection to the Dask scheduler at {dask.address} was lost.")
        if dask
        else Failure("The executor broke: one of its processes died.")
    )
    for place, _ in waiting:
        deliver(place, failure)
