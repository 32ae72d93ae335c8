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
from .._series.labels import series_in_words
from .._series.names import without_groups
from .._series.steps import Step
from ..data import Outbreak, is_incidence, series_step
from ._style import GUIDE, MODELLED, OBSERVED, count_axis, date_axis, panels, plain

_USUAL = ("new_confirmed", "new_deaths", "active")
_STEADY = {"growth_factor": 1.0, "growth_rate": 0.0}
_MOST_PANELS = 12
_MOST_COLOURS = 10


def plot_outbreak(outbreak: Outbreak, series: str | Iterable[str] | None, *, log: bool) -> Figure:
    columns = list(outbreak.frame.columns)
    if series is None:
        series = [name for name in _USUAL if name in columns]
        series += [name for name in columns if name != without_groups(name) in _USUAL]
        series += [name for name in outbreak._stated if name not in (*series, *outbreak._synonyms)]
        series = series[:_MOST_PANELS] or columns[:3]
    names = [series] if isinstance(series, str) else list(series)
    if not 1 <= len(names) <= _MOST_PANELS:
        raise DataError(f"Name from 1 to {_MOST_PANELS} series to draw; got {len(names)}.")
    curves = [_curve(outbreak, name) for name in names]
    figure, axes = panels(len(names), columns=1 + (len(names) > 4), title=outbreak.name)
    for panel, name, curve in zip(axes, names, curves, strict=True):
        if is_incidence(outbreak, name):
            _draw_new_counts(panel, outbreak, name)
        else:
            # Uneven reports are joined across their blanks; a daily series shows its gaps.
            is_daily = (outbreak._kind(name) if name in columns else outbreak).period == 1
            shown = curve if is_daily else curve.dropna()
            panel.plot(shown.index, shown.to_numpy(), ".-", color=OBSERVED, markersize=3, lw=1)
            weekly = name == "growth_factor" and outbreak.period == 1
            panel.set_ylabel(plain(series_in_words(name)) + ", week on week" * weekly)
        if panel is not axes[0]:
            panel.sharex(axes[0])
        _finish(panel, name, [curve], log, is_incidence(outbreak, name))
        date_axis(panel)
    return figure


def plot_across_regions(
    regions: Mapping[str, Outbreak], series: str, per: float | None, since: float | None, log: bool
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
            curve.index, curve.to_numpy(), color=colour, lw=1.5, zorder=2 + is_named
        )
    labels = [plain(name) for name in highest[:_MOST_COLOURS]]
    if len(highest) > _MOST_COLOURS:
        labels.append(f"{len(highest) - _MOST_COLOURS} more")
    panel.legend(
        lines[: len(labels)], labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    incidence = is_incidence(regions[highest[0]], series)
    label = series_in_words(series) + " a day, 7-day mean" * incidence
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


def _curve(outbreak: Outbreak, series: str) -> "pd.Series[float]":
    if series == "growth_factor":
        return outbreak.growth_factor(window=WEEK if outbreak.period == 1 else 1)
    if series == "growth_rate":
        return outbreak.growth_rate()
    return pd.Series(outbreak._series(series), outbreak.frame.index)


def _daily_mean(outbreak: Outbreak, series: str) -> "pd.Series[float]":
    """New counts a day, over the reports of the last seven days. Corrections are left out."""
    reports = outbreak.reports(series)
    sums = reports[reports["count"] >= 0].rolling(f"{WEEK}D").sum()
    return sums["count"] / sums["days"]


def _draw_new_counts(panel: Axes, outbreak: Outbreak, series: str) -> None:
    """A bar spans the days of its report, and its height is the count for a usual period."""
    reports = outbreak.reports(series)
    counts, days = reports["count"].to_numpy(), reports["days"].to_numpy()
    period = outbreak._kind(series).period
    step = series_step(outbreak, series)
    step = step if step.months or period == WEEK else Step(1)
    unit = np.where(np.abs(days - step.days) <= 2, days, step.days) if step.months else step.days
    ends = reports.index.to_numpy() + np.timedelta64(12, "h")
    edges = np.column_stack([ends - days * np.timedelta64(1, "D"), ends, ends]).ravel()
    heights = np.outer(counts.clip(0) / days * unit, [1, 1, np.nan]).ravel()
    panel.fill_between(edges, heights, color="#b9cfe0", linewidth=0, antialiased=False)
    if period < WEEK and len(reports) >= 2 * WEEK:
        mean = _daily_mean(outbreak, series)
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
    name: str, outbreak: Outbreak, series: str, per: float | None, since: float | None
) -> "pd.Series[float]":
    curve = (
        _daily_mean(outbreak, series)
        if is_incidence(outbreak, series)
        else _curve(outbreak, series)
    )
    curve = curve if outbreak.period == 1 else curve.dropna()
    if per is not None:
        if series in _STEADY:
            raise DataError(f"{series} does not depend on population; leave per out.")
        if outbreak.population is None:
            raise DataError(f"per needs every region's population, and {name} has none.")
        curve = curve * per / outbreak.population
    if since is not None:
        reached = outbreak.frame.index[outbreak._series("confirmed") >= since]
        if reached.empty:
            return curve.iloc[:0]
        curve = curve[curve.index >= reached[0]]
        curve.index = (curve.index - reached[0]).days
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
