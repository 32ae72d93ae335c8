"""Fan charts of several regions, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from .._base.errors import ModelError, unknown
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.draws import ForecastDraws
from .._series.shown import series_words
from ._forecast import add_legend, draw_forecast, usual_history
from ._network import USUAL_REGIONS, region_panels, region_title


def plot_regional_forecast(
    regions: Mapping[str, ForecastDraws],
    series: str | Sequence[str] | None,
    weekly: bool,
    later: Mapping[str, Counts],
    history: int | None,
    log: bool,
) -> Figure:
    known = list(dict.fromkeys(name for one in regions.values() for name in one.series))
    latest = max(regions.values(), key=lambda one: one.origin)
    names = [series] if isinstance(series, str) else list(series or known[:1])
    if len(names) > 1:
        raise ModelError("A figure of regions shows one series; .region(name).plot shows several.")
    (name,) = names
    members = {region: one for region, one in regions.items() if one.find(name)}
    if not members:
        raise ModelError(unknown("series", name, known))
    sizes = {region: _size(one, name) for region, one in members.items()}
    shown = sorted(members, key=lambda region: -sizes[region])[:USUAL_REGIONS]
    steps = [members[region].shown_step(name, weekly) for region in shown]
    history = usual_history(history, latest.days, steps)

    label = series_words(members[shown[0]].counts[name], steps[0])
    title = f"{label}: forecast from {latest.origin.day} {latest.origin:%B %Y}"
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


def _size(forecast: ForecastDraws, series: str) -> float:
    return float(np.median(forecast.daily(series)[:, :WEEK].sum(1)))
