"""Forecasts under several scenarios, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._base.arguments import Array, choice, finite_number
from ..._base.errors import amount
from ..._predictive import Forecast, draws_of
from ...data import Outbreak, counts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Scenarios(Mapping[str, Forecast]):
    """A forecast by scenario name. Draw i of each has the same parameters and the same drift."""

    BASELINE = "baseline"

    def __init__(self, forecasts: Mapping[str, Forecast], data: Outbreak | None = None) -> None:
        """`data` are all that was reported, where the forecasts begin before their end."""
        self._forecasts, self._data = dict(forecasts), data

    def __getitem__(self, name: str) -> Forecast:
        return self._forecasts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    def table(
        self, series: str | None = None, level: float = 0.9, *, reference: str = BASELINE
    ) -> pd.DataFrame:
        """Each scenario's peak, peak date and total: medians, with `lower` and `upper` ends.

        `averted` is the total under the `reference` scenario less its own, draw by draw, and
        `deaths_averted` the same for deaths. Peaks are of 7-day means within the days forecast.
        Prevalence has no total. `drift` says what rates do in the baseline, and in each scenario
        apart from its changes.
        """
        base = self[choice("reference", reference, self)]
        series = self._series(series)
        levels = 0.5 + finite_number("level", level, 0.01, 0.999) * np.array([0, -0.5, 0.5])
        rows = {}
        for name, forecast in self.items():
            paths = forecast.samples(series, every=1)
            smooth = paths.rolling(min(7, len(paths)), center=True).mean()
            days = np.quantile(np.nanargmax(smooth, axis=0), levels, method="nearest")
            found = {"peak": np.quantile(smooth.max(), levels), "peak_date": paths.index[days]}
            if draws_of(forecast).counts[series].is_incidence:
                found["total"] = np.quantile(paths.sum(), levels)
            for column, counted in self._averted(series).items():
                averted = _totals(base, counted) - _totals(forecast, counted)
                found[column] = np.quantile(averted, levels)
            rows[name] = {
                key + end: value
                for key, values in found.items()
                for end, value in zip(("", "_lower", "_upper"), values, strict=True)
            }
        return (
            pd.DataFrame.from_dict(rows, "index")
            .rename_axis("scenario")
            .assign(drift=self[self.BASELINE].drift)
        )

    def plot(self, series: str | None = None) -> Figure:
        """Each scenario's median and 50% band, after the recent counts."""
        from ...plotting import plot_scenarios

        reported = None if self._data is None else counts_of(self._data)
        each = {name: draws_of(one) for name, one in self.items()}
        return plot_scenarios(each, self._series(series), reported)

    def _averted(self, series: str) -> dict[str, str]:
        """The series that each column of what was averted is of."""
        draws = draws_of(self[self.BASELINE])
        own = draws.counts[draws.own_name(series)]
        is_paired = len({one.size for one in self.values()}) == 1
        columns = {"averted": own.new_counts} if own.is_incidence or own.is_cumulative else {}
        if own.role != "deaths" and "new_deaths" in draws.paths:
            columns["deaths_averted"] = "new_deaths"
        return columns if is_paired else {}

    def _series(self, series: str | None) -> str:
        return next(iter(self[self.BASELINE].draws)) if series is None else series

    def _premises(self) -> list[str]:
        drift, dates = self[self.BASELINE].drift, self[self.BASELINE].dates
        span = f"from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"
        return [
            f"Scenarios for {self._series(None)} {span}: medians, with 90% intervals",
            f"Drift in the baseline: {drift}.",
            "Averted is the baseline's total less a scenario's, so more cases make it negative.",
        ]

    def _printed(self) -> pd.DataFrame:
        table = self.table()
        shown = table[["peak", "peak_date"]].copy()
        for key in filter(table.__contains__, ("total", "averted", "deaths_averted")):
            ends = table[[key, f"{key}_lower", f"{key}_upper"]].to_numpy()
            shown[key] = [
                f"{amount(mid)} ({amount(low)} to {amount(high)})" for mid, low, high in ends
            ]
            if key != "total":
                shown.loc[self.BASELINE, key] = ""
        return shown

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self[self.BASELINE].warnings]
        table = self._printed().to_string(float_format=amount)
        return "\n".join([*self._premises(), table, *notes])

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(escape, self._premises()))
        notes = "".join(f"<p>Warning: {escape(one)}</p>" for one in self[self.BASELINE].warnings)
        return f"<p>{lines}</p>{self._printed().to_html(float_format=amount, border=0)}{notes}"


def _totals(forecast: Forecast, series: str) -> Array:
    return np.asarray(draws_of(forecast).daily(series).sum(axis=1))
