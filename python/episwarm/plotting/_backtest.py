"""Figures of a backtest."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from .._base.errors import ModelError, unknown
from .._series.calendar import day_numbers
from .._series.counts import Counts
from .._series.shown import observed_steps
from .._series.steps import Step
from ._forecast import draw_fan, series_label
from ._style import GUIDE, OBSERVED, count_axis, date_axis, panels, plain

_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")


def plot_skill(
    by_horizon: pd.DataFrame,
    scores: pd.DataFrame,
    quantiles: pd.DataFrame,
    step: Step,
    baseline: str,
) -> Figure:
    """The tables are a `Backtest`'s, and `baseline` is the method that others are set against."""
    summary = by_horizon.reset_index()
    names = list(summary["series"].unique())
    methods = [method for method in scores["method"].unique() if method != baseline]
    colours = {method: _COLOURS[place % len(_COLOURS)] for place, method in enumerate(methods)}
    unit = f"steps of {step.name}" if step.name[0].isdigit() else f"{step.name}s"
    figure, axes = panels(2 * len(names), columns=2, title="Backtest")
    figure.set_figheight(figure.get_figheight() + 0.5 * len(names))
    for name, skill, coverage in zip(names, axes[::2], axes[1::2], strict=True):
        for method, colour in (colours | {baseline: GUIDE}).items():
            rows = summary[(summary["series"] == name) & (summary["method"] == method)]
            style = {"color": colour, "marker": "o", "markersize": 3, "label": plain(method)}
            if len(rows):
                skill.plot(rows["horizon"], rows["relative_wis"], **style)  # type: ignore[arg-type]
                coverage.plot(*_coverage(scores, quantiles, name, method), **style)  # type: ignore[arg-type]
        label = plain(name.replace("_", " "))
        skill.set(xlabel=f"{unit} ahead", ylabel="score over the baseline's")
        skill.set_title(f"{label}: lower is better", loc="left", fontsize="medium")
        _ratio_axis(skill)
        coverage.plot([0, 1], [0, 1], color=OBSERVED, linewidth=0.7, linestyle=":")
        coverage.set(xlabel="interval", ylabel="outcomes inside it")
        coverage.set_title(f"{label}: the diagonal is ideal", loc="left", fontsize="medium")
        for axis in (coverage.xaxis, coverage.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
    _legend(figure, axes)
    return figure


def plot_forecasts(
    table: pd.DataFrame,
    regions: Mapping[str, Counts],
    step: Step,
    method: str | None,
    region: str | None,
) -> Figure:
    """`table` is a `Backtest`'s quantiles."""
    chosen = []
    for kind, name in (("method", method), ("region", region)):
        keys = table.index.get_level_values(kind)
        if name is not None and name not in keys:
            raise ModelError(unknown(kind, name, keys.unique()))
        chosen.append(keys[0] if name is None else name)
        table = table[keys == chosen[-1]]
    data = regions[chosen[1]]
    groups = table.groupby(level="series", sort=False)
    figure, axes = panels(len(groups), title=f"{chosen[1]}: past forecasts ({chosen[0]})")
    for panel, (series, rows) in zip(axes, groups, strict=True):
        days = day_numbers(rows.index.get_level_values("date"))
        steps = len(step.ends(days.min(), int(np.ptp(days)))) + 1
        outcomes = observed_steps(data[str(series)], step, days.min(), -7, steps)
        panel.plot(outcomes, ".-", color=OBSERVED, linewidth=0.8, zorder=3, label="reported")
        highest = max([0.0, *outcomes, *_draw_apart(panel, rows)]) or 1
        panel.set_ylim(0, min(panel.get_ylim()[1], 1.5 * highest))
        panel.set_title(series_label(data[str(series)], step), loc="left", fontsize="medium")
        date_axis(panel)
        count_axis(panel)
    _legend(figure, axes)
    return figure


def _draw_apart(panel: Axes, rows: pd.DataFrame) -> list[float]:
    """Draw those forecasts that do not overlap, and return their highest medians."""
    free_from, peaks = None, []
    for _, fan in rows.groupby(level="origin"):
        dates = fan.index.get_level_values("date")
        if free_from is None or dates[0] > free_from:
            draw_fan(panel, fan.set_axis(dates))
            free_from = dates[-1]
            peaks.append(float(fan[0.5].max()))
    return peaks


def _coverage(
    scores: pd.DataFrame, quantiles: pd.DataFrame, series: str, method: str
) -> tuple[np.ndarray, np.ndarray]:
    """The width of each central interval, and the share of outcomes inside it."""
    rows = scores[(scores["series"] == series) & (scores["method"] == method)]
    keys = pd.MultiIndex.from_frame(rows[list(quantiles.index.names)])
    values, outcomes = quantiles.reindex(keys).to_numpy(), rows[["observed"]].to_numpy()
    half = values.shape[1] // 2
    inside = (values[:, :half] <= outcomes) & (outcomes <= values[:, :half:-1])
    return 1 - 2 * quantiles.columns.to_numpy()[:half], inside.mean(axis=0)


def _ratio_axis(panel: Axes) -> None:
    low, high = panel.dataLim.intervaly if np.isfinite(panel.dataLim.intervaly).all() else (1, 1)
    panel.set_ylim(min(0.45, max(0.9 * low, 0.01)), max(1.1 * high, 1.6))
    panel.set_yscale("log")
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high < 8 else (1, 3)))
    panel.yaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _legend(figure: Figure, axes: list[Axes]) -> None:
    entries: dict[str, Artist] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), list(entries), loc="outside lower center", ncols=6, frameon=False
    )
