"""Several forecasts as one, by averaging their quantiles."""

from collections.abc import Sequence

import numpy as np

from .._base.arguments import Array, finite_number
from .._base.errors import ModelError, listing
from .._predictive import Forecast, draws_of
from .._series.calendar import WEEK


def blend(
    forecasts: Sequence[Forecast], weights: Sequence[float] | None = None, *, method: str = "blend"
) -> Forecast:
    """The forecast whose weekly quantiles are the weighted means of the members'.

    The first member gives the series, the number of draws and their daily shapes; each of its
    weeks is rescaled to the blended quantile of the same rank. A member that lacks a series has
    no weight in it.
    """
    shares = _checked_weights(forecasts, weights)
    lead = forecasts[0]
    draws = {}
    for name, paths in lead.draws.items():
        members = [
            (member.draws[name], share)
            for member, share in zip(forecasts, shares, strict=True)
            if name in member.draws and share > 0
        ]
        draws[name] = (
            _blended(paths, members, WEEK if draws_of(lead).counts[name].is_incidence else 1)
            if members
            else paths
        )
    return Forecast(
        lead.data,
        draws,
        method=method,
        seed=lead.seed,
        warnings=[warning for member in forecasts for warning in member.warnings],
        dropped=sum(member.dropped for member in forecasts),
    )


def _blended(paths: Array, members: list[tuple[Array, float]], span: int) -> Array:
    blended = np.empty_like(paths)
    levels = (np.arange(len(paths)) + 0.5) / len(paths)
    for start in range(0, paths.shape[1], span):
        block = slice(start, start + span)
        sums = paths[:, block].sum(axis=1, keepdims=True)
        quantiles = [_quantiles(draws[:, block].sum(axis=1), levels) for draws, _ in members]
        wanted = np.empty(len(paths))
        ranked = np.argsort(sums[:, 0], kind="stable")
        wanted[ranked] = np.average(quantiles, axis=0, weights=[share for _, share in members])
        even = np.full_like(paths[:, block], 1 / paths[:, block].shape[1])
        shape = np.divide(paths[:, block], sums, out=even, where=sums > 0)
        blended[:, block] = wanted[:, None] * shape
    return blended


def _quantiles(values: Array, levels: Array) -> Array:
    return np.interp(levels, (np.arange(len(values)) + 0.5) / len(values), np.sort(values))


def _checked_weights(forecasts: Sequence[Forecast], weights: Sequence[float] | None) -> list[float]:
    if not forecasts or not all(isinstance(member, Forecast) for member in forecasts):
        raise ModelError("blend needs a list of one or more forecasts.")
    spans = [f"{member.days} days after {member.origin:%Y-%m-%d}" for member in forecasts]
    if len(set(spans)) > 1:
        raise ModelError(f"Blended forecasts must cover the same days; got {listing(spans)}.")
    given = [1.0] * len(forecasts) if weights is None else weights
    shares = [finite_number("A weight", weight, 0) for weight in given]
    if len(shares) != len(forecasts) or not any(shares):
        raise ModelError(f"Give {len(forecasts)} weights, not all zero; got {shares}.")
    return shares
