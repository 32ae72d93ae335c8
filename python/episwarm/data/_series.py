"""Transitional."""

from typing import Any

import pandas as pd

from .._base.arguments import Array
from .._series.calendar import Days
from .._series.steps import Step


def _c(d: Any) -> Any:
    return getattr(d, "_counts", d)


def is_incidence(data: Any, series: str) -> bool:
    x: bool = _c(data)[series].is_incidence
    return x


def is_cumulative(data: Any, series: str) -> bool:
    x: bool = _c(data)[series].is_cumulative
    return x


def is_count(data: Any, series: str) -> bool:
    x: bool = _c(data)[series].is_count
    return x


def counts_people(data: Any, series: str) -> bool:
    x: bool = _c(data)[series].counts_people
    return x


def total_of(data: Any, series: str) -> str | None:
    x: str | None = _c(data)[series].total
    return x


def new_counts_of(data: Any, series: str) -> str:
    x: str = _c(data)[series].new_counts
    return x


def series_step(data: Any, series: str) -> Step:
    x: Step = _c(data)[series].step
    return x


def daily_values(data: Any, series: str) -> Array:
    x: Array = _c(data)[series].daily()
    return x


def unit_of(data: Any, series: str) -> float:
    x: float = _c(data)[series].unit
    return x


def last_date(data: Any) -> pd.Timestamp:
    return pd.Timestamp(_c(data).last_date)


def row_step(data: Any) -> Step:
    x: Step = _c(data).step
    return x


def observed_on(data: Any, series: str, ends: Any, span: Any) -> Any:
    return _c(data)[series].observed_on(ends, span)


def report_ends(data: Any, series: str, days: Days) -> Any:
    return _c(data)[series].report_ends(days)


def with_counts(data: Any, series: str, values: Array) -> Any:
    from ._outbreak import outbreak_of

    return outbreak_of(_c(data).with_values(series, values))


def lateness(data: Any, series: str, delay: Any = None) -> Any:
    from .._observations import late

    return late.lateness(_c(data), series, delay)


def unfinished_note(data: Any, series: str) -> Any:
    from .._observations import late_fall

    return late_fall.unfinished_note(_c(data), series)
