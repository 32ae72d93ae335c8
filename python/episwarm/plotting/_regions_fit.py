"""Regions that were fitted together: a panel for each, and one for their Rt."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._fit import FitCurves, draw_changes, draw_series, shade
from ._network import USUAL_REGIONS, few_dates, region_panels, region_title
from ._style import GUIDE, OBSERVED


def plot_regions_fit(
    fits: Mapping[str, FitCurves],
    rts: Mapping[str, pd.Series[float]],
    rt_band: pd.DataFrame | None,
    log: bool,
) -> Figure:
    """Each fit has one series. `rt_band` is that of all regions together."""
    shown = sorted(fits, key=lambda region: -fits[region].fitted.to_numpy().sum())[:USUAL_REGIONS]
    figure, axes = region_panels(len(shown) + bool(rts), "")
    for panel, region in zip(axes, shown, strict=False):
        fit = fits[region]
        draw_series(panel, fit, fit.fitted.columns[0], log)
        draw_changes(panel, fit.change_dates)
        panel.set_title(region_title(region), fontsize=10)
        few_dates(panel, fit.fitted.index, log)
    labels = {panel.get_ylabel() for panel in axes[: len(shown)]}
    title = f"{fit.label}, fitted together"
    if len(labels) == 1:
        title += f": {labels.pop()}"
        for panel in axes:
            panel.set_ylabel("")
    if len(shown) < len(fits):
        title += f", in the {len(shown)} of {len(fits):,} regions that have most"
    figure.suptitle(title)
    if rts:
        _draw_rts(axes[-1], rts, rt_band)
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    return figure


def _draw_rts(panel: Axes, rts: Mapping[str, pd.Series[float]], band: pd.DataFrame | None) -> None:
    panel.axhline(1, color=GUIDE, linewidth=1)
    for rt in rts.values():
        panel.plot(rt, color=OBSERVED, linewidth=0.5, alpha=0.6)
    if band is not None:
        shade(panel, band)
    panel.set_title("Rt of each, and of all", fontsize=10)
    panel.set_ylim(bottom=0)
    few_dates(panel, pd.DataFrame(rts).index, log=False)
