"""A model's next-generation matrix, as code for the core."""

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np

from .. import _core
from .._errors import ModelError
from ._compiler import compile_program
from ._expression import Node, evaluate, name, names_in, number
from ._model import Model
from ._transmission import transmission, trial_values


@lru_cache(maxsize=64)
def next_generation(model: Model, population: float) -> _core.NextGeneration:
    """Linearised where nobody is infected, with everybody else as they are on the day."""
    infections, infected, _, doubt = transmission(model)
    if doubt:
        raise ModelError(doubt)
    flows = {
        ends: _probed(rate, model, infected)
        for ends, rate in model._rates.items()
        if set(ends) & set(infected)
    }
    program = compile_program(
        [_probe(compartment) for compartment in infected],
        [*model.parameters, *model.compartments, _probe("t")],
        [number(0)] * len(infected),
        list(flows.values()),
    )
    places = {compartment: place for place, compartment in enumerate(infected)}
    roles = [
        _core.InfectedFlow(
            places.get(source or "", -1),
            places.get(target or "", -1),
            (source, target) in infections,
        )
        for source, target in flows
    ]
    return _core.NextGeneration(
        _core.Model(program, 0),
        len(model.compartments),
        [model.compartments.index(compartment) for compartment in infected],
        roles,
        not _is_linear(model, 1e-5),
        population,
    )


def _probe(symbol: str) -> str:
    return f"#{symbol}"


def _probed(node: Node, model: Model, infected: Collection[str], divides: bool = False) -> Node:
    """The expression with the infected as probes, except where they are part of a head count."""
    if node.op == "name" and node.value in (*infected, "t"):
        return name(_probe(node.value))
    if node.op in ("+", "-") and _is_head_count(node, model, infected, divides):
        infected = ()
    is_reciprocal = (
        node.op == "**" and not names_in(node.args[1]) and evaluate(node.args[1], {}) < 0
    )
    flipped = {"/": 1, "**": 0 if is_reciprocal else None}.get(node.op)
    return node._replace(
        args=tuple(
            _probed(arg, model, infected, divides != (place == flipped))
            for place, arg in enumerate(node.args)
        )
    )


def _is_head_count(node: Node, model: Model, infected: Collection[str], divides: bool) -> bool:
    """Whether a sum is the living, as `S + I + R` below a line, or the rest, as `N - I - R`."""
    terms = [(names_in(term) & {*model.compartments, "N"}, sign) for term, sign in _terms(node, 1)]
    if any(len(people) > 1 for people, _ in terms):
        return False
    everybody = set().union(*(people for people, _ in terms))
    is_rest = "N" in everybody and all(sign < 0 for people, sign in terms if people & set(infected))
    return is_rest or (divides and bool(everybody - {*infected, "N"}))


def _terms(node: Node, sign: int) -> Iterator[tuple[Node, int]]:
    if node.op in ("+", "-"):
        yield from _terms(node.args[0], sign)
        yield from _terms(node.args[1], sign if node.op == "+" else -sign)
    else:
        yield node, sign


@lru_cache(maxsize=64)
def rt_notes(model: Model) -> tuple[str, ...]:
    if transmission(model).doubt or _is_linear(model, 5) or not _is_linear(model, 1e-5):
        return ()
    return (
        "Infections are not in proportion to the number infected, and Rt is that of a case when "
        "few are. The outbreak can be steady at an Rt other than 1.",
    )


def _is_linear(model: Model, size: float) -> bool:
    """Whether so many infected cause infections in proportion, which a power of 0.97 does not."""
    infections, infected, _, _ = transmission(model)
    values = trial_values(model)
    values |= {_probe("t"): values["t"]} | dict.fromkeys(map(_probe, infected), 0.0)

    def rise(rate: Node, size: float) -> np.ndarray:
        return np.asarray(
            evaluate(rate, values | dict.fromkeys(map(_probe, infected), size))
            - evaluate(rate, values)
        )

    rates = (_probed(model._rates[ends], model, infected) for ends in infections)
    return all(
        np.isclose(rise(rate, 2 * size), 2 * rise(rate, size), rtol=1e-3, atol=0).mean() > 0.5
        for rate in rates
    )
