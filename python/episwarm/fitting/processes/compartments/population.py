"""How many people a fit's counts come from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...._base.errors import amount, listing
from ...._base.notes import Note, caution, info
from ...._series.counts import Counts
from ....models.builtin import is_builtin
from ....models.system import System
from ..._observations import Observed
from ..._settings import Settings

# Assumed: a population that is not given is this many times the counts, so that few susceptibles
# are used up, and otherwise lies between a country's and the world's.
_POPULATION_PER_CASE, _POPULATION_PER_DEATH = 100, 10_000
_USUAL_POPULATIONS = (1e7, 1e10)
# Guard: populations that differ by under this share are not worth a note.
_SAME_POPULATION = 0.01


class Scale(NamedTuple):
    population: float
    unit: float  # what one person is in the data
    largest: float  # of the fitted counts
    notes: list[Note]


def choose_scale(
    counts: Counts,
    system: System,
    settings: Settings,
    observed: Mapping[str, Observed],
    closed: bool,
) -> Scale:
    model, notes = system.model, []
    sizes = {series: _largest_count(counts, series) for series in observed}
    # A share turns people into the series' unit itself.
    person = max(
        1.0 if system.is_share(series) else one.observation.unit for series, one in observed.items()
    )
    largest = max(*sizes.values(), person)
    if people := model.population:
        if counts.population and abs(counts.population / people - 1) > _SAME_POPULATION:
            text = (
                f"The model's groups hold {amount(people)} people, which is used, and not the "
                f"data's {amount(counts.population)}."
            )
            notes.append(caution("populations-differ", text))
        return Scale(people, person, largest, notes)
    is_sized = settings.initial or not is_builtin(model)
    is_mapped = isinstance(settings.observe, Mapping)
    unit = max(person, 1) if is_sized else person
    assumed = _assumed_population(counts, sizes, unit, capped=bool(settings.pinned.caps_population))
    # A signal has no scale in people, so it cannot say how many of them are immune.
    if not (is_sized or is_mapped or any(counts[series].counts_people for series in observed)):
        text = (
            f"{listing(observed)} does not count people, so the compartments are in its "
            "unit, and few are taken to become immune whatever the population."
        )
        return Scale(assumed, person, largest, [info("not-people", text)])
    if counts.population is None and (closed or "N" in model.rate_names()):
        text = "No population was given, so few are taken to become immune."
        if unit >= 1:
            text = (
                f"No population was given, so {amount(assumed)} is assumed. The size of "
                "the compartments, shares of the infected and long forecasts depend on it."
            )
        notes.append(caution("assumed-population", text))
    signals = [one.series for one in observed.values() if not counts[one.series].is_count]
    if signals and is_builtin(model) and not is_mapped:
        text = (
            f"Not counts, yet taken as people: {listing(signals)}. The compartments are "
            f"in that unit, and say how many are immune only if it is people."
        )
        notes.append(caution("taken-as-people", text))
    return Scale(settings.pinned.population or counts.population or assumed, person, largest, notes)


def _largest_count(counts: Counts, name: str) -> float:
    series = counts[name]
    if series.total and series.total in counts.columns:
        return float(np.fmax.reduce(counts[series.total].values, initial=0))
    values = series.values
    return float(np.nansum(values.clip(min=0)) if series.is_incidence else np.nanmax(values))


def _assumed_population(
    counts: Counts, sizes: Mapping[str, float], unit: float, *, capped: bool
) -> float:
    """`unit` is what one person is in the data."""
    least, most = (unit * people for people in _USUAL_POPULATIONS)
    deaths = max((size for one, size in sizes.items() if counts[one].total == "deaths"), default=0)
    usual = min(max(_POPULATION_PER_DEATH * deaths, least), most)
    people = max(_POPULATION_PER_CASE * max(sizes.values()), usual)
    return float(f"{min(people, most) if capped else people:.0e}")
