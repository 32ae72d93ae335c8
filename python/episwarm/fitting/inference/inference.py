"""What a problem and a fit ask of a method of inference."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Generic, NamedTuple, TypeVar

from ..._base.notes import Note
from ..._search import Optimum, Search
from ...optimizers import Optimizer
from ..processes.process import Process
from .posterior import Posterior

P = TypeVar("P", bound=Process)
T = TypeVar("T")
# Gives the posterior that works with so many threads.
PosteriorWith = Callable[[int], Posterior]


class Solution(NamedTuple):
    process: Process  # with the step at which its loss is accurate
    optimum: Optimum
    optimizer: Optimizer  # the one that ran
    posterior: PosteriorWith


class Inference(ABC, Generic[P]):
    # Guard: how many draws a band is made from.
    band_draws: ClassVar[int] = 400
    # Whether its bands take the fitted model as right, and are therefore too narrow.
    has_rigid_bands: ClassVar[bool] = False

    def settle(self, process: P, threads: int, progress: bool | None) -> tuple[P, Optimum | None]:
        """Make every choice that the vector's layout rests on. Any good point found is given."""
        return process, None

    @abstractmethod
    def solve(self, process: P, known: Optimum | None, search: Search) -> Solution: ...

    @abstractmethod
    def posterior(self, process: P, optimum: Optimum) -> PosteriorWith:
        """Around an estimate that was found before."""

    @abstractmethod
    def diagnose(self, solution: Solution, threads: int) -> list[Note]: ...

    @abstractmethod
    def describe(self, solution: Solution) -> str:
        """How the loss was reached, for the summary."""

    def log_likelihood(self, process: P, optimum: Optimum) -> float:
        return float(process.log_likelihood(optimum.x[None], 1, 0)[0])


def once(make: Callable[[int], T]) -> Callable[[int], T]:
    """For costly work, whose result is the same with any number of threads."""
    kept: list[T] = []

    def made(threads: int) -> T:
        if not kept:
            kept.append(make(threads))
        return kept[0]

    return made
