"""Fan charts of several regions, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from .._base.errors import ModelError, unknown
from .._predictive import forecast_step, series_words
from ..data import Outbreak
from ._forecast import add_legend, draw_forecast, usual_history
from ._network import USUAL_REGIONS, region_panels, region_title

if TYPE_CHECKING:
    from .._predictive import Forecast


def plot_regional_forecast(
    forecast: Forecast,
    series: str | Sequence[str] | None,
    weekly: bool,
    observed: Outbreak | Mapping[str, Outbreak] | None,
    history: int | None,
    log: bool,
) -> Figure:
    names = [series] if isinstance(series, str) else list(series or forecast.series[:1])
    if len(names) > 1:
        raise ModelError("A figure of regions shows one series; .region(name).plot shows several.")
    later = {} if observed is None else observed
    if not isinstance(later, Mapping) or not all(isinstance(v, Outbreak) for v in later.values()):
        raise ModelError("observed must map regions to their Outbreaks, as read_regions does.")
    (name,) = names
    members = {region: one for region, one in forecast.regions.items() if one._own_name(name)}
    if not members:
        raise ModelError(unknown("series", name, forecast.series))
    sizes = {region: _size(one, name) for region, one in members.items()}
    shown = sorted(members, key=lambda region: -sizes[region])[:USUAL_REGIONS]
    steps = [forecast_step(members[region], name, weekly) for region in shown]
    history = usual_history(history, forecast.days, steps)

    label = series_words(members[shown[0]]._data, name, steps[0])
    title = f"{label}: forecast from {forecast.origin.day} {forecast.origin:%B %Y}"
    if len(shown) < len(members):
        title += f", in the {len(shown)} of {len(members):,} regions that have most"
    figure, axes = region_panels(len(shown), title)
    for panel, region, step in zip(axes, shown, steps, strict=True):
        draw_forecast(panel, members[region], name, step, weekly, later.get(region), history, log)
        panel.set_title(region_title(region), fontsize=10)
        locator = AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
        panel.tick_params(labelsize=8)
    add_legend(figure, axes[0])
    return figure


def _size(forecast: Forecast, series: str) -> float:
    return float(np.median(forecast._daily(forecast._own_name(series) or series)[:, :7].sum(1)))
