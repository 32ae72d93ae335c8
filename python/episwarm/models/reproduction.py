"""A model's next-generation matrix, as code for the core."""

from collections.abc import Collection, Iterator
from functools import lru_cache

import numpy as np

from .. import _core
from .._base.errors import ModelError
from .._base.notes import Note, caution
from ._compiler import compile_program
from .expression import Node, evaluate, name, names_in, number
from .strains import lineages, strains
from .structure import Structure
from .transmission import transmission, trial_values

# Assumed: a strain with so many infected has been seeded, and has not died out.
_FEWEST_PRESENT = 0.01
_SUMS = ("+", "-", "total")


def next_generation(model: Structure, population: float) -> _core.NextGeneration:
    """Of the strains that are present, in the groups where they are."""
    matrix, numbers = _matrix(model, population), [*lineages(model).values()]
    if not any(numbers):
        return matrix
    return matrix.of(numbers, _FEWEST_PRESENT if population > 1 else np.inf)


def next_generations(
    model: Structure, population: float, by: str
) -> dict[str, _core.NextGeneration]:
    """One for each strain, named by its compartments; or for a case in each group."""
    matrix, layout = _matrix(model, population), model.layout
    places = [layout.states[state] for state in transmission(model).infected]
    if by == "strain":
        strain = {key: k for k, keys in enumerate(strains(model)) for key in keys}
        numbers = [strain[key] for key, _ in places]
        return {"+".join(keys): matrix.of(numbers, only=k) for k, keys in enumerate(strains(model))}
    if not layout.strata:
        raise ModelError(f"Model {model.name} has no groups; `stratify` gives it some.")
    return {
        label: matrix.of(
            cases_in=[cell[axis] == k and key in layout.of_people for key, cell in places]
        )
        for axis, stratum in enumerate(layout.strata)
        for k, label in enumerate(stratum.labels)
    }


@lru_cache(maxsize=64)
def _matrix(model: Structure, population: float) -> _core.NextGeneration:
    """Linearised where nobody is infected, with everybody else as they are on the day."""
    infections, infected, _, why_no_rt = transmission(model)
    if why_no_rt:
        raise ModelError(why_no_rt)
    entering = set(infections)
    probing, places = _Probing(model, infected), {one: place for place, one in enumerate(infected)}
    flows = {
        ends: probing.probed(rate)
        for ends, rate in model.rates.items()
        if ends[0] in places or ends[1] in places
    }
    probes = set(map(_probe, infected))
    is_sparse = all(
        names_in(rate) & probes <= {_probe(ends[0] or "")}
        for ends, rate in flows.items()
        if ends[0] in places or ends not in entering
    )
    program = compile_program(
        [_probe(compartment) for compartment in infected],
        [*model.arguments, *model.states, _probe("t")],
        [number(0)] * len(infected),
        list(flows.values()),
    )
    roles = [
        _core.InfectedFlow(
            places.get(source or "", -1),
            places.get(target or "", -1),
            (source, target) in entering,
        )
        for source, target in flows
    ]
    return _core.NextGeneration(
        _core.Model(program, 0),
        len(model.states),
        [model.states.index(compartment) for compartment in infected],
        roles,
        not _is_linear(model, 1e-5),
        population,
        is_sparse,
    )


def _probe(symbol: str) -> str:
    return f"#{symbol}"


class _Probing:
    """Rewrites expressions with the infected as probes, except where they are in a head count."""

    def __init__(self, model: Structure, infected: Collection[str]) -> None:
        self._people, self._infected = {*model.states, "N"}, set(infected)
        self._done: dict[tuple[Node, bool, bool], Node] = {}

    def probed(self, node: Node, counted: bool = False, divides: bool = False) -> Node:
        if node.op == "name" and (
            node.value == "t" or (node.value in self._infected and not counted)
        ):
            return name(_probe(node.value))
        if (key := (node, counted, divides)) not in self._done:
            counted = counted or (node.op in _SUMS and self._is_head_count(node, divides))
            is_reciprocal = (
                node.op == "**" and not names_in(node.args[1]) and evaluate(node.args[1], {}) < 0
            )
            flipped = {"/": 1, "**": 0 if is_reciprocal else None}.get(node.op)
            # A threshold is passed by the infected that there are.
            compared = 2 if node.op == "where" else 0
            self._done[key] = node.with_args(
                self.probed(arg, counted or place < compared, divides != (place == flipped))
                for place, arg in enumerate(node.args)
            )
        return self._done[key]

    def _is_head_count(self, node: Node, divides: bool) -> bool:
        """Whether a sum is the living, as `S + I + R` below a line, or the rest, as `N - I - R`."""
        terms = [(names_in(term) & self._people, sign) for term, sign in _terms(node, 1)]
        if any(len(people) > 1 for people, _ in terms):
            return False
        everybody = set[str]().union(*(people for people, _ in terms))
        is_rest = "N" in everybody and all(
            sign < 0 for people, sign in terms if people & self._infected
        )
        return is_rest or (divides and bool(everybody - self._infected - {"N"}))


def _terms(node: Node, sign: int) -> Iterator[tuple[Node, int]]:
    if node.op in _SUMS:
        for place, arg in enumerate(node.args):
            yield from _terms(arg, -sign if node.op == "-" and place else sign)
    else:
        yield node, sign


@lru_cache(maxsize=64)
def rt_notes(model: Structure) -> tuple[Note, ...]:
    if transmission(model).why_no_rt or _is_linear(model, 5) or not _is_linear(model, 1e-5):
        return ()
    text = (
        "Infections are not in proportion to the number infected, and Rt is that of a case when "
        "few are. The outbreak can be steady at an Rt other than 1."
    )
    return (caution("nonlinear-infections", text),)


def _is_linear(model: Structure, size: float) -> bool:
    """Whether so many infected cause infections in proportion, which a power of 0.97 does not."""
    model = model.plain
    infections, infected, _, _ = transmission(model)
    values = trial_values(model)
    values |= {_probe("t"): values["t"]} | dict.fromkeys(map(_probe, infected), 0.0)

    def rise(rate: Node, size: float) -> np.ndarray:
        return np.asarray(
            evaluate(rate, values | dict.fromkeys(map(_probe, infected), size))
            - evaluate(rate, values)
        )

    rates = (_Probing(model, infected).probed(model.rates[ends]) for ends in infections)
    return all(
        np.isclose(rise(rate, 2 * size), 2 * rise(rate, size), rtol=1e-3, atol=0).mean() > 0.5
        for rate in rates
    )
