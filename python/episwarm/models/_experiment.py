"""A model with given parameters, inputs and first values, ready to run."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number, mapping, whole_number
from .._base.errors import ModelError, listing
from .accuracy import accurate_substeps, negative_rate, unbiased_substeps
from .builtin import possible_range
from .expression import Node, names_in
from .inputs import given_inputs
from .start import Sharing, check_whole, share_out
from .structure import Structure
from .system import MOST_SUBSTEPS, build_system, run_system
from .transmission import check_order

# Guard: the length of a run, which is over a century.
MOST_DAYS = 40_000
# Guard: the mean of random runs stays this near the equations, as a share of each compartment's
# peak, unless that takes more steps than these: a day, or in all.
_MEAN_TOLERANCE, _MOST_RANDOM_SUBSTEPS, _MOST_RANDOM_STEPS = 0.01, 512, 2**17


class Experiment:
    """The arguments are those of `simulate`."""

    def __init__(
        self,
        model: Structure,
        params: Any,
        initial: Any,
        days: int,
        population: float | None,
        stages: Any,
        observe: Mapping[str, str | Node],
        substeps: int | None,
        inputs: Any,
        *,
        stochastic: bool,
    ) -> None:
        self.model, self.days, self._stochastic = (
            model,
            whole_number("days", days, 0, MOST_DAYS),
            stochastic,
        )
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
        self._set_start(initial, population, observe)
        needed = model.rate_names() | self.system.symbols
        if stochastic:
            needed = needed.union(*map(names_in, model.noisy_rates().values()))
        self._starts = [day for day in starts if day <= days]
        self._values = _stage_values(model, params, len(starts) + 1, needed)[
            : len(self._starts) + 1
        ]
        self._inputs = _input_table(model, inputs, days, needed)
        if substeps is None and stochastic:
            most = min(max(_MOST_RANDOM_STEPS // max(days, 1), 8), _MOST_RANDOM_SUBSTEPS)
            substeps = unbiased_substeps(lambda steps: self._run(steps)[0], _MEAN_TOLERANCE, most)
        elif substeps is None:
            substeps = accurate_substeps(model, self._checked, 1, tolerance=1e-8)
        self.substeps = whole_number("substeps", substeps, 1, MOST_SUBSTEPS)

    def _set_start(
        self, initial: Any, population: float | None, observe: Mapping[str, str | Node]
    ) -> None:
        model, layout = self.model, self.model.layout
        own = {key: value for key, value in model.initial.items() if not isinstance(value, tuple)}
        entries = layout.selected(
            "initial", own | mapping("initial", initial), "compartment", layout.stages
        )
        given = {text: finite_number(f"initial[{text!r}]", one, 0) for text, _, _, one in entries}
        keys, first = {key for _, key, _, _ in entries}, next(iter(layout.stages))
        check_order(model, keys)
        placed = sum(given.values())
        if population is None and first not in keys and not model.population:
            raise ModelError(f"Give the population, or the initial value of {first}.")
        if population is None:
            population = model.population or placed or 1.0
        self.population = finite_number("population", population, 1e-9)
        if first not in keys and placed > self.population * (1 + 1e-9):
            raise ModelError(
                f"The initial values sum to {placed:g}, over the population {population:g}."
            )
        if self._stochastic:
            check_whole(model, self.population, given)
        is_shared = self._stochastic or not layout.is_plain
        self.system = build_system(
            model,
            observe,
            remainder=first not in keys and not is_shared,
            stochastic=self._stochastic,
        )
        places = [(key, selection) for _, key, selection, _ in entries]
        counters = self.system.states - len(layout.states)
        sharing = share_out(model, places, self.population, counters, whole=self._stochastic)
        values = list(given.values())
        self._state = np.array(
            [
                rest if k is None else values[k]
                for k, rest in zip(sharing.places, sharing.rest, strict=True)
            ]
        )
        self._sharing: Sharing | None = sharing if is_shared else None

    def _run(self, substeps: int, runs: int = 1, **settings: Any) -> Array:
        return run_system(
            self.system,
            np.broadcast_to(self._values, (runs, *self._values.shape)),
            np.broadcast_to(self._state, (runs, len(self._state))),
            stage_starts=self._starts,
            days=self.days,
            population=self.population,
            substeps=substeps,
            inputs=self._inputs,
            sharing=self._sharing,
            **settings,
        )

    def _checked(self, substeps: int) -> Array:
        path: Array = self._run(substeps)[0]
        if self._sharing and (empty := np.isnan(path[: len(self.model.states), 0])).any():
            raise ModelError(
                f"The initial values take more people than {self.model.states[empty.argmax()]} has."
            )
        return path

    def solve(self) -> Array:
        """The equations, as [output, day]."""
        path = self._checked(self.substeps)
        # A plain declaration may write a net flow, as logistic growth is.
        if self.model.inputs or not self.model.layout.is_plain:
            self._refuse_negative(path)
        return path

    def draw(self, runs: int, seed: int, threads: int, first_run: int = 0) -> Array:
        """[run, output, day]."""
        paths = self._run(self.substeps, runs, seed=seed, threads=threads, first_run=first_run)
        if (failed := ~np.isfinite(paths[:, : len(self.model.states), -1]).all(axis=1)).any():
            self._checked(self.substeps)
            path = paths[failed.argmax()]
            day = int((~np.isfinite(path[: len(self.model.states)])).any(axis=0).argmax())
            # The day that failed is judged from the state that it began in.
            self._refuse_negative(np.hstack([path[:, :day], path[:, day - 1 : day]]))
            raise ModelError(
                f"On day {day} a rate of {self.model.name} turns negative, infinite or NaN."
            )
        return paths

    def _refuse_negative(self, path: Array) -> None:
        model, days = self.model, np.arange(path.shape[1])
        table = self._values[np.searchsorted(self._starts, days, "right")]
        values: dict[str, Any] = dict(zip(model.arguments, table.T, strict=True))
        if self._inputs is not None:
            values |= dict(zip(model.inputs, self._inputs[days].T, strict=True))
        values |= dict(zip(model.states, path.clip(min=1e-9), strict=False))
        if found := negative_rate(model, values | {"N": self.population, "t": days}):
            raise ModelError(
                f"The rate of {found[0]!r} is negative or NaN on day {found[1]}. Check its "
                "parameters and inputs, or hold it at zero with max(0, ...)."
            )


def _input_table(model: Structure, given: Any, days: int, needed: frozenset[str]) -> Array | None:
    columns = given_inputs(model, given, pd.RangeIndex(days + 1))
    if missing := [key for key in model.inputs if key in needed and key not in columns]:
        raise ModelError(
            f"{model.name} needs the input {listing(missing)}. Give a number or a value for each "
            f"day, as in inputs={{{missing[0]!r}: [...]}}."
        )
    return (
        np.array([columns.get(key, np.zeros(days + 1)) for key in model.inputs]).T
        if model.inputs
        else None
    )


def _stage_values(model: Structure, params: Any, stages: int, needed: frozenset[str]) -> Array:
    given = model.by_parameter("params", params)
    given = {key: low for key, (low, high) in model.parameters.items() if low == high} | given
    if missing := [key for key in model.parameters if key in needed and key not in given]:
        raise ModelError(f"params lacks {listing(missing)}, which {model.name} needs.")
    table = np.zeros((stages, len(model.arguments)))
    for column, key in enumerate(model.parameters):
        table[:, column] = per_stage(model, key, given.get(key, 0), stages)
    return table


def per_stage(model: Structure, key: str, value: Any, stages: int) -> list[float]:
    """One value a stage, from a number or as many numbers."""
    limits = possible_range(model, key)
    values = [finite_number(key, item, *limits) for item in np.array(value, dtype=object).ravel()]
    if len(values) not in (1, stages):
        raise ModelError(f"{key} has {len(values)} values, but there are {stages} stages.")
    return values * (stages // len(values))
