"""Counts so far, and what they will come to."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from .._series.calendar import DAY
from .._series.counts import Counts
from .._series.quantiles import quantile_table
from ._forecast import LEVELS, draw_fan, series_label
from ._style import MODELLED, OBSERVED, count_axis, date_axis, panels

# Guard: how much is drawn.
_DAYS, _ROWS = 56, 16


def plot_nowcast(
    data: Counts, samples: Mapping[str, pd.DataFrame], title: str, observed: Counts | None
) -> Figure:
    figure, axes = panels(len(samples), title=title)
    for panel, (name, draws) in zip(axes, samples.items(), strict=True):
        table, step = quantile_table(draws, LEVELS), data[name].step
        start, end = table.index[-1] - max(_DAYS, _ROWS * step.days) * DAY, table.index[-1]
        known = data.frame[name][start:].dropna()
        panel.plot(known, ".", color=OBSERVED, markersize=4, zorder=3, label="reported so far")
        if observed is not None:
            later = pd.Series(observed[name].values, observed.dates)[start:end].dropna()
            panel.plot(later, "x", color=MODELLED, markersize=4, zorder=3, label="reported later")
        draw_fan(panel, table[start:])
        panel.set_title(series_label(data[name], step), loc="left", fontsize="medium")
        panel.set_ylim(bottom=0)
        date_axis(panel)
        count_axis(panel)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False
    )
    return figure
