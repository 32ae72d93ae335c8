"""Fan charts."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.arguments import whole_number
from .._series.calendar import day_numbers
from .._series.counts import Counts
from .._series.draws import ForecastDraws
from .._series.series import Series
from .._series.shown import NOTABLY_LATE, observed_steps, series_words
from .._series.steps import Step
from ._style import (
    FORECAST,
    GUIDE,
    MODELLED,
    MOST_SERIES,
    OBSERVED,
    columns_for,
    count_axis,
    date_axis,
    panels,
    plain,
)

# Guard: each band's lower and upper level, and its opacity.
_BANDS = ((0.05, 0.95, 0.13), (0.1, 0.9, 0.18), (0.25, 0.75, 0.28))
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# Guard: the outer band may run off the chart, so that a long upper tail does not flatten the data.
_MOST_HEADROOM = 2.5


def plot_forecast(
    forecast: ForecastDraws,
    method: str,
    series: str | Sequence[str] | None,
    weekly: bool,
    observed: Counts | None,
    history: int | None,
    log: bool,
) -> Figure:
    names = [series] if isinstance(series, str) else list(series or forecast.paths)
    cut = f", the first {MOST_SERIES} of {len(names)} series" if len(names) > MOST_SERIES else ""
    names = names[:MOST_SERIES]
    steps = [forecast.shown_step(name, weekly) for name in names]
    history = usual_history(history, forecast.days, steps)
    # Bad arguments are refused before a figure is left open.
    if weekly:
        forecast.week_edges()
    for name in names:
        forecast.own_name(name)

    place = f"{forecast.counts.name}: forecast" if forecast.counts.name else "Forecast"
    title = f"{place} from {forecast.origin.day} {forecast.origin:%B %Y} ({method}{cut})"
    figure, axes = panels(len(names), columns=columns_for(len(names)), title=title)
    for panel, name, step in zip(axes, names, steps, strict=True):
        draw_forecast(panel, forecast, name, step, weekly, observed, history, log)
        panel.set_title(series_label(forecast.counts[name], step), loc="left", fontsize="medium")
    add_legend(figure, axes[0])
    return figure


def usual_history(history: int | None, days: int, steps: Sequence[Step]) -> int:
    if history is None:
        # Two years of months show the season.
        longest = max(steps)
        history = max(3 * days, 56, (24 if longest.months == 1 else 12) * longest.days)
    return whole_number("history", history, 1, 50_000)


def draw_forecast(
    panel: Axes,
    forecast: ForecastDraws,
    name: str,
    step: Step,
    weekly: bool,
    observed: Counts | None,
    history: int,
    log: bool,
) -> None:
    rows = forecast.samples(name, weekly) if weekly else forecast.reports(name, step)
    table = rows.quantile(list(LEVELS), axis=1).T
    first = day_numbers(table.index)[0]
    earliest = -(history // step.days) - 1
    past = observed_steps(forecast.counts[name], step, first, earliest, 0)
    highest = past.max() if len(past) else 0.0
    if forecast.reported is not forecast.counts:
        completed, past = past, observed_steps(forecast.reported[name], step, first, earliest, 0)
        completed = completed[(completed - past).abs() > NOTABLY_LATE * completed]
        panel.plot(completed, "o", color=FORECAST, markersize=3, mfc="none", label="nowcast")
    panel.plot(past, ".", color=OBSERVED, markersize=4, label="reported")
    if observed is not None:
        later = observed_steps(observed[name], step, first, 0, len(table))
        panel.plot(later, ".", color=MODELLED, markersize=5, zorder=3, label="reported later")
        highest = max([highest, *later])
    draw_fan(panel, table, bands=forecast.size > 1)
    panel.axvline(forecast.origin, color=GUIDE, linewidth=0.8, linestyle=":")  # type: ignore[arg-type]
    _scale(panel, table, highest, log, from_zero=forecast.own_name(name) in forecast.paths)


def add_legend(figure: Figure, panel: Axes) -> None:
    figure.legend(
        *panel.get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False
    )


def draw_fan(panel: Axes, table: pd.DataFrame, *, bands: bool = True) -> None:
    """The median, and those central intervals whose levels the table has."""
    dates = table.index
    if len(table) == 1:
        dates = dates.append(dates) + pd.to_timedelta([-0.4, 0.4], unit="D").as_unit("us")
        table = pd.concat([table, table])
    panel.plot(dates, table[0.5], color=FORECAST, linewidth=1.6, label="median")
    for low, high, opacity in _BANDS:
        if bands and low in table and high in table:
            style = {"color": FORECAST, "linewidth": 0, "label": f"{high - low:.0%}"}
            panel.fill_between(dates, table[low], table[high], alpha=opacity, **style)  # type: ignore[arg-type]


def series_label(series: Series, step: Step) -> str:
    return plain(series_words(series, step))


def _scale(panel: Axes, table: pd.DataFrame, highest: float, log: bool, from_zero: bool) -> None:
    date_axis(panel)
    if log:
        panel.set_yscale("symlog", linthresh=1)
        panel.set_ylim(bottom=max(panel.get_ylim()[0], 0))
    elif from_zero:
        inner = max(highest, table[0.75].max()) or 1
        top = max(inner, min(table[0.95].max(), _MOST_HEADROOM * inner))
        panel.set_ylim(0, 1.05 * top)
    count_axis(panel)
