"""The expressions of declared models: parsed by whitelist, never run as Python."""

import ast
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.errors import ModelError, listing, unknown

# Guard: the size of one expression.
MOST_CHARACTERS = 1000
MOST_DEPTH = 60
# Guard: the same, once its definitions and conditions are written out.
_MOST_PARTS, _MOST_WRITTEN_DEPTH = 5000, 2 * MOST_DEPTH

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_UNARY = ("exp", "log", "sqrt", "sin", "cos")
# No name may be one of these. A parameter may be called "where", as that came later.
RESERVED = (*_UNARY, "min", "max", "flow")
FUNCTIONS = (*RESERVED, "where")
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
DRAWS = ("binomial", "poisson", "gamma")
# An expression with a draw has this among its names, as its value is new at each step.
STOCHASTIC = "#stochastic"
_LABELLED = re.compile(r"(\w+)(?:\[.*?\]+)+")
_NUMPY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "where": lambda a, b, less, other: np.where(a < b, less, np.where(a >= b, other, np.nan)),
    "total": lambda *terms: sum(terms),
    "vector": lambda *terms: np.array(np.broadcast_arrays(*terms)),
    **{name: getattr(np, name) for name in _UNARY},
}


class Node:
    """An operation on `args`, or a "number", "name" or "flow" that `value` identifies.

    An "if" holds a condition as it was written, and its two values. `substituted` makes it
    "where"s, each of which is its third argument if the first is less than the second, and else
    its fourth.

    The flows of a large model share their parts, so whatever walks a node visits each part once.
    """

    __slots__ = ("_hash", "_names", "args", "op", "value")

    def __init__(self, op: str, args: tuple["Node", ...] = (), value: Any = None) -> None:
        self.op, self.args, self.value = op, args, value
        self._hash: int | None = None
        self._names: frozenset[str] | None = None

    def with_args(self, args: Iterable["Node"]) -> "Node":
        return Node(self.op, tuple(args), self.value)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((self.op, self.args, self.value))
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Node)
            and hash(self) == hash(other)
            and (self.op, self.value, self.args) == (other.op, other.value, other.args)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.op, self.args, self.value)


class Matrix:
    """What a "mix" holds beside its row's number. Its one argument is a "vector"."""

    def __init__(self, values: Array) -> None:
        self.values = values


def number(value: float) -> Node:
    return Node("number", value=float(value))


def name(text: str) -> Node:
    return Node("name", value=text)


def times(*factors: Node) -> Node:
    kept = [factor for factor in factors if factor.op != "number" or factor.value != 1]
    return reduce(lambda left, right: Node("*", (left, right)), kept or [number(1)])


def total(terms: Iterable[Node]) -> Node:
    """A sum that is computed once, however many expressions have it."""
    args = tuple(terms)
    return args[0] if len(args) == 1 else Node("total", args)


def parse(
    text: object, where: str, valid: Collection[str], *, flows: bool = False, groups: bool = False
) -> Node:
    """Parse `text`, in which only the `valid` names, and `flow(A, B)` if allowed, may stand.

    With `groups`, a name may be followed by labels in brackets, which stay part of it.
    """
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = repr(text)
    if not isinstance(text, str):
        raise ModelError(f"{where} must be an expression in a string; got {text!r}.")
    if len(text) > MOST_CHARACTERS:
        raise ModelError(f"{where} has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}.")
    labelled: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        labelled[key := f"{match[1]}__group{len(labelled)}"] = match[0]
        return key

    try:
        code = _LABELLED.sub(stand_in, text) if groups else text
        tree = ast.parse(" ".join(code.split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ModelError(f"{where} is not a valid expression: {text!r}.") from None
    return _Parser(where, valid, flows, labelled).convert(tree.body, 0)


class _Parser(NamedTuple):
    where: str
    valid: Collection[str]
    flows: bool
    labelled: Mapping[str, str]

    def convert(self, tree: ast.expr, depth: int) -> Node:
        if depth > MOST_DEPTH:
            raise ModelError(f"{self.where} chains more than {MOST_DEPTH} operations.")
        match tree:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                if not abs(value) < 1e300:
                    raise ModelError(f"{self.where} has a number that is too large.")
                return number(value)
            case ast.Name(id=text):
                if text == "pi" and text not in self.valid:
                    return number(math.pi)
                text = self.labelled.get(text, text)
                if text.partition("[")[0] not in self.valid:
                    raise ModelError(f"{self.where}: {unknown('name', text, self.valid)}")
                return name(text)
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
                inner = self.convert(operand, depth + 1)
                return inner if isinstance(sign, ast.UAdd) else Node("*", (number(-1), inner))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                sides = self.convert(left, depth + 1), self.convert(right, depth + 1)
                return Node(_OPERATORS[type(op)], sides)
            case ast.BinOp(op=ast.BitXor()):
                raise ModelError(f"{self.where} uses ^; write a power with **.")
            case ast.Call(func=ast.Name(id=function), args=args, keywords=[]):
                return self._call(function, args, depth)
            case ast.Compare() | ast.BoolOp():
                raise ModelError(
                    f"{self.where} has the comparison {ast.unparse(tree)!r}, which may stand only "
                    "in where(), as in where(t < 20, beta, beta / 2)."
                )
        raise ModelError(
            f"{self.where} may use only numbers, names, + - * / ** and the functions "
            f"{listing(FUNCTIONS)}; {ast.unparse(tree)!r} is none of these."
        )

    def _condition(self, tree: ast.expr, depth: int) -> Node:
        match tree:
            case ast.Compare(ops=ops) if all(type(op) in _COMPARISONS for op in ops):
                sides = [
                    self.convert(one, depth + len(ops)) for one in (tree.left, *tree.comparators)
                ]
                pairs = zip(ops, pairwise(sides), strict=True)
                return Node("and", tuple(Node(_COMPARISONS[type(op)], pair) for op, pair in pairs))
            case ast.BoolOp(op=op, values=values):
                parts = tuple(self._condition(one, depth + len(values)) for one in values)
                return Node("and" if isinstance(op, ast.And) else "or", parts)
            case ast.UnaryOp(op=ast.Not(), operand=operand) if depth <= MOST_DEPTH:
                return Node("not", (self._condition(operand, depth + 1),))
        raise ModelError(
            f"{self.where}: where() begins with a comparison such as t < 20, or several joined by "
            f"`and` or `or`; got {ast.unparse(tree)!r:.80}."
        )

    def _call(self, function: str, args: list[ast.expr], depth: int) -> Node:
        if function not in FUNCTIONS:
            raise ModelError(f"{self.where}: {unknown('function', function, FUNCTIONS)}")
        if function == "flow":
            if not self.flows:
                raise ModelError(f"{self.where} uses flow(), which belongs in `observe`.")
            ends = tuple(self.labelled.get(end, end) for end in map(ast.unparse, args))
            return Node("flow", value=tuple(None if end == "None" else end for end in ends))
        if function == "where":
            if len(args) != 3:
                raise ModelError(
                    f"{self.where}: where() takes a comparison, the value if it holds, and the "
                    f"value if not; got {len(args)} arguments."
                )
            then, otherwise = (self.convert(arg, depth + 1) for arg in args[1:])
            return Node("if", (self._condition(args[0], depth + 1), then, otherwise))
        values = [self.convert(arg, depth + len(args)) for arg in args]
        if function in _UNARY and len(values) == 1:
            return Node(function, tuple(values))
        if function not in _UNARY and len(values) >= 2:
            return reduce(lambda left, right: Node(function, (left, right)), values)
        wanted = "one argument" if function in _UNARY else "two or more arguments"
        raise ModelError(f"{self.where}: {function}() takes {wanted}; got {len(values)}.")


def substituted(node: Node, meanings: Mapping[str, Node]) -> Node:
    """With each of these names replaced by its meaning, and each "if" written as "where"s."""
    done: dict[int, Node] = {}

    def replaced(part: Node) -> Node:
        if not part.args:
            return meanings.get(part.value, part) if part.op == "name" else part
        if id(part) not in done:
            args = [*map(replaced, part.args)]
            done[id(part)] = _branched(*args) if part.op == "if" else part.with_args(args)
        return done[id(part)]

    return replaced(node)


def _branched(condition: Node, then: Node, otherwise: Node) -> Node:
    op, parts = condition.op, condition.args
    if op == "not":
        return _branched(parts[0], otherwise, then)
    if op == "and":
        return reduce(lambda inner, part: _branched(part, inner, otherwise), parts[::-1], then)
    if op == "or":
        return reduce(lambda inner, part: _branched(part, then, inner), parts[::-1], otherwise)
    if op in ("<=", ">=", "=="):
        opposite = {"<=": ">", ">=": "<", "==": "!="}[op]
        return _branched(Node(opposite, parts), otherwise, then)
    if op == "!=":
        return _branched(Node("or", (Node("<", parts), Node(">", parts))), then, otherwise)
    return Node("where", (*(parts if op == "<" else parts[::-1]), then, otherwise))


def check_size(node: Node, where: str) -> None:
    """Shared parts count each time that they are used."""
    level, parts = [node], 0
    for _ in range(_MOST_WRITTEN_DEPTH):
        if not level or (parts := parts + len(level)) > _MOST_PARTS:
            break
        level = [arg for part in level for arg in part.args]
    if level:
        raise ModelError(
            f"{where} is too large once it is written out: the limits are {_MOST_PARTS:,} parts, "
            f"and {_MOST_WRITTEN_DEPTH} operations in a chain."
        )


def leaves(node: Node, op: str) -> Iterator[Any]:
    """The values of the leaves of one kind."""
    seen, pending = set(), [node]
    while pending:
        if id(part := pending.pop()) not in seen:
            seen.add(id(part))
            pending += reversed(part.args)
            if part.op == op:
                yield part.value


def names_in(node: Node) -> frozenset[str]:
    if node._names is None:
        own = [node.value] if node.op == "name" else [STOCHASTIC] if node.op in DRAWS else []
        node._names = frozenset(own).union(*map(names_in, node.args))
    return node._names


def with_rates(node: Node, rates: Mapping[Any, Node]) -> Node:
    """The expression with each `flow(A, B)` replaced by that flow's rate."""
    if node.op == "flow":
        return rates[node.value]
    return node.with_args(with_rates(arg, rates) for arg in node.args)


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The value for numbers or arrays. For diagnostics: fits run in the core."""
    return evaluate_all([node], values)[0]


def evaluate_all(nodes: Iterable[Node], values: Mapping[str, Any]) -> list[Any]:
    known: dict[int, Any] = {}

    def value_of(node: Node) -> Any:
        if not node.args:
            return values[node.value] if node.op == "name" else node.value
        if id(node) not in known:
            args = list(map(value_of, node.args))
            known[id(node)] = (
                node.value[0].values[node.value[1]] @ args[0]
                if node.op == "mix"
                else _NUMPY[node.op](*args)
            )
        return known[id(node)]

    roots = list(nodes)  # kept alive, so that no id is used twice
    with np.errstate(all="ignore"):
        return list(map(value_of, roots))
