"""A model with the counters and readings that its observed series need, as the core runs it."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError
from ._compiler import compile_program
from ._flows import has_flow, ratio_of
from ._native import core_model
from ._random_step import counted, drawn_flows
from .builtin import BUILTIN, is_builtin
from .expression import Node, names_in, number, with_rates
from .start import Sharing
from .structure import Structure

# Guard: the steps a day, and the values that one call stores.
MOST_SUBSTEPS = 4096
MOST_VALUES = 2e8


class System(NamedTuple):
    model: Structure
    core: _core.Model
    states: int  # compartments, then counters
    nodes: dict[str, Node]  # the expression of each series
    outputs: dict[str, int]  # of each series: a compartment, a counter or a reading
    counters: frozenset[str]  # the series that accumulate a flow
    symbols: frozenset[str]  # the names that can change an observed series
    first_values: dict[str, Node]  # of the states that have an expression for it
    denominators: dict[str, int]  # of each ratio, whose output is the counter above the line

    @property
    def burn_in(self) -> _core.BurnIn:
        return _core.BurnIn(self.model.burn_in_days, self.states - len(self.model.states))

    def declared(self) -> "System":
        """The same states and outputs, on a tape even if they have a twin in C++."""
        return self._replace(core=_declared_twin(self.model)) if self.core.state_names else self

    def is_share(self, series: str) -> bool:
        """Whether a series is relative to the population, or to some compartments or flows."""
        people, pending = {*self.model.states}, [self.nodes[series]]
        while pending:
            node = pending.pop()
            if node.op == "/" and (has_flow(node.args[1]) or people & names_in(node.args[1])):
                return True
            pending += node.args
        return "N" in names_in(self.nodes[series])

    @property
    def width(self) -> int:
        """How many outputs there are."""
        return max([self.states - 1, *self.outputs.values()]) + 1


def stated_variance(model: Structure, node: Node, population: float) -> _core.StatedVariance:
    program = compile_program(["mean"], model.arguments, [number(0)], [node])
    return _core.StatedVariance(_core.Model(program, 0), population)


def build_system(
    model: Structure,
    observe: Mapping[str, str | Node],
    *,
    remainder: bool = True,
    stochastic: bool = False,
    first_values: Mapping[str, Node] | None = None,
    by_period: Collection[str] = (),
) -> System:
    """With `remainder`, the first compartment takes what population the others leave.

    In the series `by_period`, a ratio of flows is that of their sums over a report's days.
    """
    nodes = tuple(
        (series, text if isinstance(text, Node) else model.observation(series, text))
        for series, text in observe.items()
    )
    firsts = tuple((first_values or {}).items())
    return _build(model, nodes, remainder, stochastic, firsts, frozenset(by_period))


@lru_cache(maxsize=64)
def _build(
    model: Structure,
    observed: tuple[tuple[str, Node], ...],
    remainder: bool,
    stochastic: bool,
    firsts: tuple[tuple[str, Node], ...],
    by_period: frozenset[str],
) -> System:
    nodes, first_values = dict(observed), dict(firsts)
    ratios = {one: sides for one in nodes if one in by_period and (sides := ratio_of(nodes[one]))}
    counters = frozenset(one for one, node in observed if has_flow(node) and one not in ratios)
    known = [Node("name", value=name) for name in model.states]
    core = None
    if (
        remainder
        and not (stochastic or first_values)
        and is_builtin(model)
        and model.name in _core.Model.builtin_names()
    ):
        core = _core.Model(model.name)
        extras = _twins_counters(model)
    if core is not None and set(nodes.values()) <= {*known, *extras}:
        readings = []
    else:
        summed = [node for series, node in observed if series in counters]
        extras = list(dict.fromkeys([*summed, *(side for one in ratios.values() for side in one)]))
        readings = [node for node in dict.fromkeys(nodes.values()) if not has_flow(node)]
        readings = [node for node in readings if node not in known]
        program = _program(model, extras, readings, stochastic, first_values)
        core = core_model(program, len(model.layout.of_people) if remainder else 0)
    places = {node: place for place, node in enumerate([*known, *extras, *readings])}
    outputs = {one: places[ratios[one][0] if one in ratios else node] for one, node in observed}
    denominators = {series: places[below] for series, (_, below) in ratios.items()}
    symbols = _upstream(model, [with_rates(node, model.rates) for node in nodes.values()])
    symbols = symbols.union(*map(names_in, first_values.values()))
    states = len(known) + len(extras)
    return System(
        model, core, states, nodes, outputs, counters, symbols, first_values, denominators
    )


def _twins_counters(model: Structure) -> list[Node]:
    twin, names = BUILTIN[model.name], _core.Model(model.name).state_names
    return [twin.observation(one, twin.observe[one]) for one in names[len(model.states) :]]


@lru_cache(maxsize=16)
def _declared_twin(model: Structure) -> _core.Model:
    return core_model(_program(model, _twins_counters(model), [], False, {}), len(model.states))


def _program(
    model: Structure,
    counters: list[Node],
    readings: list[Node],
    stochastic: bool,
    first_values: Mapping[str, Node],
) -> _core.Program:
    flows = drawn_flows(model.noisy_rates()) if stochastic else model.rates
    terms: dict[str | None, list[Node]] = {state: [] for state in (None, *model.states)}
    for (source, target), flow in flows.items():
        terms[source].append(Node("*", (number(-1), flow)))
        terms[target].append(flow)
    slopes = [Node("sum", tuple(terms[state])) for state in model.states]
    slopes += [(counted if stochastic else with_rates)(counter, flows) for counter in counters]
    states = [*model.states, *(f"#{place}" for place in range(len(counters)))]
    return compile_program(
        states, model.arguments, slopes, readings, stochastic=stochastic, first_values=first_values
    )


def _upstream(model: Structure, nodes: list[Node]) -> frozenset[str]:
    found: set[str] = set()
    fresh = set[str]().union(*map(names_in, nodes))
    while fresh:
        found |= fresh
        touching = [rate for ends, rate in model.rates.items() if fresh.intersection(ends)]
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
    inputs: Array | None = None,
    sharing: Sharing | None = None,
    seed: int | None = None,
    first_run: int = 0,
    resumed: int | None = None,
    longest_step: int = 1,
) -> Array:
    """[draw, output, day] from [draw, stage, parameter] and day 0 as [draw, state].

    `inputs` are [day, input]. A run that is `resumed` on a day takes `initial` as it is. Without
    a seed, a stochastic system follows its means.
    """
    outputs = system.width
    if len(values) * outputs * (days + 1) > MOST_VALUES:
        raise ModelError(
            f"{len(values):,} runs of {days:,} days exceed the limit of {MOST_VALUES:,.0f} "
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
        initial_slots=[
            first_initial + k for k in (sharing.firsts if sharing else range(system.states))
        ],
        burn_in=system.burn_in,
        longest_step=longest_step,
        **schedule_extras(inputs, sharing),
    )
    return _core.simulate(
        system.core, schedule, range(outputs), x, threads, seed, first_run, resumed
    )


def schedule_extras(inputs: Array | None, sharing: Sharing | None) -> dict[str, Any]:
    extras: dict[str, Any] = {} if inputs is None else {"inputs": _core.Inputs(inputs)}
    return extras | (
        {"initial_shares": sharing.shares, "initial_sources": sharing.sources} if sharing else {}
    )
