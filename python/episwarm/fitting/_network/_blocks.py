"""Least squares in which regions meet only through a few common variables.

The normal matrix is an arrowhead, so the work grows with the number of regions and not with its
cube. All is on the scale of logarithms.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ... import _core
from ..._arguments import Array
from ..._blas import one_blas_thread
from ..._progress import progress_bar
from ..._search import Outcome, Search

_NUDGE = 1e-5
_LONGEST_STEP = 1.0
_LENGTHS = np.array([2, 1.4, 1, 0.7, 0.4, 0.15, 0.03, 0.003])
_MOST_STEPS = 300
_LEAST_GAIN = 1e-4


class Blocks:
    """The loss near `logs`, as a quadratic. The layout is that of `PooledLoss`."""

    def __init__(
        self, objective: _core.Objective, logs: Array, common: int, regions: int, threads: int
    ) -> None:
        own = (len(logs) - common) // regions
        # No region's residuals depend on another's variables, so all are nudged at once.
        colours = np.r_[np.arange(common), np.tile(common + np.arange(own), regions)]
        nudged = logs + _NUDGE * (colours == np.arange(-1, common + own)[:, None])
        residuals = objective.residuals(np.exp(nudged), threads)
        # The residuals ride along as a last variable, so that the products hold the gradient.
        slopes = np.vstack([(residuals[1:] - residuals[0]) / _NUDGE, residuals[0]])
        head, body = slopes[:, :common], slopes[:, common:].reshape(len(slopes), regions, -1)
        body = np.ascontiguousarray(body.transpose(1, 0, 2))
        with one_blas_thread():
            products = body @ body.transpose(0, 2, 1)
            shared = (products.sum(axis=0) + head @ head.T)[:common]
            self._inverse = np.linalg.inv(products[:, common:-1, common:-1])
            cross = products[:, :common, common:-1]
            # How each region's optimum follows the common variables, and where it lies now.
            self._follow = -self._inverse @ cross.transpose(0, 2, 1)
            self._own_step = -self._inverse @ products[:, common:-1, -1:]
            reduced = shared[:, :common] + (cross @ self._follow).sum(axis=0)
            self._common_inverse = np.linalg.inv(reduced)
            self._pull = shared[:, -1] + (cross @ self._own_step).sum(axis=0)[:, 0]

    def step(self) -> Array:
        """Gauss-Newton's, shortened for any region that would move far."""
        common = _shortened(-self._common_inverse @ self._pull)
        return np.append(common, _shortened(self._own_step[..., 0] + self._follow @ common))

    @cached_property
    def spreads(self) -> Array:
        """Standard deviations, reading the loss as a negative log posterior."""
        borrowed = (self._follow @ self._common_inverse * self._follow).sum(axis=-1)
        own = np.diagonal(self._inverse, axis1=1, axis2=2) + borrowed
        spreads: Array = np.sqrt(np.r_[np.diag(self._common_inverse), own.ravel()] / 2)
        return spreads

    def departures(self, count: int, random: np.random.Generator) -> Array:
        """Draws about zero, with the covariance that the curvature implies."""
        regions, own, common = self._follow.shape
        with one_blas_thread():
            factor = np.linalg.cholesky(self._common_inverse / 2)
            shared = factor @ random.normal(size=(common, count))
            each = np.linalg.cholesky(self._inverse / 2) @ random.normal(size=(regions, own, count))
            each += self._follow @ shared
        return np.vstack([shared, each.reshape(-1, count)]).T


def _shortened(steps: Array) -> Array:
    longest = np.abs(steps).max(axis=-1, keepdims=True)
    shortened: Array = steps / np.maximum(longest / _LONGEST_STEP, 1)
    return shortened


def descend(
    objective: _core.Objective,
    bounds: Array,
    start: Array,
    common: int,
    regions: int,
    search: Search,
) -> Outcome:
    """Gauss-Newton steps from `start`, each tried at several lengths in one batch."""
    x, budget = start.clip(*bounds.T), search.optimizer.evaluations or np.inf
    loss, evaluations, finished = float(objective.losses(x[None], 1)[0]), 1, False
    cost = 1 + common + (len(x) - common) // regions + len(_LENGTHS)
    history = [(evaluations, loss)]
    with progress_bar(search.optimizer.name, search.progress, "step") as advance:
        while not finished and len(history) <= _MOST_STEPS and evaluations + cost <= budget:
            step = Blocks(objective, np.log(x), common, regions, search.threads).step()
            trials = (x * np.exp(_LENGTHS[:, None] * step)).clip(*bounds.T)
            losses = objective.losses(trials, search.threads)
            finished = not losses.min() < loss - _LEAST_GAIN
            if losses.min() < loss:
                x, loss = trials[losses.argmin()], float(losses.min())
            evaluations += cost
            history.append((evaluations, loss))
            advance(len(history) - 1, len(history) - 1 if finished else _MOST_STEPS)
    return Outcome(x, loss, evaluations, finished, np.array(history, dtype=float))
