"""Running a model forward from given parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import resolve_seed, resolve_threads, whole_number
from .._base.errors import ModelError
from .._base.progress import progress_bar
from ._experiment import Experiment
from ._model import Model
from ._sets import Sets
from .builtin import resolve

# Guard: the random runs of one call.
MOST_RUNS = 10_000_000


def simulate(
    model: Model | str,
    params: Mapping[str, Any] | pd.DataFrame | None = None,
    *,
    initial: Mapping[str, Any] | None = None,
    days: int,
    population: float | None = None,
    stages: Sequence[int] | None = None,
    observe: Mapping[str, str] | None = None,
    substeps: int | None = None,
    inputs: Mapping[str, Any] | pd.DataFrame | None = None,
    runs: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    sets: Any = None,
) -> pd.DataFrame:
    """The compartments on days 0 to `days`, a row a day.

    Args:
        model: A model, or a built-in one's name.
        params: A number for each parameter, or one a stage; or a mapping of groups to those.
            `Fit.params` serves as it is.
        initial: Day 0, as numbers or expressions, over the model's own. Compartments left out are
            empty, except the first, which takes the rest of the population. Groups share a value
            by population.
        days: How far to run.
        population: `N`; by default that of the groups, or else the sum of `initial`, if that
            names the first compartment.
        stages: The days on which the second and later stages begin.
        observe: Further columns, as in `Model`. A flow is counted per day.
        substeps: Steps a day; by default as many as accuracy needs.
        inputs: For each of the model's inputs, a number or a value a day.
        runs: How many random runs to make, in whole people. The index then has the levels `run`
            and `day`, and `attrs` has the `seed` and `substeps`.
        seed: Fixes the runs, at any thread count.
        threads: By default every core.
        sets: A table with a row for each parameter set, all run as one batch. Its columns are named
            as in `Fit.draws`, such as `gamma`, `beta[0]` or `I(0)`, and `params` has the rest. The
            index then begins with the level `set`.
    """
    structure, team = resolve(model), resolve_threads(threads)
    if runs is None and seed is not None:
        raise ModelError(
            "The equations have no chance in them; a seed needs runs, as in runs=1000."
        )
    count = None if runs is None else whole_number("runs", runs, 1, MOST_RUNS)
    batch = None if sets is None else Sets.of(structure, sets)
    levels: dict[str, Any] = {} if batch is None else {"set": batch.labels}
    with progress_bar("runs", None if count or batch else False, None):
        experiment = Experiment(
            structure,
            params,
            initial,
            days,
            population,
            stages,
            observe or {},
            substeps,
            inputs,
            stochastic=bool(count),
            threads=team,
            sets=batch,
        )
        if count:
            paths, levels["run"] = experiment.draw(count, seed := resolve_seed(seed)), range(count)
        else:
            paths = experiment.solve()
    index: pd.Index = pd.RangeIndex(days + 1, name="day")
    if levels:
        index = pd.MultiIndex.from_product([*levels.values(), index], names=[*levels, "day"])
    people, system = structure.layout.merged(paths), experiment.system
    columns = {
        key: people[:, place].clip(min=0) for place, key in enumerate(structure.compartments)
    }
    for series, output in system.outputs.items():
        path = paths[:, output]
        columns[series] = np.diff(path, prepend=0) if series in system.counters else path
    table = pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index)
    table.attrs = {"seed": seed, "substeps": experiment.substeps} if count else {}
    return table
