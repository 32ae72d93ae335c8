"""A fit against its data."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from .._observations.observation import LEAST_TELLING
from .._series.shown import NOTABLY_LATE
from .._series.steps import Step
from ..data import is_count, is_incidence, series_step
from ..models import Renewal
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

if TYPE_CHECKING:
    from ..fitting import Fit

_HEADROOM, _LINE = 2.5, 105


def plot_fit(
    fit: Fit, shown: Sequence[str], bands: Mapping[str, pd.DataFrame], log: bool
) -> Figure:
    has_rt = fit._formulation.has_rt
    label = (
        "Rt by the renewal equation" if isinstance(fit.model, Renewal) else fit._formulation.label
    )
    title = f"{fit.data.name}: {label}" if fit.data.name else label
    if len(shown) > MOST_SERIES:
        title += f" (the first {MOST_SERIES} of {len(shown)} series)"
        shown = shown[:MOST_SERIES]
    figure, axes = panels(count := len(shown) + has_rt, columns=columns_for(count - 1), title=title)
    for panel, series in zip(axes, shown, strict=False):
        draw_series(panel, fit, series, bands.get(series), log)
    if has_rt:
        _draw_rt(axes[-1], fit.rt(), bands.get("rt"), fit._formulation.last_seen_date())
        _scale_rt(axes[-1], bands.get("rt", fit.rt().to_frame()), fit)
        if fit.assumptions:
            stated = "\n".join(
                textwrap.shorten(
                    line.partition(". ")[0],
                    _LINE // min(columns_for(count - 1), 2),
                    placeholder="...",
                )
                for line in fit.assumptions
            )
            axes[-1].set_title(plain(stated), loc="left", fontsize="small", color=OBSERVED)
    starts = fit.params.index[: 0 if fit._formulation.is_smooth else None]
    for panel in axes:
        for start in starts[1:] if isinstance(starts, pd.DatetimeIndex) else ():
            panel.axvline(date2num(start), color=GUIDE, linewidth=0.6, linestyle=":")  # type: ignore[no-untyped-call]
        date_axis(panel)
        panel.set_xlim(axes[0].get_xlim())
    axes[0].legend(frameon=False, fontsize="small")
    return figure


def draw_series(panel: Axes, fit: Fit, series: str, band: pd.DataFrame | None, log: bool) -> None:
    observed, fitted = fit.data.frame[series], fit.fitted[series]
    label = series.replace("_", " ")
    if is_incidence(fit.data, series):
        reports = fit.data.reports(series)
        rows = fitted.index.to_series().diff().dt.days.fillna(fit.data._first_span)
        # Reports of unequal length can only be compared as rates, but a month is a month.
        step = series_step(fit.data, series) if rows.nunique() == 1 or fit.data._months else Step(1)
        per = rows if step.months and step.months == fit.data._months else 0 * rows + step.days
        observed, fitted = (per * reports["count"] / reports["days"]).dropna(), per * fitted / rows
        band = None if band is None else band.mul(per / rows, axis=0)
        label += f" {step.rate}"
    panel.plot(observed.index, observed, ".", color=OBSERVED, markersize=4, label="reported")
    shares = fit._formulation.shares_in([series])[series].reindex(observed.index)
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
        _shade(panel, band)
    panel.set_ylabel(plain(label))
    if log:
        panel.set_yscale("symlog", linthresh=1)
    # A backlog would flatten the rest, so the axis stops short of it and marks it.
    highest = observed.max() if band is None else max(observed.max(), band["upper"].max())
    one = 1 if is_count(fit.data, series) else 0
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
        _shade(panel, band)
    panel.set_ylabel("Rt")


def _scale_rt(panel: Axes, values: pd.DataFrame, fit: Fit) -> None:
    """The first few cases may give any Rt, and must not flatten the rest."""
    formulation = fit._formulation
    telling = (
        values.iloc[min(formulation.early_days(), len(values) // 2) :].stack().dropna().to_numpy()
    )
    low, high = (telling.min(), telling.max()) if len(telling) else (1, 1)
    panel.set_ylim(min(0.9 * low, 0.8) if formulation.is_smooth else 0, max(1.08 * high, 1.25))


def _shade(panel: Axes, band: pd.DataFrame) -> None:
    panel.fill_between(
        band.index,
        band["lower"],
        band["upper"],
        color=MODELLED,
        alpha=0.25,
        linewidth=0,
        label="90% band",
    )
