"""Where a search ended."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .. import _core
from .._base.arguments import Array


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Array
    loss: float
    evaluations: int = 0
    finished: bool = True  # not cut short by a budget
    history: Array = field(default_factory=lambda: np.empty((0, 2)))  # evaluations, best loss
    restart_losses: tuple[float, ...] = ()

    @classmethod
    def of(cls, result: _core.Result) -> Optimum:
        ends = tuple(result.restart_losses)
        return cls(result.x, result.loss, result.evaluations, result.finished, result.history, ends)

    def after(self, evaluations: int) -> Optimum:
        """Counting the evaluations that went before."""
        history = self.history + np.array([evaluations, 0])
        return replace(self, evaluations=self.evaluations + evaluations, history=history)

    def followed_by(self, polish: Optimum) -> Optimum:
        later = polish.after(self.evaluations)
        return replace(
            later,
            finished=self.finished,
            history=np.vstack([self.history, later.history]),
            restart_losses=self.restart_losses,
        )
