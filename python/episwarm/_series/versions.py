"""Counts as they stood on each date of publication."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import Array
from .calendar import NO_DATE, Days


@dataclass(frozen=True)
class Versions:
    """A row for each change: from the day `known`, the row of `days` held `values`.

    Rows are sorted by `days` and then by `known`, and the values are as read, before cleaning.
    `dates` are those of all versions, also of any that changed nothing. A period's row may be
    known before its last day, while it is in progress.
    """

    days: Days
    known: Days
    values: Mapping[str, Array]
    dates: Days
    # Earlier rows are kept, as running totals rest on them, but are not shown.
    start: int = NO_DATE

    @classmethod
    def of_snapshots(cls, days: Days, known: Days, values: Mapping[str, Array]) -> Versions:
        """From sorted rows that each hold a value as it stood."""
        changed = np.append(True, np.diff(days) != 0)
        for column in values.values():
            both_blank = np.isnan(column[1:]) & np.isnan(column[:-1])
            changed[1:] |= (column[1:] != column[:-1]) & ~both_blank
        return cls(days, known, values, np.unique(known))._only(changed)

    @classmethod
    def of_increments(cls, days: Days, known: Days, values: Mapping[str, Array]) -> Versions:
        """From sorted rows that each hold what was added. A day with only blanks is missing."""
        by_day = pd.DataFrame(values).groupby(days)
        sums = by_day.cumsum().groupby(days).ffill()
        last = np.append((np.diff(days) != 0) | (np.diff(known) != 0), True)
        totals = {name: sums[name].to_numpy()[last] for name in values}
        return cls.of_snapshots(days[last], known[last], totals)

    @classmethod
    def of_sum(cls, parts: Sequence[Versions], names: Sequence[str]) -> Versions:
        """A row of the sum has a value once every part has one."""
        changes = pd.concat(one._changes(names) for one in parts).groupby(["day", "known"]).sum()
        so_far = changes.groupby("day").cumsum()
        sums = pd.DataFrame(so_far["value"]).where(so_far["is_known"] == len(parts))
        sums = sums[sums.notna().any(axis=1).groupby("day").cummax()]
        days, known = (sums.index.get_level_values(one).to_numpy() for one in ("day", "known"))
        summed = cls.of_snapshots(days, known, {name: sums[name].to_numpy() for name in names})
        dates = np.unique(np.concatenate([one.dates for one in parts]))
        return replace(summed, dates=dates, start=max(one.start for one in parts))

    def _changes(self, names: Sequence[str]) -> pd.DataFrame:
        index = pd.MultiIndex.from_arrays([self.days, self.known], names=["day", "known"])
        values = pd.DataFrame({name: self.values[name] for name in names}, index)
        states = pd.concat({"value": values.fillna(0), "is_known": values.notna() * 1}, axis=1)
        return states - states.groupby("day").shift(fill_value=0)

    def latest(self) -> tuple[Days, dict[str, Array]]:
        last = self._only(np.append(np.diff(self.days) != 0, True))
        return last.days, dict(last.values)

    def up_to(self, day: int) -> Versions:
        """Without what was published after `day`."""
        return replace(self._only(self.known <= day), dates=self.dates[self.dates <= day])

    def finished(self) -> Versions:
        """Without a period that was still in progress at the last version."""
        return self._only(self.days <= self.dates[-1])

    def with_dates(self, dates: Days) -> Versions:
        """With further versions that changed nothing."""
        return replace(self, dates=np.union1d(self.dates, dates))

    def between(self, first: int, last: int) -> Versions:
        return replace(self._only(self.days <= last), start=max(self.start, first))

    def _only(self, rows: NDArray[np.bool_]) -> Versions:
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, days=self.days[rows], known=self.known[rows], values=values)
