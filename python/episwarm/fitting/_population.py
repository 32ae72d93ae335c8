"""How many people a fit's counts come from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.errors import amount, listing
from ..data import Outbreak, counts_people, is_incidence, total_of
from ..models.builtin import is_builtin
from ..models.expression import names_in
from ..models.system import System
from ._selection import stem
from ._statement import Statement
from ._targets import Target

# An assumed population is this many times the counts, so that few susceptibles are used up.
_POPULATION_PER_CASE, _POPULATION_PER_DEATH = 100, 10_000
_USUAL_POPULATIONS = (1e7, 1e10)
_SAME_POPULATION = 0.01


class Scale(NamedTuple):
    population: float
    unit: float  # what one person is in the data
    largest: float  # of the fitted counts
    notes: list[str]


def choose_scale(
    data: Outbreak,
    system: System,
    statement: Statement,
    targets: Mapping[str, Target],
    closed: bool,
) -> Scale:
    model, notes = system.model, []
    counts = {series: largest_count(data, series) for series in targets}
    # Where an expression has N, it turns people into the series' unit itself.
    person = max(
        1.0 if "N" in names_in(system.nodes[series]) else target.observation.unit
        for series, target in targets.items()
    )
    largest = max(*counts.values(), person)
    if people := model.population:
        if data.population and abs(data.population / people - 1) > _SAME_POPULATION:
            notes.append(
                f"The model's groups hold {amount(people)} people, which is used, and not the "
                f"data's {amount(data.population)}."
            )
        return Scale(people, person, largest, notes)
    is_sized = statement.initial or not is_builtin(model)
    is_mapped = isinstance(statement.observe, Mapping)
    unit = max(person, 1) if is_sized else person
    assumed = assumed_population(data, counts, unit, capped=statement.format_1 is not None)
    # A signal has no scale in people, so it cannot say how many of them are immune.
    if not (is_sized or is_mapped or any(counts_people(data, series) for series in targets)):
        note = (
            f"{listing(targets)} does not count people, so the compartments are in its "
            "unit, and few are taken to become immune whatever the population."
        )
        return Scale(assumed, person, largest, [note])
    is_assumed = data.population is None and (closed or "N" in model.rate_names())
    if is_assumed and unit < 1:
        notes.append("No population was given, so few are taken to become immune.")
    elif is_assumed:
        notes.append(
            f"No population was given, so {amount(assumed)} is assumed. The size of "
            "the compartments, shares of the infected and long forecasts depend on it."
        )
    signals = [one.series for one in targets.values() if not data._kind(one.series).is_count]
    if signals and is_builtin(model) and not is_mapped:
        notes.append(
            f"Not counts, yet taken as people: {listing(signals)}. The compartments are "
            f"in that unit, and say how many are immune only if it is people."
        )
    return Scale(data.population or assumed, person, largest, notes)


def largest_count(data: Outbreak, series: str) -> float:
    if (total := total_of(data, series)) and total in data._columns:
        return float(np.fmax.reduce(data._series(total), initial=0))
    values = data._series(series)
    return float(np.nansum(values.clip(min=0)) if is_incidence(data, series) else np.nanmax(values))


def assumed_population(
    data: Outbreak, largest: Mapping[str, float], unit: float, *, capped: bool
) -> float:
    """`unit` is what one person is in the data. Only a fit of format 1 is `capped` for cases."""
    least, most = (unit * people for people in _USUAL_POPULATIONS)
    deaths = max(count * (stem(data, series) == "deaths") for series, count in largest.items())
    usual = min(max(_POPULATION_PER_DEATH * deaths, least), most)
    people = max(_POPULATION_PER_CASE * max(largest.values()), usual)
    return float(f"{min(people, most) if capped else people:.0e}")
