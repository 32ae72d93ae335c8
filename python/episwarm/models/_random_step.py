"""One step of a model in whole people (Bretó et al. 2009), as expressions with draws in them."""

from collections.abc import Mapping

from ._flows import Ends, hazard, is_proportional
from .expression import Node, leaves, name, number, with_rates

# Derived: the length of a step, in days.
_STEP = Node("times_step", (number(1),))


def drawn_flows(rates: Mapping[Ends, Node]) -> dict[Ends, Node]:
    """How many take each flow, all from the state at the step's start.

    Births are Poisson. Those who leave a compartment are binomial, and are shared among its exits
    by a binomial for each in turn.
    """
    flows, exits = {}, dict[str, dict[Ends, Node]]()
    for ends, rate in rates.items():
        if ends[0] is None:
            flows[ends] = Node("poisson", (Node("*", (rate, _STEP)),), ends)
        else:
            exits.setdefault(ends[0], {})[ends] = hazard(rate, ends[0])
    for source, hazards in exits.items():
        # For each exit, its hazard and those of all after it.
        onward: list[Node] = []
        for each in reversed(hazards.values()):
            onward.insert(0, Node("total", (each, onward[0])) if onward else each)
        probability = Node("chance", (Node("*", (onward[0], _STEP)),))
        left = Node("binomial", (name(source), probability), source)
        *earlier, last = hazards
        for ends, rest in zip(earlier, onward, strict=False):
            share = Node("/", (Node("total", (hazards[ends],)), rest))
            flows[ends] = Node("binomial", (left, share), ends)
            left = Node("total", (left, Node("*", (number(-1), flows[ends]))))
        flows[last] = left
    return flows


def counted(observation: Node, flows: Mapping[Ends, Node]) -> Node:
    """What a step adds to an observation of flows. Whole counts stay exact where they can."""
    if is_proportional(observation):
        return with_rates(observation, flows)
    rates = {ends: Node("/", (flows[ends], _STEP)) for ends in leaves(observation, "flow")}
    return Node("*", (with_rates(observation, rates), _STEP))
