"""The parameter vector: what is searched, on what scale, and where the core finds it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import Array, Range
from .._base.errors import ModelError
from .._search import Space
from ..models.priors import Distribution, Prior

# Guard: bounds that reach past this say nothing of a value's size.
WIDE = 100.0
# Guard: the scale stays logarithmic for this many standard deviations below a prior's median.
_PRIOR_REACH = 6
# Guard: the same for any other prior, as a share of its lower values.
_BELOW_PRIOR = 1e-3


class Role(Enum):
    PARAMETER = "parameter"
    FIRST_VALUE = "first value"
    DISPERSION = "dispersion"
    POOL = "pool"  # the mean or standard deviation of regions' own values
    LATENT = "latent"  # a day's infections, and whatever else is integrated over


class Quantity(NamedTuple):
    """A number that is searched within `bounds`, or fixed if they are equal."""

    name: str  # as shown and saved
    role: Role
    key: str  # the parameter, compartment or series
    bounds: Range
    typical: float = 0.0
    prior: Prior | None = None
    group: str | None = None
    stage: int | None = None  # or knot, or day

    @classmethod
    def constant(cls, name: str, value: float) -> Quantity:
        """One that only the core sees."""
        return cls(f"#{name}", Role.LATENT, name, (value, value), value)

    @classmethod
    def dispersion(cls, series: str, least_sd: float = 0) -> Quantity:
        usual = _core.DISPERSION_PRIOR
        most = min(max(max(least_sd, 1e-9) ** -2, 1.0), usual.upper)
        bounds, prior = (usual.lower, round(most, 6)), (usual.median, usual.spread)
        name = f"dispersion[{series}]"
        return cls(name, Role.DISPERSION, series, bounds, min(usual.median, most), prior)

    def fixed_at(self, value: float) -> Quantity:
        return self._replace(bounds=(value, value), typical=value, prior=None)

    def with_prior(self, prior: Prior | None) -> Quantity:
        """A distribution may narrow the bounds. The typical value becomes the prior's median."""
        if prior is None:
            return self._replace(prior=None)
        bounds = self.bounds
        if isinstance(prior, Distribution):
            if not self.is_free:
                return self
            bounds = prior.cut(self.name, bounds)
            median = prior.quantiles(bounds)[1]
        elif bounds[0] < 0:
            raise ModelError(
                f"A pair is a log-normal prior, but the bounds of {self.name} go below zero. Give "
                "a SciPy distribution, such as stats.norm(0, 1)."
            )
        else:
            median = min(max(prior[0], bounds[0]), bounds[1])
        return self._replace(bounds=bounds, typical=median, prior=prior)

    @property
    def prior_log_sd(self) -> float:
        """NaN without a prior, or if the value can be negative."""
        if not isinstance(self.prior, Distribution):
            return self.prior[1] if self.prior else math.nan
        low, _, high = self.prior.quantiles(self.bounds)
        return math.log(high / low) / 2 if self.bounds[0] >= 0 and low > 0 else math.nan

    @property
    def is_free(self) -> bool:
        return self.bounds[0] < self.bounds[1]

    @property
    def whole_name(self) -> str:
        """For all its groups and stages together."""
        return f"{self.key}(0)" if self.role is Role.FIRST_VALUE else self.key

    @property
    def group_name(self) -> str:
        """For all its stages together."""
        if self.stage is None:
            return self.name
        return self.key if self.group is None else f"{self.key}[{self.group}]"

    def knee(self, with_prior: bool) -> float:
        """The size under which its scale turns from logarithmic to linear; 0 for the usual one."""
        size = max(map(abs, self.bounds))
        if with_prior and isinstance(self.prior, Distribution):
            low, _, high = self.prior.quantiles(self.bounds)
            if self.bounds[0] >= 0:
                return _BELOW_PRIOR * min(max(low, 1e-9 * size), 1)
            return _PRIOR_REACH * max(-low, high) if size > WIDE else 0.0
        if with_prior and isinstance(self.prior, tuple):
            median, sd = self.prior
            return min(median, size) * max(math.exp(-_PRIOR_REACH * sd), 1e-9) / 10
        return 0.01 * min(abs(self.typical) or 1, 1) if size > WIDE else 0.0


class Variables:
    """Numbers the quantities as the core's slots: the free ones first, then the constants."""

    def __init__(self, quantities: Iterable[Quantity]) -> None:
        distinct = list({quantity.name: quantity for quantity in quantities}.values())
        self.free = tuple(quantity for quantity in distinct if quantity.is_free)
        held = tuple(quantity for quantity in distinct if not quantity.is_free)
        self.constants = [quantity.bounds[0] for quantity in held]
        self.bounds = bounds_of(self.free)
        self._slots = {quantity.name: slot for slot, quantity in enumerate(self.free + held)}

    @property
    def typical(self) -> Array:
        values: Array = np.array([quantity.typical for quantity in self.free]).clip(*self.bounds.T)
        return values

    def space(self, *, with_priors: bool) -> Space:
        return Space(self.bounds, [quantity.knee(with_priors) for quantity in self.free])

    def slot(self, quantity: Quantity) -> int:
        return self._slots[quantity.name]

    def slots(self, quantities: Iterable[Quantity]) -> list[int]:
        return [self.slot(quantity) for quantity in quantities]

    def with_constants(self, xs: Array) -> Array:
        """Rows that any slot can index."""
        return np.hstack([xs, np.tile(self.constants, (len(xs), 1))])


def bounds_of(quantities: Sequence[Quantity]) -> Array:
    return np.array([quantity.bounds for quantity in quantities], dtype=float).reshape(-1, 2)
