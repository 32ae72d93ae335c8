"""A model with given parameters, inputs and first values, ready to run."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number, mapping, whole_number
from .._base.errors import ModelError, listing
from ._sets import Sets
from .accuracy import Solved, check_solved, halved, negative_rate, unbiased_substeps
from .builtin import possible_range
from .expression import Node, names_in
from .inputs import given_inputs
from .start import Sharing, check_whole, first_expressions, over_population, share_out
from .structure import Structure
from .system import MOST_SUBSTEPS, build_system, run_system
from .transmission import check_order

# Guard: the length of a run, which is over a century.
MOST_DAYS = 40_000
# Guard: the mean of random runs stays this near the equations, as a share of each compartment's
# peak, unless that takes more steps than these: a day, or in all.
_MEAN_TOLERANCE, _MOST_RANDOM_SUBSTEPS, _MOST_RANDOM_STEPS = 0.01, 512, 2**17
# Guard: the error of the equations, as a share of each output's peak.
_TOLERANCE = 1e-8
# Guard: the step is first chosen on so many sets, besides those with each column's extremes.
_TRIED_SETS = 16
# Guard: the memory that checking the signs of rates takes.
_CHECKED_AT_ONCE = 64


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
        threads: int,
        sets: Sets | None = None,
    ) -> None:
        self.model, self.days, self._stochastic = (
            model,
            whole_number("days", days, 0, MOST_DAYS),
            stochastic,
        )
        self._threads = threads
        self._is_batch, self._sets = sets is not None, sets or Sets.one()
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
        values = _stage_values(model, params, self._sets, len(starts) + 1, needed)
        self._values = values[:, : len(self._starts) + 1]
        self._inputs = _input_table(model, inputs, days, needed)
        self._solved: Solved | None = None
        if substeps is None and stochastic:
            most = min(max(_MOST_RANDOM_STEPS // max(days, 1), 8), _MOST_RANDOM_SUBSTEPS)
            substeps = unbiased_substeps(partial(self._run, self._tried()), _MEAN_TOLERANCE, most)
        elif substeps is None:
            self._solved = self._accurately()
            substeps = self._solved.substeps
        self.substeps = whole_number("substeps", substeps, 1, MOST_SUBSTEPS)

    def _set_start(
        self, initial: Any, population: float | None, observe: Mapping[str, str | Node]
    ) -> None:
        model, layout = self.model, self.model.layout
        stated = {
            key: value for key, value in model.initial.items() if not isinstance(value, tuple)
        }
        stated |= mapping("initial", initial)
        if twice := [key for key in self._sets.first_values if key in mapping("initial", initial)]:
            raise ModelError(f"The first value of {listing(twice)} is in both initial and sets.")
        entries = layout.selected(
            "initial", stated | self._sets.first_values, "compartment", layout.stages
        )
        values = np.zeros((len(self._sets.labels), len(entries)))
        for column, (text, _, _, one) in enumerate(entries):
            if text in self._sets.first_values:
                values[:, column] = one
            elif not isinstance(one, str):
                values[:, column] = finite_number(f"initial[{text!r}]", one, 0)
        firsts = first_expressions(model, {text: one for text, _, _, one in entries})
        keys, first = {key for _, key, _, _ in entries}, next(iter(layout.stages))
        check_order(model, keys)
        placed = values[:, [key in layout.of_people for _, key, _, _ in entries]].sum(axis=1)
        if population is None and not model.population:
            if first not in keys:
                raise ModelError(f"Give the population, or the initial value of {first}.")
            if firsts or np.ptp(placed) > 1e-9 * placed[0]:
                raise ModelError("Give the population, as the initial values have no one sum.")
        if population is None:
            population = model.population or float(placed[0]) or 1.0
        self.population = finite_number("population", population, 1e-9)
        if first not in keys and placed.max() > self.population * (1 + 1e-9):
            raise over_population(placed.max(), self.population)
        for row in np.unique(values, axis=0) if self._stochastic else ():
            given = {text: one for (text, *_), one in zip(entries, row, strict=True)}
            check_whole(model, self.population, given)
        is_shared = self._stochastic or not layout.is_plain
        self.system = build_system(
            model,
            observe,
            remainder=first not in keys and not is_shared,
            stochastic=self._stochastic,
            first_values=firsts,
        )
        places = [(key, selection) for _, key, selection, _ in entries]
        counters = self.system.states - len(layout.states)
        sharing = share_out(model, places, self.population, counters, whole=self._stochastic)
        self._states = np.tile(sharing.rest, (len(values), 1))
        for state, place in enumerate(sharing.places):
            if place is not None:
                self._states[:, state] = values[:, place]
        self._sharing: Sharing | None = sharing if is_shared else None

    def _tried(self) -> np.ndarray:
        """A few sets, which are likely to need as short a step as any."""
        table = np.hstack([self._values.reshape(len(self._states), -1), self._states])
        even = np.linspace(0, len(table) - 1, _TRIED_SETS).astype(int)
        return np.unique([*even, *table.argmin(axis=0), *table.argmax(axis=0)])

    def _accurately(self) -> Solved:
        tried, every = self._tried(), np.arange(len(self._states))
        self._check_start()
        solved = halved(partial(self._run, tried), 1, _TOLERANCE)
        check_solved(self.model, solved, _TOLERANCE, self._names(tried))
        if len(tried) == len(every):
            return solved
        solved = halved(partial(self._run, every), solved.substeps // 2, _TOLERANCE)
        check_solved(self.model, solved, _TOLERANCE, self._names(every))
        return solved

    def _names(self, rows: np.ndarray) -> list[str]:
        labels = self._sets.labels[rows].tolist()
        return [f"In set {label}: " if self._is_batch else "" for label in labels]

    def _run(self, rows: np.ndarray, substeps: int, **settings: Any) -> Array:
        """[run, output, day], with a run for each of the sets `rows`."""
        whole: dict[str, Any] = {
            "stage_starts": self._starts,
            "days": self.days,
            "threads": self._threads,
        }
        return run_system(
            self.system,
            self._values[rows, : 1 if settings.get("days") == 0 else None],
            self._states[rows],
            population=self.population,
            substeps=substeps,
            inputs=self._inputs,
            sharing=self._sharing,
            **whole | settings,
        )

    def _check_start(self) -> None:
        if self.model.burn_in_days or not (self._sharing or self.system.first_values):
            return
        every = np.arange(len(self._states))
        start = self._run(every, 1, days=0, stage_starts=[])[:, : len(self.model.states), 0]
        for row, state in np.argwhere(np.isnan(start))[-1:]:
            where, key = self._names(every)[row], self.model.states[state]
            if key in self.system.first_values:
                raise ModelError(f"{where}The first value of {key} is negative or NaN.")
            raise ModelError(f"{where}The initial values take more people than {key} has.")

    def solve(self) -> Array:
        """The equations, as [set, output, day]."""
        if self._solved is None:
            self._check_start()
        every = np.arange(len(self._states))
        paths = self._solved.paths if self._solved else self._run(every, self.substeps)
        # A plain declaration may write a net flow, as logistic growth is.
        if self.model.inputs or not self.model.layout.is_plain:
            self._refuse_negative(every, paths)
        return paths

    def draw(self, runs: int, seed: int, first_run: int = 0) -> Array:
        """[run, output, day], with so many runs of each set in turn."""
        rows, people = np.arange(len(self._states)).repeat(runs), len(self.model.states)
        paths = self._run(rows, self.substeps, seed=seed, first_run=first_run)
        if (failed := ~np.isfinite(paths[:, :people, -1]).all(axis=1)).any():
            self._check_start()
            path, row = paths[failed.argmax()], rows[[failed.argmax()]]
            day = int((~np.isfinite(path[:people])).any(axis=0).argmax())
            # The day that failed is judged from the state that it began in.
            self._refuse_negative(row, np.hstack([path[:, :day], path[:, day - 1 : day]])[None])
            raise ModelError(
                f"{self._names(row)[0]}On day {day} a rate of {self.model.name} turns negative, "
                "infinite or NaN."
            )
        return paths

    def _refuse_negative(self, rows: np.ndarray, paths: Array) -> None:
        model, days = self.model, np.arange(paths.shape[2])
        stages = np.searchsorted(self._starts, days, "right")
        for first in range(0, len(rows), _CHECKED_AT_ONCE):
            part = slice(first, first + _CHECKED_AT_ONCE)
            table = self._values[rows[part]][:, stages].transpose(2, 0, 1)
            values: dict[str, Any] = dict(zip(model.arguments, table, strict=True))
            if self._inputs is not None:
                values |= dict(zip(model.inputs, self._inputs[days].T, strict=True))
            states = paths[part].clip(min=1e-9).transpose(1, 0, 2)
            values |= dict(zip(model.states, states, strict=False))
            values |= {"N": self.population, "t": days}
            each = {k: np.broadcast_to(one, states.shape[1:]).ravel() for k, one in values.items()}
            if found := negative_rate(model, each):
                run, day = divmod(found[1], len(days))
                raise ModelError(
                    f"{self._names(rows[part])[run]}The rate of {found[0]!r} is negative or NaN on "
                    f"day {day}. Check its parameters and inputs, or hold it at zero with "
                    "max(0, ...)."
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


def _stage_values(
    model: Structure, params: Any, sets: Sets, stages: int, needed: frozenset[str]
) -> Array:
    """As [set, stage, argument]."""
    given = model.by_parameter("params", params)
    if twice := [key for key in given if (key, None) in sets.parameters]:
        raise ModelError(f"{listing(twice)} is in both params and sets.")
    given = {key: low for key, (low, high) in model.parameters.items() if low == high} | given
    table = np.zeros((len(sets.labels), stages, len(model.arguments)))
    columns = {key: column for column, key in enumerate(model.parameters)}
    for key, column in columns.items():
        if key in given or key in needed:
            table[..., column] = (
                per_stage(model, key, given[key], stages) if key in given else np.nan
            )
    for (key, stage), values in sets.parameters.items():
        if (stage or 0) >= stages:
            raise ModelError(f"sets has {key}[{stage}], but there are {stages} stages, from 0.")
        table[:, slice(None) if stage is None else [stage], columns[key]] = values[:, None]
    if missing := [key for key, column in columns.items() if np.isnan(table[0, :, column]).any()]:
        raise ModelError(f"params lacks {listing(missing)}, which {model.name} needs.")
    return table


def per_stage(model: Structure, key: str, value: Any, stages: int) -> list[float]:
    """One value a stage, from a number or as many numbers."""
    limits = possible_range(model, key)
    values = [finite_number(key, item, *limits) for item in np.array(value, dtype=object).ravel()]
    if len(values) not in (1, stages):
        raise ModelError(f"{key} has {len(values)} values, but there are {stages} stages.")
    return values * (stages // len(values))
