"""Fan charts."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._base.arguments import whole_number
from .._base.errors import ModelError
from .._predictive import NOTABLY_LATE, Forecast, forecast_step, observed_steps, series_words
from .._series.calendar import day_numbers
from .._series.steps import Step
from ..data import Outbreak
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

# Each band's lower and upper level, and its opacity.
_BANDS = ((0.05, 0.95, 0.13), (0.1, 0.9, 0.18), (0.25, 0.75, 0.28))
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# The outer band may run off the chart, so that a long upper tail does not flatten the data.
_MOST_HEADROOM = 2.5


def plot_forecast(
    forecast: Forecast,
    series: str | Sequence[str] | None,
    weekly: bool,
    observed: Outbreak | None,
    history: int | None,
    log: bool,
) -> Figure:
    names = [series] if isinstance(series, str) else list(series or forecast.draws)
    cut = f", the first {MOST_SERIES} of {len(names)} series" * (len(names) > MOST_SERIES)
    names = names[:MOST_SERIES]
    if observed is not None and not isinstance(observed, Outbreak):
        raise ModelError(f"observed must be an Outbreak; got {type(observed).__name__}.")
    steps = [forecast_step(forecast, name, weekly) for name in names]
    history = usual_history(history, forecast.days, steps)
    for name in names:
        # Bad arguments are refused before a figure is left open.
        forecast._rows(name, forecast._row_edges(weekly, None if weekly else 1)[:2])

    place = f"{forecast._data.name}: forecast" if forecast._data.name else "Forecast"
    title = f"{place} from {forecast.origin.day} {forecast.origin:%B %Y} ({forecast.method}{cut})"
    figure, axes = panels(len(names), columns=columns_for(len(names)), title=title)
    for panel, name, step in zip(axes, names, steps, strict=True):
        draw_forecast(panel, forecast, name, step, weekly, observed, history, log)
        panel.set_title(series_label(forecast._data, name, step), loc="left", fontsize="medium")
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
    forecast: Forecast,
    name: str,
    step: Step,
    weekly: bool,
    observed: Outbreak | None,
    history: int,
    log: bool,
) -> None:
    rows = forecast.samples(name, weekly) if weekly else forecast._reports(name, step)
    table = rows.quantile(list(LEVELS), axis=1).T
    first = day_numbers(table.index)[0]
    earliest = -(history // step.days) - 1
    past = observed_steps(forecast._data, name, step, first, earliest, 0)
    highest = past.max() if len(past) else 0.0
    if isinstance(given := forecast.data, Outbreak) and given is not forecast._data:
        completed, past = past, observed_steps(given, name, step, first, earliest, 0)
        completed = completed[(completed - past).abs() > NOTABLY_LATE * completed]
        panel.plot(completed, "o", color=FORECAST, markersize=3, mfc="none", label="nowcast")
    panel.plot(past, ".", color=OBSERVED, markersize=4, label="reported")
    if observed is not None:
        later = observed_steps(observed, name, step, first, 0, len(table))
        panel.plot(later, ".", color=MODELLED, markersize=5, zorder=3, label="reported later")
        highest = max([highest, *later])
    draw_fan(panel, table, bands=forecast.size > 1)
    panel.axvline(forecast.origin, color=GUIDE, linewidth=0.8, linestyle=":")  # type: ignore[arg-type]
    _scale(panel, table, highest, log, from_zero=forecast._own_name(name) in forecast.draws)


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


def series_label(data: Outbreak, series: str, step: Step) -> str:
    return plain(series_words(data, series, step))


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
