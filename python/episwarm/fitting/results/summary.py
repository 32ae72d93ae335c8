"""A fit in words and tables, for terminal and notebook."""

import textwrap
from html import escape

import numpy as np
import pandas as pd

from ..._base.errors import listing
from ..._series.calendar import WEEK
from ..._series.names import without_groups
from .._observations import Observed
from .._quantities import Role
from .growth import describe_growth
from .result import Result
from .terms import terms

# Guard: what fits on a screen.
_MOST_ROWS, _LATEST_WEEKS, _WIDTH, _MOST_PRIORS = 24, 8, 100, 12
_ERRORS = {"mae": "mean error", "rmse": "root mean square error", "r2": "R squared"}


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _series(result: Result) -> list[str]:
    """Those that were fitted; of a joint fit, without their regions."""
    series = result.process.observations.series
    is_joint = result.process.settings.is_joint and result.region is None
    return list(dict.fromkeys(map(without_groups, series) if is_joint else series))


def _headlines(result: Result) -> list[str]:
    process, dates = result.process, result.dates
    observations, loss = process.observations, process.settings.loss
    place = f" to {observations.counts.name}" if observations.counts.name else ""
    if process.settings.is_likelihood:
        loss = " and ".join(dict.fromkeys(one.observation.noise for one in observations.members))
    search = result.parts.inference.describe(result.solution)
    return [
        f"Fit of {process.label}{place}, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d} "
        f"({listing(_series(result))})",
        f"{loss} loss {result.optimum.loss:.6g}, {search}, seed {result.seed}",
    ]


def _noise(result: Result, observed: Observed) -> str:
    seen, series = observed.observation, result.process.observations.counts[observed.series]
    if observed.region is not None:
        return f"each region {seen.noise}"
    is_of_counts = seen.noise in ("negbin", "poisson")
    text = series.whole if is_of_counts else series.name
    if len(seen.delay):
        text += f" (delayed by {seen.delay @ np.arange(len(seen.delay)):.1f} days)"
    if is_of_counts:
        return f"{text} {seen.noise}" + ("" if seen.unit == 1 else f" in steps of {seen.unit:g}")
    if seen.has_variance:
        return f"{text} {'rounded ' if seen.is_rounded else ''}normal with the stated variance"
    for one, value in zip(result.process.estimates, result.optimum.x, strict=True):
        if (one.role, one.key) == (Role.DISPERSION, series.name):
            scale = seen.core.scale if seen.noise == "normal" else 1
            return f"{text} {seen.noise} with sd {_number(scale / value**0.5)}"
    return f"{text} {seen.noise}"


def _latest_weeks(result: Result, params: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Smooth rates and Rt a week apart, with lines on the latest Rt and growth."""
    dates, trend, lines = result.dates, result.trend(0), []
    table = params.drop(columns="rt", errors="ignore").reindex(dates, method="ffill")
    if result.process.meaning.has_rt:
        table[["Rt", "5%", "95%"]] = trend.rt.round(2)
        day = result.last_seen_date
        rt, low, high = table.loc[day].iloc[-3:]
        which = ", the latest day that reports can show" if day < dates[-1] else ""
        lines.append(f"Rt on {day:%Y-%m-%d}{which}: {rt:.2f} (90%: {low:.2f} to {high:.2f})")
    lines.append(describe_growth(trend.latest_growth, result.process.meaning.growing))
    return table.iloc[::-WEEK].iloc[_LATEST_WEEKS - 1 :: -1], lines


def _also_estimated(result: Result, params: pd.DataFrame) -> list[str]:
    pools, others = [], []
    for one, value in zip(result.process.estimates, result.optimum.x, strict=True):
        if one.role is Role.POOL:
            pools.append(f"{one.name} {_number(value)}")
        elif one.role is Role.DISPERSION or (
            one.role is Role.FIRST_VALUE and one.whole_name not in params
        ):
            others.append(f"{one.name} {_number(value)}")
    lines = [f"Across regions: {listing(pools)}"] if pools else []
    return lines + ([f"Also estimated: {listing(others)}"] if 0 < len(others) <= _MOST_ROWS else [])


def _aic(result: Result) -> str:
    members = result.process.observations.members
    has_weekdays = any((one.observation.weekdays != 1).any() for one in members)
    return f"AIC {result.aic:.6g}" + (", not counting the weekday factors" if has_weekdays else "")


def _priors(result: Result) -> list[str]:
    priors = [f"{name} {prior}" for name, prior in result.priors()["prior"].items()]
    if len(priors) > _MOST_PRIORS:
        priors[_MOST_PRIORS:] = [f"and {len(priors) - _MOST_PRIORS:,} more in fit.priors"]
    return [f"Priors: {'; '.join(priors)}."] if priors else []


def _sections(result: Result) -> tuple[pd.DataFrame, list[str], pd.DataFrame]:
    """What varies by stage, lines on what does not, and the errors."""
    process, params, lines = result.process, result.params(), []
    steady = [key for key in params if len(params) > 1 and params[key].nunique() == 1]
    if steady:
        lines.append("Throughout: " + listing(f"{k} {_number(params[k].iloc[0])}" for k in steady))
    table = params.drop(columns=steady)
    if process.rates.is_walk:
        table, latest = _latest_weeks(result, table)
        lines += latest
    elif process.meaning.has_rt:
        rt = result.rt()
        last = f"{rt.iloc[-1]:.2f}".replace("nan", "undefined, as when the infected never leave")
        lines.append(f"Rt on the last day: {last}")
        if (at_starts := process.rt_at_starts(result.optimum.x)) is not None:
            table = table.assign(**{"Rt at start": at_starts.round(2)})
        elif isinstance(table.index, pd.DatetimeIndex):
            table = table.assign(**{"Rt at start": rt.reindex(table.index).round(2)})
    lines += [*process.assumptions(result.optimum.x), *_also_estimated(result, params)]
    observations = process.observations
    if process.settings.is_likelihood:
        noises = listing(dict.fromkeys(_noise(result, one) for one in observations.members))
        lines.append(
            f"Noise: {noises}. Log likelihood {result.log_likelihood:.6g} of "
            f"{observations.size:,} reports"
            + ("" if process.rates.is_walk else f", {_aic(result)}")
        )
        lines += _priors(result)
    errors = result.metrics()[list(_ERRORS)].rename(columns=_ERRORS)
    shown = errors.index.intersection(_series(result), sort=False)
    shown = (
        shown if len(shown) else errors.index.intersection(list(observations.series), sort=False)
    )
    return table, [*lines, *terms(result)], errors.loc[shown].rename_axis("series")


def summary_text(result: Result) -> str:
    table, lines, errors = _sections(result)

    def shown(frame: pd.DataFrame) -> str:
        return frame.reset_index().to_string(
            index=False, float_format=_number, max_rows=_MOST_ROWS, na_rep="-"
        )

    def wrapped(texts: list[str]) -> str:
        return "\n".join(textwrap.fill(text, _WIDTH, subsequent_indent="  ") for text in texts)

    warnings = [f"Warning: {warning}" for warning in result.warnings]
    blocks = [
        "\n".join(_headlines(result)),
        shown(table),
        wrapped(lines),
        shown(errors),
        wrapped(warnings),
    ]
    return "\n\n".join(filter(None, blocks))


def summary_html(result: Result, *, warnings: bool = True) -> str:
    table, lines, errors = _sections(result)
    title, search = map(escape, _headlines(result))

    def shown(frame: pd.DataFrame) -> str:
        return frame.reset_index().to_html(
            index=False, border=0, float_format=_number, max_rows=_MOST_ROWS
        )

    facts = "<br>".join(map(escape, lines))
    items = "".join(f"<li>{escape(warning)}</li>" for warning in result.warnings if warnings)
    return f"<p><b>{title}</b><br>{search}</p>{shown(table)}<p>{facts}</p>{shown(errors)}" + (
        f"<p><b>Warnings</b></p><ul>{items}</ul>" if items else ""
    )
