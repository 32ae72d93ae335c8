"""A fit against its data."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from .._observations.observation import LEAST_TELLING
from .._series.counts import Counts
from .._series.growth import report_table
from .._series.shown import NOTABLY_LATE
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

# Guard: how far an axis reaches above the fitted curve, and the letters in a line of a title.
_HEADROOM, _LINE = 2.5, 105


class RtCurve(NamedTuple):
    values: pd.Series[float]
    early_days: int  # on which it rests on a handful of cases
    last_seen: pd.Timestamp  # the latest day that reports can show
    is_smooth: bool
    assumptions: Sequence[str]


class FitCurves(NamedTuple):
    counts: Counts
    label: str
    fitted: pd.DataFrame
    shares: pd.DataFrame  # of each row's final value that has been reported
    bands: Mapping[str, pd.DataFrame]
    change_dates: Sequence[pd.Timestamp]
    rt: RtCurve | None


def plot_fit(fit: FitCurves, shown: Sequence[str], log: bool) -> Figure:
    title = f"{fit.counts.name}: {fit.label}" if fit.counts.name else fit.label
    if len(shown) > MOST_SERIES:
        title += f" (the first {MOST_SERIES} of {len(shown)} series)"
        shown = shown[:MOST_SERIES]
    count = len(shown) if fit.rt is None else len(shown) + 1
    figure, axes = panels(count, columns=columns_for(count - 1), title=title)
    for panel, series in zip(axes, shown, strict=False):
        draw_series(panel, fit, series, log)
    if fit.rt is not None:
        _draw_rt(axes[-1], fit.rt.values, fit.bands.get("rt"), fit.rt.last_seen)
        _scale_rt(axes[-1], fit.bands.get("rt", fit.rt.values.to_frame()), fit.rt)
        width = _LINE // min(columns_for(count - 1), 2)
        stated = "\n".join(
            textwrap.shorten(line.partition(". ")[0], width, placeholder="...")
            for line in fit.rt.assumptions
        )
        axes[-1].set_title(plain(stated), loc="left", fontsize="small", color=OBSERVED)
    for panel in axes:
        draw_changes(panel, fit.change_dates)
        date_axis(panel)
        panel.set_xlim(axes[0].get_xlim())
    axes[0].legend(frameon=False, fontsize="small")
    return figure


def draw_changes(panel: Axes, dates: Sequence[pd.Timestamp]) -> None:
    for start in dates:
        panel.axvline(date2num(start), color=GUIDE, linewidth=0.6, linestyle=":")  # type: ignore[no-untyped-call]


def draw_series(panel: Axes, fit: FitCurves, series: str, log: bool) -> None:
    counts, band = fit.counts, fit.bands.get(series)
    observed, fitted = counts.frame[series], fit.fitted[series]
    label = series.replace("_", " ")
    if counts[series].is_incidence:
        reports = report_table(counts, series)
        rows = fitted.index.to_series().diff().dt.days.fillna(counts.first_span)
        # Reports of unequal length can only be compared as rates, but a month is a month.
        step = counts[series].step if rows.nunique() == 1 or counts.months else Step(1)
        per = rows if step.months and step.months == counts.months else 0 * rows + step.days
        observed, fitted = (per * reports["count"] / reports["days"]).dropna(), per * fitted / rows
        band = None if band is None else band.mul(per / rows, axis=0)
        label += f" {step.rate}"
    panel.plot(observed.index, observed, ".", color=OBSERVED, markersize=4, label="reported")
    shares = fit.shares[series].reindex(observed.index)
    if (late := ((shares - 1).abs() > NOTABLY_LATE) & (shares >= LEAST_TELLING)).any():
        style = {
            "color": FORECAST,
            "markersize": 3,
            "mfc": "none",
            "label": "scaled for late reports",
        }
        panel.plot((observed / shares)[late], "o", **style)  # type: ignore[arg-type]
    panel.plot(fitted.index, fitted, color=MODELLED, label="fitted")
    if band is not None:
        shade(panel, band)
    panel.set_ylabel(plain(label))
    if log:
        panel.set_yscale("symlog", linthresh=1)
    # A backlog would flatten the rest, so the axis stops short of it and marks it.
    highest = observed.max() if band is None else max(observed.max(), band["upper"].max())
    one = 1 if counts[series].is_count else 0
    top = 1.05 * max(fitted.max(), min(highest, _HEADROOM * fitted.max() + 10 * one), one)
    for beyond, edge, marker in ((observed > top, top, "^"), (observed < 0, 0, "v")):
        dates = observed.index[beyond]
        if len(dates):
            panel.plot(
                dates, [edge] * len(dates), marker, color=OBSERVED, markersize=4, clip_on=False
            )
    panel.set_ylim(0, top)
    count_axis(panel)


def _draw_rt(
    panel: Axes, rt: pd.Series[float], band: pd.DataFrame | None, seen: pd.Timestamp
) -> None:
    panel.axhline(1, color=GUIDE, linewidth=1)
    panel.plot(rt.loc[:seen], color=MODELLED)
    if seen < rt.index[-1]:
        panel.plot(rt.loc[seen:], ":", color=MODELLED, label="mostly not reported yet")
        panel.legend(frameon=False, fontsize="small")
    if band is not None:
        shade(panel, band)
    panel.set_ylabel("Rt")


def _scale_rt(panel: Axes, values: pd.DataFrame, rt: RtCurve) -> None:
    """The first few cases may give any Rt, and must not flatten the rest."""
    telling = values.iloc[min(rt.early_days, len(values) // 2) :].stack().dropna().to_numpy()
    low, high = (telling.min(), telling.max()) if len(telling) else (1, 1)
    panel.set_ylim(min(0.9 * low, 0.8) if rt.is_smooth else 0, max(1.08 * high, 1.25))


def shade(panel: Axes, band: pd.DataFrame) -> None:
    panel.fill_between(
        band.index,
        band["lower"],
        band["upper"],
        color=MODELLED,
        alpha=0.25,
        linewidth=0,
        label="90% band",
    )
