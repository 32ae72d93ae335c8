"""Forecasts under several scenarios, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._base.arguments import finite_number
from ..._base.errors import amount
from ..._predictive import Forecast, draws_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Scenarios(Mapping[str, Forecast]):
    """A forecast by scenario name. Draw i of each has the same parameters and the same drift."""

    BASELINE = "baseline"

    def __init__(self, forecasts: Mapping[str, Forecast]) -> None:
        self._forecasts = dict(forecasts)

    def __getitem__(self, name: str) -> Forecast:
        return self._forecasts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    def table(self, series: str | None = None, level: float = 0.9) -> pd.DataFrame:
        """Each scenario's peak, peak date and total: medians, with `lower` and `upper` ends.

        Peaks are of 7-day means within the days forecast. Prevalence has no total. `drift` says
        what rates do in the baseline, and in each scenario apart from its changes.
        """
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

        return plot_scenarios(
            {name: draws_of(one) for name, one in self.items()}, self._series(series)
        )

    def _series(self, series: str | None) -> str:
        return next(iter(self[self.BASELINE].draws)) if series is None else series

    def _premises(self) -> list[str]:
        drift = self[self.BASELINE].drift
        return [f"Scenarios for {self._series(None)}", f"Drift in the baseline: {drift}."]

    def _printed(self) -> pd.DataFrame:
        return self.table().filter(regex="^(peak|peak_date|total.*)$")

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self[self.BASELINE].warnings]
        table = self._printed().to_string(float_format=amount)
        return "\n".join([*self._premises(), table, *notes])

    def _repr_html_(self) -> str:
        lines = "<br>".join(map(escape, self._premises()))
        notes = "".join(f"<p>Warning: {escape(one)}</p>" for one in self[self.BASELINE].warnings)
        return f"<p>{lines}</p>{self._printed().to_html(float_format=amount, border=0)}{notes}"
