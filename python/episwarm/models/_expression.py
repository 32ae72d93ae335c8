"""The expressions of declared models: parsed by whitelist, never run as Python."""

import ast
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._errors import ModelError, listing, unknown

MOST_CHARACTERS = 1000
MOST_DEPTH = 60

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_UNARY = ("exp", "log", "sqrt", "sin", "cos")
FUNCTIONS = (*_UNARY, "min", "max", "flow")
_NUMPY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
    **{name: getattr(np, name) for name in _UNARY},
}


class Node(NamedTuple):
    """An operation on `args`, or a "number", "name" or "flow" that `value` identifies."""

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None


def number(value: float) -> Node:
    return Node("number", value=float(value))


def name(text: str) -> Node:
    return Node("name", value=text)


def parse(text: object, where: str, valid: Collection[str], *, flows: bool = False) -> Node:
    """Parse `text`, in which only the `valid` names, and `flow(A, B)` if allowed, may stand."""
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = repr(text)
    if not isinstance(text, str):
        raise ModelError(f"{where} must be an expression in a string; got {text!r}.")
    if len(text) > MOST_CHARACTERS:
        raise ModelError(f"{where} has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}.")
    try:
        tree = ast.parse(" ".join(text.split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ModelError(f"{where} is not a valid expression: {text!r}.") from None
    return _Parser(where, valid, flows).convert(tree.body, 0)


class _Parser(NamedTuple):
    where: str
    valid: Collection[str]
    flows: bool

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
                if text not in self.valid:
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
        raise ModelError(
            f"{self.where} may use only numbers, names, + - * / ** and the functions "
            f"{listing(FUNCTIONS)}; {ast.unparse(tree)!r} is none of these."
        )

    def _call(self, function: str, args: list[ast.expr], depth: int) -> Node:
        if function not in FUNCTIONS:
            raise ModelError(f"{self.where}: {unknown('function', function, FUNCTIONS)}")
        if function == "flow":
            if not self.flows:
                raise ModelError(f"{self.where} uses flow(), which belongs in `observe`.")
            ends = tuple(ast.unparse(arg) for arg in args)
            return Node("flow", value=tuple(None if end == "None" else end for end in ends))
        values = [self.convert(arg, depth + len(args)) for arg in args]
        if function in _UNARY and len(values) == 1:
            return Node(function, tuple(values))
        if function not in _UNARY and len(values) >= 2:
            return reduce(lambda left, right: Node(function, (left, right)), values)
        wanted = "one argument" if function in _UNARY else "two or more arguments"
        raise ModelError(f"{self.where}: {function}() takes {wanted}; got {len(values)}.")


def leaves(node: Node, op: str) -> Iterator[Any]:
    """The values of the leaves of one kind."""
    if node.op == op:
        yield node.value
    for arg in node.args:
        yield from leaves(arg, op)


def names_in(node: Node) -> set[str]:
    return set(leaves(node, "name"))


def with_rates(node: Node, rates: Mapping[Any, Node]) -> Node:
    """The expression with each `flow(A, B)` replaced by that flow's rate."""
    if node.op == "flow":
        return rates[node.value]
    return node._replace(args=tuple(with_rates(arg, rates) for arg in node.args))


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The value for numbers or arrays. For diagnostics: fits run in the core."""
    if node.op == "number":
        return node.value
    if node.op == "name":
        return values[node.value]
    with np.errstate(all="ignore"):
        return _NUMPY[node.op](*(evaluate(arg, values) for arg in node.args))
