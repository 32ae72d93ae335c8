"""Figures of reported counts: one region's series, and one series across regions."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from .._base.errors import DataError
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.growth import growth_factor, growth_rate, report_table
from .._series.labels import series_in_words
from .._series.steps import Step
from ._style import GUIDE, MODELLED, OBSERVED, count_axis, date_axis, panels, plain

_USUAL = ("new_confirmed", "new_deaths", "active")
# Derived: the value of each where counts neither grow nor fall.
_STEADY = {"growth_factor": 1.0, "growth_rate": 0.0}
# Guard: what one figure can show legibly.
_MOST_PANELS = 12
_MOST_COLOURS = 10


def plot_outbreak(data: Counts, series: str | Iterable[str] | None, *, log: bool) -> Figure:
    columns = list(data.columns)
    if series is None:
        series = [name for name in _USUAL if name in columns]
        series += [name for name in columns if data[name].group and data[name].whole in _USUAL]
        series += [name for name in data.stated if name not in (*series, *data.synonyms)]
        series = series[:_MOST_PANELS] or columns[:3]
    names = [series] if isinstance(series, str) else list(series)
    if not 1 <= len(names) <= _MOST_PANELS:
        raise DataError(f"Name from 1 to {_MOST_PANELS} series to draw; got {len(names)}.")
    curves = [_curve(data, name) for name in names]
    figure, axes = panels(len(names), columns=2 if len(names) > 4 else 1, title=data.name)
    for panel, name, curve in zip(axes, names, curves, strict=True):
        if data[name].is_incidence:
            _draw_new_counts(panel, data, name)
        else:
            # Uneven reports are joined across their blanks; a daily series shows its gaps.
            is_daily = (data[name].kind if name in columns else data).period == 1
            shown = curve if is_daily else curve.dropna()
            panel.plot(shown.index, shown.to_numpy(), ".-", color=OBSERVED, markersize=3, lw=1)
            label = plain(series_in_words(name))
            if name == "growth_factor" and data.period == 1:
                label += ", week on week"
            panel.set_ylabel(label)
        if panel is not axes[0]:
            panel.sharex(axes[0])
        _finish(panel, name, [curve], log, data[name].is_incidence)
        date_axis(panel)
    return figure


def plot_across_regions(
    regions: Mapping[str, Counts], series: str, per: float | None, since: float | None, log: bool
) -> Figure:
    curves = {name: _compared(name, one, series, per, since) for name, one in regions.items()}
    curves = {name: curve for name, curve in curves.items() if curve.notna().any()}
    if not curves:
        reached = "" if since is None else f" after reaching {since:,g} cases"
        raise DataError(f"No region has values of {series}{reached}.")
    figure, (panel,) = panels(1)
    figure.set_size_inches(9.5, 5)
    highest = sorted(curves, key=lambda name: -curves[name].max())
    lines = []
    for rank, name in enumerate(highest):
        curve, is_named = curves[name], rank < _MOST_COLOURS
        colour = colormaps["tab10"](rank) if is_named else "#d0d0d0"
        lines += panel.plot(
            curve.index, curve.to_numpy(), color=colour, lw=1.5, zorder=3 if is_named else 2
        )
    labels = [plain(name) for name in highest[:_MOST_COLOURS]]
    if len(highest) > _MOST_COLOURS:
        labels.append(f"{len(highest) - _MOST_COLOURS} more")
    panel.legend(
        lines[: len(labels)], labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    incidence = regions[highest[0]][series].is_incidence
    label = series_in_words(series)
    if incidence:
        label += " a day, 7-day mean"
    panel.set_ylabel(plain(label + ("" if per is None else f", per {per:,.0f} people")))
    if absent := len(regions) - len(curves):
        panel.set_title(
            f"{absent} of {len(regions)} regions have nothing to draw", fontsize="small"
        )
    _finish(panel, series, curves.values(), log, incidence)
    if since is None:
        date_axis(panel)
    else:
        panel.set_xlabel(f"Days since {since:,.10g} confirmed cases")
    return figure


def _curve(data: Counts, series: str) -> "pd.Series[float]":
    if series == "growth_factor":
        return growth_factor(data, "new_confirmed", WEEK if data.period == 1 else 1)
    if series == "growth_rate":
        return growth_rate(data, "active")
    return pd.Series(data[series].values, data.dates)


def _daily_mean(data: Counts, series: str) -> "pd.Series[float]":
    """New counts a day, over the reports of the last seven days. Corrections are left out."""
    reports = report_table(data, series)
    sums = reports[reports["count"] >= 0].rolling(f"{WEEK}D").sum()
    return sums["count"] / sums["days"]


def _draw_new_counts(panel: Axes, data: Counts, series: str) -> None:
    """A bar spans the days of its report, and its height is the count for a usual period."""
    reports = report_table(data, series)
    counts, days = reports["count"].to_numpy(), reports["days"].to_numpy()
    period = data[series].kind.period
    step = data[series].step
    step = step if step.months or period == WEEK else Step(1)
    unit = np.where(np.abs(days - step.days) <= 2, days, step.days) if step.months else step.days
    ends = reports.index.to_numpy() + np.timedelta64(12, "h")
    edges = np.column_stack([ends - days * np.timedelta64(1, "D"), ends, ends]).ravel()
    heights = np.outer(counts.clip(0) / days * unit, [1, 1, np.nan]).ravel()
    panel.fill_between(edges, heights, color="#b9cfe0", linewidth=0, antialiased=False)
    if period < WEEK and len(reports) >= 2 * WEEK:
        mean = _daily_mean(data, series)
        panel.plot(mean.index, mean.to_numpy(), color=MODELLED, label="mean of the last 7 days")
    if (falls := reports.index[counts < 0]).size:
        floor = panel.get_xaxis_transform()
        panel.plot(
            falls,
            [0.03] * len(falls),
            "v",
            color=OBSERVED,
            markersize=4,
            transform=floor,
            label="downward correction",
        )
    if panel.get_legend_handles_labels()[0]:
        panel.legend(frameon=False, fontsize="small")
    panel.set_ylabel(f"{plain(series_in_words(series))} {step.rate}")


def _compared(
    name: str, data: Counts, series: str, per: float | None, since: float | None
) -> "pd.Series[float]":
    curve = _daily_mean(data, series) if data[series].is_incidence else _curve(data, series)
    curve = curve if data.period == 1 else curve.dropna()
    if per is not None:
        if series in _STEADY:
            raise DataError(f"{series} does not depend on population; leave per out.")
        if data.population is None:
            raise DataError(f"per needs every region's population, and {name} has none.")
        curve = curve * per / data.population
    if since is not None:
        reached = data.dates[data["confirmed"].values >= since]
        if reached.empty:
            return curve.iloc[:0]
        curve = curve[curve.index >= reached[0]]
        curve.index = (pd.DatetimeIndex(curve.index) - reached[0]).days
    return curve


def _finish(
    panel: Axes, series: str, curves: Iterable["pd.Series[float]"], log: bool, incidence: bool
) -> None:
    values = np.concatenate([curve.to_numpy() for curve in curves])
    if series in _STEADY:
        panel.axhline(_STEADY[series], color=GUIDE, linewidth=1)
    if log and series != "growth_rate" and (values > 0).any():
        panel.set_yscale("log", nonpositive="clip" if panel.collections else "mask")
        panel.yaxis.set_minor_formatter(NullFormatter())
    elif incidence or not (values < 0).any():
        panel.set_ylim(bottom=0)
    count_axis(panel)
