"""The one loop behind `fit_many`, `backtest` and `compare`."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic

from .._arguments import resolve_threads
from .._errors import DataError
from .._progress import progress_bar
from ._dispatch import AnyExecutor, Job, as_executor, dispatch
from ._folder import Folder, open_folder
from ._local import local_cores, run_locally
from ._task import Failure, Result, Task

# Enough to keep a large cluster busy, without queueing a copy of the data for every task.
_MOST_SUBMITTED = 2000
_BROKEN = Failure("The executor broke: one of its processes died.")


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
        self.folder, self.seed = open_folder(output, f"{unit}s", seed)
        self.resumed = 0

    def run(
        self, label: str, tasks: Sequence[Task[Result]], *, timed: bool = False
    ) -> list[Result | Failure]:
        """Each task's result or failure, in order. Results are saved by this process alone."""
        results: dict[int, Result | Failure] = {}
        paths: list[Path | None] = []
        waiting: deque[Job] = deque()
        with progress_bar(label, self._progress, self._unit) as advance:

            def deliver(place: int, result: Result | Failure) -> None:
                if (path := paths[place]) and not isinstance(result, Failure):
                    tasks[place].save(result, path)
                results[place] = result
                advance(len(results), len(tasks))

            for place, task in enumerate(tasks):
                paths.append(path := self.path(task))
                # A missing or damaged file is made again.
                with suppress(DataError):
                    if path:
                        results[place] = task.load(path)
                        advance(len(results), len(tasks))
                if place not in results:
                    waiting.append((place, task))
            self.resumed = len(results)
            if self._executor is not None:
                threads = self._threads or 1
                dispatch(self._executor, waiting, threads, _MOST_SUBMITTED, deliver, cancel=True)
            elif waiting:
                run_locally(waiting, self._threads or local_cores(), deliver, timed=timed)
        return [results.get(place, _BROKEN) for place in range(len(tasks))]

    def path(self, task: Task[Result]) -> Path | None:
        if self.folder is None or (name := task.file_name()) is None:
            return None
        return self.folder / name
