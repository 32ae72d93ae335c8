"""SciPy's local methods on the batch call, under the same budget and bounds as the others."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from .. import _core
from .._base.arguments import Array
from .._base.blas import one_blas_thread
from .._base.errors import ModelError
from .._base.limits import MOST_DIFFERENCED
from ..optimizers import SciPyMethod
from ._optimum import Optimum

# Guard: the random points from which the start is chosen, the step of a central difference, and
# each method's tolerances.
_SCOUTS = 64
_PROBE_STEP = 1e-7
_TOLERANCES: dict[str, dict[str, Any]] = {
    "bfgs": {"gtol": 1e-9},
    "cg": {"gtol": 1e-9},
    "l-bfgs-b": {"ftol": 1e-13, "gtol": 1e-10, "maxfun": 10**9},
    "nelder-mead": {"xatol": 1e-9, "fatol": np.inf, "adaptive": True},
}
# Derived: a gradient takes about three evaluations in each of a block's eight lanes.
_GRADIENT_COST = 24


def _fold(points: Array) -> Array:
    """The methods roam all of space, which a cosine folds smoothly onto the bounds."""
    return 0.5 - 0.5 * np.cos(np.pi * points)


class _BudgetSpentError(Exception):
    pass


class SciPyRun:
    def __init__(
        self, objective: _core.Objective, box: _core.Box, settings: SciPyMethod, threads: int
    ) -> None:
        self._objective, self._box, self._settings, self._threads = (
            objective,
            box,
            settings,
            threads,
        )
        self._budget = settings.evaluations or 10**18
        self._spent, self._best_loss, self._best = 0, np.inf, np.empty(0)
        self._history: list[tuple[int, float]] = []

    def minimize(
        self, seed: int, starts: Sequence[Array], report: Callable[[float], None]
    ) -> Optimum:
        size, name = self._objective.dimension, self._settings.name
        scouts = np.random.default_rng(seed).random((min(_SCOUTS, self._budget), size))
        unit = np.array([self._box.to_unit(starts[0])]) if starts else scouts
        losses = self._score(unit)
        if not np.isfinite(self._best_loss):
            raise ModelError(
                f"All {len(unit)} candidates diverged or gave NaN. "
                "Check the bounds and the equations."
            )
        self._failure = self._best_loss + 10 * (abs(self._best_loss) + 1)
        # A start on a bound would sit on a crease of the fold, where the gradient vanishes.
        first = np.arccos(1 - 2 * np.clip(unit[losses.argmin()], 1e-6, 1 - 1e-6)) / np.pi

        def note_iteration(_: Array) -> None:
            self._history.append((self._spent, self._best_loss))
            report(len(self._history) / self._settings.iterations)

        arguments: dict[str, Any] = {
            "method": name,
            "jac": name != "nelder-mead",
            "bounds": [(0, 1)] * size if name == "l-bfgs-b" else None,
            "options": {"maxiter": self._settings.iterations, **_TOLERANCES[name]},
            "callback": note_iteration,
        }
        function: Any = self._with_gradient if arguments["jac"] else self._value
        try:
            with one_blas_thread():
                finished = (
                    optimize.minimize(function, first, **arguments).nit < self._settings.iterations
                )
        except _BudgetSpentError:
            finished = False
        history = np.array([*self._history, (self._spent, self._best_loss)])
        return Optimum(self._best, float(self._best_loss), self._spent, finished, history)

    def _spend(self, evaluations: int) -> None:
        if self._spent + evaluations > self._budget:
            raise _BudgetSpentError
        self._spent += evaluations

    def _score(self, unit: Array) -> Array:
        self._spend(len(unit))
        x = self._box.from_unit(np.nan_to_num(unit))
        losses = self._objective.losses(x, self._threads)
        self._keep_best(x, losses)
        return losses

    def _keep_best(self, x: Array, losses: Array) -> None:
        if losses.min() < self._best_loss:
            self._best_loss, self._best = losses.min(), x[losses.argmin()]

    def _folded(self, points: Array) -> Array:
        return self._score(_fold(points))

    def _value(self, point: Array) -> float:
        return float(min(self._folded(point[None])[0], 1e300))

    def _with_gradient(self, point: Array) -> tuple[float, Array]:
        if not (self._objective.has_gradient and len(point) > MOST_DIFFERENCED):
            return self._by_differences(point)
        self._spend(_GRADIENT_COST)
        x = self._box.from_unit(np.nan_to_num(_fold(point[None])))
        losses, slopes = self._objective.gradients(x)
        if not (np.isfinite(losses[0]) and np.isfinite(slopes).all()):
            return self._by_differences(point)
        self._keep_best(x, losses)
        return float(losses[0]), slopes[0] * self._box.jacobian(x[0]) * np.pi / 2 * np.sin(
            np.pi * point
        )

    def _by_differences(self, point: Array) -> tuple[float, Array]:
        steps = _PROBE_STEP * np.eye(len(point))
        losses = self._folded(np.vstack([point, point + steps, point - steps]))
        if np.isinf(losses[0]):
            # A finite wall, from which the line search backs away.
            return float(self._failure), np.zeros(len(point))
        ahead, behind = np.where(np.isinf(losses), losses[0], losses)[1:].reshape(2, -1)
        return float(losses[0]), (ahead - behind) / (2 * _PROBE_STEP)
