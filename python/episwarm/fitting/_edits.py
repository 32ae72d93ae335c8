"""What adding, moving, merging or removing a change point would gain, by a linear model.

A change point on day d lets each varying parameter step from that day on. The response of the
residuals to such a step is measured for every day in one batch. Each edit's gain then follows
from least squares, with no refit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arguments import Array
from ..models import transmission
from ._staged import StagedModel

_PROBE = 1e-7
_DAYS_AT_ONCE = 128
_MOST_DAYS_SCANNED = 500
# Half the precision of a uniform prior on the unit cube; the loss is half a chi-squared.
_BOX_CURVATURE = 6.0


class Edit(NamedTuple):
    """Replace the change points `dropped` by those `added`, between the days `span`."""

    gain: float
    dropped: tuple[int, ...]
    added: tuple[int, ...]
    span: tuple[int, int]


class _Steps(NamedTuple):
    """For one kind of step and each day: the slope of the loss and what fixes its curvature."""

    slope: Array
    size: Array
    overlap: Array  # [whitened variable, day] with what the present stages can already do


class EditFinder:
    def __init__(self, staged: StagedModel, daily: StagedModel, x: Array, threads: int) -> None:
        """`daily` is the same problem with a stage for every day."""
        self._staged, self._threads = staged, threads
        self.evaluations = 0
        box = _core.Box(*staged.variables.bounds.T)
        unit = box.to_unit(x)
        probes = np.where(unit + _PROBE > 1, -_PROBE, _PROBE)
        points = box.from_unit(np.vstack([unit, unit + np.diag(probes)]))
        residuals = self._residuals(staged, points)
        jacobian = np.nan_to_num(
            (residuals[1:] - residuals[0]) / probes[:, None], posinf=0, neginf=0
        )
        curvature = jacobian @ jacobian.T
        pinned = (unit == 0) | (unit == 1)
        diagonal = np.diag(curvature) * 1e-13 + _BOX_CURVATURE + 1e12 * pinned
        self._whiten = np.linalg.inv(np.linalg.cholesky(curvature + np.diag(diagonal)))
        self._whitened = self._whiten @ jacobian[:, : staged.observations]
        self._x, self._slopes = points[0], np.diag(points[1:] - points[0]) / probes
        self._steps = [self._measure(daily, keys) for keys in self._groups()]

    def _residuals(self, staged: StagedModel, points: Array) -> Array:
        self.evaluations += len(points)
        return staged.objective.residuals(points, self._threads)

    def _groups(self) -> list[list[str]]:
        varying = self._staged.varying
        joint = [key for key in transmission(self._staged.model).rates if key in varying]
        return [
            group for group in (joint, *([key] for key in varying if key not in joint)) if group
        ]

    def _scanned_days(self) -> np.ndarray:
        """Every day; or for long data, where that costs their length squared, a grid and the days
        around each change point, which then creeps to its place over the rounds."""
        days, starts = self._staged.days, np.array(self._staged.starts, dtype=int)
        if days <= _MOST_DAYS_SCANNED:
            return np.arange(days + 1)
        # While stages are still crowded, most change points are about to go.
        reach = 2 if 20 * len(starts) < days else 0
        near = starts[:, None] + np.arange(-reach, reach + 1)
        return np.union1d(
            np.arange(0, days, min(2 * days // _MOST_DAYS_SCANNED, 7)), near.clip(0, days)
        )

    def _measure(self, daily: StagedModel, keys: list[str]) -> _Steps:
        staged = self._staged
        x = daily.carried_over(staged, self._x)
        slots = daily.parameter_slots[:, [daily.column(key) for key in keys]]
        first_day = np.full(len(x), -1)
        first_day[slots] = np.arange(len(slots))[:, None]
        base = self._residuals(daily, x[None])[0, : staged.observations]
        parts = []
        scanned = self._scanned_days()
        for days in np.split(scanned, range(_DAYS_AT_ONCE, len(scanned), _DAYS_AT_ONCE)):
            points = np.where(first_day >= days[:, None], x * (1 + _PROBE), x)
            change = (self._residuals(daily, points)[:, : len(base)] - base) / _PROBE
            parts.append(
                (change @ base, np.einsum("ij,ij->i", change, change), self._whitened @ change.T)
            )
        slope, size, overlap = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        # Days that were not scanned keep zeros, and so gain nothing.
        table = np.zeros((2 + len(overlap), staged.days + 1))
        table[:, scanned] = np.vstack([slope, size, overlap])
        slope, size, overlap = table[0], table[1], table[2:]
        prior = sum(0.5 / staged.smoothing[key] ** 2 for key in keys if key in staged.smoothing)
        return _Steps(slope, size + max(prior, 0.01), overlap)

    def edits(self, penalty: float, shortest: int) -> Iterator[Edit]:
        """The best edit of each kind at each place. Stages last at least `shortest` days."""
        starts, days = self._staged.starts, self._staged.days
        edges = [0, *starts, days + 1]
        for count in (0, 1, 2):
            for first in range(len(starts) + 1 - count):
                dropped = tuple(starts[first : first + count])
                span = edges[first], edges[first + count + 1]
                candidates = np.arange(span[0] + shortest, span[1] - shortest + 1)
                cost, gains = self._replace(first, count, np.r_[candidates, dropped].astype(int))
                if count == 1:
                    yield Edit(penalty - cost, dropped, (), span)
                    # Measured against putting it back, so that the approximation's error cancels.
                    cost = gains[-1]
                for place in np.argsort(-gains[: len(candidates)], kind="stable")[:1]:
                    gain = gains[place] - cost + (count - 1) * penalty
                    yield Edit(float(gain), dropped, (int(candidates[place]),), span)

    def _replace(self, first: int, count: int, days: np.ndarray) -> tuple[float, Array]:
        """The cost of dropping `count` change points, and the gain of then adding one on `days`."""
        staged = self._staged
        slots = staged.parameter_slots[
            first : first + count + 1, [*map(staged.column, staged.varying)]
        ]
        earlier, later = slots[:-1].ravel(), slots[1:].ravel()
        x, slopes = self._x, self._slopes
        positive = np.minimum(x[earlier], x[later]) > 0
        scale = [np.where(positive, np.abs(x[side]) + 1e-300, 1) for side in (earlier, later)]
        jump = np.where(positive, np.log(scale[1] / scale[0]), x[later] - x[earlier])
        closing = (
            self._whiten[:, later] * slopes[later] / scale[1]
            - self._whiten[:, earlier] * slopes[earlier] / scale[0]
        )
        basis, triangle = np.linalg.qr(closing)
        shift = np.linalg.solve(triangle.T, jump)
        gains = np.zeros(len(days))
        for steps in self._steps:
            overlap = steps.overlap[:, days]
            released = basis.T @ overlap
            curvature = steps.size[days] - (overlap**2).sum(axis=0) + (released**2).sum(axis=0)
            gains += (steps.slope[days] - shift @ released) ** 2 / np.maximum(curvature, 0.01)
        return float(shift @ shift), np.nan_to_num(gains)
