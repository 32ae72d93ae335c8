"""Counts so far, and what they will come to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from .._base.errors import ModelError
from .._series.calendar import DAY
from ..data import Outbreak, series_step
from ._forecast import LEVELS, draw_fan, series_label
from ._style import MODELLED, OBSERVED, count_axis, date_axis, panels

if TYPE_CHECKING:
    from .._predictive import Nowcast

_DAYS, _ROWS = 56, 16


def plot_nowcast(nowcast: Nowcast, names: Sequence[str], observed: Outbreak | None) -> Figure:
    if observed is not None and not isinstance(observed, Outbreak):
        raise ModelError(f"observed must be an Outbreak; got {type(observed).__name__}.")
    data = nowcast.data
    figure, axes = panels(len(names), title=nowcast._headline().partition(" (")[0])
    for panel, name in zip(axes, names, strict=True):
        table, step = nowcast.quantiles(name, LEVELS), series_step(data, name)
        start, end = table.index[-1] - max(_DAYS, _ROWS * step.days) * DAY, table.index[-1]
        known = data.frame[name][start:].dropna()
        panel.plot(known, ".", color=OBSERVED, markersize=4, zorder=3, label="reported so far")
        if observed is not None:
            observed._series(name)
            later = observed.frame[name][start:end].dropna()
            panel.plot(later, "x", color=MODELLED, markersize=4, zorder=3, label="reported later")
        draw_fan(panel, table[start:])
        panel.set_title(series_label(data, name, step), loc="left", fontsize="medium")
        panel.set_ylim(bottom=0)
        date_axis(panel)
        count_axis(panel)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False
    )
    return figure
