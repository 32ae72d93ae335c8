"""Small multiples: the total, and a panel for each region."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._base.arguments import Array
from .._base.errors import DataError, ModelError, unknown
from .._series.counts import Counts
from .._series.network import TOTAL, NetworkCounts
from ._style import FORECAST, MODELLED, OBSERVED, count_axis, panels, plain

# Guard: what one figure can show legibly.
USUAL_REGIONS = 35
MOST_REGIONS = 120
_MOST_COLUMNS = 6
_LONGEST_TITLE = 28
_DAYS_WITHOUT_YEAR = 300

# The total's panel has the key None.
Panels = dict[str | None, Axes]


@runtime_checkable
class ForecastTables(Protocol):
    """What is read of the `Forecast` that a user hands to a network, which cannot import it."""

    @property
    def dates(self) -> pd.DatetimeIndex: ...

    @property
    def regions(self) -> Mapping[str, ForecastTables]: ...

    def region(self, name: str) -> ForecastTables: ...

    def quantiles(self, series: str, levels: Sequence[float]) -> pd.DataFrame: ...


def plot_network(
    network: NetworkCounts,
    series: str | None,
    regions: Iterable[str] | None,
    forecast: ForecastTables | None,
    log: bool,
) -> Figure:
    if forecast is not None and not (isinstance(forecast, ForecastTables) and forecast.regions):
        raise ModelError("forecast must be a whole network's, as fit.forecast(days) gives.")
    shared = list(network.total.columns)
    series = series or next(name for name in ("active", "new_confirmed", *shared) if name in shared)
    figure, axes = _reported(network, series, regions, "")
    for name, panel in axes.items():
        if forecast is not None:
            own = forecast if name is None else forecast.region(name)
            fan = own.quantiles(series, [0.05, 0.5, 0.95]).set_axis(
                ["lower", "mid", "upper"], axis=1
            )
            panel.plot(fan.index, fan["mid"], color=FORECAST, label="forecast")
            _shade(panel, fan, FORECAST)
    dates = network.total.dates
    return _finished(figure, axes, dates if forecast is None else dates.union(forecast.dates), log)


def plot_network_fit(
    network: NetworkCounts,
    series: str,
    fitted: Array,
    band: pd.DataFrame | None,
    label: str,
    log: bool,
) -> Figure:
    """`fitted` is [day, region], and `band` is the total's."""
    figure, axes = _reported(network, series, None, f"{label}: ")
    curves = pd.DataFrame(fitted, network.total.dates, list(network.regions))
    for name, panel in axes.items():
        curve = curves.sum(axis=1) if name is None else curves[name]
        panel.plot(curve.index, curve, color=MODELLED, label="fitted")
    if band is not None:
        _shade(axes[None], band, MODELLED)
    return _finished(figure, axes, curves.index, log)


def _reported(
    network: NetworkCounts, series: str, regions: Iterable[str] | None, prefix: str
) -> tuple[Figure, Panels]:
    names = _chosen(network, series, regions)
    counts: dict[str | None, Counts] = {None: network.total}
    counts |= {name: network.regions[name] for name in names}
    title = prefix + series.replace("_", " ")
    if regions is None and len(names) < len(network.regions):
        title += f", in the {len(names)} of {len(network.regions):,} regions that have most"
    figure, axes = region_panels(len(counts), title)
    for panel, (name, data) in zip(axes, counts.items(), strict=True):
        values = data[series].values
        panel.plot(data.dates, values, ".", color=OBSERVED, markersize=3, label="reported")
        weight = "normal" if name else "bold"
        panel.set_title(region_title(name or TOTAL), fontsize=10, fontweight=weight)
    return figure, dict(zip(counts, axes, strict=True))


def region_panels(count: int, title: str) -> tuple[Figure, list[Axes]]:
    columns = min(math.ceil(math.sqrt(count)), _MOST_COLUMNS)
    figure, axes = panels(count, columns=columns, title=title)
    figure.set_size_inches(max(2.5 * columns, 8), 0.8 + 1.8 * math.ceil(count / columns))
    return figure, axes


def region_title(name: str) -> str:
    return plain(name if len(name) <= _LONGEST_TITLE else name[: _LONGEST_TITLE - 3] + "...")


def _chosen(network: NetworkCounts, series: str, regions: Iterable[str] | None) -> list[str]:
    sizes = np.nansum(network.table(series), axis=0)
    if regions is None:
        names = list(network.regions)
        return [names[place] for place in np.argsort(-sizes, kind="stable")[:USUAL_REGIONS]]
    names = [regions] if isinstance(regions, str) else list(regions)
    if len(names) > MOST_REGIONS:
        raise DataError(f"A figure holds at most {MOST_REGIONS} regions; got {len(names):,}.")
    for name in names:
        if not isinstance(name, str) or name not in network.regions:
            raise DataError(unknown("region", name, network.regions))
    return names


def _shade(panel: Axes, band: pd.DataFrame, colour: str) -> None:
    ends = band["lower"], band["upper"]
    panel.fill_between(band.index, *ends, color=colour, alpha=0.25, linewidth=0, label="90% band")


def few_dates(panel: Axes, dates: pd.Index, log: bool) -> None:
    """Ticks that fit a small panel."""
    places = np.unique(np.round((len(dates) - 1) * np.array([0.1, 0.5, 0.9]))).astype(int)
    panel.set_xticks(dates[places])
    form = "%d %b" if (dates[-1] - dates[0]).days < _DAYS_WITHOUT_YEAR else "%b %Y"
    panel.xaxis.set_major_formatter(DateFormatter(form))  # type: ignore[no-untyped-call]
    panel.tick_params(labelsize=8)
    if log:
        panel.set_yscale("symlog", linthresh=1)
    else:
        panel.yaxis.set_major_locator(MaxNLocator(3, integer=True))


def _finished(figure: Figure, axes: Panels, dates: pd.Index, log: bool) -> Figure:
    for panel in axes.values():
        few_dates(panel, dates, log)
        panel.set_ylim(0, max(panel.get_ylim()[1], 1))
        count_axis(panel)
    handles, labels = axes[None].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    return figure
