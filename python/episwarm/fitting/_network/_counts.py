"""What the pooled method reads from the counts before any fit. Tables are [day, region]."""

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._observations.anomalies import Anomalies
from ..._observations.observation import Observation
from ..._series.reports import Reports

_DISPERSIONS = np.geomspace(0.5, 1000, 45)
_LEAST_TELLING_COUNT = 2
_CLIP = 2.5
# The mean of min(z^2, _CLIP^2) for a standard normal z.
_CLIPPED_VARIANCE = 0.9776
# How many counts' worth of belief there is in the usual dispersion.
_USUAL_DISPERSION, _USUAL_WEIGHT = 10.0, 3.0


def screened(counts: Array, noise: str, robust: bool) -> list[Observation]:
    """How each region reports counts whose first row is that of day 1."""
    days = np.arange(1, len(counts) + 1)
    return [
        Observation(
            Anomalies(Reports(column, days, days - 1)), len(counts), True, noise=noise
        ).screened(robust, heavy_tails=True)
        for column in counts.T
    ]


def smoothed(regions: list[Observation]) -> Array:
    """Three-day means with the days of backlogs and corrections bridged."""
    days = [seen.anomalies.without_backlogs().reports.daily(1, seen.last_day) for seen in regions]
    table = pd.DataFrame(np.transpose(days))
    filled = table.interpolate(limit_direction="both").fillna(0).to_numpy()
    padded = np.pad(filled, ((1, 1), (0, 0)), mode="reflect")
    means: Array = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    return means


def dispersion(counts: Array) -> float:
    """The negative binomial's k under which the counts' second differences have the usual size."""
    triples = np.stack([counts[:-2], counts[1:-1], counts[2:]]).reshape(3, -1)
    telling = (triples.min(axis=0) >= 0) & (triples.mean(axis=0) >= _LEAST_TELLING_COUNT)
    triples = triples[:, telling]
    if not triples.size:
        return _USUAL_DISPERSION

    def excess(k: float) -> float:
        steady = 2 * np.sqrt(k) * np.arcsinh(np.sqrt((triples + 0.375) / k))
        squares = (steady[0] - 2 * steady[1] + steady[2]) ** 2 / 6
        pull = _USUAL_WEIGHT * np.log(k / _USUAL_DISPERSION)
        return float((squares.clip(max=_CLIP**2) - _CLIPPED_VARIANCE).sum() + pull)

    return float(np.exp(np.interp(0, list(map(excess, _DISPERSIONS)), np.log(_DISPERSIONS))))
