"""From a statement to the bounds, priors and typical values of parameters and initial states."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._arguments import Range, mapping, named, number_or_range, number_range, prior_pair
from .._errors import ModelError, listing
from ..data import Outbreak, total_of
from ..models import (
    Model,
    Node,
    System,
    check_order,
    evaluate,
    is_builtin,
    leaves,
    names_in,
    per_stage,
    possible_range,
    transmission,
    trial_values,
    with_rates,
)
from ._statement import Statement
from ._targets import Target
from ._variables import WIDE, Quantity

_FEWEST_PEOPLE = 1e-6
_INITIAL_SPREAD = 2.5
_EARLY_DAYS = 7
_DAYS_IN_COMPARTMENT = 5


def parameter_quantities(
    system: System, statement: Statement, stages: int, final_size: Range
) -> dict[str, list[Quantity]]:
    """Each parameter's quantity in every stage. `final_size` bounds a growth curve's K."""
    model = system.model
    bounds = dict(model.parameters)
    if is_builtin(model) and "K" in bounds:
        bounds["K"] = final_size
    for key, pair in named("bounds", statement.bounds, "parameter", bounds).items():
        bounds[key] = number_range(f"The bounds of {key}", pair, *possible_range(model, key))
    fixed = named("fixed", statement.fixed, "parameter", bounds)
    priors = _priors(model, statement, bounds)
    table = {}
    for key, (low, high) in bounds.items():
        varies = key in model.varying and stages > 1
        names = [f"{key}[{stage}]" if varies else key for stage in range(stages)]
        prior = priors.get(key)
        middle = (
            math.sqrt(low * high) if low > 0 else low + (0.2 if low == 0 else 0.5) * (high - low)
        )
        if abs(middle) > WIDE and _sets_pace(model, key):
            middle = 1.0
        typical = min(max(prior[0] if prior else middle, low), high)
        if key in fixed:
            values = per_stage(model, key, fixed[key], stages if varies else 1) * (
                1 if varies else stages
            )
            if key in (statement.bounds or ()) and not low <= min(values) <= max(values) <= high:
                raise ModelError(f"{key} is fixed outside the bounds that were given for it.")
            table[key] = list(map(Quantity.fixed, names, values))
        elif key not in system.symbols:
            table[key] = [Quantity.fixed(key, typical)] * stages
        else:
            table[key] = [Quantity(name, (low, high), typical, prior) for name in names]
    return table


def _sets_pace(model: Model, key: str) -> bool:
    """Whether flows grow with the parameter without end, as with a rate and not a capacity."""
    values = trial_values(model)

    def fastest(value: float) -> float:
        rates = [
            evaluate(rate, values | {key: value})
            for rate in model._rates.values()
            if key in names_in(rate)
        ]
        return max((float(np.median(np.abs(rate))) for rate in rates), default=0)

    return fastest(1e6) > WIDE * fastest(1e3)


def _priors(model: Model, statement: Statement, bounds: Mapping[str, Range]) -> dict[str, Range]:
    given = named("priors", statement.priors, "parameter", bounds)
    if (given or statement.smoothing) and not statement.is_likelihood:
        raise ModelError(
            f"priors and smoothing need a likelihood, 'negbin' or 'poisson'; "
            f"the loss is {statement.loss!r}."
        )
    priors = {**model.priors, **given}
    priors = {key: prior_pair(key, pair) for key, pair in priors.items() if pair is not None}
    if signed := [key for key in priors if bounds[key][0] < 0]:
        raise ModelError(
            f"Priors are log-normal, but the bounds of {listing(signed)} go below zero."
        )
    return priors


def takes_remainder(model: Model, statement: Statement, population: float | None) -> bool:
    """Whether the first compartment starts with all those who are in no other.

    It does not if it is only first by the order of the flows: infected, or with nobody left.
    """
    given: dict[str, Any] = {**model.initial, **mapping("initial", statement.initial)}
    check_order(model, given)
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
) -> list[Quantity]:
    """One a state. Infected compartments are estimated; others start as the first row has them.

    `unit` is what one person is in the data.
    """
    model = system.model
    given: dict[str, Any] = named("initial", statement.initial, "compartment", model.compartments)
    reported = _first_row(system, data, targets)
    infected = transmission(model).infected
    people = {series: _people_in(system, series, population) for series in targets}
    level = _early_level(data, targets, people, 0.5 * unit)
    largest = max(one.observation.reports.values.max() * people[s] for s, one in targets.items())
    wide = (_FEWEST_PEOPLE * unit, min(population, 1e4 * max(float(largest), unit)))
    quantities = []
    for compartment in model.compartments:
        name = f"{compartment}(0)"
        first = reported.get(compartment)
        typical = first or level
        is_read_off = first and compartment in infected and not statement.is_likelihood
        is_estimated = (
            compartment in {*infected, *model.initial} & system.symbols and not is_read_off
        )
        if statement.format_1 is not None:
            is_estimated = name in statement.format_1
        if compartment in given or (compartment in model.initial and not is_builtin(model)):
            value = number_or_range(
                f"initial[{compartment!r}]", {**model.initial, **given}[compartment], 0
            )
            bounds = value if isinstance(value, tuple) else (value, value)
            quantities.append(Quantity(name, bounds, typical))
        elif not is_estimated:
            quantities.append(Quantity.fixed(name, first or 0.0))
        else:
            if compartment not in infected and first is None:
                deaths = {s: one for s, one in targets.items() if total_of(data, s) == "deaths"}
                typical = _early_level(data, deaths, people, 0.05 * unit, infections_per_death=1)
            quantities.append(Quantity(name, wide, typical, (typical, _INITIAL_SPREAD)))
    least = sum(quantity.bounds[0] for quantity in quantities)
    if model.compartments[0] not in {*given, *model.initial} and least > population * (1 + 1e-9):
        raise ModelError(
            f"The initial values sum to {least:,.0f}, over the population {population:,.0f}."
        )
    counters = [Quantity.fixed(f"#{state}", 0.0) for state in range(system.states)]
    for series in system.counters:
        output = system.outputs[series]
        counters[output] = Quantity.fixed(f"#{output}", first_total(data, series))
    return quantities + counters[len(quantities) :]


def first_total(data: Outbreak, series: str) -> float:
    """The cumulative count on the first row; 0 if there is none."""
    total = total_of(data, series)
    return float(np.nan_to_num(data._series(total)[0])) if total and total in data._columns else 0.0


def _first_row(system: System, data: Outbreak, targets: Mapping[str, Target]) -> dict[str, float]:
    """The compartments that the first row reports: directly, or as all that has flowed in."""
    model, row = system.model, data.frame.iloc[0]
    reported = {}
    for series, node in system.nodes.items():
        total = total_of(data, series)
        value = first_total(data, series) if total else float(np.nan_to_num(row[series]))
        if node.op == "name" and (total or not targets[series].observation.incidence):
            reported[node.value] = max(value, 0)
        elif node.op == "flow" and total:
            ((_, target),) = leaves(node, "flow")
            if not any(source == target for source, _ in model._rates):
                reported.setdefault(target, max(value, 0))
    return reported


def _people_in(system: System, series: str, population: float) -> float:
    """Roughly how many people a value of 1 stands for: many, in a share such as `I / N`."""
    node = system.nodes[series]
    if "N" not in names_in(node):
        return 1.0
    node = with_rates(node, dict.fromkeys(system.model._rates, Node("name", value="#flow")))
    values = trial_values(system.model) | {"N": population}
    one, two = (
        evaluate(node, values | dict.fromkeys([*system.model.compartments, "#flow"], size))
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
    levels = [least]
    for series, target in targets.items():
        values, day, _ = reports = target.observation.reports
        early, total = day <= day[0] + _EARLY_DAYS, total_of(data, series)
        if target.observation.incidence:
            level = _DAYS_IN_COMPARTMENT * reports.rates[early].mean()
        elif total:
            level = _DAYS_IN_COMPARTMENT * np.ptp(values[early]) / _EARLY_DAYS
        else:
            level = values[0]
        if total != "deaths" or len(targets) == 1:
            levels.append(
                level * people[series] * (infections_per_death if total == "deaths" else 1)
            )
    return float(max(levels))
