"""The parameter vector: what is searched, on what scale, and where the core finds it."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array, Range
from .._search import Space

# Bounds that reach past this say nothing of a value's size.
WIDE = 100.0
_PRIOR_REACH = 6


class Quantity(NamedTuple):
    """A number that is searched within `bounds`, or fixed if they are equal."""

    name: str
    bounds: Range
    typical: float
    prior: Range | None = None

    @classmethod
    def fixed(cls, name: str, value: float) -> "Quantity":
        return cls(name, (value, value), value)

    @classmethod
    def dispersion(cls, series: str, least_sd: float = 0) -> "Quantity":
        most = max(max(least_sd, 1e-3) ** -2, 1.0)
        return cls(f"dispersion[{series}]", (0.05, round(most, 6)), min(30.0, most), (30.0, 2.5))

    @property
    def is_free(self) -> bool:
        return self.bounds[0] < self.bounds[1]

    def knee(self, with_prior: bool) -> float:
        """The size under which its scale turns from logarithmic to linear; 0 for the usual one."""
        size = max(map(abs, self.bounds))
        if with_prior and self.prior:
            median, spread = self.prior
            return min(median, size) * max(math.exp(-_PRIOR_REACH * spread), 1e-9) / 10
        return 0.01 * min(abs(self.typical) or 1, 1) if size > WIDE else 0.0


class Variables:
    """Numbers the quantities as the core's slots: the free ones first, then the constants."""

    def __init__(self, quantities: list[Quantity], *, with_priors: bool) -> None:
        distinct = list({quantity.name: quantity for quantity in quantities}.values())
        self.free = [quantity for quantity in distinct if quantity.is_free]
        held = [quantity for quantity in distinct if not quantity.is_free]
        self.constants = [quantity.bounds[0] for quantity in held]
        self._slots = {quantity.name: slot for slot, quantity in enumerate(self.free + held)}
        self._with_priors = with_priors
        self.bounds = np.array([quantity.bounds for quantity in self.free]).reshape(-1, 2)
        self.typical = np.array([quantity.typical for quantity in self.free]).clip(*self.bounds.T)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(quantity.name for quantity in self.free)

    @property
    def space(self) -> Space:
        return Space(self.bounds, [quantity.knee(self._with_priors) for quantity in self.free])

    @property
    def prior_spreads(self) -> Array | None:
        spreads = [quantity.prior[1] if quantity.prior else np.nan for quantity in self.free]
        return np.array(spreads) if self._with_priors else None

    def slot(self, quantity: Quantity) -> int:
        return self._slots[quantity.name]

    def slots(self, quantities: list[Quantity]) -> list[int]:
        return [self.slot(quantity) for quantity in quantities]

    def with_constants(self, xs: Array) -> Array:
        """Rows that any slot can index."""
        return np.hstack([xs, np.tile(self.constants, (len(xs), 1))])
