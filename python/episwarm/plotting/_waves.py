"""The figure of an outbreak's waves."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._series.labels import series_in_words
from ._style import FORECAST, GUIDE, MODELLED, OBSERVED, count_axis, date_axis, panels, plain

_SHADES = ("#e3eef6", "#faeee3")


class WavesView(NamedTuple):
    title: str
    series: str
    is_incidence: bool
    reported: pd.Series[float]
    smoothed: pd.Series[float]
    table: pd.DataFrame  # a row a wave: its start, peak and end, and whether it is ongoing


def plot_waves(waves: WavesView) -> Figure:
    figure, (panel,) = panels(1, title=waves.title)
    figure.set_size_inches(8.5, 4)
    draw_waves(panel, waves)
    return figure


def draw_waves(panel: Axes, waves: WavesView) -> None:
    reported, smooth, table = waves.reported, waves.smoothed, waves.table
    panel.plot(
        reported.index, reported.to_numpy(), ".", color=GUIDE, markersize=3, label="reported"
    )
    panel.plot(smooth.index, smooth.to_numpy(), color=MODELLED, label="smoothed")
    for place, (start, end) in enumerate(zip(table["start"], table["end"], strict=True)):
        panel.axvspan(start, end, color=_SHADES[place % 2], linewidth=0, zorder=0)
    still_high = (table["peak"] == table["end"]) & table["ongoing"].astype(bool)
    for label, dates, marker, colour, face in (
        ("peak", table["peak"][~still_high], "^", FORECAST, FORECAST),
        ("highest so far", table["peak"][still_high], "^", FORECAST, "white"),
        ("valley", table["start"].iloc[1:], "v", OBSERVED, OBSERVED),
    ):
        if len(dates):
            heights = smooth[dates].to_numpy()
            panel.plot(dates, heights, marker, color=colour, mfc=face, clip_on=False, label=label)
    words = plain(series_in_words(waves.series))
    panel.set_ylabel(f"{words} a day" if waves.is_incidence else words)
    panel.set_ylim(bottom=0)
    panel.legend(frameon=False, fontsize="small")
    date_axis(panel)
    count_axis(panel)
