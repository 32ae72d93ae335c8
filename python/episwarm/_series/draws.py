"""A forecast's daily draws beside its counts, and their sums by week or report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arguments import Array, whole_number
from .._base.errors import ModelError, unknown
from .calendar import DAY, SATURDAY, WEEK, Days
from .counts import Counts
from .series import Series, last_days
from .steps import Step


class Total(NamedTuple):
    """A cumulative series. It is summed when asked for, since it is as large as the draws."""

    series: str
    start: Array  # of each draw
    ceiling: float

    def paths(self, daily: Array) -> Array:
        sums = daily.cumsum(axis=1)
        sums += self.start[:, None]
        # Rounding must not leave a draw that was held at the ceiling just short of it.
        sums[sums >= self.ceiling * (1 - 1e-13)] = self.ceiling
        return sums


@dataclass(frozen=True, eq=False)
class ForecastDraws:
    """`paths` have a row a draw and a column a day, and must not be written to.

    They follow on from `counts`, which are those `reported` unless a nowcast completed them.
    Tables have a row a date and a column a draw. Edges are in days from the origin.
    """

    reported: Counts
    counts: Counts
    paths: Mapping[str, Array]
    totals: Mapping[str, Total]

    @property
    def size(self) -> int:
        return len(next(iter(self.paths.values())))

    @property
    def days(self) -> int:
        return int(next(iter(self.paths.values())).shape[1])

    @property
    def origin(self) -> pd.Timestamp:
        return self.counts.last_date

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self.origin + DAY, periods=self.days, name="date", unit="us")

    @property
    def series(self) -> tuple[str, ...]:
        return (*self.paths, *self.totals)

    def find(self, series: str) -> str | None:
        """What a series is called here, where the data have two names for it."""
        pairs = [pair for pair in self.counts.synonyms.items() if series in pair]
        names = [series, *(name for pair in pairs for name in pair)]
        return next((name for name in names if isinstance(name, str) and name in self.series), None)

    def own_name(self, series: str) -> str:
        """The same, of a series that must be forecast."""
        if (name := self.find(series)) is None:
            raise ModelError(unknown("series", series, self.series))
        return name

    def daily(self, series: str) -> Array:
        total = self.totals.get(name := self.own_name(series))
        return self.paths[name] if total is None else total.paths(self.paths[total.series])

    def samples(self, series: str, weekly: bool = False, every: int | None = None) -> pd.DataFrame:
        """As `Forecast.samples`."""
        if weekly and every is not None:
            raise ModelError("Give weekly=True or every, not both.")
        return self.between(series, self.week_edges() if weekly else self._row_edges(every))

    def reports(self, series: str, step: Step) -> pd.DataFrame:
        """Rows of one `step` that follow on from the series' last report."""
        last = int(self.counts.days[-1])
        first = self.counts[series].report_ends(np.array([last + step.days + 3 * step.months]))[0]
        start = int(step.floor(np.array([last]), first)[0])
        edges = np.append(0, step.ends(start, self.days + last - start))
        return self.between(series, edges + start - last)

    def between(self, series: str, edges: Days) -> pd.DataFrame:
        """A row between each two `edges`. The first may lie within the data."""
        name = self.own_name(series)
        paths, ends = self.daily(name), edges[1:] - 1
        if self.counts[name].is_incidence:
            values = np.add.reduceat(paths[:, : edges[-1]], edges[:-1].clip(min=0), axis=1)
            if edges[0] < 0:
                values[:, 0] += observed_sum(self.counts[name], -int(edges[0]), paths)
                values[:, 0] = values[:, 0].clip(min=0)
        else:
            values = paths if name in self.totals and len(ends) == self.days else paths[:, ends]
        return pd.DataFrame(
            values.T, self.dates[ends], pd.RangeIndex(len(values), name="draw"), copy=False
        )

    @property
    def row_step(self) -> Step:
        """That of the data, unless not one of their months is whole within the forecast."""
        step = self.counts.step
        return Step(1) if step.months and len(self.edges(step)) == 1 else step

    def shown_step(self, series: str, weekly: bool = False) -> Step:
        """What a point of a chart stands for: the series' own period, or else the rows'."""
        if weekly:
            return Step(WEEK)
        counts, step = self.counts, self.row_step
        own = counts[series] if series in counts.columns else None
        if own is not None and own.is_incidence and own.kind.period > counts.period:
            step = own.step
        return step if len(self.edges(step)) > 1 else Step(1)

    def edges(self, step: Step) -> Days:
        """Where the first whole step starts, and where each ends."""
        return np.append(0, step.ends(int(self.counts.days[-1]), self.days))

    def week_edges(self) -> Days:
        """Those of each Sunday to Saturday that ends within the forecast."""
        first = (SATURDAY - self.origin.weekday() - 1) % WEEK
        if first >= self.days:
            raise ModelError(
                f"No week ends within the {self.days} days after {self.origin:%Y-%m-%d}; "
                f"forecast at least {first + 1} days to reach a Saturday."
            )
        return np.arange(first + 1 - WEEK, self.days + 1, WEEK)

    def _row_edges(self, every: int | None) -> Days:
        if every is not None:
            return self.edges(Step(whole_number("every", every, 1, self.days)))
        if len(edges := self.edges(step := self.row_step)) == 1:
            raise ModelError(
                f"The data have a row every {step.days} days, but {self.days} are forecast. "
                "Forecast further, or pass every=1 for counts a day."
            )
        return edges


def observed_sum(series: Series, days: int, paths: Array) -> Array:
    """The sum of incidence over the data's last `days`, for each draw.

    A day without a report counts as an average day of the draw's first week.
    """
    if not days:
        return np.zeros(len(paths))
    observed = last_days(series.daily(), days)
    typical: Array = paths[:, :WEEK].mean(axis=1)
    return float(np.nansum(observed)) + int(np.isnan(observed).sum()) * typical
