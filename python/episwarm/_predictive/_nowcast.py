"""What the latest counts will come to, once all their reports are in."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._base.errors import ModelError, amount, unknown
from .._base.notes import Note, distinct_notes
from .._series.counts import Counts
from .._series.quantiles import quantile_table
from ..data import Outbreak, counts_of
from ._display import html_warnings, later_counts, median_and_interval, printed_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: on the length of the printed table.
_PRINTED_ROWS = 7


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Nowcast:
    """Draws of the final values of the latest dates. Made by `nowcast`."""

    data: Outbreak
    seed: int
    warnings: tuple[Note, ...]
    _draws: Mapping[str, pd.DataFrame]

    def __init__(
        self,
        data: Outbreak,
        draws: Mapping[str, pd.DataFrame],
        seed: int,
        warnings: Sequence[str] = (),
    ) -> None:
        vars(self).update(
            data=data, seed=seed, warnings=distinct_notes(warnings), _draws=dict(draws)
        )

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(self._draws)

    def samples(self, series: str | None = None) -> pd.DataFrame:
        """A row a recent date, a column a draw. Errors are shared among dates, so sum these."""
        return self._draws[self._name(series)].copy()

    def quantiles(
        self, series: str | None = None, levels: Iterable[float] | float | None = None
    ) -> pd.DataFrame:
        """A row a recent date, a column a level; the forecast hubs' 23 levels by default."""
        return quantile_table(self._draws[self._name(series)], levels)

    def summary(self) -> pd.DataFrame:
        """For each series and date: what is `reported` so far, the median and the 90% interval."""
        tables = {name: median_and_interval(draws) for name, draws in self._draws.items()}
        for name, table in tables.items():
            table.insert(0, "reported", self.data.frame[name])
        return pd.concat(tables, names=["series"])

    def plot(
        self, series: str | Sequence[str] | None = None, *, observed: Outbreak | None = None
    ) -> Figure:
        """The counts so far and what they will come to. `observed` adds what was reported later."""
        from ..plotting import plot_nowcast

        wanted = [series] if isinstance(series, str) else series or self.series
        samples = {name: self._draws[name] for name in map(self._name, wanted)}
        return plot_nowcast(counts_of(self.data), samples, self._title(), later_counts(observed))

    def _name(self, series: str | None) -> str:
        synonyms = counts_of(self.data).synonyms
        name = self.series[0] if series is None else synonyms.get(series, series)
        if name not in self._draws:
            raise ModelError(unknown("series", series, self._draws))
        return name

    def _completed(self) -> Counts:
        """The data with the medians in place of what is known so far, and no versions."""
        counts = counts_of(self.data)
        for name in self.series:
            medians = self.quantiles(name, 0.5)[0.5].reindex(counts.dates).to_numpy()
            medians = medians.round() if counts[name].is_count else medians
            values = np.where(np.isnan(medians), counts[name].values, medians)
            counts = counts.with_values(name, values)
        return replace(counts, versions=None)

    def _title(self) -> str:
        place = f" for {self.data.name}" if self.data.name else ""
        dates = self.data.versions if len(self.data.versions) else self.data.frame.index
        return f"Nowcast{place} as of {dates[-1]:%Y-%m-%d}"

    def _headline(self) -> str:
        size = self._draws[self.series[0]].shape[1]
        return f"{self._title()} ({size:,} draws, seed {self.seed})"

    def _printed(self) -> pd.DataFrame:
        rows = self.summary().groupby(level="series", sort=False).tail(_PRINTED_ROWS)
        return rows.map(amount).reset_index()

    def __repr__(self) -> str:
        notes = printed_warnings(self.warnings)
        return "\n".join([self._headline(), self._printed().to_string(index=False), *notes])

    def _repr_html_(self) -> str:
        notes = html_warnings(self.warnings)
        table = self._printed().to_html(index=False, border=0)
        return f"<p><b>{html.escape(self._headline())}</b></p>{table}{notes}"
