"""A fit in words and tables, for terminal and notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._base.errors import listing
from .._series.names import without_groups
from ._growth import describe_growth
from ._terms import terms

if TYPE_CHECKING:
    from ._result import Fit

_MOST_ROWS, _LATEST_WEEKS = 24, 8
_WIDTH = 100
_ERRORS = {"mae": "mean error", "rmse": "root mean square error", "r2": "R squared"}


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _headlines(fit: Fit) -> list[str]:
    formulation, dates = fit._formulation, fit._formulation.dates
    place = f" to {fit.data.name}" if fit.data.name else ""
    loss = formulation.statement.loss
    if formulation.statement.is_likelihood:
        loss = " and ".join(dict.fromkeys(one.noise for one in formulation.noises.values())) or loss
    search = f"by {fit.optimizer.name} in {fit.evaluations:,} evaluations"
    if formulation.is_smooth:
        search = "at the posterior mean of smooth rates"
    if particles := formulation.statement.particles:
        steps = formulation.statement.substeps
        search = (
            f"by iterated filtering with {particles:,} particles at "
            f"{steps} step{'s' * (steps != 1)} a day, in {fit.evaluations:,} passes"
        )
    return [
        f"Fit of {formulation.label}{place}, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d} "
        f"({listing(fit.observed)})",
        f"{loss} loss {fit.loss:.6g}, {search}, seed {fit.seed}",
    ]


def _noise(fit: Fit, series: str) -> str:
    seen, text = fit._formulation.noises[series], series
    if seen.noise in ("negbin", "poisson"):
        text = without_groups(series)
    if len(seen.delay):
        text += f" (delayed by {seen.delay @ np.arange(len(seen.delay)):.1f} days)"
    if seen.noise in ("negbin", "poisson") and seen.unit != 1:
        return f"{text} {seen.noise} in steps of {seen.unit:g}"
    if seen.has_variance:
        return f"{text} {'rounded ' * seen.is_rounded}normal with the stated variance"
    if seen.noise in ("lognormal", "normal") and f"dispersion[{series}]" in fit.x:
        scale = seen.core.scale if seen.noise == "normal" else 1
        return (
            f"{text} {seen.noise} with sd {_number(scale / fit.x[f'dispersion[{series}]'] ** 0.5)}"
        )
    return f"{text} {seen.noise}"


def _latest_weeks(fit: Fit, params: pd.DataFrame, lines: list[str]) -> pd.DataFrame:
    """Smooth rates and Rt a week apart. The lines gain the latest Rt and growth."""
    dates = fit._formulation.dates
    table = params.drop(columns="rt", errors="ignore").reindex(dates, method="ffill")
    if fit._formulation.has_rt:
        band = fit.bands()["rt"]
        table = table.assign(**{"Rt": fit.rt(), "5%": band["lower"], "95%": band["upper"]}).round(
            dict.fromkeys(["Rt", "5%", "95%"], 2)
        )
        day = fit._formulation.last_seen_date()
        rt, low, high = table.loc[day].iloc[-3:]
        which = ", the latest day that reports can show" * (day < dates[-1])
        lines.append(f"Rt on {day:%Y-%m-%d}{which}: {rt:.2f} (90%: {low:.2f} to {high:.2f})")
    lines.append(
        describe_growth(
            fit.growth().iloc[-1 - fit._formulation.unreported_days()], fit._formulation.growing
        )
    )
    return table.iloc[::-7].iloc[_LATEST_WEEKS - 1 :: -1]


def _sections(fit: Fit) -> tuple[pd.DataFrame, list[str], pd.DataFrame]:
    """What varies by stage, lines on what does not, and the errors."""
    params, lines = fit.params, []
    steady = [key for key in params if len(params) > 1 and params[key].nunique() == 1]
    if steady:
        lines.append("Throughout: " + listing(f"{k} {_number(params[k].iloc[0])}" for k in steady))
    table = params.drop(columns=steady)
    if fit._formulation.is_smooth:
        table = _latest_weeks(fit, table, lines)
    elif fit._formulation.has_rt:
        rt = fit.rt()
        last = f"{rt.iloc[-1]:.2f}".replace("nan", "undefined, as when the infected never leave")
        lines.append(f"Rt on the last day: {last}")
        if isinstance(table.index, pd.DatetimeIndex):
            table = table.assign(**{"Rt at start": rt.reindex(table.index).round(2)})
    lines += fit.assumptions
    shown = {*params, *fit.states, "variant"} if fit._formulation.is_smooth else set(params)
    others = fit.x[[shown.isdisjoint([name, name.rpartition("[")[0]]) for name in fit.x.index]]
    if 0 < len(others) <= _MOST_ROWS:
        lines.append("Also estimated: " + listing(f"{k} {_number(v)}" for k, v in others.items()))
    if fit._formulation.statement.is_likelihood:
        noises = listing(dict.fromkeys(_noise(fit, series) for series in fit._formulation.noises))
        lines.append(
            f"Noise: {noises}. Log likelihood {fit.log_likelihood:.6g} of "
            f"{fit._formulation.observations:,} reports"
            + ("" if fit._formulation.is_smooth else f", AIC {fit.aic:.6g}")
        )
    errors = fit.metrics()[list(_ERRORS)].rename(columns=_ERRORS)
    return table, [*lines, *terms(fit)], errors[np.isin(errors.index, fit.observed)]


def summary_text(fit: Fit) -> str:
    table, lines, errors = _sections(fit)

    def shown(frame: pd.DataFrame) -> str:
        return frame.reset_index().to_string(
            index=False, float_format=_number, max_rows=_MOST_ROWS, na_rep="-"
        )

    def wrapped(texts: list[str]) -> str:
        return "\n".join(textwrap.fill(text, _WIDTH, subsequent_indent="  ") for text in texts)

    warnings = [f"Warning: {warning}" for warning in fit.warnings]
    blocks = [
        "\n".join(_headlines(fit)),
        shown(table),
        wrapped(lines),
        shown(errors),
        wrapped(warnings),
    ]
    return "\n\n".join(filter(None, blocks))


def summary_html(fit: Fit, *, warnings: bool = True) -> str:
    table, lines, errors = _sections(fit)
    title, search = map(escape, _headlines(fit))

    def shown(frame: pd.DataFrame) -> str:
        return frame.reset_index().to_html(
            index=False, border=0, float_format=_number, max_rows=_MOST_ROWS
        )

    facts = "<br>".join(map(escape, lines))
    items = "".join(f"<li>{escape(warning)}</li>" for warning in fit.warnings if warnings)
    return f"<p><b>{title}</b><br>{search}</p>{shown(table)}<p>{facts}</p>{shown(errors)}" + (
        f"<p><b>Warnings</b></p><ul>{items}</ul>" if items else ""
    )
