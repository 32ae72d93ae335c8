"""A series by the steps in which charts and sentences show it."""

import numpy as np
import pandas as pd

from .calendar import dates_of
from .series import Series
from .steps import Step

# Guard: a count is marked as incomplete if this share of it is still to come.
NOTABLY_LATE = 0.03


def observed_steps(series: Series, step: Step, day: int, start: int, stop: int) -> pd.Series:
    """What is known of each step from `start` up to `stop`, where step 0 ends on `day`."""
    edges = step.after(day, np.arange(start - 1, stop))
    return series.observed_on(dates_of(edges[1:]), np.diff(edges)).dropna()


def series_words(series: Series, step: Step) -> str:
    return f"{series.label} {step.rate}" if series.is_incidence else series.label
