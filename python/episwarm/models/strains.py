"""What an infection can and cannot lead to: strains, and groups that never meet."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import TypeVar

import numpy as np

from .layout import Layout, Selection
from .structure import Structure
from .transmission import drivers_of, transmission

T = TypeVar("T")


@lru_cache(maxsize=64)
def strains(model: Structure) -> list[tuple[str, ...]]:
    """The declared compartments that are infected, in sets of which none leads to another."""
    model = model.plain
    infected = transmission(model).infected
    links = [
        (origin, target)
        for source, target in model.rates
        if target in infected
        for origin in {source, *drivers_of(model, (source, target))}
        if origin in infected
    ]
    return _connected(infected, links)


def apart_from_people(model: Structure) -> list[str]:
    """The compartments that no chain of flows joins to the first."""
    links = [(source, target) for source, target in model.rates if source and target]
    return [key for part in _connected(model.states, links)[1:] for key in part]


def communities(layout: Layout) -> list[Selection]:
    """The groups, in sets between which nobody meets or moves."""
    axes = []
    for stratum, everyone in zip(layout.strata, layout.everyone, strict=True):
        if stratum.is_moving or not stratum.layers:
            axes.append([everyone])
        else:
            meet = np.any([matrix.values for matrix, _ in stratum.layers], axis=0)
            axes.append(_connected(everyone, np.argwhere(meet).tolist()))
    return list(product(*axes))


@lru_cache(maxsize=64)
def lineages(model: Structure) -> dict[str, int]:
    """A number for each infected state, which is shared by those of one strain and community."""
    strain = {key: k for k, keys in enumerate(strains(model)) for key in keys}
    parts = communities(model.layout)
    community = {cell: k for k, part in enumerate(parts) for cell in product(*part)}
    places = {state: model.layout.states[state] for state in transmission(model).infected}
    return {
        state: strain[key] * len(parts) + community[cell] for state, (key, cell) in places.items()
    }


def _connected(members: Sequence[T], links: Iterable[Sequence[T]]) -> list[tuple[T, ...]]:
    sets = {member: {member} for member in members}
    for one, other in links:
        if other not in sets[one]:
            sets |= dict.fromkeys(joined := sets[one] | sets[other], joined)
    return list(dict.fromkeys(tuple(k for k in members if k in sets[one]) for one in members))
