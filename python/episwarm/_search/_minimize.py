"""The optimisers, for a user's own function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import Array, Range, number_range
from .._base.errors import ModelError
from ..optimizers import Optimizer
from ._search import Search
from ._space import Space

if TYPE_CHECKING:
    from scipy.optimize import Bounds, OptimizeResult


def minimize(
    f: Callable[[Array], Any],
    bounds: Sequence[Range] | Array | Bounds,
    *,
    optimizer: Optimizer | str = "auto",
    batched: bool = False,
    x0: ArrayLike | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> OptimizeResult:
    """Minimise `f` within `bounds`, a (lower, upper) pair a variable.

    `f` takes a vector and returns a number, or with `batched` takes a matrix of rows and returns
    a number for each. NaN loses to any number. It is called on the calling thread only, whatever
    `threads` is. Besides SciPy's fields, the result has `seed` and `history` (evaluations and
    best value after each step).
    """
    from scipy.optimize import Bounds, OptimizeResult

    search = Search.of(optimizer, seed, threads, progress)
    pairs = np.column_stack([bounds.lb, bounds.ub]) if isinstance(bounds, Bounds) else bounds
    if not np.iterable(pairs) or not len(pairs):
        raise ModelError(f"bounds must hold a (lower, upper) pair a variable; got {bounds!r}.")
    box = np.array([number_range(f"The bounds of variable {i}", p) for i, p in enumerate(pairs)])
    free = box[:, 0] < box[:, 1]

    def whole(rows: Array) -> Array:
        x = np.tile(box[:, 0], (len(rows), 1))
        x[:, free] = rows
        return x

    def score(rows: Array) -> Array:
        x = whole(rows)
        return _as_losses(f(x) if batched else [f(row) for row in x], len(x))

    starts = [] if x0 is None else [_checked_start(x0, box)[free]]
    optimum = search.run(_core.Callback(score, int(free.sum())), Space(box[free]), starts)
    fields: Any = {
        "x": whole(optimum.x[None])[0],
        "fun": optimum.loss,
        "success": optimum.finished,
        "status": int(not optimum.finished),
        "message": "Finished." if optimum.finished else "The budget ran out.",
        "nfev": optimum.evaluations,
        "nit": len(optimum.history),
        "history": optimum.history,
        "seed": search.seed,
    }
    return OptimizeResult(**fields)


def _as_losses(answer: Any, count: int) -> Array:
    try:
        losses = np.asarray(answer)
    except ValueError:
        losses = np.empty(0)
    if losses.size != count or losses.dtype.kind not in "fiub":
        raise ModelError(
            f"f must give one real number a vector; for {count} vectors it gave {losses.size} "
            f"values of type {losses.dtype}."
        )
    return losses.astype(float).ravel()


def _checked_start(x0: ArrayLike, box: Array) -> Array:
    start = np.asarray(x0, dtype=float)
    if start.shape != (len(box),) or not ((box[:, 0] <= start) & (start <= box[:, 1])).all():
        raise ModelError(f"x0 must be {len(box)} numbers within the bounds; got {x0!r}.")
    return start
