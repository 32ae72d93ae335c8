"""Running several optimisers on one problem."""

import time
from collections.abc import Iterable, Mapping

from .._arguments import resolve_seed, whole_number
from .._errors import ModelError
from .._progress import progress_bar
from ..optimizers import Optimizer, _resolve
from ._comparison import Comparison
from ._problem import Problem
from ._result import Fit

Optimizers = Iterable[Optimizer | str] | Mapping[str, Optimizer | str]


def compare(
    problem: Problem,
    optimizers: Optimizers,
    *,
    runs: int = 10,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Fit `problem` `runs` times with each optimiser, on the seeds from `seed` up.

    `optimizers` holds names or settings, or maps labels to them.
    """
    labelled, first = _labelled(optimizers), resolve_seed(seed)
    seeds = range(first, first + whole_number("runs", runs, 1, 10_000))
    problem._formulation()
    fits: dict[str, list[Fit]] = {label: [] for label in labelled}
    seconds: dict[str, list[float]] = {label: [] for label in labelled}
    with progress_bar("compare", progress, unit="run") as advance:
        for done, (label, own) in enumerate((label, own) for label in labelled for own in seeds):
            start = time.perf_counter()
            fits[label].append(
                problem.fit(labelled[label], seed=own, threads=threads, progress=False)
            )
            seconds[label].append(time.perf_counter() - start)
            advance(done + 1, len(labelled) * runs)
    return Comparison(fits, seconds)


def _labelled(optimizers: Optimizers) -> dict[str, Optimizer]:
    if isinstance(optimizers, Mapping):
        labelled = {str(label): _resolve(one) for label, one in optimizers.items()}
    else:
        given = [optimizers] if isinstance(optimizers, str | Optimizer) else optimizers
        settings = [_resolve(one) for one in given]
        names = [one.name for one in settings]
        labelled = {
            one.name if names.count(one.name) == 1 else f"{one.name} {place + 1}": one
            for place, one in enumerate(settings)
        }
    if not labelled:
        raise ModelError("optimizers is empty; name at least one.")
    return labelled
