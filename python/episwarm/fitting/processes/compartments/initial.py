"""A fit's first day: which states are given, read off the data or estimated."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...._base.arguments import Array, mapping, number_or_range
from ...._base.errors import ModelError
from ...._series.counts import Counts
from ....models.builtin import stated_initial
from ....models.expression import Node, evaluate, leaves, names_in, with_rates
from ....models.start import Place, Sharing, check_whole, share_out
from ....models.structure import Structure
from ....models.system import System
from ....models.transmission import check_order, transmission, trial_values
from ..._observations import Observed
from ..._quantities import Quantity, Role
from ..._settings import Settings

# Guard: the lower bound of a first value. In whole people, under a quarter is nobody, and a search
# would wander there.
_FEWEST_PEOPLE, _FEWEST_WHOLE = 1e-6, 0.25
# Assumed: a first value's prior is vague, about the first week's reports of a stay of five days.
_INITIAL_SD = 2.5
_EARLY_DAYS = 7
_DAYS_IN_COMPARTMENT = 5


class Start(NamedTuple):
    quantities: list[Quantity]  # one a state
    sharing: Sharing | None  # for groups, chains and whole people


def takes_remainder(model: Structure, settings: Settings, population: float | None) -> bool:
    """Whether the first compartment starts with all those who are in no other.

    It does not if it is only first by the order of the flows: infected, or with nobody left.
    """
    given: dict[str, Any] = {**model.initial, **mapping("initial", settings.initial)}
    check_order(model, [key.partition("[")[0] for key in given])
    if model.groups:
        return True  # group by group
    model = model.plain
    first = model.compartments[0]
    if settings.pinned.takes_remainder is not None:
        return settings.pinned.takes_remainder
    if first in given:
        return False
    found = transmission(model)
    sources = {source for source, _ in found.infections if source}
    if not sources or not sources <= set(given):
        return True
    placed = sum(value for value in given.values() if isinstance(value, Real))
    return first not in found.infected and placed < (population or math.inf)


def initial_quantities(
    system: System,
    settings: Settings,
    counts: Counts,
    observed: Mapping[str, Observed],
    population: float,
    unit: float,
    *,
    closed: bool,
) -> Start:
    """Infected compartments are estimated; others start as the first row has them.

    `unit` is what one person is in the data. An estimate is of all groups together.
    """
    model, layout, plain = system.model, system.model.layout, system.model.plain
    is_whole = settings.particles is not None
    given_values = {**stated_initial(model), **mapping("initial", settings.initial)}
    entries = layout.selected("initial", given_values, "compartment", layout.stages)
    reported = _first_row(system, counts, observed)
    infected = transmission(plain).infected
    matter = {layout.states[state][0] for state in system.symbols & layout.states.keys()}
    people = {series: _people_in(system, series, population) for series in observed}
    level = _early_level(counts, observed, people, (1 if is_whole else 0.5) * unit)
    largest = max(one.observation.reports.values.max() * people[s] for s, one in observed.items())
    wide = (
        (_FEWEST_WHOLE if is_whole else _FEWEST_PEOPLE) * unit,
        min(population, 1e4 * max(float(largest), unit)),
    )
    found: dict[Place, Quantity] = {}
    for compartment in plain.compartments:
        name, place = f"{compartment}(0)", (compartment, layout.everyone)
        first = reported.get(place)
        typical = first or level
        is_read_off = first and compartment in infected and not settings.is_likelihood
        is_estimated = compartment in {*infected, *model.initial} & matter and not is_read_off
        if settings.pinned.estimated_first_values is not None:
            is_estimated = compartment in settings.pinned.estimated_first_values
        if is_estimated:
            if compartment not in infected and first is None:
                deaths = {s: one for s, one in observed.items() if counts[s].role == "deaths"}
                typical = _early_level(counts, deaths, people, 0.05 * unit, infections_per_death=1)
            prior = typical, _INITIAL_SD
            found[place] = Quantity(name, Role.FIRST_VALUE, compartment, wide, typical, prior)
        elif compartment != plain.compartments[0] or not closed:
            found[place] = Quantity.constant(name, first or 0.0)
            parts = {
                own: value
                for own, value in reported.items()
                if own[0] == compartment and own != place
            }
            found |= {own: Quantity.constant(str(own), value) for own, value in parts.items()}
    stated: dict[str, float] = {}
    placed = {(key, selection) for _, key, selection, _ in entries}
    for text, key, selection, given in entries:
        value = number_or_range(f"initial[{text!r}]", given, 0)
        bounds = value if isinstance(value, tuple) else (value, value)
        found.pop((key, selection), None)
        typical = reported.get((key, selection)) or level
        if is_whole and key not in infected:
            typical = (bounds[0] + bounds[1]) / 2
        group = text.removeprefix(key)[1:-1] or None
        found[key, selection] = Quantity(
            f"{text}(0)", Role.FIRST_VALUE, key, bounds, typical, group=group
        )
        stated |= {text: bounds[0]} if bounds[0] == bounds[1] else {}
    if is_whole:
        check_whole(model, population, stated)
    counters = system.states - len(layout.states)
    weights = _early_weights(model, counts, observed)
    seen = {
        k: weights
        for k, (place, one) in enumerate(found.items())
        if one.prior and place[0] in infected
    }
    sharing = share_out(
        model,
        list(found),
        population,
        counters,
        closed=closed,
        whole=is_whole,
        weights=seen,
        under_way=[k for k, place in enumerate(found) if place not in placed],
    )
    each = list(found.values())
    is_shared = is_whole or not layout.is_plain
    quantities = [
        Quantity.constant(str(state), rest if is_shared else 0.0) if k is None else each[k]
        for state, (k, rest) in enumerate(zip(sharing.places, sharing.rest, strict=True))
    ]
    least = sum(
        one.bounds[0] * share
        for one, share, k in zip(quantities, sharing.shares, sharing.places, strict=True)
        if k is not None
    )
    is_first_given = plain.compartments[0] in {*(key for _, key, _, _ in entries), *model.initial}
    if not is_first_given and least > population * (1 + 1e-9):
        raise ModelError(
            f"The initial values sum to {least:,.0f}, over the population {population:,.0f}."
        )
    for series in system.counters:
        output = system.outputs[series]
        quantities[output] = Quantity.constant(str(output), first_total(counts, series))
    return Start(quantities, sharing if is_shared else None)


def _early_weights(model: Structure, counts: Counts, observed: Mapping[str, Observed]) -> Array:
    """How the infected are spread over the cells: as the first series' early reports are."""
    layout, first = model.layout, counts[next(iter(observed))].whole
    rates = np.full(layout.shares.shape, np.nan)
    for series, one in observed.items():
        key, selection = layout.select(series)
        if key == first and layout.share(selection):
            level = _early_level(counts, {series: one}, {series: 1}, 0.5)
            rates[np.ix_(*selection)] = level / layout.share(selection)
    known = rates[~np.isnan(rates)]
    return np.asarray(layout.shares * np.nan_to_num(rates, nan=known.mean() if len(known) else 1))


def first_total(counts: Counts, series: str) -> float:
    """The cumulative count on the first row; 0 if there is none."""
    total = counts[series].total
    return (
        float(np.nan_to_num(counts[total].values[0])) if total and total in counts.columns else 0.0
    )


def _first_row(
    system: System, counts: Counts, observed: Mapping[str, Observed]
) -> dict[Place, float]:
    """The compartments that the first row reports: directly, or as all that has flowed in."""
    model, row = system.model, counts.frame.iloc[0]
    layout, reported = model.layout, {}
    for series, node in system.nodes.items():
        total = counts[series].total
        value = first_total(counts, series) if total else float(np.nan_to_num(row[series]))
        place = layout.place_of(node)
        if place and (total or not observed[series].observation.incidence):
            reported[place] = max(value, 0)
        elif node.op == "flow" and total and layout.is_plain:
            ((_, target),) = leaves(node, "flow")
            if not any(source == target for source, _ in model.rates):
                reported.setdefault((target, ()), max(value, 0))
    return reported


def _people_in(system: System, series: str, population: float) -> float:
    """Roughly how many people a value of 1 stands for: many, in a share such as `I / N`."""
    node = system.nodes[series]
    if "N" not in names_in(node):
        return 1.0
    node = with_rates(node, dict.fromkeys(system.model.rates, Node("name", value="#flow")))
    values = trial_values(system.model) | {"N": population}
    one, two = (
        evaluate(node, values | dict.fromkeys([*system.model.states, "#flow"], size))
        for size in (1.0, 2.0)
    )
    gain = float(np.median(np.abs(two - one)))
    return 1 / gain if 0 < gain < 1 else 1.0


def _early_level(
    counts: Counts,
    observed: Mapping[str, Observed],
    people: Mapping[str, float],
    least: float,
    infections_per_death: float = 100,
) -> float:
    """A rough number of people in a compartment that feeds the first reports."""
    levels: dict[str, float] = {}  # a series' groups add up
    for series, one in observed.items():
        values, day, _ = reports = one.observation.reports
        early, total = day <= day[0] + _EARLY_DAYS, counts[series].total
        if one.observation.incidence:
            level = _DAYS_IN_COMPARTMENT * reports.rates[early].mean()
        elif total:
            level = _DAYS_IN_COMPARTMENT * np.ptp(values[early]) / _EARLY_DAYS
        else:
            level = values[0]
        whole = counts[series].whole
        is_deaths = counts[series].role == "deaths"
        if not is_deaths or all(counts[other].whole == whole for other in observed):
            level *= people[series] * (infections_per_death if is_deaths else 1)
            levels[whole] = levels.get(whole, 0) + level
    return float(max([least, *levels.values()]))
