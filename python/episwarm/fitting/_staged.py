"""A compartmental model with stages, set against one outbreak's counts."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import _core
from .._arguments import Array, mapping, whole_number
from .._errors import DataError, listing
from ..data import Outbreak
from ..models import (
    MOST_SUBSTEPS,
    build_system,
    check_order,
    is_builtin,
    reproduction_number,
    resolve,
    run_system,
    stable_substeps,
    transmission,
)
from ._priors import build_priors, smoothing_spreads
from ._quantities import initial_quantities, parameter_quantities
from ._selection import assumed_population, choose_model, choose_series, largest_count
from ._stages import stage_starts
from ._statement import Statement
from ._targets import is_per_period, make_target
from ._variables import Quantity, Variables

_FEWEST_ROWS = 4
# Short outbreaks are fast ones, and cheap enough to search at a fine step from the start.
_CHEAP_STEPS, _ACCURATE_SUBSTEPS = 112, 8
_DISPERSION_BOUNDS, _DISPERSION_PRIOR = (0.05, 1e6), (30.0, 2.5)


class StagedModel:
    """Holds the objective, and runs parameter vectors through the model."""

    def __init__(self, data: Outbreak, statement: Statement) -> None:
        self.data, self.statement = data, statement
        index = data.frame.index
        if len(index) < _FEWEST_ROWS:
            raise DataError(
                f"A fit needs at least {_FEWEST_ROWS} rows; the data have {len(index)}."
            )
        self.first, self.last = index[0], index[-1]
        self.days = (self.last - self.first).days
        chosen = statement.model is None
        self.model = choose_model(data, statement.observe) if chosen else resolve(statement.model)
        self.observe = choose_series(data, self.model, statement.observe)
        given = {*self.model.initial, *mapping("initial", statement.initial)}
        check_order(self.model, given)
        self.closed = self.model.compartments[0] not in given
        self.system = build_system(self.model, self.observe, remainder=self.closed)
        self.notes: list[str] = []
        absent = [series for series in self.model.observe if series not in self.observe]
        if absent and statement.observe is None and not is_builtin(self.model):
            self.notes.append(f"Not in the data, and so not fitted: {listing(absent)}.")
        self._set_targets()
        self._set_population()
        self.initial = initial_quantities(
            self.system, statement, data, self.targets, self.population
        )
        self.smoothing = smoothing_spreads(self.model, statement)
        self._set_stages(stage_starts(statement.stages, self.first, self.last))
        self._set_substeps()
        self._set_objective()

    def _set_targets(self) -> None:
        statement = self.statement
        self.targets = {
            series: make_target(
                self.data,
                series,
                counted=series in self.system.counters,
                likelihood=statement.is_likelihood,
                robust=statement.robust,
            )
            for series in self.observe
        }
        for target in self.targets.values():
            if not len(target.reports.values):
                raise DataError(f"{target.series} has no usable report after the first row.")
            self.notes += target.notes
        self.observations = sum(len(target.reports.values) for target in self.targets.values())
        if self.observations < _FEWEST_ROWS - 1:
            raise DataError(
                f"A fit needs at least {_FEWEST_ROWS} rows with counts; {listing(self.observe)} "
                f"has only {self.observations} usable."
            )

    def _set_population(self) -> None:
        largest = {
            series: largest_count(
                self.data, series, is_per_period(series, series in self.system.counters)
            )
            for series in self.observe
        }
        self.population = self.data.population or assumed_population(largest)
        self._largest = max(*largest.values(), 1)
        if self.data.population is None and (self.closed or "N" in self.model._rate_names()):
            self.notes.append(
                f"No population was given, so {self.population:,.0f} is assumed. The size of "
                "the compartments, shares of the infected and long forecasts depend on it."
            )

    def _set_stages(self, starts: list[int]) -> None:
        self.starts = starts
        final_size = (self._largest / 2, max(self.population, self._largest))
        self.parameters = parameter_quantities(
            self.system, self.statement, len(starts) + 1, final_size
        )
        self.dispersions = {
            series: Quantity(
                f"dispersion[{target.series}]",
                _DISPERSION_BOUNDS,
                _DISPERSION_PRIOR[0],
                _DISPERSION_PRIOR,
            )
            for series, target in self.targets.items()
            if self.statement.loss == "negbin"
        }
        rows = list(self.parameters.values())
        constant = [row[0] for key, row in self.parameters.items() if key not in self.model.varying]
        constant = constant if starts else []
        by_stage = [[row[stage] for row in rows] for stage in range(len(starts) + 1)]
        flat = [quantity for stage in by_stage for quantity in stage]
        self.variables = Variables([*constant, *flat, *self.initial, *self.dispersions.values()])
        self.parameter_slots = np.array(self.variables.slots(flat), dtype=int).reshape(
            len(by_stage), -1
        )

    def _set_substeps(self) -> None:
        if self.statement.substeps is not None:
            self.substeps = whole_number("substeps", self.statement.substeps, 1, MOST_SUBSTEPS)
            return
        bounds = {
            key: (min(q.bounds[0] for q in row), max(q.bounds[1] for q in row))
            for key, row in self.parameters.items()
        }
        size = self.population / max(len(self.model.compartments), 2)
        affordable = min(_CHEAP_STEPS // self.days, _ACCURATE_SUBSTEPS)
        self.substeps = max(stable_substeps(self.model, bounds, self.population, size), affordable)

    def _set_objective(self) -> None:
        variables = self.variables
        schedule = _core.Schedule(
            days=self.days,
            substeps=self.substeps,
            population=self.population,
            variables=len(variables.free),
            constants=variables.constants,
            stage_starts=self.starts,
            parameter_slots=self.parameter_slots.ravel().tolist(),
            initial_slots=variables.slots(self.initial),
        )
        series = [
            target.for_core(
                self.system.outputs[name],
                variables.slot(self.dispersions[name]) if self.dispersions else -1,
            )
            for name, target in self.targets.items()
        ]
        priors = []
        if self.statement.is_likelihood:
            order = self.model.compartments
            infected = [
                self.initial[order.index(name)] for name in transmission(self.model).infected
            ]
            priors = build_priors(variables, self.parameters, self.smoothing, infected)
        loss = getattr(_core.Loss, self.statement.loss)
        self.objective = _core.Problem(self.system.core, schedule, series, loss, priors)

    def restaged(self, starts: Sequence[int]) -> StagedModel:
        other = copy.copy(self)
        other.statement = replace(self.statement, stages=self.start_dates(starts)[1:])
        other._set_stages(list(starts))
        other._set_objective()
        return other

    def refined(self, substeps: int) -> StagedModel:
        other = copy.copy(self)
        other.statement, other.substeps = replace(self.statement, substeps=substeps), substeps
        other._set_objective()
        return other

    def start_dates(self, starts: Sequence[int]) -> list[str]:
        days = self.first.to_datetime64().astype("datetime64[D]") + np.array([0, *starts])
        return [str(day) for day in days]

    @property
    def varying(self) -> list[str]:
        """The parameters that are estimated per stage."""
        return [key for key in self.model.varying if self.parameters[key][0].is_free]

    @property
    def has_priors(self) -> bool:
        """Whether every rate that is estimated has one."""
        rates = [row[0] for row in self.parameters.values() if row[0].is_free]
        return self.statement.is_likelihood and all(quantity.prior for quantity in rates)

    def column(self, key: str) -> int:
        return list(self.parameters).index(key)

    def values(self, xs: Array) -> Array:
        """The parameters as [draw, stage, parameter]."""
        return self.variables.with_constants(xs)[:, self.parameter_slots]

    def stage_of(self, days: Array | range) -> np.ndarray:
        return np.searchsorted(self.starts, days, side="right")

    def run(
        self, xs: Array, future: Array | None = None, threads: int = 1, substeps: int | None = None
    ) -> Array:
        """[draw, output, day], continued under the parameters `future`: [draw, day, parameter]."""
        values, starts, days = self.values(xs), self.starts, self.days
        if future is not None:
            values = np.concatenate([values, future], axis=1)
            starts = [*starts, *range(days + 1, days + future.shape[1] + 1)]
            days += future.shape[1]
        return run_system(
            self.system,
            values,
            self.variables.with_constants(xs)[:, self.variables.slots(self.initial)],
            stage_starts=starts,
            days=days,
            population=self.population,
            substeps=substeps or self.substeps,
            threads=threads,
        )

    def rt(self, xs: Array, course: Array, days: range) -> Array:
        """The reproduction number as [draw, day], given the result of `run`."""
        values = self.values(xs)[:, self.stage_of(days)]
        symbols = {key: values[..., column] for column, key in enumerate(self.parameters)}
        symbols |= {name: course[:, row, days] for row, name in enumerate(self.model.compartments)}
        return reproduction_number(
            self.model, {**symbols, "N": self.population, "t": np.array(days)}
        )

    def neutral(self) -> Array:
        return self.steadied(self.variables.typical)

    def steadied(self, x: Array) -> Array:
        """The vector with transmission scaled so that the outbreak starts out steady."""
        x = x.clip(*self.variables.bounds.T)
        slots = self.transmission_slots()
        if len(slots):
            rt = self.rt(x[None], self.run(x[None]), range(1))[0, 0]
            x[slots] /= rt if rt > 0 else 1
        steady: Array = x.clip(*self.variables.bounds.T)
        return steady

    def transmission_slots(self) -> np.ndarray:
        columns = [self.column(key) for key in transmission(self.model).rates]
        slots = np.unique(self.parameter_slots[:, columns])
        return slots[slots < len(self.variables.free)]

    def carried_over(self, source: StagedModel, x: Array) -> Array:
        """`source`'s vector for these stages: each takes the mean of the days that it covers."""
        known = dict(zip((q.name for q in source.variables.free), x, strict=True))
        result = np.array([known.get(quantity.name, np.nan) for quantity in self.variables.free])
        daily = source.values(x[None])[0][source.stage_of(range(self.days + 1))]
        edges = np.array([0, *self.starts, self.days + 1])
        means = np.add.reduceat(daily, edges[:-1]) / np.diff(edges)[:, None]
        free = self.parameter_slots < len(result)
        result[self.parameter_slots[free]] = means[free]
        inside: Array = result.clip(*self.variables.bounds.T)
        return inside

    def stage_index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.start_dates(self.starts), name="start").as_unit("us")
