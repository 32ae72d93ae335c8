"""A Dask client as an executor that tells a lost connection from a failed task."""

import asyncio
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import suppress
from typing import Any

from ._task import CANCELLED

# Guard: how long a scheduler has to come back.
_PATIENCE_SECONDS = 120
# Guard: connections in a row that may be lost without bringing any result.
_MOST_FRUITLESS = 3


class DaskExecutor(Executor):
    """Dask's own executor calls a lost connection a cancellation, and hangs if a fetch fails."""

    def __init__(self, client: Any, settings: Mapping[str, Any] | None = None) -> None:
        self._given = self._client = client
        # Otherwise Dask would pickle each task twice more, to name it by its content.
        self._settings = {"pure": False, **(settings or {})}
        self.address = client.scheduler.address if client.scheduler else None
        self.lost, self._fruitless = False, 0
        self._fetches: set[asyncio.Task[Any]] = set()

    @classmethod
    def of(cls, given: Any) -> "DaskExecutor | None":
        """For a client, or for the executor that one gave."""
        distributed = sys.modules.get("distributed")
        if distributed and isinstance(given, distributed.Client):
            return cls(given)
        if distributed and isinstance(given, distributed.cfexecutor.ClientExecutor):
            return cls(given._client, given._kwargs)
        return None

    def submit(self, function: Callable[..., Any], /, *args: Any, **_: Any) -> Future[Any]:
        if self.lost:
            raise BrokenExecutor
        remote = self._client.submit(function, *args, **self._settings)
        return asyncio.run_coroutine_threadsafe(self._fetch(remote), self._client.loop.asyncio_loop)

    def reconnect(self) -> bool:
        """Whether the scheduler came back in time."""
        self.disconnect()
        self._fruitless += 1
        if self._fruitless > _MOST_FRUITLESS:
            return False
        # Under the old client's name, the scheduler might clear the new tasks away with the old.
        with suppress(OSError):
            self._client = sys.modules["distributed"].Client(
                self.address,
                timeout=_PATIENCE_SECONDS,
                security=self._given.security,
                set_as_default=False,
            )
            self.lost = False
        return not self.lost

    def disconnect(self) -> None:
        """Close a client that was made here; the given one is its owner's."""
        if self._client is not self._given:
            with suppress(OSError):
                self._client.close()
            self._client = self._given

    async def _fetch(self, remote: Any) -> Any:
        if self.lost:
            remote.release()
            raise BrokenExecutor
        task = asyncio.current_task()
        assert task is not None
        self._fetches.add(task)
        try:
            result = await remote
            self._fruitless = 0
            return result
        except (OSError, CancelledError, asyncio.CancelledError) as error:
            if remote.status == "error":
                raise
            reason = getattr(error, "reason", None)
            if not (
                self.lost or isinstance(error, OSError) or reason == "scheduler-connection-lost"
            ):
                return CANCELLED
            if not self.lost:
                self.lost = True
                for other in self._fetches - {task}:
                    other.cancel()
            raise BrokenExecutor from None
        finally:
            self._fetches.discard(task)
            remote.release()
