"""The prior of a pooled rate: smooth random curves for its logarithm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.arguments import Array


@dataclass(frozen=True)
class MaternProcess:
    """A curve about zero with a Matern 3/2 covariance: a trend carries on, then fades."""

    spread: float
    days: float

    def covariance(self, first: Array, second: Array) -> Array:
        apart = np.sqrt(3) * np.abs(first[:, None] - second) / self.days
        covariance: Array = self.spread**2 * ((1 + apart) * np.exp(-apart) + 1e-6 * (apart == 0))
        return covariance

    def whitening(self, knots: Array) -> Array:
        """The matrix that turns its values at the knots into independent standard normals."""
        return np.tril(np.linalg.inv(np.linalg.cholesky(self.covariance(knots, knots))))

    def continued(
        self, values: Array, knots: Array, later: Array, random: np.random.Generator
    ) -> Array:
        """Draws at the times `later`, given the `values` at the knots along the last axis."""
        times, known = np.r_[knots, later], len(knots)
        factor = np.linalg.cholesky(self.covariance(times, times))[known:]
        shocks = random.normal(size=(*values.shape[:-1], len(later)))
        drawn: Array = values @ (factor[:, :known] @ self.whitening(knots)).T
        return drawn + shocks @ factor[:, known:].T


@dataclass(frozen=True)
class RatePrior:
    """log rate = log median + a curve common to all regions + the region's own."""

    median: float
    common: MaternProcess
    own: MaternProcess
