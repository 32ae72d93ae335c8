"""How random runs of an outbreak end."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from .._base.arguments import Range
from ._style import FORECAST, MODELLED, panels

# Guard: the most bars in a histogram.
_BINS = 40


def plot_outcomes(runs: pd.DataFrame, extinction: float, interval: Range) -> Figure:
    """`runs` has each one's `final_size`, `peak` and `died_out`. The interval is of 90%."""
    low, high = interval
    title = f"{extinction:.0%} of runs die out (90%: {low:.0%} to {high:.0%})"
    figure, axes = panels(2, columns=2, title=title)
    labels = {"final_size": "new infections in all", "peak": "most infected at once"}
    for panel, (measure, label) in zip(axes, labels.items(), strict=True):
        width = max(-(-(int(runs[measure].max()) + 1) // _BINS), 1)
        edges = (np.arange(0, runs[measure].max() + width + 1, width) - 0.5).tolist()
        parts = [runs[measure][runs["died_out"] == died].to_numpy() for died in (True, False)]
        panel.hist(
            parts,
            edges,
            weights=[np.full(len(part), 1 / len(runs)) for part in parts],
            stacked=True,
            color=[MODELLED, FORECAST],
            hatch=["///", ""],
            label=["died out", "went on"],
        )
        panel.set_xlabel(label)
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        panel.locator_params(axis="x", nbins=5)
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    axes[0].set_ylabel("share of runs")
    axes[0].legend(frameon=False, fontsize="small")
    return figure
