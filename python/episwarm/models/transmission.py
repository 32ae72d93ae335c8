"""Which flows are infections, and which compartments are infected."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.errors import ModelError, listing
from ._flows import Ends, flow_name
from .expression import Node, evaluate, names_in

if TYPE_CHECKING:
    from .structure import Structure

# Guard: the random parameter sets at which a rate's behaviour is tried.
_TRIALS = 32


class Transmission(NamedTuple):
    infections: tuple[Ends, ...]
    infected: tuple[str, ...]  # the compartments that are infectious, or on the way to it
    rates: tuple[str, ...]  # the parameters to which infections are proportional
    why_no_rt: str | None  # None if the model has a reproduction number


@lru_cache(maxsize=64)
def transmission(model: Structure) -> Transmission:
    """An infection takes somebody who is not infected on the way to causing more infections."""
    if model.expansion:
        plain, layout = transmission(model.plain), model.layout
        return Transmission(
            tuple(
                own for ends in plain.infections for own in model.expansion.copies[ends].values()
            ),
            tuple(state for state, (one, _) in layout.states.items() if one in plain.infected),
            tuple(own for key in plain.rates for own in layout.copies(key)),
            plain.why_no_rt,
        )
    drivers = {ends: drivers_of(model, ends) for ends in model.rates}
    stated = list(model.declared.infections)
    infections, unclear = (stated, []) if stated else _inferred(model, drivers)
    others = [ends for ends in model.rates if ends not in infections]
    links = _links(others, drivers, barred={source for source, _ in infections})
    onward = _reach([target for _, target in infections], links)
    infectious = onward & set().union(*(drivers[ends] for ends in infections))
    backward = _reach(infectious, [(target, source) for source, target in links])
    infected = tuple(name for name in model.states if name in onward & backward)
    by_contact = [ends for ends in infections if ends[0]] or infections
    rates = _proportional(model, by_contact, others) if infected else ()
    if not stated:
        unclear += [ends for ends in infections if ends[0] in infected or ends[1] not in infected]
    why_no_rt = (
        _why_unclear(model, infections, list(dict.fromkeys(unclear))) if infected else _none(model)
    )
    return Transmission(tuple(infections), infected, rates, why_no_rt)


def check_order(model: Structure, given: Collection[str]) -> None:
    """Refuse a model whose first compartment, which takes the population, is an infected one."""
    found, first = transmission(model.plain), model.plain.compartments[0]
    empty = [source for source, _ in found.infections if source and source not in given]
    if first in found.infected and empty:
        raise ModelError(
            f"The first compartment named, {first}, takes the population, and {empty[0]} would be "
            f"empty. List the flow out of {empty[0]} first."
        )


def trial_values(model: Structure) -> dict[str, Any]:
    """Many parameters and days at once, so that no one choice can hide how a rate behaves."""
    random = np.random.default_rng(0)
    days = np.geomspace(1, 3000 * model.declared.unit_days, _TRIALS)
    values: dict[str, Any] = {"N": 1e4, "t": days}
    for key, (low, high) in model.parameters.items():
        # A parameter that the model fixes at zero can still be set in a fit.
        low, high = (low, high) if low or high else (0, 1)
        width = np.where(np.arange(_TRIALS) % 2, high - low, min(high - low, 1))
        values[key] = low + width * random.uniform(0.05, 0.95, _TRIALS)
    values |= {key: random.uniform(0.05, 0.95, _TRIALS) for key in model.inputs}
    return values | dict.fromkeys(model.states, 10.0)


def drivers_of(model: Structure, ends: Ends) -> set[str]:
    """The compartments, besides its source, whose people make a flow larger."""
    usual = trial_values(model)
    rate = _with_fixed_denominators(model.rates[ends], usual)
    others = names_in(rate).intersection(model.states) - {ends[0]}

    def raising(start: Mapping[str, Any]) -> set[str]:
        before = evaluate(rate, start)
        return {
            name
            for name in others
            if np.any(
                evaluate(rate, {**start, name: start[name] + 1}) > before + 1e-12 * abs(before)
            )
        }

    # One that only scales the effect of another does nothing alone.
    return raising(usual | dict.fromkeys(others, 0.0)) or raising(usual)


def _with_fixed_denominators(node: Node, values: Mapping[str, Any]) -> Node:
    args = [_with_fixed_denominators(arg, values) for arg in node.args]
    if node.op == "/":
        args[1] = Node("number", value=evaluate(node.args[1], values))
    return node.with_args(args)


def _inferred(model: Structure, drivers: Mapping[Ends, set[str]]) -> tuple[list[Ends], list[Ends]]:
    """Of the flows that others drive, those that close a cycle and start from the uninfected.

    That sets aside tracing, quarantine, and rates that follow the load on hospitals. Also gives
    those of them that may as well be a relapse.
    """
    first = model.states[0]
    driven = [ends for ends in drivers if drivers[ends] and ends[1] and ends != (None, first)]
    if not driven and drivers.get((None, first)) and any(source == first for source, _ in drivers):
        # Births into the first compartment are infections if it is the one that causes them.
        without = evaluate(model.rates[None, first], trial_values(model) | {first: 0.0})
        driven = [] if np.any(without) else [(None, first)]
    # Where infection is written as a birth, it is a meeting of two compartments.
    meetings = [ends for ends in driven if len(names_in(model.rates[ends]) & {*model.states}) > 1]
    candidates = [ends for ends in driven if ends[0]] or meetings or driven
    plain = [ends for ends in drivers if ends not in candidates]
    idle = trial_values(model)
    spontaneous = [
        ends
        for ends in candidates
        if np.any(evaluate(model.rates[ends], idle | dict.fromkeys(drivers[ends], 0.0)) > 0)
    ]
    born = {target for source, target in drivers if not source and not drivers[source, target]}

    def infectious() -> set[str]:
        return set().union(*(drivers[ends] for ends in candidates))

    def transmits(
        start: str | None, flows: list[Ends], barred: Collection[str | None] = ()
    ) -> bool:
        return bool(_reach([start], _links(flows, drivers, barred)) & infectious())

    def follows(source: str | None, among: list[Ends], flows: list[Ends]) -> bool:
        """Whether people come to `source` after one of the infections `among`."""
        barred = {first, *born}
        return any(
            source in _reach([to], _links(flows, drivers, {of, *barred})) for of, to in among
        )

    def is_infected(source: str | None) -> bool:
        latent = [ends for ends in plain if ends[0] and ends[0] not in infectious()]
        return (follows(source, candidates, plain) and transmits(source, plain)) or (
            follows(source, candidates, latent) and transmits(source, plain + spontaneous)
        )

    while True:
        kept = [
            (source, target)
            for source, target in candidates
            if transmits(target, plain + spontaneous, {source, *({first} - infectious())})
        ]
        if kept == candidates:
            kept = [ends for ends in candidates if not is_infected(ends[0])]
        if kept == candidates:
            break
        plain += [ends for ends in spontaneous if ends in candidates and ends not in kept]
        candidates = kept
    if len(kept) > 1 and not any(ends[0] or ends in meetings for ends in kept):
        return kept, [ends for ends in kept if drivers[ends] != {ends[1]}]
    # Unlike shedding, a birth among the infected is a new case.
    people = {target for source, target in drivers if source}
    vertical = [
        (source, target)
        for source, target in driven
        if (source, target) not in kept and not source and target in people and is_infected(target)
    ]
    return kept + vertical, [
        (source, target)
        for source, target in kept
        if (source, target) in spontaneous
        and follows(source, [ends for ends in kept if ends[1] == target], plain)
    ]


def _links(
    flows: Iterable[Ends], drivers: Mapping[Ends, set[str]], barred: Collection[str | None]
) -> list[tuple[str, str]]:
    """Shedding, as into water, leads on from whoever sheds although it takes nobody from them."""
    return [
        (origin, target)
        for source, target in flows
        for origin in ([source] if source else drivers[source, target])
        if target and target not in barred
    ]


def _reach(start: Iterable[str | None], links: list[tuple[str, str]]) -> set[str]:
    found = {name for name in start if name}
    while fresh := {b for a, b in links if a in found} - found:
        found |= fresh
    return found


def _none(model: Structure) -> str:
    return (
        f"Model {model.name} has no infection, a flow that grows with an infectious "
        "compartment, and so no reproduction number."
    )


def _why_unclear(model: Structure, infections: list[Ends], unclear: list[Ends]) -> str | None:
    if not unclear:
        return None
    sure = [flow_name(ends) for ends in infections if ends not in unclear]
    return (
        f"Model {model.name} has no reproduction number, as it is unclear whether these are "
        f"infections: {listing(map(flow_name, unclear))}. State them all, such as "
        f"Model(..., infections={sure or [flow_name(infections[0])]})."
    )


def _proportional(model: Structure, infections: list[Ends], others: list[Ends]) -> tuple[str, ...]:
    """The parameters of infections alone, one or else all, that double them when doubled."""
    usual = trial_values(model)

    def total(keys: Iterable[str], factor: float) -> Any:
        values = usual | {key: factor * usual[key] for key in keys}
        return sum(evaluate(model.rates[ends], values) for ends in infections)

    # Tracing may share a parameter with the infections that it follows.
    elsewhere = set().union(
        *(names_in(model.rates[ends]) for ends in others if not drivers_of(model, ends))
    )
    base = total((), 1)
    keys = [
        key for key in model.parameters if key not in elsewhere and np.any(total([key], 1.1) > base)
    ]
    for group in (*([key] for key in keys), keys):
        if group and np.allclose(total(group, 2), 2 * base, equal_nan=True):
            return tuple(group)
    return ()
