"""The posterior under a particle filter, whose loss is too noisy to have a curvature."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError, SamplingWarning
from .._base.progress import progress_bar
from .._search import Space
from ._posterior import Draws, Posterior

_TAIL_DF, _FIRST_SPREAD = 5, 0.03
_ROUND_SIZE, _LEAST_ROUNDS, _MOST_ROUNDS = 128, 4, 24
_ENOUGH, _TOO_FEW = 150, 50  # effective draws
_WALKERS, _BURN_IN, _KEPT_STATES = 16, 100, 400


class _Proposal(NamedTuple):
    """Student's t."""

    centre: Array
    root: Array

    def draw(self, random: np.random.Generator, count: int) -> Array:
        scales = np.sqrt(_TAIL_DF / random.chisquare(_TAIL_DF, (count, 1)))
        return self.centre + scales * random.normal(size=(count, len(self.centre))) @ self.root.T

    def log_density(self, points: Array) -> Array:
        squares = (np.linalg.solve(self.root, (points - self.centre).T) ** 2).sum(axis=0)
        tails = (_TAIL_DF + len(self.centre)) / 2 * np.log1p(squares / _TAIL_DF)
        return np.asarray(-tails - np.log(np.diag(self.root)).sum())


class ParticlePosterior(Posterior):
    """Adaptive multiple importance sampling (Cornuet et al. 2012) in the unit cube.

    The filter's likelihood is unbiased, so its noise costs draws and does not widen the result.
    """

    def __init__(
        self, particles: _core.ParticleFilter, space: Space, x: Array, threads: int
    ) -> None:
        super().__init__(particles, space, x, 1.0, threads)
        self._with_priors = particles.log_prior_variables

    def _log_density(self, unit: Array) -> Array:
        """A prior is a density of its variable's logarithm."""
        low, high = (self.at(unit + step)[:, self._with_priors] for step in (-1e-6, 1e-6))
        with np.errstate(divide="ignore"):
            stretch = np.log(np.log(high / low.clip(min=1e-300))).sum(axis=1)
        return np.asarray(stretch - self._objective.losses(self.at(unit), self._threads))

    @cached_property
    def _pool(self) -> tuple[Array, Array]:
        """Points, and weights that sum to 1."""
        random, size = np.random.default_rng(0), len(self.mode)
        proposals = [_Proposal(self.mode, _FIRST_SPREAD * np.eye(size))]
        points, densities = np.empty((0, size)), np.empty(0)
        with progress_bar("posterior", None, unit="round") as advance:
            while True:
                fresh = proposals[-1].draw(random, max(_ROUND_SIZE, 16 * size))
                fresh = fresh[((fresh > 0) & (fresh < 1)).all(axis=1)]
                points = np.vstack([points, fresh, *[self.mode] * (not len(points) + len(fresh))])
                densities = np.append(densities, self._log_density(points[len(densities) :]))
                logs = densities - np.logaddexp.reduce(
                    [one.log_density(points) for one in proposals]
                )
                advance(len(proposals), None)
                is_enough = (
                    len(proposals) >= _LEAST_ROUNDS and _effective(_weights(logs)) >= _ENOUGH
                )
                if is_enough or len(proposals) == _MOST_ROUNDS:
                    return points, _weights(logs)
                proposals.append(_adapted(points, logs, proposals[-1]))

    def _doubts(self) -> tuple[str, ...]:
        if (effective := _effective(self._pool[1])) >= _TOO_FEW:
            return ()
        return (
            f"The parameters' uncertainty rests on {effective:.0f} effective draws, so intervals "
            "may be too narrow. Take more particles, or fix some parameters.",
        )

    def _drawn(self, count: int, seed: int) -> Array:
        points, weights = self._pool
        return points[np.random.default_rng(seed).choice(len(points), count, p=weights)]

    def _laplace(self, count: int, seed: int) -> Draws:
        return Draws(self.at(self._drawn(count, seed)), self._doubts())

    def normal_draws(self, count: int, seed: int) -> Array:
        for doubt in self._doubts():
            warnings.warn(doubt, SamplingWarning, stacklevel=4)
        return self.at(self._drawn(count, seed))

    def chains(self, seed: int) -> Array:
        """A walker keeps the estimate that it was accepted on, as in particle MCMC."""
        walkers = self._drawn(_WALKERS * -(-len(self.mode) // 4), seed)
        posterior = _core.Posterior(self._objective, self._box, 1.0, self._threads)
        chains, _ = posterior.sample(walkers, _BURN_IN, _KEPT_STATES, 1, seed)
        return self.at(chains.reshape(-1, len(self.mode))).reshape(chains.shape)

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        raise ModelError("A filter's loss is too noisy for a profile. Use 'laplace' or 'mcmc'.")


def _weights(logs: Array) -> Array:
    if not np.isfinite(logs).any():
        raise ModelError("Every filter near the estimates failed, so they have no intervals.")
    weights: Array = np.exp(logs - logs.max())
    return weights / float(weights.sum())


def _effective(weights: Array) -> float:
    return float(1 / (weights**2).sum())


def _adapted(points: Array, logs: Array, last: _Proposal) -> _Proposal:
    """The weights are flattened until enough points have a say in the covariance."""
    size, power = points.shape[1], 1.0
    while _effective(weights := _weights(power * logs)) < 4 * size + 8 and power > 1e-6:
        power *= 0.7
    centre = weights @ points
    spread = (points - centre).T * weights @ (points - centre)
    root = np.linalg.cholesky(spread + 0.02 * last.root @ last.root.T)
    return _Proposal(centre, root.astype(float))
