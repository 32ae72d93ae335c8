"""Running a model forward from given parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import resolve_seed, resolve_threads, whole_number
from .._base.errors import ModelError
from ._experiment import Experiment
from ._model import Model
from .builtin import resolve

# Guard: the random runs of one call.
MOST_RUNS = 10_000_000


def simulate(
    model: Model | str,
    params: Mapping[str, Any] | pd.DataFrame,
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
) -> pd.DataFrame:
    """The compartments on days 0 to `days`, a row a day.

    Args:
        model: A model, or a built-in one's name.
        params: A number for each parameter, or one a stage; or a mapping of groups to those.
            `Fit.params` serves as it is.
        initial: Day 0, over the model's own. Compartments left out are empty, except the first,
            which takes the rest of the population. Groups share a value by population.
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
    """
    structure, team = resolve(model), resolve_threads(threads)
    if runs is None and seed is not None:
        raise ModelError(
            "The equations have no chance in them; a seed needs runs, as in runs=1000."
        )
    count = None if runs is None else whole_number("runs", runs, 1, MOST_RUNS)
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
    )
    index: pd.Index = pd.RangeIndex(days + 1, name="day")
    if count:
        paths = experiment.draw(count, seed := resolve_seed(seed), team)
        index = pd.MultiIndex.from_product([range(count), range(days + 1)], names=["run", "day"])
    else:
        paths = experiment.solve()[None]
    people, system = np.maximum(structure.layout.merged(paths), 0), experiment.system
    columns = {key: people[:, place] for place, key in enumerate(structure.compartments)}
    for series, output in system.outputs.items():
        path = paths[:, output]
        columns[series] = np.diff(path, prepend=0) if series in system.counters else path
    table = pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index)
    table.attrs = {"seed": seed, "substeps": experiment.substeps} if count else {}
    return table
