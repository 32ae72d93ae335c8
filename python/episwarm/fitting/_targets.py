"""The numbers of one data series that a model is compared with."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import _core
from .._arguments import Array
from .._errors import listing
from ..data import CUMULATIVE, Days, Outbreak
from ._irregularities import Reports, find_dumps, join_skipped, net_corrections, weekday_factors

_MOST_DATES = 4


@dataclass(frozen=True, eq=False)
class Target:
    series: str  # as compared: a likelihood takes the new counts of a cumulative series
    reports: Reports  # `since` is -1 for a level
    weekdays: Array = field(default_factory=lambda: np.ones(7))
    notes: tuple[str, ...] = ()

    @property
    def is_level(self) -> bool:
        return bool((self.reports.since < 0).all())

    @property
    def weights(self) -> Array:
        """The mean weekday factor of each report's days."""
        _, day, since = self.reports
        if self.is_level:
            return np.ones(len(day))
        running = np.cumsum(self.weekdays[np.arange(day[-1] + 1) % 7])
        weights: Array = (running[day] - running[since]) / (day - since)
        return weights

    def expected(self, output: Array) -> Array:
        """What a model output, with days on its last axis, makes of each report."""
        _, day, since = self.reports
        if self.is_level:
            return output[..., day]
        return (output[..., day] - output[..., since]) * self.weights

    def for_core(self, output: int, dispersion_slot: int) -> _core.Series:
        values, day, since = (column.tolist() for column in self.reports)
        return _core.Series(output, values, day, since, self.weights.tolist(), dispersion_slot)


def stem(series: str) -> str | None:
    """The cumulative series that `series` is, or is the new counts of."""
    total = series.removeprefix("new_")
    return total if total in CUMULATIVE else None


def is_per_period(series: str, counted: bool) -> bool:
    """`counted` says that the model gives the series as a flow."""
    return series not in CUMULATIVE and (counted or series.startswith("new_"))


def make_target(
    data: Outbreak, series: str, *, counted: bool, likelihood: bool, robust: bool
) -> Target:
    frame = data.frame
    first = frame.index[0]
    if likelihood and series in CUMULATIVE:
        series = f"new_{series}"
    if is_per_period(series, counted):
        table = data.reports(series)
        day = _days_after(first, table.index)
        reports = Reports(table["count"].to_numpy(), day, day - table["days"].to_numpy())
        # The first row is the initial state: what it counts happened before the model starts.
        reports = reports.only(reports.since >= 0)
    else:
        known = frame[series].dropna()
        reports = Reports(
            known.to_numpy(), _days_after(first, known.index), np.full(len(known), -1)
        )
    if not likelihood:
        return Target(series, reports)

    def note(days: Days, what: str) -> list[str]:
        dates = [f"{first + pd.Timedelta(days=day):%Y-%m-%d}" for day in days[:_MOST_DATES]]
        more = f" and {len(days) - _MOST_DATES} more" if len(days) > _MOST_DATES else ""
        return [f"{series}: {what} ({listing(dates)}{more})."] if dates else []

    notes = []
    if (reports.values < 0).any() and (reports.since >= 0).all():
        reports, netted = net_corrections(reports)
        notes += note(netted, "downward corrections are set against the report before")
    negative = reports.values < 0
    notes += note(reports.day[negative], "downward corrections are left out")
    reports = reports.only(~negative)
    daily = data.period == 1 and len(reports.day) > 0 and (reports.since >= 0).all()
    if not (robust and daily):
        return Target(series, reports, notes=tuple(notes))
    reports, skipped = join_skipped(reports)
    notes += note(skipped, "zeros amid large counts are taken as days without a report")
    dumps = find_dumps(reports)
    notes += note(reports.day[dumps], "reports far above their neighbours are left out as backlogs")
    reports = reports.only(~dumps)
    return Target(series, reports, weekday_factors(reports), tuple(notes))


def _days_after(first: pd.Timestamp, dates: pd.Index) -> Days:
    return (pd.DatetimeIndex(dates) - first).days.to_numpy(np.int64)
