"""The parameter vector: which numbers are searched, and where the core finds each."""

from typing import NamedTuple

import numpy as np

from .._arguments import Array, Range


class Quantity(NamedTuple):
    """A number that is searched within `bounds`, or fixed if they are equal."""

    name: str
    bounds: Range
    typical: float
    prior: Range | None = None

    @classmethod
    def fixed(cls, name: str, value: float) -> "Quantity":
        return cls(name, (value, value), value)

    @property
    def is_free(self) -> bool:
        return self.bounds[0] < self.bounds[1]


class Variables:
    """Numbers the quantities as the core's slots: the free ones first, then the constants."""

    def __init__(self, quantities: list[Quantity]) -> None:
        distinct = list({quantity.name: quantity for quantity in quantities}.values())
        self.free = [quantity for quantity in distinct if quantity.is_free]
        held = [quantity for quantity in distinct if not quantity.is_free]
        self.constants = [quantity.bounds[0] for quantity in held]
        self._slots = {quantity.name: slot for slot, quantity in enumerate(self.free + held)}
        self.bounds = np.array([quantity.bounds for quantity in self.free]).reshape(-1, 2)
        self.typical = np.array([quantity.typical for quantity in self.free]).clip(*self.bounds.T)

    def slot(self, quantity: Quantity) -> int:
        return self._slots[quantity.name]

    def slots(self, quantities: list[Quantity]) -> list[int]:
        return [self.slot(quantity) for quantity in quantities]

    def with_constants(self, xs: Array) -> Array:
        """Rows that any slot can index."""
        return np.hstack([xs, np.tile(self.constants, (len(xs), 1))])
