"""Where a declared compartment, parameter or input is to be found among groups and chains."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from .._base.arguments import Array, mapping
from .._base.errors import ModelError, listing, unknown
from .._base.notes import Note
from ._contacts import bands_within, reciprocity_note
from ._strata import Stratum, cell_shares
from .expression import Node, name, names_in, number, times, total

# A cell is one group of each stratum, by number; a selection has some groups of each.
Cell = tuple[int, ...]
Selection = tuple[tuple[int, ...], ...]


class Layout:
    """A state is one stage of one compartment in one cell."""

    def __init__(
        self, stages: Mapping[str, int], strata: Sequence[Stratum], non_people: Collection[str]
    ) -> None:
        self.stages, self.strata = stages, strata
        self.of_people = [one for one in stages if one not in non_people]
        self.is_plain = not strata and max(stages.values()) == 1
        self.labels = [label for stratum in strata for label in stratum.labels]
        if len(set(self.labels)) < len(self.labels):
            twice = dict.fromkeys(one for one in self.labels if self.labels.count(one) > 1)
            raise ModelError(f"A group's label must be new; {listing(twice)} is taken.")
        self.everyone: Selection = tuple(tuple(range(len(one.labels))) for one in strata)
        self.shares = cell_shares(strata)
        self.cells: list[Cell] = list(product(*self.everyone))
        self.compartments = tuple(one + self.suffix(cell) for one in stages for cell in self.cells)
        # Each state's compartment and cell.
        self.states = {
            self.state(one, stage, cell): (one, cell)
            for one, count in stages.items()
            for stage in range(count)
            for cell in self.cells
        }
        self._people: dict[tuple[tuple[str, ...], Selection], Node] = {}

    def suffix(self, cell: Cell, axes: Iterable[int] | None = None) -> str:
        axes = range(len(cell)) if axes is None else axes
        return "".join(f"[{self.strata[axis].labels[cell[axis]]}]" for axis in axes)

    def label(self, selection: Selection) -> str:
        """Such as "[north]"; groups that go together are joined by "+"."""
        parts = zip(self.strata, selection, self.everyone, strict=True)
        named = (map(one.labels.__getitem__, own) for one, own, every in parts if own != every)
        return "".join(f"[{'+'.join(labels)}]" for labels in named)

    def state(self, compartment: str, stage: int, cell: Cell) -> str:
        """Stage -1 is the last."""
        count = self.stages[compartment]
        link = f"#{stage % count + 1}" if count > 1 else ""
        return compartment + link + self.suffix(cell)

    def axes_of(self, *keys: str) -> list[int]:
        """The strata by which any of these parameters or inputs differs."""
        return [axis for axis, one in enumerate(self.strata) if set(keys) & set(one.by_group)]

    def own(self, key: str, cell: Cell) -> str:
        return key + self.suffix(cell, self.axes_of(key))

    def copies(self, key: str, selection: Selection | None = None) -> list[str]:
        """A parameter or input under the name that it has in each group."""
        axes = self.axes_of(key)
        parts = self.split(self.everyone if selection is None else selection, axes)
        return [key + self.suffix(first_cell(part), axes) for part in parts]

    def split(self, selection: Selection, axes: Collection[int]) -> Iterator[Selection]:
        return product(
            *([(k,) for k in own] if axis in axes else [own] for axis, own in enumerate(selection))
        )

    def around(self, cell: Cell, axes: Collection[int]) -> Selection:
        """All who share the cell's groups in these strata."""
        return tuple((cell[k],) if k in axes else own for k, own in enumerate(self.everyone))

    def select(self, text: str, within: Selection | None = None) -> tuple[str, Selection]:
        """A name, and the groups in its brackets. A wider age band stands for all that it holds."""
        key, bracket, rest = text.partition("[")
        selection = list(self.everyone if within is None else within)
        if not (bracket and self.strata and rest.endswith("]")):
            return text, tuple(selection)
        for label in rest[:-1].split("]["):
            found = [
                (label not in one.labels, axis, bands_within(label, one.labels))
                for axis, one in enumerate(self.strata)
            ]
            if not (found := [one for one in found if one[2]]):
                raise ModelError(f"In {text}: {unknown('group', label, self.labels)}")
            _, axis, places = min(found)
            selection[axis] = tuple(places)
        return key, tuple(selection)

    def selected(
        self, what: str, given: Any, kind: str, valid: Collection[str]
    ) -> list[tuple[str, str, Selection, Any]]:
        """The entries as (text, name, selection, value), the widest first.

        A value may itself map groups to values.
        """
        entries = []
        for text, value in self._flat(mapping(what, given)):
            key, selection = self.select(text)
            if key not in valid:
                raise ModelError(f"In {what}: {unknown(kind, key, valid)}")
            entries.append((text, key, selection, value))
        return sorted(entries, key=lambda entry: -np.prod([len(own) for own in entry[2]]))

    def _flat(self, given: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for text, value in given.items():
            inner = dict(value.items()) if self.strata and hasattr(value, "items") else {}
            if inner and (isinstance(value, Mapping) or set(inner) <= set(self.labels)):
                yield from self._flat({f"{text}[{label}]": one for label, one in inner.items()})
            else:
                yield text, value

    def for_each_group(
        self, what: str, given: Any, kind: str, valid: Collection[str]
    ) -> dict[str, Any]:
        """Values of parameters or inputs under each group's name. The narrowest entry wins."""
        values: dict[str, Any] = {}
        for text, key, selection, value in self.selected(what, given, kind, valid):
            axes = self.axes_of(key)
            if any(own != self.everyone[k] for k, own in enumerate(selection) if k not in axes):
                raise ModelError(
                    f"In {what}: {text} names a group, but {key} is shared. List it in by_group."
                )
            values |= dict.fromkeys(self.copies(key, selection), value)
        return values

    def share(self, selection: Selection) -> float:
        return float(self.shares[np.ix_(*selection)].sum())

    def people(self, compartments: Iterable[str], selection: Selection) -> Node:
        key = tuple(compartments), selection
        if key not in self._people:
            self._people[key] = total(
                name(self.state(one, stage, cell))
                for one in key[0]
                for stage in range(self.stages[one])
                for cell in product(*selection)
            )
        return self._people[key]

    def place_of(self, node: Node) -> tuple[str, Selection] | None:
        """The compartment and groups whose people an expression is, if it is no more than that."""
        found = [self.states[one] for one in names_in(node) if one in self.states]
        if not found:
            return None
        selection = tuple(
            tuple(sorted(set(own))) for own in zip(*(cell for _, cell in found), strict=True)
        )
        return (found[0][0], selection) if self.people([found[0][0]], selection) == node else None

    def is_moving(self, selection: Selection) -> bool:
        parts = zip(self.strata, selection, self.everyone, strict=True)
        return any(one.is_moving and own != every for one, own, every in parts)

    def population(self, selection: Selection) -> Node:
        """It is constant, unless people age or move across the selection's edge."""
        if self.is_moving(selection):
            return self.people(self.of_people, selection)
        share = 1 if selection == self.everyone else self.share(selection)
        return times(number(share), name("N"))

    def merged(self, paths: Array) -> Array:
        """From [..., state, day] to [..., compartment, day], with each chain as one."""
        counts, cells = list(self.stages.values()), len(self.cells)
        states = paths[..., : len(self.states), :]
        if max(counts) == 1:
            return states
        by_stage = states.reshape(*states.shape[:-2], sum(counts), cells, -1)
        sums = np.add.reduceat(by_stage, np.cumsum([0, *counts[:-1]]), axis=-3)
        return sums.reshape(*states.shape[:-2], len(self.compartments), -1)

    def notes(self) -> Iterator[Note]:
        for axis, stratum in enumerate(self.strata):
            sizes = np.array([self.share(part) for part in self.split(self.everyone, [axis])])
            if stratum.layers:
                matrix = np.sum([one.values for one, _ in stratum.layers], axis=0)
                yield from reciprocity_note(matrix, sizes, stratum.labels)


def first_cell(selection: Selection) -> Cell:
    return tuple(own[0] for own in selection)
