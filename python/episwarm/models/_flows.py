"""Flows: their ends, and the rate at which they take each person."""

from .._base.errors import ModelError
from .expression import Node, leaves, name, number, times

# A flow's source and destination; None stands for the world outside.
Ends = tuple[str | None, str | None]
# Guard: keeps a rate per head finite where there is nobody.
_NOBODY = number(1e-9)
# Guard: the same for a share of no flow, in any unit and precision.
_NO_FLOW = number(1e-30)


def parse_ends(key: str) -> Ends:
    parts = [part.strip() or None for part in key.split("->")]
    if len(parts) != 2 or parts == [None, None]:
        raise ModelError(f"Write a flow as 'A -> B', '-> A' or 'A ->'; got {key!r}.")
    if parts[0] == parts[1]:
        raise ModelError(f"The flow {key!r} leads into itself.")
    return parts[0], parts[1]


def flow_name(ends: Ends) -> str:
    return f"{ends[0] or ''} -> {ends[1] or ''}".strip()


def has_flow(node: Node) -> bool:
    return any(leaves(node, "flow"))


def ratio_of(node: Node) -> tuple[Node, Node] | None:
    """What to sum above and below the line, if an observation has flows only as shares of one."""
    lines: set[Node] = set()

    def has_only_shares(part: Node) -> bool:
        if part.op == "/" and is_proportional(part.args[1]):
            lines.add(part.args[1])
            return is_proportional(part.args[0])
        return part.op != "flow" and all(map(has_only_shares, part.args))

    if not has_only_shares(node) or len(lines) != 1:
        return None
    (below,) = lines
    if node.op == "/" and node.args[1] == below:
        return node.args[0], below
    return times(_with_floor(node, below), below), below


def _with_floor(node: Node, below: Node) -> Node:
    """So that a share is 0, and not NaN, while nobody flows."""
    if node.op == "/" and node.args[1] == below:
        return Node("/", (node.args[0], Node("max", (below, _NO_FLOW))))
    return node.with_args(_with_floor(arg, below) for arg in node.args)


def is_proportional(node: Node) -> bool:
    """Whether an observation doubles when its flows do."""
    if node.op in ("+", "-", "total"):
        return all(map(is_proportional, node.args))
    with_flows = list(filter(has_flow, node.args))
    if node.op == "*" or (node.op == "/" and with_flows == [node.args[0]]):
        return len(with_flows) == 1 and is_proportional(with_flows[0])
    return node.op == "flow"


def per_head(amount: Node, people: Node) -> Node:
    return Node("/", (amount, Node("max", (people, _NOBODY))))


def hazard(rate: Node, source: str) -> Node:
    """The rate for each person in the source, without a division where that is a factor."""
    return _without_factor(rate, name(source)) or per_head(rate, name(source))


def _without_factor(node: Node, factor: Node) -> Node | None:
    if node == factor:
        return number(1)
    if node.op == "*":
        left, right = node.args
        if right == factor:
            return left
        if rest := _without_factor(left, factor):
            return times(rest, right)
        return (rest := _without_factor(right, factor)) and times(left, rest)
    if node.op == "/" and (rest := _without_factor(node.args[0], factor)):
        return Node("/", (rest, node.args[1]))
    if node.op in ("+", "-", "total"):
        terms = [rest for arg in node.args if (rest := _without_factor(arg, factor))]
        return node.with_args(terms) if len(terms) == len(node.args) else None
    return None
