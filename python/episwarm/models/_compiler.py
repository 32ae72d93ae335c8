"""Compiles a model's equations for the core's register machine.

Every expression is brought to the form `sum of coefficient * factor`, where the coefficients are
constant within a stage. They are then computed once a stage, and each slope is one fused dot
product over factors that are mostly the states themselves.
"""

from collections.abc import Sequence

from .. import _core
from ._expression import Node, leaves, name, names_in, number

_ONE = number(1)
_HIGHEST_EXPANDED_POWER = 16

# factor -> coefficient. The factor of a term that is constant in a stage is _ONE.
_Sum = dict[Node, Node]


def compile_program(
    states: Sequence[str],
    parameters: Sequence[str],
    slopes: Sequence[Node],
    readings: Sequence[Node],
) -> _core.Program:
    normaliser = _Normaliser({*states, "t"})
    slope_sums = [normaliser.to_sum(slope) for slope in slopes]
    reading_nodes = [_dot(normaliser.to_sum(reading)) for reading in readings]
    emitter = _Emitter(states, parameters, [*map(_dot, slope_sums), *reading_nodes])
    slope_operands = [
        [emitter.emit(operand, "slope") for operand in _dot(terms).args] for terms in slope_sums
    ]
    reading_registers = [emitter.emit(reading, "day") for reading in reading_nodes]
    return _core.Program(
        states=len(states),
        parameters=len(parameters),
        temporaries=sum(map(len, emitter.code.values())),
        constants=emitter.constants,
        per_stage=emitter.code["stage"],
        per_slope=emitter.code["slope"],
        slopes=slope_operands,
        per_day=emitter.code["day"],
        readings=reading_registers,
    )


def _times(left: Node, right: Node) -> Node:
    return right if left == _ONE else left if right == _ONE else Node("dot", (left, right))


def _dot(terms: _Sum) -> Node:
    return Node("dot", tuple(node for term in terms.items() for node in term))


def _value(terms: _Sum) -> Node:
    return _times(*next(iter(terms.items()))) if len(terms) == 1 else _dot(terms)


def _scaled(terms: _Sum, scale: Node) -> _Sum:
    return {factor: _times(coefficient, scale) for factor, coefficient in terms.items()}


def _added(left: _Sum, right: _Sum) -> _Sum:
    terms = dict(left)
    for factor, coefficient in right.items():
        if factor in terms:
            earlier = terms[factor].args if terms[factor].op == "dot" else (terms[factor], _ONE)
            coefficient = Node("dot", (*earlier, coefficient, _ONE))
        terms[factor] = coefficient
    return terms


def _product(left: _Sum, right: _Sum) -> _Sum:
    if len(left) < len(right) or (len(left) == len(right) and set(left) == {_ONE}):
        left, right = right, left
    if set(right) == {_ONE}:
        return _scaled(left, right[_ONE])
    factor, coefficient = next(iter(right.items())) if len(right) == 1 else (_dot(right), _ONE)
    if len(left) == 1:
        ((other, scale),) = left.items()
        return {_times(other, factor): _times(scale, coefficient)}
    return {Node("dot_times", (*_dot(left).args, factor)): coefficient}


class _Normaliser:
    def __init__(self, moving: set[str]) -> None:
        self._moving = moving

    def to_sum(self, node: Node) -> _Sum:
        if not node.args:
            return self._term(node)
        if node.op == "sum":
            terms: _Sum = {}
            for arg in node.args:
                terms = _added(terms, self.to_sum(arg))
            return terms
        parts = [self.to_sum(arg) for arg in node.args]
        left, right = parts[0], parts[-1]
        if node.op in ("+", "-"):
            return _added(left, right if node.op == "+" else _scaled(right, number(-1)))
        if node.op == "*":
            return _product(left, right)
        if node.op == "/" and set(right) == {_ONE}:
            return {key: Node("divide", (value, right[_ONE])) for key, value in left.items()}
        exponent = node.args[-1].value if node.args[-1].op == "number" else 0
        if node.op == "**" and exponent in range(1, _HIGHEST_EXPANDED_POWER + 1):
            return self._term(Node("whole_power", (_value(left),), int(exponent)))
        op = {"/": "divide", "**": "power"}.get(node.op, node.op)
        return self._term(Node(op, tuple(map(_value, parts))))

    def _term(self, node: Node) -> _Sum:
        return {node: _ONE} if names_in(node) & self._moving else {_ONE: node}


class _Emitter:
    """Gives each distinct subexpression a register, in the section that runs it least often."""

    def __init__(self, states: Sequence[str], parameters: Sequence[str], roots: list[Node]) -> None:
        self._moving = {*states, "t"}
        self.constants = sorted({value for root in roots for value in leaves(root, "number")})
        given = [*map(name, [*states, *parameters, "t", "N"]), *map(number, self.constants)]
        self._given = {node: register for register, node in enumerate(given)}
        self._computed: dict[tuple[str, str, tuple[int, ...]], int] = {}
        self.code: dict[str, list[_core.Instruction]] = {"stage": [], "slope": [], "day": []}

    def emit(self, node: Node, section: str) -> int:
        if not node.args:
            return self._given[node]
        if section != "stage" and not names_in(node) & self._moving:
            section = "stage"
        operands = tuple(self.emit(arg, section) for arg in node.args)
        if node.op != "whole_power":
            return self._instruction(section, node.op, operands)
        power = operands[0]
        for _ in range(node.value - 1):
            power = self._instruction(section, "dot", (power, operands[0]))
        return power

    def _instruction(self, section: str, op: str, operands: tuple[int, ...]) -> int:
        key = section, op, operands
        if key not in self._computed:
            target = self._computed[key] = len(self._given) + len(self._computed)
            self.code[section].append(_core.Instruction(getattr(_core.Op, op), target, operands))
        return self._computed[key]
