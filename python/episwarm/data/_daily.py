"""An outbreak's series on a daily calendar, whatever the rhythm of its reports."""

from datetime import date

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import ModelError
from ._calendar import Days
from ._names import CUMULATIVE
from ._outbreak import Outbreak

_ONE_DAY = np.timedelta64(1, "D")
DAY = pd.Timedelta(days=1)
SATURDAY = 5


def is_flow(series: str) -> bool:
    """Whether the series counts events, which add up over days, rather than a current level."""
    return series.startswith("new_")


def total_of(series: str) -> str | None:
    """The name of the cumulative series that a flow feeds."""
    total = series.removeprefix("new_")
    return total if is_flow(series) and total in CUMULATIVE else None


def checked_date(name: str, value: object) -> pd.Timestamp:
    try:
        if isinstance(value, str):
            return pd.Timestamp(date.fromisoformat(value))
        if isinstance(value, date | np.datetime64) and not pd.isna(value):
            return pd.Timestamp(value).tz_localize(None).normalize()
    except ValueError:
        pass
    raise ModelError(f"{name} must be a date such as '2020-05-30'; got {value!r}.")


def last_date(data: Outbreak) -> pd.Timestamp:
    return pd.DatetimeIndex(data.frame.index)[-1]


def regular_period(data: Outbreak) -> int:
    """The days between rows where they are evenly spaced, and otherwise 1."""
    gaps = np.diff(data.frame.index.to_numpy()) // _ONE_DAY
    return data.period if (gaps == data.period).all() else 1


def known_reports(data: Outbreak, series: str) -> tuple[Days, Days, Array]:
    """Each known value's age in days at the last row, the days it covers, and the value."""
    if is_flow(series):
        table = data.reports(series)
        known, spans = table["count"], table["days"].to_numpy()
    else:
        known = data.frame[series].dropna()
        spans = np.ones(len(known), dtype=np.int64)
    ages = (last_date(data).to_datetime64() - known.index.to_numpy()) // _ONE_DAY
    return ages, spans, known.to_numpy(dtype=float)


def spread(ends: Days, spans: Days, counts: Array, days: int) -> Array:
    """Reports shared evenly among the days they cover; NaN on other days."""
    values = np.full(days, np.nan)
    for end, span, count in zip(ends, spans, counts, strict=True):
        values[end + 1 - span : end + 1] = count / span
    return values


def daily_values(data: Outbreak, series: str) -> Array:
    """A value for each day up to the last row, NaN where nothing is known."""
    if series not in data.frame:
        return np.empty(0)
    ages, spans, values = known_reports(data, series)
    days = int((ages + spans).max(initial=0))
    return spread(days - 1 - ages, spans, values, days)


def last_days(values: Array, days: int) -> Array:
    """The last `days` of a daily series, padded in front with NaN."""
    return np.concatenate([np.full(days, np.nan), values])[len(values) :]


def observed_on(data: Outbreak, series: str, ends: pd.DatetimeIndex, span: int) -> pd.Series:
    """What the data say of each date: a flow's sum over the `span` days to it, or a level."""
    values = daily_values(data, series)
    daily = pd.Series(values, pd.date_range(end=last_date(data), periods=len(values)))
    return (daily.rolling(span).sum().round(6) if is_flow(series) else daily).reindex(ends)
