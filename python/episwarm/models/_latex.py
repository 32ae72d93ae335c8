"""A model's equations in LaTeX, as they were declared."""

import re
from collections.abc import Iterator

from ._declaration import Declaration
from .expression import Node
from .structure import Structure

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_LETTERS = {word: rf"\{word}" for word in _GREEK.split()} | {"lam": r"\lambda"}
_SIGNS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_ESCAPES = {letter: rf"\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\backslash{}",
    "^": r"\wedge{}",
    "~": r"\sim{}",
    "<": r"{<}\,",
    ">": r"{>}\,",
    " ": r"\ ",
    "-": r"\text{-}",
}


def latex(model: Structure) -> str:
    declared = model.declared
    lines = [*_slopes(declared), *_intermediates(declared), *_starts(declared)]
    lines += [
        rf"{_word(series)} &= {_math(_written(declared, text, groups=bool(model.groups)))}"
        for series, text in declared.observe.items()
    ]
    lines += [rf"&\text{{{remark}}}" for remark in _remarks(model)]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _written(declared: Declaration, text: object, *, groups: bool = False) -> Node:
    return declared.definitions.as_written(text, "", flows=True, groups=groups)


def _slopes(declared: Declaration) -> Iterator[str]:
    rates = [_written(declared, text) for text in declared.flows.values()]
    for compartment in declared.compartments:
        terms = [
            f"{'+' if target == compartment else '-'} {_factor(rate)}"
            for (source, target), rate in zip(declared.rates, rates, strict=True)
            if compartment in (source, target)
        ]
        yield rf"\frac{{d{_symbol(compartment)}}}{{dt}} &= {' '.join(terms).removeprefix('+ ')}"


def _intermediates(declared: Declaration) -> Iterator[str]:
    for key, text in declared.define.items():
        yield f"{_symbol(key)} &= {_math(_written(declared, text))}"


def _starts(declared: Declaration) -> Iterator[str]:
    for key, value in declared.initial.items():
        if not isinstance(value, tuple):
            first = f"{_symbol(key)}({-declared.burn_in or 0:g})"
            yield f"{first} &= {_math(_written(declared, value))}"


def _remarks(model: Structure) -> Iterator[str]:
    """What the equations leave out."""
    declared = model.declared
    if declared.time_unit != "day":
        yield f"with $t$ in {declared.time_unit}s"
    for key, count in declared.erlang.items():
        yield f"with ${_symbol(key)}$ an Erlang chain of {count} stages"
    for stratum in model.layout.strata:
        facts = {
            "a contact matrix": stratum.layers,
            "ageing": stratum.years,
            "moves": stratum.moves,
        }
        more = " and ".join(fact for fact, given in facts.items() if given)
        yield f"in each of {len(stratum.labels)} groups" + (f", with {more}" if more else "")


def _word(text: str) -> str:
    return rf"\mathrm{{{''.join(_ESCAPES.get(letter, letter) for letter in text)}}}"


def _symbol(text: str) -> str:
    """What follows an underscore, last digits and groups go below the line."""
    key, _, groups = text.partition("[")
    stem, _, index = key.partition("_")
    if not stem:
        return _word(text)
    if not index and (numbered := re.fullmatch(r"(\D+)(\d+)", stem)):
        stem, index = numbered.groups()
    below = [part for part in (index, *groups[:-1].split("][")) if part]
    letter = _LETTERS.get(stem) or (stem if len(stem) == 1 else _word(stem))
    lowered = ",".join(one if one.isalnum() and len(one) == 1 else _word(one) for one in below)
    return f"{letter}_{{{lowered}}}" if below else letter


def _is_negated(node: Node) -> bool:
    return node.op == "*" and node.args[0].op == "number" and node.args[0].value == -1


def _factor(node: Node) -> str:
    is_loose = node.op in ("+", "-") or _is_negated(node)
    return rf"\left({_math(node)}\right)" if is_loose else _math(node)


def _number(value: float) -> str:
    if f"{value:.15g}" == "3.14159265358979":
        return r"\pi"
    digits, _, power = f"{value:.15g}".partition("e")
    return rf"{digits} \times 10^{{{int(power)}}}" if power else digits


def _condition(node: Node) -> str:
    if node.op == "not":
        return rf"\text{{not }} ({_condition(node.args[0])})"
    if node.op in ("and", "or"):
        parts = (f"({_condition(one)})" if one.op == "or" else _condition(one) for one in node.args)
        return rf" \text{{ {node.op} }} ".join(parts)
    return f"{_math(node.args[0])} {_SIGNS[node.op]} {_math(node.args[1])}"


def _math(node: Node) -> str:
    match node.op, node.args:
        case "number", _:
            return _number(node.value)
        case "name", _:
            return _symbol(node.value)
        case "flow", _:
            source, target = (_symbol(end) if end else r"\emptyset" for end in node.value)
            return rf"\mathrm{{flow}}({source} \to {target})"
        case "+", (left, right):
            return f"{_math(left)} + {_factor(right) if _is_negated(right) else _math(right)}"
        case "-", (left, right):
            return f"{_math(left)} - {_factor(right)}"
        case "*", (left, right) if _is_negated(node):
            return f"-{_factor(right)}"
        case "*", (left, right):
            first = _math(left) if _is_negated(left) else _factor(left)
            return first + (r" \cdot " if _factor(right)[0].isdigit() else r" \, ") + _factor(right)
        case "/", (left, right):
            return rf"\frac{{{_math(left)}}}{{{_math(right)}}}"
        case "**", (left, right):
            is_bare = left.op == "name" or (left.op == "number" and "^" not in _math(left))
            base = _math(left) if is_bare else rf"\left({_math(left)}\right)"
            return f"{{{base}}}^{{{_math(right)}}}"
        case "sqrt", (inner,):
            return rf"\sqrt{{{_math(inner)}}}"
        case "if", (condition, then, otherwise):
            return (
                rf"\left\{{\begin{{array}}{{ll}} {_math(then)} & \text{{if }} "
                rf"{_condition(condition)} \\ {_math(otherwise)} & \text{{otherwise}} "
                r"\end{array}\right."
            )
    return rf"\{node.op}\left({', '.join(map(_math, node.args))}\right)"
