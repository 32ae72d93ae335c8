"""What to prepare for: a threshold's chances, and the peak."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._series.draws import ForecastDraws
from .._series.outlook import chance_above, peaks
from .._series.quantiles import row_quantiles
from ._timeline import LEVELS, Timeline


class Exceedance(NamedTuple):
    threshold: float
    chances: "pd.Series[float]"  # that some report up to each date is above it
    is_passed: bool  # by the last report


class Peak(NamedTuple):
    """Of the steps that are forecast, beside the last that is known."""

    chance_passed: float  # that none is higher than that
    chance_beyond: float  # that the last is the highest
    date: pd.Timestamp  # the likeliest of the others
    size: "pd.Series[float]"  # quantiles of the highest


def exceedance_of(draws: ForecastDraws, series: str, threshold: float) -> Exceedance:
    chances = chance_above(draws.reports(series, draws.shown_step(series)), threshold)
    known = draws.counts[series].reports.values if series in draws.counts.columns else np.empty(0)
    return Exceedance(threshold, chances, bool(len(known) and known[-1] > threshold))


def peak_of(draws: ForecastDraws, line: Timeline) -> Peak | None:
    """None where there is too little to tell one by."""
    if draws.size == 1 or len(line.forecast) < 2 or not line.latest > 0:
        return None
    found = peaks(draws.reports(line.series, line.step))
    values, steps = (
        found["value"].to_numpy(),
        line.forecast.index.get_indexer(pd.Index(found["date"])),
    )
    counts = np.bincount(steps[values > line.latest], minlength=len(line.forecast))
    size = pd.Series(row_quantiles(values[None], list(LEVELS.values()))[0], list(LEVELS))
    likeliest = line.forecast.index[int(counts[:-1].argmax())]
    return Peak(1 - counts.sum() / len(values), counts[-1] / len(values), likeliest, size)
