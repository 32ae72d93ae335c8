"""The parts of one piece of work, all of which must be done."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic

from .._base.progress import progress_bar
from ._dispatch import AnyExecutor, as_executor
from ._runner import TaskRunner
from ._task import Failure, Result


@dataclass(frozen=True)
class Workers:
    """The arguments of `fit_many` that say where work runs."""

    threads: int | None = None
    executor: AnyExecutor | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        as_executor(self.executor)

    def run(
        self,
        label: str,
        calls: Sequence[Callable[..., Result]],
        regions: Sequence[int] | None = None,
        *,
        may_start_processes: bool = True,
    ) -> list[Result]:
        """Each call takes `threads`, and is for so many `regions`; by default one."""
        sizes = regions or [1] * len(calls)
        if self.executor is None and (len(calls) < 2 or not may_start_processes):
            results, done, total = [], 0, sum(sizes)
            with progress_bar(
                label, self.progress, "region" if len(calls) > 1 else None
            ) as advance:
                for call, size in zip(calls, sizes, strict=True):
                    results.append(call(threads=self.threads))
                    advance(done := done + size, total)
            return results
        where: Mapping[str, Any] = vars(self)
        runner: TaskRunner[Result] = TaskRunner("region", seed=0, output=None, **where)
        for result in (found := runner.run(label, list(map(_Call, calls)), sizes=sizes)):
            if isinstance(result, Failure):
                raise result.kind(result.reason)
        return found  # type: ignore[return-value]


@dataclass(frozen=True)
class _Call(Generic[Result]):
    """A task whose result is never kept."""

    function: Callable[..., Result]

    def run(self, threads: int) -> Result:
        return self.function(threads=threads)

    def file_name(self) -> None:
        return None

    def save(self, result: Result, path: Path) -> None:
        raise NotImplementedError

    def load(self, path: Path) -> Result:
        raise NotImplementedError
