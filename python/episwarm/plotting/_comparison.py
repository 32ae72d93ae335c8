"""Optimisers' convergence and final losses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .._base.arguments import Array
from ._style import panels, plain

_LINE_STYLES = ("-", "--", ":")


class SearchView(NamedTuple):
    """One run of an optimiser."""

    history: Array  # a row a step: the evaluations, and the best loss so far
    loss: float


def plot_comparison(searches: Mapping[str, Sequence[SearchView]]) -> Figure:
    figure, (curves, boxes) = panels(2, columns=2)
    figure.set_size_inches(11, 4.5)
    for place, (label, runs) in enumerate(searches.items()):
        histories = [run.history.T for run in runs]
        first, last = max(h[0, 0] for h in histories), max(h[0, -1] for h in histories)
        grid = np.geomspace(first, last, 200).round()
        losses = [loss[np.searchsorted(spent, grid, "right") - 1] for spent, loss in histories]
        low, median, high = np.quantile(losses, [0.25, 0.5, 0.75], axis=0)
        style = _LINE_STYLES[place // 10 % 3]
        (line,) = curves.plot(grid, median, style, label=plain(label))
        curves.fill_between(grid, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    finals = [[run.loss for run in runs] for runs in searches.values()]
    boxes.boxplot(finals)
    boxes.set_xticks(
        range(1, len(searches) + 1), [plain(label) for label in searches], rotation=45, ha="right"
    )
    boxes.set_ylabel("final loss")
    curves.set(xscale="log", xlabel="evaluations", ylabel="best loss so far")
    curves.legend(frameon=False)
    if np.min(finals) > 0:
        curves.set_yscale("log")
        boxes.set_yscale("log" if np.max(finals) > 5 * np.min(finals) else "linear")
    return figure
