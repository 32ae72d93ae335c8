"""A compartmental model with stages, set against one outbreak's counts."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, whole_number
from .._base.errors import DataError, ModelError, listing
from ..data import Outbreak, is_cumulative
from ..models import model_of
from ..models.accuracy import stable_substeps
from ..models.builtin import is_builtin, resolve
from ..models.expression import names_in
from ..models.reproduction import next_generation
from ..models.structure import Structure
from ..models.system import (
    MOST_SUBSTEPS,
    System,
    build_system,
    run_system,
    schedule_extras,
    stated_variance,
)
from ..models.transmission import transmission
from ._assumptions import with_assumptions, with_interval
from ._initial import initial_quantities, takes_remainder
from ._inputs import daily_inputs, with_future
from ._population import choose_scale
from ._priors import build_priors, smoothing_spreads
from ._quantities import dispersion_quantities, parameter_quantities
from ._selection import (
    as_observed,
    check_trials,
    choose_model,
    choose_series,
    selection_notes,
)
from ._stages import stage_starts
from ._statement import Statement
from ._targets import make_target, series_loss, series_names
from ._variables import Quantity, Variables
from ._walks import check_days

_FEWEST_ROWS = 4
# The core overwrites the parameters that stand for inputs.
_INPUT = Quantity.fixed("#input", 0.0)
# Short outbreaks are fast ones, and cheap enough to search at a fine step from the start.
_CHEAP_STEPS, _ACCURATE_SUBSTEPS = 112, 8


class StagedModel:
    """Holds the objective, and runs parameter vectors through the model."""

    def __init__(self, data: Outbreak, statement: Statement) -> None:
        self.source, self.statement = data, statement
        index = data.frame.index
        if len(index) < _FEWEST_ROWS:
            raise DataError(
                f"A fit needs at least {_FEWEST_ROWS} rows; the data have {len(index)}."
            )
        self.first, self.last = index[0], index[-1]
        self.days = (self.last - self.first).days
        chosen = statement.model is None
        self.model = choose_model(data, statement.observe) if chosen else resolve(statement.model)
        if statement.is_smooth:
            self.model = _with_varying(self.model, statement)
            check_days(self.days)
        check_trials(data, self.model, statement)
        observe = choose_series(data, self.model, statement.observe)
        self.statement, self.observe = with_assumptions(data, self.model, statement, observe)
        # As stated, but with the rates that a generation interval sets.
        statement = self._with_rates = with_interval(self.model, self.statement)
        self.closed = takes_remainder(self.model, statement, data.population)
        is_plain = self.model.layout.is_plain and statement.particles is None
        self.system = build_system(self.model, self.observe, remainder=self.closed and is_plain)
        self.data = as_observed(data, self.system)
        self.notes = [
            *selection_notes(self.data, self.model, self.observe, statement),
            *self.model.notes,
        ]
        self.inputs, notes = daily_inputs(self.data, self.model)
        self.notes += notes
        self._set_targets()
        scale = choose_scale(self.data, self.system, self.statement, self.targets, self.closed)
        self.population, self._unit, self._largest, notes = scale
        self.notes += notes
        self._set_noise()
        self.initial, self.sharing = initial_quantities(
            self.system,
            statement,
            self.data,
            self.targets,
            self.population,
            self._unit,
            closed=self.closed,
        )
        self.smoothing = smoothing_spreads(self.model, statement)
        self._set_stages(stage_starts(statement.stages, self.first, self.last))
        self._set_substeps()
        self._set_schedule()

    def _set_targets(self) -> None:
        data, counters = self.data, self.system.counters
        self.statement.check_reporting(series_names(data, self.observe))
        self.targets = {
            series: make_target(
                data,
                series,
                self.statement,
                accumulates=series in counters,
                zero=data._days[0],
                has_variance=self.model.variance(*series_names(data, [series])) is not None,
            )
            for series in self.observe
        }
        sizes = [len(target.observation.reports.day) for target in self.targets.values()]
        for target, size in zip(self.targets.values(), sizes, strict=True):
            if not size:
                raise DataError(f"{target.series} has no usable report after the first row.")
            self.notes += target.notes
        self.observations = sum(sizes)
        if self.observations < _FEWEST_ROWS - 1:
            raise DataError(
                f"A fit needs at least {_FEWEST_ROWS} rows with counts; {listing(self.observe)} "
                f"has only {self.observations} usable."
            )

    def _set_noise(self) -> None:
        """Parameters of the noise alone are estimated too."""
        model, symbols = self.model, self.system.symbols
        self._variances: dict[str, _core.StatedVariance] = {}
        if self.statement.particles and model.declared.noise:
            symbols |= (
                frozenset[str]().union(*map(names_in, model.noisy_rates().values()))
                - model.rate_names()
            )
        for series, target in self.targets.items():
            node = model.variance(*series_names(self.data, [series]))
            if node and target.observation.has_variance:
                symbols |= names_in(node)
                self._variances[series] = stated_variance(model, node, self.population)
        if self._variances and self.statement.is_smooth:
            raise ModelError("Smooth rates take no stated variance. Choose other stages or noise.")
        self.system = self.system._replace(symbols=symbols)
        self.dispersions = dispersion_quantities(model, self.statement, self.targets)

    def _set_stages(self, starts: list[int]) -> None:
        self.starts = starts
        final_size = (self._largest / 2, max(self.population, self._largest))
        self.parameters = parameter_quantities(
            self.system, self._with_rates, len(starts) + 1, final_size
        )
        rows = list(self.parameters.values())
        constant = [row[0] for key, row in self.parameters.items() if key not in self.model.varying]
        constant = constant if starts else []
        by_stage = [[row[stage] for row in rows] for stage in range(len(starts) + 1)]
        flat = [quantity for stage in by_stage for quantity in stage]
        self.variables = Variables(
            [*constant, *flat, *self.initial, *self.dispersions.values(), _INPUT],
            with_priors=self.statement.is_likelihood,
        )
        self.parameter_slots = np.array(self.variables.slots(flat), dtype=int).reshape(
            len(by_stage), -1
        )

    def _set_substeps(self) -> None:
        if self.statement.substeps is not None and self.statement.particles is None:
            self.substeps = whole_number("substeps", self.statement.substeps, 1, MOST_SUBSTEPS)
            return
        bounds = {
            key: (min(q.bounds[0] for q in row), max(q.bounds[1] for q in row))
            for key, row in self.parameters.items()
        }
        if self.inputs is not None:
            bounds |= {
                key: (one.min(), one.max())
                for key, one in zip(self.model.inputs, self.inputs.T, strict=True)
            }
        size = self.population / max(len(self.model.plain.compartments), 2)
        affordable = min(_CHEAP_STEPS // self.days, _ACCURATE_SUBSTEPS)
        self.substeps = max(stable_substeps(self.model, bounds, self.population, size), affordable)

    def _set_schedule(self) -> None:
        self.schedule = self.schedule_with(self.substeps, self.inputs)
        self._objective: _core.Objective | None = None

    def schedule_with(self, substeps: int, inputs: Array | None) -> _core.Schedule:
        variables, spare = self.variables, len(self.model.inputs)
        slots = np.pad(
            self.parameter_slots, ((0, 0), (0, spare)), constant_values=variables.slot(_INPUT)
        )
        return _core.Schedule(
            days=self.days,
            substeps=substeps,
            population=self.population,
            variables=len(variables.free),
            constants=variables.constants,
            stage_starts=self.starts,
            parameter_slots=slots.ravel().tolist(),
            initial_slots=variables.slots(self.initial),
            **schedule_extras(inputs, self.sharing),
        )

    @property
    def random_system(self) -> System:
        return build_system(self.model, self.observe, remainder=False, stochastic=True)

    @property
    def objective(self) -> _core.Objective:
        if self._objective is None:
            self._objective = self.problem(self.priors(self.smoothing))
        return self._objective

    def priors(self, smoothing: Mapping[str, float]) -> list[_core.Prior]:
        if not self.statement.is_likelihood:
            return []
        first = dict(zip(self.model.states, self.initial, strict=False))
        infected = list(dict.fromkeys(first[name] for name in transmission(self.model).infected))
        stays = None
        if self.statement.generation_interval is not None and "sigma" in self.parameters:
            exits = {"E(0)": "sigma", "I(0)": "gamma"}
            stays = {name: 1 / self.parameters[key][0].typical for name, key in exits.items()}
        return build_priors(self.variables, self.parameters, smoothing, infected, stays)

    def observed_outputs(self, *, as_new: bool = False) -> list[_core.ObservedOutput]:
        """With `as_new`, a running total is observed by its new counts."""
        outputs = []
        for name, (series, seen, _, _) in self.targets.items():
            seen = seen.differenced() if as_new and is_cumulative(self.data, series) else seen
            slot, variance = self.dispersion_slot(name), self._variances.get(name)
            outputs.append(
                _core.ObservedOutput(self.system.outputs[name], seen.core, slot, variance)
            )
        return outputs

    def problem(self, priors: list[_core.Prior]) -> _core.Objective:
        if self._variances:
            return _core.VarianceProblem(
                self.system.core, self.schedule, self.observed_outputs(), priors
            )
        loss = series_loss(self.statement, self.observed_outputs(), priors)
        return _core.Problem(self.system.core, self.schedule, loss)

    def stated(self) -> Statement:
        """The statement with the choices that were made for it."""
        return replace(self.statement, model=model_of(self.model), observe=self.observe)

    def restaged(self, starts: Sequence[int]) -> StagedModel:
        other = copy.copy(self)
        other.statement = replace(self.statement, stages=self.start_dates(starts)[1:])
        other._set_stages(list(starts))
        other._set_schedule()
        return other

    def refined(self, substeps: int) -> StagedModel:
        other = copy.copy(self)
        other.statement, other.substeps = replace(self.statement, substeps=substeps), substeps
        other._set_schedule()
        return other

    def start_dates(self, starts: Sequence[int]) -> list[str]:
        days = self.first.to_datetime64().astype("datetime64[D]") + np.array([0, *starts])
        return [str(day) for day in days]

    @property
    def varying(self) -> list[str]:
        """The parameters that are estimated per stage."""
        return [key for key in self.model.varying if self.parameters[key][0].is_free]

    @property
    def has_rt(self) -> bool:
        return not transmission(self.model).why_no_rt

    @property
    def has_priors(self) -> bool:
        """Whether every rate that is estimated has one."""
        rates = [row[0] for row in self.parameters.values() if row[0].is_free]
        return self.statement.is_likelihood and all(quantity.prior for quantity in rates)

    def dispersion_slot(self, series: str) -> int:
        """-1 if the series has none."""
        return self.variables.slot(self.dispersions[series]) if series in self.dispersions else -1

    def column(self, key: str) -> int:
        return self.model.arguments.index(key)

    def values(self, xs: Array) -> Array:
        """The parameters as [draw, stage, parameter]."""
        return self.variables.with_constants(xs)[:, self.parameter_slots]

    def arguments(self, xs: Array) -> Array:
        """The same with room for the inputs."""
        return np.pad(self.values(xs), ((0, 0), (0, 0), (0, len(self.model.inputs))))

    @property
    def susceptible(self) -> list[int]:
        """The states of the first compartment."""
        first = self.model.plain.compartments[0]
        return [k for k, (key, _) in enumerate(self.model.layout.states.values()) if key == first]

    def stage_of(self, days: Array | range) -> np.ndarray:
        return np.searchsorted(self.starts, days, side="right")

    def run(self, xs: Array, ahead: int = 0, substeps: int | None = None) -> Array:
        """[draw, output, day], with the last stage kept up for `ahead` more days."""
        return run_system(
            self.system,
            self.arguments(xs),
            self.variables.with_constants(xs)[:, self.variables.slots(self.initial)],
            stage_starts=self.starts,
            days=self.days + ahead,
            population=self.population,
            substeps=substeps or self.substeps,
            threads=1,
            inputs=with_future(self.data, self.model, self.inputs, ahead)[0],
            sharing=self.sharing,
        )

    def rt(self, xs: Array, outputs: Array) -> Array:
        """The reproduction number as [draw, day], on the first days of the result of `run`."""
        values, rows = self.arguments(xs).reshape(len(xs), -1), outputs.reshape(len(xs), -1)
        matrix = next_generation(self.model, self.population)
        return matrix.along(
            values,
            self.starts,
            rows,
            outputs.shape[-1] - 1,
            1,
            **schedule_extras(self.inputs, None),
        )

    def neutral(self) -> Array:
        return self.steadied(self.variables.typical)

    def steadied(self, x: Array) -> Array:
        """The vector with transmission scaled so that the outbreak starts out steady."""
        x = x.clip(*self.variables.bounds.T)
        slots = self.transmission_slots()
        if len(slots) and not transmission(self.model).why_no_rt:
            rt = self.rt(x[None], self.run(x[None])[..., :1])[0, 0]
            x[slots] /= rt if rt > 0 else 1
        steady: Array = x.clip(*self.variables.bounds.T)
        return steady

    def transmission_slots(self) -> np.ndarray:
        columns = [self.column(key) for key in transmission(self.model).rates]
        slots = np.unique(self.parameter_slots[:, columns])
        return slots[slots < len(self.variables.free)]

    def carried_over(self, source: StagedModel, x: Array) -> Array:
        """`source`'s vector for these stages: each takes the mean of the days that it covers."""
        known = dict(zip(source.variables.names, x, strict=True))
        result = np.array([known.get(quantity.name, np.nan) for quantity in self.variables.free])
        daily = source.values(x[None])[0][source.stage_of(range(self.days + 1))]
        edges = np.array([0, *self.starts, self.days + 1])
        means = np.add.reduceat(daily, edges[:-1]) / np.diff(edges)[:, None]
        free = self.parameter_slots < len(result)
        result[self.parameter_slots[free]] = means[free]
        inside: Array = result.clip(*self.variables.bounds.T)
        return inside

    def stage_index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.array(self.start_dates(self.starts), "M8[us]"), name="start")


def _with_varying(model: Structure, statement: Statement) -> Structure:
    """A model in which nothing varies lets its transmission walk."""
    statement.require_likelihood()
    if model.varying:
        return model
    is_growth_curve = is_builtin(model) and "K" in model.parameters
    if not (rates := ("r",) if is_growth_curve else transmission(model.plain).rates):
        raise ModelError(
            f"stages='smooth' needs a rate to vary; name one in {model.name}'s varying."
        )
    return model.with_varying(rates)
