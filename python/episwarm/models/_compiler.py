"""Compiles a model's equations for the core's register machine.

Every expression is brought to the form `sum of coefficient * factor`, where the coefficients are
constant within a stage. They are then computed once a stage, and each slope is one fused dot
product over factors that are mostly the states themselves.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import _core
from .expression import STOCHASTIC, Matrix, Node, leaves, name, names_in, number

# Derived: the neutral factor.
_ONE = number(1)
# Guard: whole powers up to this are written out as products.
_HIGHEST_EXPANDED_POWER = 16

# factor -> coefficient. The factor of a term that is constant in a stage is _ONE.
_Sum = dict[Node, Node]


def compile_program(
    states: Sequence[str],
    parameters: Sequence[str],
    slopes: Sequence[Node],
    readings: Sequence[Node],
    *,
    stochastic: bool = False,
    first_values: Mapping[str, Node] | None = None,
) -> _core.Program:
    normaliser = _Normaliser({*states, "t", STOCHASTIC})
    slope_sums = [normaliser.to_sum(slope) for slope in slopes]
    reading_nodes = [_dot(normaliser.to_sum(reading)) for reading in readings]
    firsts = {state: _value(normaliser.to_sum(one)) for state, one in (first_values or {}).items()}
    roots = [*map(_dot, slope_sums), *reading_nodes, *firsts.values()]
    emitter = _Emitter(states, parameters, roots)
    slope_operands = [
        [emitter.emit(operand, "slope") for operand in _dot(terms).args] for terms in slope_sums
    ]
    reading_registers = [emitter.emit(reading, "day") for reading in reading_nodes]
    computed = [
        _core.FirstValue(place, emitter.emit(firsts[state], "stage"))
        for place, state in enumerate(states)
        if state in firsts
    ]
    return _core.Program(
        states=len(states),
        parameters=len(parameters),
        temporaries=emitter.temporaries,
        constants=emitter.constants,
        per_stage=emitter.code["stage"],
        per_slope=emitter.code["slope"],
        slopes=slope_operands,
        per_day=emitter.code["day"],
        readings=reading_registers,
        matrices=[matrix.values.ravel().tolist() for matrix in emitter.matrices],
        stochastic=stochastic,
        first_values=computed,
    )


def _times(left: Node, right: Node) -> Node:
    return right if left == _ONE else left if right == _ONE else Node("dot", (left, right))


def _dot(terms: _Sum) -> Node:
    return Node("dot", tuple(node for term in terms.items() for node in term))


def _value(terms: _Sum) -> Node:
    return _times(*next(iter(terms.items()))) if len(terms) == 1 else _dot(terms)


def _scaled(terms: _Sum, scale: Node) -> _Sum:
    return {factor: _times(coefficient, scale) for factor, coefficient in terms.items()}


def _added(*parts: _Sum) -> _Sum:
    terms: _Sum = {}
    for factor, coefficient in (term for part in parts for term in part.items()):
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
        self._sums: dict[Node, _Sum] = {}

    def to_sum(self, node: Node) -> _Sum:
        if node not in self._sums:
            self._sums[node] = self._new_sum(node)
        return self._sums[node]

    def _new_sum(self, node: Node) -> _Sum:
        if not node.args:
            return self._term(node)
        if node.op in ("sum", "total"):
            terms = _added(*map(self.to_sum, node.args))
            return terms if node.op == "sum" else self._term(_value(terms))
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
        return self._term(Node(op, tuple(map(_value, parts)), node.value))

    def _term(self, node: Node) -> _Sum:
        return {_ONE: node} if names_in(node).isdisjoint(self._moving) else {node: _ONE}


class _Emitter:
    """Gives each distinct subexpression a register, in the section that runs it least often."""

    def __init__(self, states: Sequence[str], parameters: Sequence[str], roots: list[Node]) -> None:
        self._moving = {*states, "t", STOCHASTIC}
        self.constants = sorted(set(leaves(Node("sum", tuple(roots)), "number")))
        given = [*map(name, [*states, *parameters, "t", "N"]), *map(number, self.constants)]
        self._given = {node: register for register, node in enumerate(given)}
        self._emitted: dict[tuple[Node, str], int] = {}
        self._computed: dict[tuple[object, ...], int] = {}
        self.temporaries = 0
        self.matrices: dict[Matrix, int] = {}
        self.code: dict[str, list[_core.Instruction]] = {"stage": [], "slope": [], "day": []}

    def emit(self, node: Node, section: str) -> int:
        if not node.args:
            return self._given[node]
        if section != "stage" and names_in(node).isdisjoint(self._moving):
            section = "stage"
        if (node, section) not in self._emitted:
            self._emitted[node, section] = self._new(node, section)
        return self._emitted[node, section]

    def _new(self, node: Node, section: str) -> int:
        if node.op == "mix":
            matrix, row = node.value
            return self.emit(Node("all_rows", node.args[0].args, matrix), section) + int(row)
        operands = tuple(self.emit(arg, section) for arg in node.args)
        if node.op == "all_rows":
            return self._instruction(section, "mix", operands, node.value)
        if node.op != "whole_power":
            return self._instruction(section, node.op, operands, node.value)
        power = operands[0]
        for _ in range(node.value - 1):
            power = self._instruction(section, "dot", (power, operands[0]))
        return power

    def _instruction(self, section: str, op: str, operands: tuple[int, ...], of: Any = None) -> int:
        """`of` is a mix's matrix, or what tells one draw from another."""
        key = section, op, operands, of
        if key not in self._computed:
            target = self._computed[key] = len(self._given) + self.temporaries
            self.temporaries += len(operands) if op == "mix" else 1
            matrix = self.matrices.setdefault(of, len(self.matrices)) if op == "mix" else 0
            self.code[section].append(
                _core.Instruction(getattr(_core.Op, op), target, operands, matrix)
            )
        return self._computed[key]
