"""A fit's first day: which states are given, read off the data or estimated."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array, mapping, number_or_range
from .._base.errors import ModelError
from .._series.names import without_groups
from ..data import Outbreak, total_of
from ..models.builtin import is_builtin, stated_initial
from ..models.expression import Node, evaluate, leaves, names_in, with_rates
from ..models.start import Place, Sharing, check_whole, share_out
from ..models.structure import Structure
from ..models.system import System
from ..models.transmission import check_order, transmission, trial_values
from ._statement import Statement
from ._targets import Target
from ._variables import Quantity

_FEWEST_PEOPLE = 1e-6
# In whole people, anything less is nobody, and a search would wander there.
_FEWEST_WHOLE = 0.25
_INITIAL_SPREAD = 2.5
_EARLY_DAYS = 7
_DAYS_IN_COMPARTMENT = 5


class Start(NamedTuple):
    quantities: list[Quantity]  # one a state
    sharing: Sharing | None  # for groups, chains and whole people


def takes_remainder(model: Structure, statement: Statement, population: float | None) -> bool:
    """Whether the first compartment starts with all those who are in no other.

    It does not if it is only first by the order of the flows: infected, or with nobody left.
    """
    given: dict[str, Any] = {**model.initial, **mapping("initial", statement.initial)}
    check_order(model, [key.partition("[")[0] for key in given])
    if model.groups:
        return True  # group by group
    model = model.plain
    first = model.compartments[0]
    if first in given or statement.format_1 is not None:
        return first not in given
    found = transmission(model)
    sources = {source for source, _ in found.infections if source}
    if not sources or not sources <= set(given):
        return True
    placed = sum(value for value in given.values() if isinstance(value, Real))
    return first not in found.infected and placed < (population or math.inf)


def initial_quantities(
    system: System,
    statement: Statement,
    data: Outbreak,
    targets: Mapping[str, Target],
    population: float,
    unit: float,
    *,
    closed: bool,
) -> Start:
    """Infected compartments are estimated; others start as the first row has them.

    `unit` is what one person is in the data. An estimate is of all groups together.
    """
    model, layout, plain = system.model, system.model.layout, system.model.plain
    is_whole = statement.particles is not None
    own = {} if statement.format_1 is not None and is_builtin(plain) else stated_initial(model)
    entries = layout.selected(
        "initial", {**own, **mapping("initial", statement.initial)}, "compartment", layout.stages
    )
    reported = _first_row(system, data, targets)
    infected = transmission(plain).infected
    matter = {layout.states[state][0] for state in system.symbols & layout.states.keys()}
    people = {series: _people_in(system, series, population) for series in targets}
    level = _early_level(data, targets, people, (1 if is_whole else 0.5) * unit)
    largest = max(one.observation.reports.values.max() * people[s] for s, one in targets.items())
    wide = (
        (_FEWEST_WHOLE if is_whole else _FEWEST_PEOPLE) * unit,
        min(population, 1e4 * max(float(largest), unit)),
    )
    found: dict[Place, Quantity] = {}
    for compartment in plain.compartments:
        name, place = f"{compartment}(0)", (compartment, layout.everyone)
        first = reported.get(place)
        typical = first or level
        is_read_off = first and compartment in infected and not statement.is_likelihood
        is_estimated = compartment in {*infected, *model.initial} & matter and not is_read_off
        if statement.format_1 is not None:
            is_estimated = name in statement.format_1
        if is_estimated:
            if compartment not in infected and first is None:
                deaths = {
                    s: one
                    for s, one in targets.items()
                    if without_groups(total_of(data, s) or "") == "deaths"
                }
                typical = _early_level(data, deaths, people, 0.05 * unit, infections_per_death=1)
            found[place] = Quantity(name, wide, typical, (typical, _INITIAL_SPREAD))
        elif compartment != plain.compartments[0] or not closed:
            found[place] = Quantity.fixed(name, first or 0.0)
            parts = {
                own: value
                for own, value in reported.items()
                if own[0] == compartment and own != place
            }
            found |= {own: Quantity.fixed(f"#{own}", value) for own, value in parts.items()}
    stated: dict[str, float] = {}
    placed = {(key, selection) for _, key, selection, _ in entries}
    for text, key, selection, given in entries:
        value = number_or_range(f"initial[{text!r}]", given, 0)
        bounds = value if isinstance(value, tuple) else (value, value)
        found.pop((key, selection), None)
        typical = reported.get((key, selection)) or level
        if is_whole and key not in infected:
            typical = (bounds[0] + bounds[1]) / 2
        found[key, selection] = Quantity(f"{text}(0)", bounds, typical)
        stated |= {text: bounds[0]} if bounds[0] == bounds[1] else {}
    if is_whole:
        check_whole(model, population, stated)
    counters = system.states - len(layout.states)
    weights = _early_weights(model, data, targets)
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
        Quantity.fixed(f"#{state}", rest if is_shared else 0.0) if k is None else each[k]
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
        quantities[output] = Quantity.fixed(f"#{output}", first_total(data, series))
    return Start(quantities, sharing if is_shared else None)


def _early_weights(model: Structure, data: Outbreak, targets: Mapping[str, Target]) -> Array:
    """How the infected are spread over the cells: as the first series' early reports are."""
    layout, first = model.layout, next(iter(targets)).partition("[")[0]
    rates = np.full(layout.shares.shape, np.nan)
    for series, target in targets.items():
        key, selection = layout.select(series)
        if key == first and layout.share(selection):
            level = _early_level(data, {series: target}, {series: 1}, 0.5)
            rates[np.ix_(*selection)] = level / layout.share(selection)
    known = rates[~np.isnan(rates)]
    return np.asarray(layout.shares * np.nan_to_num(rates, nan=known.mean() if len(known) else 1))


def first_total(data: Outbreak, series: str) -> float:
    """The cumulative count on the first row; 0 if there is none."""
    total = total_of(data, series)
    return float(np.nan_to_num(data._series(total)[0])) if total and total in data._columns else 0.0


def _first_row(system: System, data: Outbreak, targets: Mapping[str, Target]) -> dict[Place, float]:
    """The compartments that the first row reports: directly, or as all that has flowed in."""
    model, row = system.model, data.frame.iloc[0]
    layout, reported = model.layout, {}
    for series, node in system.nodes.items():
        total = total_of(data, series)
        value = first_total(data, series) if total else float(np.nan_to_num(row[series]))
        place = layout.place_of(node)
        if place and (total or not targets[series].observation.incidence):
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
    data: Outbreak,
    targets: Mapping[str, Target],
    people: Mapping[str, float],
    least: float,
    infections_per_death: float = 100,
) -> float:
    """A rough number of people in a compartment that feeds the first reports."""
    levels: dict[str, float] = {}  # a series' groups add up
    for series, target in targets.items():
        values, day, _ = reports = target.observation.reports
        early, total = day <= day[0] + _EARLY_DAYS, total_of(data, series)
        if target.observation.incidence:
            level = _DAYS_IN_COMPARTMENT * reports.rates[early].mean()
        elif total:
            level = _DAYS_IN_COMPARTMENT * np.ptp(values[early]) / _EARLY_DAYS
        else:
            level = values[0]
        whole = without_groups(series)
        is_deaths = without_groups(total or "") == "deaths"
        if not is_deaths or all(without_groups(one) == whole for one in targets):
            level *= people[series] * (infections_per_death if is_deaths else 1)
            levels[whole] = levels.get(whole, 0) + level
    return float(max([least, *levels.values()]))
