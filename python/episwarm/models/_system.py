"""A model with the counters and readings that its observed series need, as the core runs it."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _core
from .._arguments import Array
from .._errors import ModelError
from ._builtin import BUILTIN, is_builtin
from ._compiler import compile_program
from ._expression import Node, leaves, names_in, number, with_rates
from ._model import Model
from ._native import core_model

MOST_SUBSTEPS = 4096
_MOST_VALUES = 2e8


class System(NamedTuple):
    model: Model
    core: _core.Model
    states: int  # compartments, then counters
    nodes: dict[str, Node]  # the expression of each series
    outputs: dict[str, int]  # of each series: a compartment, a counter or a reading
    counters: frozenset[str]  # the series that accumulate a flow
    symbols: frozenset[str]  # the names that can change an observed series


def build_system(model: Model, observe: Mapping[str, str], *, remainder: bool = True) -> System:
    """With `remainder`, the first compartment takes what population the others leave."""
    nodes = tuple((series, model._observation(series, text)) for series, text in observe.items())
    return _build(model, nodes, remainder)


@lru_cache(maxsize=64)
def _build(model: Model, observed: tuple[tuple[str, Node], ...], remainder: bool) -> System:
    nodes = dict(observed)
    counters = frozenset(series for series, node in observed if any(leaves(node, "flow")))
    known = [Node("name", value=name) for name in model.compartments]
    core = None
    if remainder and is_builtin(model) and model.name in _core.Model.builtin_names():
        core = _core.Model(model.name)
        twin = BUILTIN[model.name]
        extras = [twin._observation(s, twin.observe[s]) for s in core.state_names[len(known) :]]
    if core is not None and set(nodes.values()) <= {*known, *extras}:
        readings = []
    else:
        extras = list(dict.fromkeys(node for series, node in observed if series in counters))
        readings = [node for node in dict.fromkeys(nodes.values()) if node not in known + extras]
        core = core_model(_program(model, extras, readings), len(known) if remainder else 0)
    outputs = {series: [*known, *extras, *readings].index(node) for series, node in observed}
    symbols = _upstream(model, [with_rates(node, model._rates) for node in nodes.values()])
    return System(model, core, len(known) + len(extras), nodes, outputs, counters, symbols)


def _program(model: Model, counters: list[Node], readings: list[Node]) -> _core.Program:
    slopes = [
        Node(
            "sum",
            tuple(
                rate if target == compartment else Node("*", (number(-1), rate))
                for (source, target), rate in model._rates.items()
                if compartment in (source, target)
            ),
        )
        for compartment in model.compartments
    ]
    slopes += [with_rates(counter, model._rates) for counter in counters]
    states = [*model.compartments, *(f"#{place}" for place in range(len(counters)))]
    return compile_program(states, list(model.parameters), slopes, readings)


def _upstream(model: Model, nodes: list[Node]) -> frozenset[str]:
    found: set[str] = set()
    fresh = set().union(*map(names_in, nodes))
    while fresh:
        found |= fresh
        touching = [rate for ends, rate in model._rates.items() if found.intersection(ends)]
        fresh = set().union(*map(names_in, touching)) - found
    return frozenset(found)


def run_system(
    system: System,
    values: Array,
    initial: Array,
    *,
    stage_starts: Sequence[int],
    days: int,
    population: float,
    substeps: int,
    threads: int = 0,
) -> Array:
    """[draw, output, day] from [draw, stage, parameter] and day 0 as [draw, state]."""
    outputs = max([system.states - 1, *system.outputs.values()]) + 1
    if len(values) * outputs * (days + 1) > _MOST_VALUES:
        raise ModelError(
            f"{len(values):,} runs of {days:,} days exceed the limit of {_MOST_VALUES:,.0f} "
            "stored values. Ask for fewer draws or days."
        )
    x = np.hstack([values.reshape(len(values), -1), initial])
    first_initial = x.shape[1] - system.states
    schedule = _core.Schedule(
        days=days,
        substeps=substeps,
        population=population,
        variables=x.shape[1],
        constants=[],
        stage_starts=stage_starts,
        parameter_slots=range(first_initial),
        initial_slots=range(first_initial, x.shape[1]),
    )
    return _core.simulate(system.core, schedule, range(outputs), x, threads)
