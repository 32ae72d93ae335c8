"""A task, its seed, and how it travels to another process."""

from __future__ import annotations

import pickle
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from .._base.blas import one_blas_thread
from .._base.errors import DataError, ModelError
from .._base.progress import progress_bar
from .._base.version import package_version

Result = TypeVar("Result")

own_version = cache(package_version)


class BatchTask(Protocol[Result]):
    """Work whose result does not depend on where it runs, or on how many threads."""

    def run(self, threads: int) -> Result: ...

    def file_name(self) -> str | None:
        """A name that changes with anything the result depends on; None if it cannot be kept."""

    def save(self, result: Result, path: Path) -> None: ...

    def load(self, path: Path) -> Result:
        """Raises `DataError` if the file is not this task's whole result."""


@dataclass(frozen=True)
class Failure:
    """Why a task has no result. It holds text, since not every exception can be pickled."""

    reason: str
    kind: type[ValueError] = DataError

    @staticmethod
    def of(error: BaseException) -> Failure:
        if isinstance(error, DataError | ModelError):
            return Failure(str(error), ModelError if isinstance(error, ModelError) else DataError)
        return Failure(f"{type(error).__name__}: {error}")


class Undelivered(Failure):
    """The task never ran, since it could not be rebuilt in the worker."""


CANCELLED = Failure("The executor cancelled it, or was closed.")


def task_seed(seed: int, region: str, *numbers: int) -> int:
    """A seed that does not depend on what else is in the batch."""
    key = [seed, zlib.crc32(region.encode(errors="replace")), *numbers]
    return int(np.random.SeedSequence(key).generate_state(1)[0])


def attempt(task: BatchTask[Result], threads: int) -> Result | Failure:
    try:
        with one_blas_thread(), progress_bar("", False):
            return task.run(threads)
    except Exception as error:
        return Failure.of(error)


class Parcel:
    """A task for an executor. Any pickler can send it, even if it holds a lambda."""

    def __init__(self, content: BatchTask[Any] | bytes | Undelivered, version: str) -> None:
        self.content, self.version = content, version

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        content = self.content
        if not isinstance(content, bytes | Undelivered):
            try:
                content = cloudpickle.dumps(content)
            except Exception as error:
                content = Undelivered(f"It cannot be sent to a worker: {error}")
        return Parcel, (content, self.version)


def run_parcel(parcel: Parcel, threads: int) -> Any:
    """What a worker calls. A task is unpacked here so that a missing module fails it alone."""
    content = parcel.content
    if parcel.version != own_version():
        return Undelivered(
            f"The worker has episwarm {own_version()}, not {parcel.version}; install the same one."
        )
    if isinstance(content, Undelivered):
        return content
    try:
        task = pickle.loads(content) if isinstance(content, bytes) else content
    except Exception as error:
        return Undelivered(f"The worker cannot load it: {Failure.of(error).reason}")
    return attempt(task, threads)
