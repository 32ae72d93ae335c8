"""The steps by which a forecast is shown beside its data."""

import numpy as np
import pandas as pd

from .._series.calendar import WEEK, dates_of
from .._series.labels import series_in_words
from .._series.steps import Step
from ..data import Outbreak, is_incidence, observed_on, series_step
from ._forecast import Forecast

# A count is marked as incomplete if this share of it is still to come.
NOTABLY_LATE = 0.03


def forecast_step(forecast: Forecast, series: str, weekly: bool) -> Step:
    """What a point stands for: the series' own period, or else the rows'."""
    if weekly:
        return Step(WEEK)
    data, step = forecast._data, forecast._row_step()
    if (
        series in data._columns
        and is_incidence(data, series)
        and data._kind(series).period > data.period
    ):
        step = series_step(data, series)
    return step if len(forecast._edges(step)) > 1 else Step(1)


def observed_steps(
    data: Outbreak, series: str, step: Step, day: int, start: int, stop: int
) -> pd.Series:
    """What is known of each step from `start` up to `stop`, where step 0 ends on `day`."""
    edges = step.after(day, np.arange(start - 1, stop))
    return observed_on(data, series, dates_of(edges[1:]), np.diff(edges)).dropna()


def series_words(data: Outbreak, series: str, step: Step) -> str:
    return series_in_words(series) + f" {step.rate}" * is_incidence(data, series)
