"""Running a model forward from given parameters."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import Array, finite_number, named, whole_number
from .._errors import ModelError, listing
from ._accuracy import accurate_substeps
from ._builtin import possible_range, resolve
from ._model import Model
from ._system import MOST_SUBSTEPS, build_system, run_system
from ._transmission import check_order

MOST_DAYS = 40_000


def simulate(
    model: Model | str,
    params: Mapping[str, float | Sequence[float]] | pd.DataFrame,
    *,
    initial: Mapping[str, float] | None = None,
    days: int,
    population: float | None = None,
    stages: Sequence[int] | None = None,
    observe: Mapping[str, str] | None = None,
    substeps: int | None = None,
) -> pd.DataFrame:
    """The compartments on days 0 to `days`, a row a day.

    Args:
        model: A model, or a built-in one's name.
        params: A number for each parameter, or one a stage. `Fit.params` serves as it is.
        initial: Day 0, over the model's own. Compartments left out are empty, except the first,
            which takes the rest of the population.
        days: How far to run.
        population: `N`; by default the sum of `initial`, if that names the first compartment.
        stages: The days on which the second and later stages begin.
        observe: Further columns, as in `Model`. A flow is counted per day.
        substeps: Runge-Kutta steps a day; by default as many as accuracy needs.
    """
    model = resolve(model)
    days = whole_number("days", days, 0, MOST_DAYS)
    if isinstance(params, pd.DataFrame):
        if stages is None and isinstance(params.index, pd.DatetimeIndex):
            stages = list((params.index[1:] - params.index[0]).days)
        params = {str(key): column.tolist() for key, column in params.items()}
    starts = [
        whole_number("A stage's first day", day, 1, MOST_DAYS)
        for day in ([] if stages is None else stages)
    ]
    if any(later <= earlier for earlier, later in pairwise(starts)):
        raise ModelError(f"stages must be rising days; got {listing(starts)}.")
    given = {key: value for key, value in model.initial.items() if not isinstance(value, tuple)}
    given |= named("initial", initial, "compartment", model.compartments)
    check_order(model, given)
    population, state = _first_state(model, given, population)
    system = build_system(model, observe or {}, remainder=model.compartments[0] not in given)
    values = _stage_values(model, params, len(starts) + 1, model._rate_names() | system.symbols)
    starts = [day for day in starts if day <= days]

    def solve(steps: int) -> Array:
        trajectory: Array = run_system(
            system,
            values[None, : len(starts) + 1],
            np.pad(state, (0, system.states - len(state)))[None],
            stage_starts=starts,
            days=days,
            population=population,
            substeps=steps,
        )[0]
        return trajectory

    if substeps is None:
        substeps = accurate_substeps(model, solve, 1, tolerance=1e-8)
    trajectory = solve(whole_number("substeps", substeps, 1, MOST_SUBSTEPS))
    columns = dict(zip(model.compartments, np.maximum(trajectory, 0), strict=False))
    for series, output in system.outputs.items():
        counted = series in system.counters
        columns[series] = np.diff(trajectory[output], prepend=0) if counted else trajectory[output]
    return pd.DataFrame(columns, pd.RangeIndex(days + 1, name="day"))


def _first_state(
    model: Model, given: dict[str, Any], population: float | None
) -> tuple[float, Array]:
    state = np.array(
        [finite_number(f"initial[{key!r}]", given.get(key, 0), 0) for key in model.compartments]
    )
    first, total = model.compartments[0], float(state.sum())
    if population is None:
        if first not in given:
            raise ModelError(f"Give the population, or the initial value of {first}.")
        return total or 1.0, state
    population = finite_number("population", population, 1e-9)
    if first not in given and total > population * (1 + 1e-9):
        raise ModelError(
            f"The initial values sum to {total:g}, over the population {population:g}."
        )
    return population, state


def _stage_values(model: Model, params: Any, stages: int, needed: set[str]) -> Array:
    given = named("params", params, "parameter", model.parameters)
    given = {key: low for key, (low, high) in model.parameters.items() if low == high} | given
    if missing := [key for key in model.parameters if key in needed and key not in given]:
        raise ModelError(f"params lacks {listing(missing)}, which {model.name} needs.")
    table = np.zeros((stages, len(model.parameters)))
    for column, key in enumerate(model.parameters):
        table[:, column] = per_stage(model, key, given.get(key, 0), stages)
    return table


def per_stage(model: Model, key: str, value: Any, stages: int) -> list[float]:
    """One value a stage, from a number or as many numbers."""
    limits = possible_range(model, key)
    values = [finite_number(key, item, *limits) for item in np.array(value, dtype=object).ravel()]
    if len(values) not in (1, stages):
        raise ModelError(f"{key} has {len(values)} values, but there are {stages} stages.")
    return values * (stages // len(values))
