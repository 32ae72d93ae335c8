"""The look that all figures share."""

import math
import textwrap
from collections.abc import Sequence

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ._fonts import FallbackFigure, drawable

OBSERVED = "#3d3d3d"
MODELLED = "#0072b2"
FORECAST = "#d55e00"
GUIDE = "#9a9a9a"
# Guard: the series that one figure can show legibly.
MOST_SERIES = 23


def plain(text: object) -> str:
    """Users' text as a label: matplotlib would read dollar signs as mathematics."""
    return drawable(str(text)).replace("$", r"\$")


def columns_for(series: int) -> int:
    return 1 if series < 4 else 2 if series < 9 else 3


def panels(count: int, *, columns: int = 1, title: str | None = None) -> tuple[Figure, list[Axes]]:
    """A figure of `count` empty panels, row by row."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size = (8.5 if columns == 1 else min(4.6 * columns, 15), 0.9 + 2.5 * rows)
    figure = plt.figure(figsize=size, layout="constrained", FigureClass=FallbackFigure)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color="#e8e8e8")
        panel.set_axisbelow(True)
    if title:
        figure.suptitle(plain(title))
    return figure, axes


def date_axis(panel: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def count_axis(panel: Axes) -> None:
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def add_footnote(figure: Figure, texts: Sequence[str]) -> None:
    if texts:
        figure.supxlabel(plain(textwrap.fill(" ".join(texts), 130)), fontsize="small")
