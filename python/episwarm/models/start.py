"""Day 0 of a model in groups, chains or whole people: how given values are shared among states."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.errors import ModelError, amount
from .expression import Node, name, number, substituted, times
from .layout import Cell, Selection
from .structure import Structure

# Derived: the core's marks for a state that takes its people from no other, and for a counter.
_NO_SOURCE, _NOT_PEOPLE = -1, -2
# Guard: whole counts of this size add up exactly in double precision.
MOST_PEOPLE = 1e12

Place = tuple[str, Selection]  # a compartment, in some groups


class Sharing(NamedTuple):
    """For each state. It starts with a share of one of the `places`, or else of `rest`."""

    places: list[int | None]
    rest: list[float]
    shares: list[float]
    sources: list[int]  # the state that gives up those people
    firsts: list[int]  # the first state that shares the same value


def share_out(
    model: Structure,
    places: Sequence[Place],
    population: float,
    counters: int,
    *,
    closed: bool = True,
    whole: bool = False,
    weights: Mapping[int, Array] | None = None,
    under_way: Collection[int] = (),
) -> Sharing:
    """A later place takes its groups from an earlier one. They share it by population, or by its
    `weights` for each cell. People begin a chain, unless they are `under_way` in all its stages.

    If `closed`, the first compartment takes the rest of each group in which it has no place.
    """
    layout, first = model.layout, model.plain.compartments[0]
    owner = {
        (key, cell): k for k, (key, selection) in enumerate(places) for cell in product(*selection)
    }
    cells: dict[int, list[Cell]] = {}
    for (_, cell), k in owner.items():
        cells.setdefault(k, []).append(cell)
    shares: dict[tuple[int, Cell], float] = {}
    for k, own in cells.items():
        sizes = np.array([(weights or {}).get(k, layout.shares)[cell] for cell in own])
        sizes = sizes if sizes.any() else sizes + 1
        shares |= {
            (k, cell): float(size) for cell, size in zip(own, sizes / sizes.sum(), strict=True)
        }
    people = layout.shares.ravel() * population
    people = np.diff(people.cumsum().round(), prepend=0) if whole else people
    numbers, firsts = {cell: k for k, cell in enumerate(layout.cells)}, dict[object, int]()
    result, begun = Sharing([], [], [], [], []), set()
    for state, (key, cell) in enumerate(layout.states.values()):
        place, takes_rest = owner.get((key, cell)), closed and (first, cell) not in owner
        result.places.append(place)
        result.rest.append(float(people[state]) if takes_rest and state == numbers[cell] else 0.0)
        stage = 1 / layout.stages[key] if place in under_way else (key, cell) not in begun
        begun.add((key, cell))
        result.shares.append(1.0 if place is None else shares[place, cell] * stage)
        is_placed = place is not None and key in layout.of_people
        result.sources.append(numbers[cell] if takes_rest and is_placed else _NO_SOURCE)
        result.firsts.append(state if place is None else firsts.setdefault(place, state))
    for state in range(len(layout.states), len(layout.states) + counters):
        for column, value in zip(result, (None, 0.0, 1.0, _NOT_PEOPLE, state), strict=True):
            column.append(value)  # type: ignore[attr-defined]
    return result


def first_expressions(model: Structure, given: Mapping[str, Any]) -> dict[str, Node]:
    """For each state whose first value is an expression, the value that it has a share of.

    `N` is the population of the groups that it is given for.
    """
    layout, cells = model.layout, dict[tuple[str, Cell], Node]()
    for text, key, selection, value in layout.selected(
        "initial", given, "compartment", layout.stages
    ):
        node = model.declared.first_expression(text, value) if isinstance(value, str) else None
        share = 1 if selection == layout.everyone else layout.share(selection)
        for cell in product(*selection):
            cells.pop((key, cell), None)
            if node:
                own = {one: name(layout.own(one, cell)) for one in model.declared.steady}
                cells[key, cell] = substituted(node, own | {"N": times(number(share), name("N"))})
    return {state: cells[place] for state, place in layout.states.items() if place in cells}


def over_population(placed: float, population: float) -> ModelError:
    return ModelError(
        f"The initial values sum to {amount(placed)}, over the population {amount(population)}. "
        "If some compartments hold water or vectors, name them in the model's non_people."
    )


def check_whole(model: Structure, population: float, given: Mapping[str, float]) -> None:
    """Refuse part of a person."""
    values = {"The population": population} | {
        f"initial[{key!r}]": one for key, one in given.items()
    }
    if model.population:
        sizes = model.layout.strata[0].sizes
        values |= {
            f"The population of {key}": one for key, one in sizes.items() if isinstance(one, float)
        }
    for what, value in values.items():
        if abs(value - round(value)) > 1e-9 * min(value, 1e3):
            raise ModelError(
                f"{what} is {value:,.12g}, but a stochastic model counts whole people. Round it."
            )
        if value > MOST_PEOPLE:
            raise ModelError(
                f"{what} is {value:g}; a stochastic model takes {MOST_PEOPLE:g} at most."
            )
