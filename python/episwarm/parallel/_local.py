"""Running tasks on this machine: in this process at first, and in workers if it pays."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from typing import Any

from .._base.limits import MOST_THREADS
from ._dispatch import Deliver, Job, dispatch
from ._task import Failure, Undelivered, attempt

# Guard: workers are started only if they promise to save more than their imports cost.
_WORTH_SECONDS = 3.0
# Guard: Windows cannot wait on more.
_MOST_WORKERS = 60
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_KILLED = Failure("Its worker process died, twice: it crashed, or ran out of memory.")


def local_cores() -> int:
    """The cores that this process may use, given its affinity, container and OMP_NUM_THREADS."""
    from loky import cpu_count

    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    cores: int = min(cpu_count(), MOST_THREADS)
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) else cores


def run_locally(waiting: deque[Job], cores: int, deliver: Deliver, *, timed: bool) -> None:
    """Use at most `cores` threads in all. Tasks that are `timed` get equal shares throughout."""
    share = max(cores // len(waiting), 1)
    own_threads = share if timed else cores
    start, done = time.perf_counter(), 0
    may_start = _may_start_processes()
    while waiting:
        place, task = waiting.popleft()
        deliver(place, attempt(task, own_threads))
        done += 1
        workers = min(cores, len(waiting), _MOST_WORKERS)
        left = (time.perf_counter() - start) / done * len(waiting)
        if may_start and workers > 1 and left * (1 - 1 / workers) > _WORTH_SECONDS:
            may_start = False
            _run_in_workers(waiting, workers, share if timed else cores // workers, deliver)


def _may_start_processes() -> bool:
    """A worker of someone else's pool already has its share, and a frozen program no Python."""
    return multiprocessing.parent_process() is None and not getattr(sys, "frozen", False)


def _run_in_workers(waiting: deque[Job], workers: int, threads: int, deliver: Deliver) -> None:
    """What workers cannot take, or everything if none will start, is left in `waiting`."""
    tasks = dict(waiting)
    returned: list[Job] = []
    suspects: deque[Job] = deque()

    def sort(place: int, result: Any) -> None:
        if isinstance(result, Undelivered):
            returned.append((place, tasks[place]))
        else:
            deliver(place, result)

    while waiting or suspects:
        with _pool(workers, threads) as pool:
            if pool is None:
                break
            # A death breaks the whole pool. Its jobs are run again singly, to find the cause.
            if fatal := dispatch(pool, suspects, threads, 1, sort, cancel=False):
                deliver(fatal[0][0], _KILLED)
            else:
                suspects += dispatch(pool, waiting, threads, 2 * workers, sort, cancel=False)
    waiting += [*suspects, *returned]


@contextmanager
def _pool(workers: int, threads: int) -> Iterator[Executor | None]:
    """Fresh interpreters that do not import the user's script, killed on the way out."""
    from loky import ProcessPoolExecutor

    limits = dict.fromkeys(_ONE_THREAD, "1") | {"OMP_NUM_THREADS": str(threads)}
    pool = None
    try:
        try:
            pool = ProcessPoolExecutor(workers, initializer=_initializer(), env=limits)
            started = bool(pool.submit(os.getpid).result())
        except (BrokenExecutor, NotImplementedError, OSError):
            started = False
        yield pool if started else None
    finally:
        if pool is not None:
            pool.shutdown(kill_workers=True)


def _initializer() -> Callable[[], None]:
    """A closure travels by value, so it runs before the worker's slow imports."""
    parent = os.getpid()

    def end_with_parent() -> None:
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    def prepare() -> None:
        # Ctrl-C reaches every process of a terminal; the parent answers for all.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=end_with_parent, daemon=True).start()

    return prepare
