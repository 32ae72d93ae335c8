"""The broad learning system of Chen and Liu (2018): random nodes under a ridge read-out.

Z = [X 1] Wf                 W windows of F feature nodes
H = tanh([Z 1] We)           E enhancement nodes
Y = [Z H 1] Wout             Wout = (A'A / n + C I)^-1 A'Y / n, with A = [Z H 1]
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arguments import Array

# Assumed: a light penalty, since the feature nodes need only be somewhat sparse.
_LASSO_PENALTY = 1e-3
# Guard: the rounds of ADMM.
_LASSO_ROUNDS = 50
# Assumed: the root mean square of what tanh is given, at which it bends but seldom saturates.
_TANH_SCALE = 0.8


class Settings(NamedTuple):
    windows: int = 10
    features: int = 10
    enhancements: int = 200
    penalty: float = 0.03


class BroadSystem(NamedTuple):
    """The weights of each layer. Each matrix ends with a row of biases."""

    feature_weights: Array
    enhancement_weights: Array
    output_weights: Array

    @classmethod
    def fit(cls, inputs: Array, targets: Array, settings: Settings, seed: int) -> BroadSystem:
        feature_weights = _feature_weights(inputs, settings, np.random.default_rng([seed, 0]))
        features = _affine(inputs, feature_weights)
        weights = _orthonormal(features.shape[1] + 1, settings.enhancements, seed)
        drive = _affine(features, weights)
        scale = _TANH_SCALE / np.sqrt(np.mean(drive**2))
        nodes = np.hstack([features, np.tanh(scale * drive)])
        layers = feature_weights, scale * weights, ridge(nodes, targets, settings.penalty)
        # BLAS sums in an order that follows the layout, and a loaded file has this one.
        return cls._make(map(np.ascontiguousarray, layers))

    def predict(self, inputs: Array) -> Array:
        features = _affine(inputs, self.feature_weights)
        enhanced = np.tanh(_affine(features, self.enhancement_weights))
        return _affine(np.hstack([features, enhanced]), self.output_weights)


def ridge(nodes: Array, targets: Array, penalty: float) -> Array:
    """Weights, then an unpenalised bias. The penalty is per example, so it suits any number."""
    centre = nodes.mean(axis=0)
    centred = nodes - centre
    gram = centred.T @ centred + penalty * len(nodes) * np.eye(len(centre))
    weights = np.linalg.solve(gram, centred.T @ targets)
    return np.vstack([weights, targets.mean(axis=0) - centre @ weights])


def lasso(gram: Array, moments: Array, penalty: float, rounds: int) -> Array:
    """The B with the least |A B - X|^2 / 2 + penalty |B|_1, by ADMM, from A'A and A'X."""
    inverse = np.linalg.inv(gram + np.eye(gram.shape[-1]))
    sparse = dual = np.zeros_like(moments)
    for _ in range(rounds):
        dense = inverse @ (moments + sparse - dual) + dual
        dual = dense.clip(-penalty, penalty)
        sparse = dense - dual
    return sparse


def _affine(values: Array, weights: Array) -> Array:
    mapped: Array = values @ weights[:-1] + weights[-1]
    return mapped


def _feature_weights(inputs: Array, settings: Settings, random: np.random.Generator) -> Array:
    """Each window is a sparse autoencoder's decoder, transposed; each node has unit variance."""
    centre, sd = inputs.mean(axis=0), inputs.std(axis=0)
    sd = np.where(sd > 1e-6, sd, np.inf)
    standard = (inputs - centre) / sd
    covariance = standard.T @ standard / len(inputs)
    mixing = random.uniform(-1, 1, (settings.windows, settings.features, len(centre)))
    moments = mixing @ covariance
    decoders = lasso(moments @ mixing.swapaxes(1, 2), moments, _LASSO_PENALTY, _LASSO_ROUNDS)
    weights = decoders.reshape(-1, len(centre)).T
    variances = ((covariance @ weights) * weights).sum(axis=0)
    weights = weights / np.sqrt(variances.clip(min=1e-12)) / sd[:, None]
    return np.vstack([weights, -centre @ weights])


def _orthonormal(rows: int, columns: int, seed: int) -> Array:
    """A random matrix with orthonormal columns, or rows if those are fewer."""
    random = np.random.default_rng([seed, 1])
    basis = np.linalg.qr(random.uniform(-1, 1, (max(rows, columns), min(rows, columns)))).Q
    return basis if rows >= columns else basis.T
