"""Compartments with their rates: the vector's layout, the objective, and runs of the equations."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .... import _core
from ...._base.arguments import Array, whole_number
from ...._search import Space
from ....models.accuracy import stable_steps
from ....models.reproduction import next_generation
from ....models.system import MOST_SUBSTEPS, run_system, schedule_extras
from ....models.transmission import transmission
from ..._observations import series_loss
from ..._priors import Coordinates, Term, core_priors
from ..._quantities import Quantity, Variables
from ..._rates import Rates
from .inputs import with_future
from .interval import EXITS
from .parameters import dispersion_quantities, parameter_quantities
from .priors import own_priors
from .setup import Setup

# Derived: the core overwrites the parameters that stand for inputs.
_INPUT = Quantity.constant("input", 0.0)
# Guard: short outbreaks are fast ones, and cheap enough to search at a fine step from the start.
_CHEAP_STEPS, _ACCURATE_SUBSTEPS = 112, 8
# Guard: a search with steps of many days starts with at least so many over the data.
_FEWEST_STEPS = 64


@dataclass(frozen=True, eq=False)
class StagedModel:
    setup: Setup
    rates: Rates
    parameters: Mapping[str, Sequence[Quantity]]  # each one's quantity in every stage
    substeps: int  # of the equations, a day
    longest_step: int = 1  # in days, of a search, where no report lies within it
    never_negative: bool = False  # whether runs with a negative compartment lose

    @classmethod
    def of(cls, setup: Setup, rates: Rates) -> StagedModel:
        parameters, settings = _parameters(setup, rates), setup.settings
        if settings.substeps is None or settings.particles is not None:
            return cls(setup, rates, parameters, *_first_steps(setup, rates, parameters))
        substeps, pinned = (
            whole_number("substeps", settings.substeps, 1, MOST_SUBSTEPS),
            settings.pinned,
        )
        return cls(
            setup,
            rates,
            parameters,
            substeps,
            pinned.longest_step or 1,
            bool(pinned.never_negative),
        )

    def with_stages(self, starts: Sequence[int]) -> StagedModel:
        rates = replace(self.rates, starts=tuple(starts), is_to_be_chosen=False)
        return replace(self, rates=rates, parameters=_parameters(self.setup, rates))

    def declared(self) -> StagedModel:
        """On the tape of its declaration, which has a gradient, and not on a built-in twin."""
        return replace(self, setup=replace(self.setup, system=self.setup.system.declared()))

    @cached_property
    def dispersions(self) -> dict[str, Quantity]:
        setup, rates = self.setup, self.rates
        has_stages = bool(self.varying and (rates.starts or rates.is_to_be_chosen))
        return dispersion_quantities(
            setup.model, setup.settings, setup.observed, has_stages=has_stages
        )

    @cached_property
    def variables(self) -> Variables:
        setup = self.setup
        steady = [row[0] for key, row in self.parameters.items() if key not in setup.model.varying]
        return Variables(
            [
                *(steady if self.rates.starts else ()),
                *self._stage_by_stage(),
                *setup.start.quantities,
                *self.dispersions.values(),
                _INPUT,
            ]
        )

    @cached_property
    def space(self) -> Space:
        return self.variables.space(with_priors=self.setup.settings.is_likelihood)

    @cached_property
    def parameter_slots(self) -> np.ndarray:
        """As [stage, parameter]."""
        slots = self.variables.slots(self._stage_by_stage())
        return np.array(slots, dtype=int).reshape(self.rates.stages, -1)

    def _stage_by_stage(self) -> list[Quantity]:
        return [row[k] for k in range(self.rates.stages) for row in self.parameters.values()]

    @property
    def varying(self) -> list[str]:
        """The parameters that are estimated for each stage."""
        return [key for key in self.setup.model.varying if self.parameters[key][0].is_free]

    @property
    def has_rt(self) -> bool:
        return not transmission(self.setup.model).why_no_rt

    @property
    def has_priors(self) -> bool:
        """Whether every rate that is estimated has a log-normal one, and so is never far off."""
        free = [row[0] for row in self.parameters.values() if row[0].is_free]
        return self.setup.settings.is_likelihood and all(
            isinstance(one.prior, tuple) for one in free
        )

    def column(self, key: str) -> int:
        return self.setup.model.arguments.index(key)

    def schedule(self, substeps: int, inputs: Array | None) -> _core.Schedule:
        setup, variables = self.setup, self.variables
        spare = ((0, 0), (0, len(setup.model.inputs)))
        slots = np.pad(self.parameter_slots, spare, constant_values=variables.slot(_INPUT))
        return _core.Schedule(
            days=setup.days,
            substeps=substeps,
            population=setup.scale.population,
            variables=len(variables.free),
            constants=variables.constants,
            stage_starts=self.rates.starts,
            parameter_slots=slots.ravel().tolist(),
            initial_slots=variables.slots(setup.start.quantities),
            burn_in=setup.system.burn_in,
            longest_step=self.longest_step,
            never_negative=len(setup.model.states) if self.never_negative else 0,
            **schedule_extras(inputs, setup.start.sharing),
        )

    def outputs(self, *, as_new: bool = False) -> list[_core.ObservedOutput]:
        """With `as_new`, a running total is observed by its new counts."""
        setup, outputs = self.setup, []
        for name, (series, seen, *_) in setup.observed.items():
            seen = seen.differenced() if as_new and setup.counts[series].is_cumulative else seen
            slot = self.variables.slot(self.dispersions[name]) if name in self.dispersions else -1
            output, variance = setup.system.outputs[name], setup.variances.get(name)
            below = setup.system.denominators.get(name, -1)
            outputs.append(_core.ObservedOutput(output, seen.core, slot, variance, below))
        return outputs

    def own_priors(self) -> list[Term]:
        """All but those between stages."""
        stays = None
        has_both_stays = self.parameters.keys() >= {*EXITS.values()}
        if self.setup.settings.generation_interval is not None and has_both_stays:
            stays = {state: 1 / self.parameters[key][0].typical for state, key in EXITS.items()}
        return own_priors(self.variables, self.parameters, self.setup.start.tied, stays)

    @cached_property
    def terms(self) -> list[Term]:
        if not self.setup.settings.is_likelihood:
            return []
        return [*self.own_priors(), *self.rates.priors(self.parameters)]

    def priors(self, coordinates: Coordinates = Coordinates.OWN) -> list[_core.Prior]:
        return core_priors(self.terms, self.variables, coordinates)

    @cached_property
    def objective(self) -> _core.Objective:
        return self.objective_with(self.priors())

    def objective_with(self, priors: list[_core.Prior]) -> _core.Objective:
        setup = self.setup
        core, schedule = setup.system.core, self.schedule(self.substeps, setup.inputs)
        if setup.variances:
            return _core.VarianceProblem(core, schedule, self.outputs(), priors)
        return _core.Problem(core, schedule, series_loss(setup.settings, self.outputs(), priors))

    def values(self, xs: Array) -> Array:
        """The parameters as [draw, stage, parameter]."""
        return self.variables.with_constants(xs)[:, self.parameter_slots]

    def arguments(self, xs: Array) -> Array:
        """The same with room for the inputs."""
        return np.pad(self.values(xs), ((0, 0), (0, 0), (0, len(self.setup.model.inputs))))

    def solve(self, xs: Array, ahead: int = 0, substeps: int | None = None) -> Array:
        """[draw, output, day], with the last stage kept up for `ahead` more days."""
        setup, variables = self.setup, self.variables
        return run_system(
            setup.system,
            self.arguments(xs),
            variables.with_constants(xs)[:, variables.slots(setup.start.quantities)],
            stage_starts=self.rates.starts,
            days=setup.days + ahead,
            population=setup.scale.population,
            substeps=substeps or self.substeps,
            threads=1,
            inputs=with_future(setup.counts, setup.model, setup.inputs, ahead)[0],
            sharing=setup.start.sharing,
        )

    def rt(self, xs: Array, outputs: Array, matrix: _core.NextGeneration | None = None) -> Array:
        """The reproduction number as [draw, day], on the first days of the result of `solve`."""
        values, rows = self.arguments(xs).reshape(len(xs), -1), outputs.reshape(len(xs), -1)
        matrix = matrix or next_generation(self.setup.model, self.setup.scale.population)
        days, inputs = outputs.shape[-1] - 1, schedule_extras(self.setup.inputs, None)
        return matrix.along(values, self.rates.starts, rows, days, 1, **inputs)

    def neutral(self) -> Array:
        return self.steadied(self.variables.typical)

    def steadied(self, x: Array) -> Array:
        """The vector with transmission scaled so that the outbreak starts out steady."""
        x = x.clip(*self.variables.bounds.T)
        slots = self.transmission_slots()
        if len(slots) and self.has_rt:
            rt = self.rt(x[None], self.solve(x[None])[..., :1])[0, 0]
            x[slots] /= rt if rt > 0 else 1
        steady: Array = x.clip(*self.variables.bounds.T)
        return steady

    def transmission_slots(self) -> np.ndarray:
        columns = [self.column(key) for key in transmission(self.setup.model).rates]
        slots = np.unique(self.parameter_slots[:, columns])
        return slots[slots < len(self.variables.free)]


def _parameters(setup: Setup, rates: Rates) -> dict[str, list[Quantity]]:
    population, _, largest, _ = setup.scale
    final_size = largest / 2, max(population, largest)
    return parameter_quantities(setup.system, setup.rate_settings, rates, final_size)


def _first_steps(
    setup: Setup, rates: Rates, parameters: Mapping[str, Sequence[Quantity]]
) -> tuple[int, int]:
    """The steps a day and the longest step: as few as are stable anywhere within the bounds."""
    model, population = setup.model, setup.scale.population
    bounds = {
        key: (min(one.bounds[0] for one in row), max(one.bounds[1] for one in row))
        for key, row in parameters.items()
    }
    if setup.inputs is not None:
        ranges = ((values.min(), values.max()) for values in setup.inputs.T)
        bounds |= dict(zip(model.inputs, ranges, strict=True))
    size = population / max(len(model.plain.compartments), 2)
    stable = stable_steps(model, bounds, population, size)
    substeps = max(math.ceil(stable), min(_CHEAP_STEPS // setup.days, _ACCURATE_SUBSTEPS), 1)
    if substeps > 1 or rates.is_walk or setup.settings.particles or model.declared.unit_days == 1:
        return substeps, 1
    return 1, max(int(min(1 / max(stable, 1e-9), setup.days / _FEWEST_STEPS)), 1)
