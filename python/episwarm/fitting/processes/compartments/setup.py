"""A compartmental model set against one outbreak: all that does not depend on how rates vary."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from .... import _core
from ...._base.arguments import Array
from ...._base.errors import DataError, listing
from ...._base.notes import Note
from ...._series.counts import Counts
from ....models import structure_of
from ....models.expression import names_in
from ....models.reproduction import rt_notes
from ....models.start import first_expressions
from ....models.structure import Structure
from ....models.system import System, build_system, stated_variance
from ..._observations import Observations, Observed, check_series_named, observe
from ..._settings import Settings
from .initial import Start, given_first_values, initial_quantities, takes_remainder
from .inputs import daily_inputs
from .interval import with_assumptions, with_interval
from .population import Scale, choose_scale
from .selection import as_observed, check_trials, choose_series, selection_notes

# Guard: fewer rows say nothing of a rate.
_FEWEST_ROWS = 4


@dataclass(frozen=True, eq=False)
class Setup:
    system: System
    settings: Settings  # with a disease's figures
    rate_settings: Settings  # with the rates that a generation interval sets
    expressions: Mapping[str, str]  # of each series that the model gives
    observed: Mapping[str, Observed]  # by the same names
    observations: Observations
    inputs: Array | None  # as [day, input]
    scale: Scale
    start: Start
    variances: Mapping[str, _core.StatedVariance]
    notes: tuple[Note, ...]

    @property
    def model(self) -> Structure:
        return self.system.model

    @property
    def counts(self) -> Counts:
        return self.observations.counts

    @property
    def days(self) -> int:
        return int(self.counts.days[-1] - self.counts.days[0])

    def settings_to_save(self) -> Settings:
        """With the series that were chosen, and any population that was not the data's."""
        pinned = self.settings.pinned
        if self.counts.population not in (None, self.scale.population):
            pinned = replace(pinned, population=self.scale.population)
        return replace(self.settings, observe=self.expressions, pinned=pinned)

    def delayed(self, outputs: Array, series: str) -> Array:
        """What is reported of a series as [draw, day], from [draw, output, day]."""
        seen, system = self.observed[series].observation, self.system
        path = outputs[:, system.outputs[series]]
        if series in system.denominators:
            below = outputs[:, system.denominators[series]]
            return seen.core.ratios(seen.core.delayed(path), seen.core.delayed(below))
        return seen.core.delayed(path) if len(seen.delay) else path

    def expected(self, outputs: Array, series: str) -> Array:
        """The same as [draw, report], with weekdays and the shares that are in."""
        seen = self.observed[series].observation
        if series in self.system.denominators:
            return self.delayed(outputs, series)[:, seen.reports.day]
        return seen.core.expected(outputs[:, self.system.outputs[series]])

    @property
    def susceptible(self) -> list[int]:
        """The states of the first compartment."""
        first = self.model.plain.compartments[0]
        return [k for k, (key, _) in enumerate(self.model.layout.states.values()) if key == first]


def check_rows(counts: Counts) -> None:
    if len(counts.days) < _FEWEST_ROWS:
        raise DataError(
            f"A fit needs at least {_FEWEST_ROWS} rows; the data have {len(counts.days)}."
        )


def set_up(counts: Counts, settings: Settings) -> Setup:
    check_rows(counts)
    model = structure_of(settings.model)
    check_trials(counts, model, settings)
    chosen = choose_series(counts, model, settings.observe)
    settings, expressions = with_assumptions(counts, settings, chosen)
    rate_settings = with_interval(model, settings)
    closed = takes_remainder(model, settings, counts.population)
    is_plain = model.layout.is_plain and settings.particles is None
    system = build_system(
        model,
        expressions,
        remainder=closed and is_plain,
        first_values=first_expressions(model, given_first_values(model, settings)),
        by_period=[
            one
            for one in expressions
            if counts[one].kind.period > 1 and not settings.pinned.is_of_release_2
        ],
    )
    counts = as_observed(counts, system)
    inputs, input_notes = daily_inputs(counts, model)
    observed = _observe_each(counts, system, settings)
    observations = Observations.of(counts, observed.values())
    if observations.size < _FEWEST_ROWS - 1:
        raise DataError(
            f"A fit needs at least {_FEWEST_ROWS} rows with counts; {listing(expressions)} "
            f"has only {observations.size} usable."
        )
    scale = choose_scale(counts, system, settings, observed, closed)
    system, variances = _with_noise(system, counts, settings, observed, scale.population)
    start = initial_quantities(
        system, settings, counts, observed, scale.population, scale.unit, closed=closed
    )
    notes = (
        *selection_notes(counts, model, expressions, settings),
        *model.notes,
        *input_notes,
        *observations.notes,
        *scale.notes,
        *rt_notes(model),
    )
    return Setup(
        system,
        settings,
        rate_settings,
        expressions,
        observed,
        observations,
        inputs,
        scale,
        start,
        variances,
        notes,
    )


def _observe_each(counts: Counts, system: System, settings: Settings) -> dict[str, Observed]:
    check_series_named(settings, (counts[series] for series in system.nodes))
    observed = {
        series: observe(
            counts,
            series,
            settings,
            accumulates=series in system.counters,
            zero=counts.days[0],
            is_ratio=series in system.denominators,
            has_variance=system.model.variance(*counts[series].names) is not None,
        )
        for series in system.nodes
    }
    for one in observed.values():
        if not len(one.observation.reports.day):
            raise DataError(f"{one.series} has no usable report after the first row.")
    return observed


def _with_noise(
    system: System,
    counts: Counts,
    settings: Settings,
    observed: Mapping[str, Observed],
    population: float,
) -> tuple[System, dict[str, _core.StatedVariance]]:
    """Parameters of the noise alone are estimated too."""
    model, symbols, variances = system.model, system.symbols, {}
    if settings.particles and model.declared.noise:
        noisy = frozenset[str]().union(*map(names_in, model.noisy_rates().values()))
        symbols |= noisy - model.rate_names()
    for series, one in observed.items():
        node = model.variance(*counts[series].names)
        if node and one.observation.has_variance:
            symbols |= names_in(node)
            variances[series] = stated_variance(model, node, population)
    return system._replace(symbols=symbols), variances
