"""The uncertainty of a pooled fit, at any number of regions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import _core
from ..._arguments import Array, choice, whole_number
from ..._errors import ModelError
from .._uncertainty import MOST_DRAWS, SAMPLERS, Uncertainty
from ._blocks import Blocks

# MCMC and profiles work on the dense normal matrix.
_MOST_DENSE = 300
_MOST_DRAWN_VALUES = 80_000_000


class PooledUncertainty(Uncertainty):
    """Laplace's approximation in the logarithms, worked out region by region."""

    def __init__(
        self, objective: _core.Objective, bounds: Array, x: Array, blocks: Blocks, threads: int
    ) -> None:
        if len(x) <= _MOST_DENSE:
            super().__init__(objective, bounds, x, 1.0, threads)
        self._blocks, self._bounds, self._x = blocks, bounds, x
        self._widths = np.log(bounds[:, 1] / bounds[:, 0])
        self.mode = np.log(x / bounds[:, 0]) / self._widths

    def unit_spreads(self) -> Array:
        spreads: Array = self._blocks.spreads / self._widths
        return spreads

    def at(self, unit: Array) -> Array:
        values: Array = self._bounds[:, 0] * np.exp(np.atleast_2d(unit) * self._widths)
        return values.clip(*self._bounds.T)

    def draws(self, count: int, method: str, seed: int) -> Array:
        whole_number("draws", count, 1, min(MOST_DRAWS, _MOST_DRAWN_VALUES // len(self._x)))
        if choice("method", method, SAMPLERS) == "laplace":
            return self.normal_draws(count, seed)
        return super().draws(count, method, seed)

    def normal_draws(self, count: int, seed: int) -> Array:
        values = self._blocks.departures(count, np.random.default_rng(seed))
        np.exp(values, out=values)
        values *= self._x
        return values.clip(*self._bounds.T, out=values)

    def chains(self, seed: int) -> Array:
        self._require_small("MCMC")
        return super().chains(seed)

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        self._require_small("A profile")
        return super().profile(index, deviance)

    def _require_small(self, work: str) -> None:
        if len(self._x) > _MOST_DENSE:
            raise ModelError(
                f"{work} takes at most {_MOST_DENSE} estimates of a network; this fit has "
                f"{len(self._x):,}. Use method='laplace'."
            )
