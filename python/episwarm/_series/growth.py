"""A series' reports as a table, and how fast it grows from one to the next."""

from __future__ import annotations

import pandas as pd

from .calendar import dates_of
from .counts import Counts


def report_table(data: Counts, series: str) -> pd.DataFrame:
    """Each known `count`, by last date, and the `days` it covers."""
    count, day, since = data[series].per_period()
    return pd.DataFrame({"count": count, "days": day - since}, dates_of(day))


def growth_factor(data: Counts, series: str, window: int) -> pd.Series[float]:
    """New counts a day in `window` reports, over those in as many before."""
    sums = report_table(data, data[series].new_counts).rolling(window).sum()
    rate = sums["count"] / sums["days"]
    factor = rate.where(rate >= 0) / rate.where(rate > 0).shift(window)
    return factor.reindex(dates_of(data.days)).rename("growth_factor")


def growth_rate(data: Counts, series: str) -> pd.Series[float]:
    """The percentage change since the row before."""
    values = pd.Series(data[series].values, dates_of(data.days), name="growth_rate")
    return 100 * values.diff() / values.where(values > 0).shift()
