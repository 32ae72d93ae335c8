"""Flows: their ends, and the rate at which they take each person."""

from .._base.errors import ModelError
from .expression import Node, name, number, times

# A flow's source and destination; None stands for the world outside.
Ends = tuple[str | None, str | None]
# Guard: keeps a rate per head finite where there is nobody.
_NOBODY = number(1e-9)


def parse_ends(key: str) -> Ends:
    parts = [part.strip() or None for part in key.split("->")]
    if len(parts) != 2 or parts == [None, None]:
        raise ModelError(f"Write a flow as 'A -> B', '-> A' or 'A ->'; got {key!r}.")
    if parts[0] == parts[1]:
        raise ModelError(f"The flow {key!r} leads into itself.")
    return parts[0], parts[1]


def flow_name(ends: Ends) -> str:
    return f"{ends[0] or ''} -> {ends[1] or ''}".strip()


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
