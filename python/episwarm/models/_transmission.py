"""Which flows are infections, and the reproduction number that follows."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Array
from .._errors import ModelError
from ._expression import evaluate, names_in
from ._model import Ends, Model


class Transmission(NamedTuple):
    infections: tuple[Ends, ...]
    infected: tuple[str, ...]  # the compartments that are infectious, or on the way to it
    rates: tuple[str, ...]  # the parameters to which infections are proportional


@lru_cache(maxsize=64)
def transmission(model: Model) -> Transmission:
    """An infection is a flow that grows with a compartment other than its source."""
    generic: dict[str, Any] = {"N": 1000.0 * len(model.compartments), "t": 1.0}
    generic |= {key: low + 0.4 * (high - low) for key, (low, high) in model.parameters.items()}
    generic |= dict.fromkeys(model.compartments, 10.0)
    drivers = {
        ends: {
            other
            for other in names_in(rate).intersection(model.compartments) - {ends[0]}
            if evaluate(rate, generic | {other: 10.01}) > evaluate(rate, generic)
        }
        for ends, rate in model._rates.items()
        if ends[1] is not None and ends != (None, model.compartments[0])
    }
    candidates = [ends for ends in drivers if drivers[ends]]
    infections = [ends for ends in candidates if ends[0]] or candidates
    others = [ends for ends in model._rates if ends not in infections]
    # Shedding, as into water, leads on from whoever sheds although it takes nobody from them.
    shedding = [(who, ends[1]) for ends in others if not ends[0] for who in drivers.get(ends, ())]
    links = [*others, *shedding]
    onward = _reach([target for _, target in infections], links, infections)
    infectious = onward & set().union(*(drivers[ends] for ends in infections))
    backward = _reach(infectious, [(target, source) for source, target in links], infections)
    infected = tuple(name for name in model.compartments if name in onward & backward)

    def total(changes: dict[str, float]) -> float:
        return float(sum(evaluate(model._rates[ends], generic | changes) for ends in infections))

    rates = tuple(
        key
        for key in model.parameters
        if infected
        and not any(key in names_in(model._rates[ends]) for ends in others)
        and total({key: 1.1 * generic[key]}) > total({})
    )
    return Transmission(tuple(infections), infected, _proportional(rates, generic, total))


def check_order(model: Model, given: Collection[str]) -> None:
    """Refuse a model whose first compartment, which takes the population, is an infected one."""
    infections, infected, _ = transmission(model)
    first = model.compartments[0]
    empty = [source for source, _ in infections if source and source not in given]
    if first in infected and empty:
        raise ModelError(
            f"The first compartment named, {first}, takes the population, and {empty[0]} would be "
            f"empty. List the flow out of {empty[0]} first."
        )


def _proportional(keys: tuple[str, ...], generic: Mapping[str, Any], total: Any) -> tuple[str, ...]:
    """Those of `keys`, all or else one, that double the infections when doubled."""
    for group in (*((key,) for key in keys), keys):
        if np.isclose(total({key: 2 * generic[key] for key in group}), 2 * total({})):
            return group
    return ()


def _reach(start: Iterable[str | None], links: list[Ends], infections: list[Ends]) -> set[str]:
    """What `links` lead to from `start`, stopping short of the susceptible."""
    barred = {None, *(source for source, _ in infections)}
    found = {name for name in start if name}
    while fresh := {b for a, b in links if a in found and b and b not in found | barred}:
        found |= fresh
    return found


def reproduction_number(model: Model, values: Mapping[str, Any]) -> Array:
    """The spectral radius of the next-generation matrix, at states and parameters as arrays."""
    infections, infected, _ = transmission(model)
    if not infected:
        raise ModelError(
            f"Model {model.name} has no infection, a flow that grows with an infectious "
            "compartment, and so no reproduction number."
        )
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    gains, losses = np.zeros((2, *shape, len(infected), len(infected)))
    # Linearise where nobody is infected, with the infected counted as removed, so that a rate
    # which divides by the sum of the compartments keeps its denominator.
    free = {**values, **dict.fromkeys(infected, 0.0)}
    susceptible = {source for source, _ in infections}
    for name in [c for c in model.compartments if c not in {*infected, *susceptible}][:1]:
        free[name] = values[name] + sum(values[other] for other in infected)
    nudge = 1e-8 * values["N"]
    for ends, rate in model._rates.items():
        source, target = ends
        for column, name in enumerate(infected):
            if name not in names_in(rate):
                continue
            slope = (evaluate(rate, free | {name: nudge}) - evaluate(rate, free)) / nudge
            if source in infected:
                losses[..., infected.index(source), column] += slope
            if target in infected and ends in infections:
                gains[..., infected.index(target), column] += slope
            elif target in infected:
                losses[..., infected.index(target), column] -= slope
    return _spectral_radius(gains, losses)


def _spectral_radius(gains: Array, losses: Array) -> Array:
    """Of gains times the inverse of losses; NaN where nobody ever stops being infected."""
    usable = np.array(np.isfinite(gains + losses).all(axis=(-2, -1)))
    usable[usable] = np.linalg.det(losses[usable]) != 0
    entered = np.flatnonzero(gains[usable].any(axis=(0, 2)))
    radius = np.where(usable, 0.0, np.nan)
    if len(entered):
        matrix = (gains[usable][:, entered] @ np.linalg.inv(losses[usable]))[..., entered]
        radii = matrix[..., 0] if len(entered) == 1 else np.linalg.eigvals(matrix)
        radius[usable] = np.abs(radii).max(axis=-1)
    return radius
