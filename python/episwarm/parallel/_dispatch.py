"""Handing tasks to a `concurrent.futures.Executor` or a Dask client."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from .._base.errors import ModelError
from ._dask import DaskExecutor
from ._task import CANCELLED, BatchTask, Failure, Parcel, own_version, run_parcel

# A task with its place in the batch, and what is told the place and the result.
Job = tuple[int, BatchTask[Any]]
Deliver = Callable[[int, Any], None]

# Guard: on Windows, Ctrl-C does not end an unlimited wait.
_POLL_SECONDS = 0.2


class DaskClient(Protocol):
    def get_executor(self, **settings: Any) -> Any: ...


AnyExecutor = Executor | DaskClient


def as_executor(given: Any) -> Executor | None:
    if given is None:
        return None
    if not isinstance(given, type):
        if dask := DaskExecutor.of(given):
            return dask
        if hasattr(given, "get_executor"):
            given = given.get_executor(pure=False)
        if hasattr(given, "submit"):
            executor: Executor = given
            return executor
    raise ModelError(
        f"executor must be a Dask Client or a concurrent.futures.Executor; got {given!r}. "
        "To limit the local cores, give threads."
    )


def dispatch(
    executor: Executor,
    waiting: deque[Job],
    threads: int,
    window: int,
    deliver: Deliver,
    *,
    cancel: bool,
) -> list[Job]:
    """Run the waiting jobs, `window` at a time, and deliver each result as it comes.

    If the executor breaks, return the jobs that it held; the others stay in `waiting`.
    `cancel` withdraws unfinished jobs on an interruption.
    """
    running: dict[Future[Any], Job] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    lost: list[Job] = []
    try:
        while running or (waiting and not lost):
            while waiting and not lost and len(running) < window and finished.empty():
                job = waiting.popleft()
                future = _submit(executor, job[1], threads)
                running[future] = job
                future.add_done_callback(finished.put)
            future = _next(finished)
            job = running.pop(future)
            if future.cancelled():
                deliver(job[0], CANCELLED)
            elif isinstance(error := future.exception(), BrokenExecutor):
                lost.append(job)
            else:
                deliver(job[0], future.result() if error is None else Failure.of(error))
    finally:
        if cancel:
            for future in running:
                future.cancel()
    return lost


def _submit(executor: Executor, task: BatchTask[Any], threads: int) -> Future[Any]:
    try:
        return executor.submit(run_parcel, Parcel(task, own_version()), threads)
    except Exception as error:
        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused


def _next(finished: SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        with suppress(Empty):
            return finished.get(timeout=_POLL_SECONDS)
