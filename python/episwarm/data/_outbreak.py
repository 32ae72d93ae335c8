"""One region's counts by date."""

from __future__ import annotations

import copy
from datetime import date

import numpy as np
import pandas as pd

from .._errors import DataError, unknown

CUMULATIVE = ("confirmed", "recovered", "deaths")
DateLike = str | date | np.datetime64


class Outbreak:
    """One region's counts, a row a reporting date.

    `confirmed`, `recovered` and `deaths` are cumulative. `new_confirmed`, `new_recovered` and
    `new_deaths` count the days after the row before, up to and including their own date.
    `active` is a current count. Series that follow from the others are added.
    """

    def __init__(
        self, frame: pd.DataFrame, population: float | None = None, name: str | None = None
    ) -> None:
        table = frame.set_index("date") if "date" in frame else frame
        table = table.astype(float).set_axis(pd.DatetimeIndex(table.index, name="date"))
        table = table.sort_index()
        gaps = np.diff(table.index.to_numpy()) // np.timedelta64(1, "D")
        self.period = int(np.median(gaps)) if len(gaps) else 1
        if not (gaps % self.period).any():
            table = table.asfreq(f"{self.period}D")
        self.frame = _with_derived_series(table)
        self.population = population
        self.name = name
        self.notes: tuple[str, ...] = ()

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> Outbreak:
        """The rows from `start` to `end`, both included."""
        part = copy.copy(self)
        part.frame = self.frame.loc[slice(start, end)]
        if part.frame.empty:
            raise DataError(f"There are no rows from {start} to {end}.")
        return part

    def reports(self, series: str) -> pd.DataFrame:
        """Each known `count` of a per-period series, by last date, and the `days` it covers.

        Where a cumulative series skips rows, one report spans the gap.
        """
        if series not in self.frame:
            raise DataError(unknown("series", series, self.frame.columns))
        day = pd.Series((self.frame.index - self.frame.index[0]).days, self.frame.index)
        table = pd.DataFrame({"count": self.frame[series], "days": day.diff().fillna(self.period)})
        total = series.removeprefix("new_")
        if total != series and total in self.frame:
            known = self.frame[total].dropna()
            spans = pd.DataFrame({"count": known.diff(), "days": day[known.index].diff()})
            table = table.dropna().combine_first(spans)
        return table.dropna().astype({"days": int})


def _with_derived_series(table: pd.DataFrame) -> pd.DataFrame:
    for total in CUMULATIVE:
        if total not in table and f"new_{total}" in table:
            table[total] = table[f"new_{total}"].cumsum()
    if {"recovered", "deaths"} <= set(table):
        removed = table["recovered"] + table["deaths"]
        if "active" in table and "confirmed" not in table:
            table["confirmed"] = table["active"] + removed
        elif "confirmed" in table and "active" not in table:
            table["active"] = table["confirmed"] - removed
    for total in CUMULATIVE:
        if total in table and f"new_{total}" not in table:
            table[f"new_{total}"] = table[total].diff()
    return table
