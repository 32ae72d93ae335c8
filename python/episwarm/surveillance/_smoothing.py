"""A series smoothed by a Savitzky-Golay filter, with the standard error that noise leaves in it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import listing
from .._base.notes import Note, caution, info
from .._observations.anomalies import find_anomalies
from .._series.calendar import WEEK, day_numbers
from .._series.counts import Counts
from .._series.reports import counting_unit, signal_unit

# Assumed: a quadratic is the lowest order that keeps the height of a peak.
_ORDER = 2
# Derived: the shortest odd window that a quadratic does not pass through exactly.
_FEWEST_POINTS = 5


class Curve(NamedTuple):
    """A value a day, or a period if that is a week or more. Too few values leave `smooth` empty."""

    dates: pd.DatetimeIndex
    values: Array
    smooth: Array
    noise: Array
    notes: tuple[Note, ...]
    is_incidence: bool


def smoothed(data: Counts, series: str, window: int) -> Curve:
    period = data[series].kind.period
    step = period if period >= WEEK else 1
    is_incidence = data[series].is_incidence
    shown = _on_grid(data, series, step)
    dates, values = pd.DatetimeIndex(shown.index), np.asarray(shown, dtype=np.float64)
    points = max(window // step | 1, _FEWEST_POINTS)
    weekdays = is_incidence and step == 1
    needed = max(points, 2 * WEEK) if weekdays else points
    usable = values >= 0
    if usable.sum() < needed:
        text = f"{series} has {usable.sum()} usable values, and smoothing needs {needed}."
        note = caution("too-short-to-smooth", text, series)
        return Curve(dates, values, np.empty(0), np.empty(0), (note,), is_incidence)

    notes = []
    if not usable.all():
        text = f"Missing or negative values are bridged: {(~usable).sum():,}."
        notes.append(info("gaps-bridged", text, series))
    if weekdays:
        reports = data[series].reports
        unit = counting_unit(reports.values) or signal_unit(reports.values)
        backlogs = np.isin(
            day_numbers(dates), find_anomalies(reports, unit=unit, period=1).backlogs
        )
        if backlogs.any():
            text = f"Lone spikes are cut down: {listing(dates[backlogs].strftime('%Y-%m-%d'))}."
            notes.append(caution("spikes-cut-down", text, series))
        usable &= ~backlogs
    filled = np.interp(np.arange(len(values)), np.flatnonzero(usable), values[usable])
    smooth = _filtered(filled, points, weekdays).clip(min=0)
    gain = _gains(len(filled), points, weekdays)
    # Reports that cover several days are that many times fewer than the days.
    noise = gain * _scatter(filled, smooth, points, weekdays) * np.sqrt(period / step)
    if data[series].is_count:
        # Counts are at least as noisy as Poisson's; a current count's noise does not average out.
        poisson = gain * np.sqrt(smooth / step) if is_incidence else np.sqrt(smooth)
        noise = np.maximum(noise, poisson)
    return Curve(dates, values, smooth, noise, tuple(notes), is_incidence)


def _on_grid(data: Counts, series: str, step: int) -> "pd.Series[float]":
    """From the first known value to the last; new counts as a daily rate."""
    values = data[series].daily()
    daily = pd.Series(
        values, pd.date_range(end=data.last_date, periods=len(values), name="date", unit="us")
    )
    daily = daily.loc[: daily.last_valid_index()]
    if step > 1:
        daily = daily.rolling(step, min_periods=1).mean()
    return daily.iloc[(len(daily) - 1) % step :: step]


def _filtered(values: Array, points: int, weekdays: bool) -> Array:
    """Smooth along the first axis."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import savgol_filter

    if weekdays:
        # Only a mean over whole weeks removes a weekday pattern exactly.
        whole_weeks = np.arange(len(values)).clip(WEEK // 2, len(values) - 1 - WEEK // 2)
        values = uniform_filter1d(values, WEEK, axis=0)[whole_weeks]
    return savgol_filter(values, points, _ORDER, axis=0, mode="nearest")


def _gains(length: int, points: int, weekdays: bool) -> Array:
    """The share of independent noise that the filter leaves at each place: more at the ends."""
    reach = points // 2 + WEEK
    weights = _filtered(np.eye(2 * reach + 1), points, weekdays)
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1])
    gains: Array = np.linalg.norm(weights, axis=1)[from_end.clip(max=reach)]
    return gains


def _scatter(values: Array, smooth: Array, points: int, weekdays: bool) -> Array:
    """The standard deviation of values about the curve, a weekday pattern apart."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import savgol_coeffs

    misses = values - smooth
    if weekdays:
        changes = (misses[WEEK:] - misses[:-WEEK]) / np.sqrt(2)
        misses = np.pad(changes, (WEEK // 2 + 1, WEEK // 2), "reflect")
    # Each value pulls the curve towards itself, which hides part of its scatter.
    squares = misses**2 / (1 - savgol_coeffs(points, _ORDER).max())
    nearby = np.sqrt(uniform_filter1d(squares, max(points, 11)).clip(min=0))
    # Some stretch of a long series is quiet by chance, so the whole series sets a floor.
    level = np.maximum(smooth, np.median(smooth))
    relative = np.sqrt(squares.sum() / (smooth @ smooth)) if smooth.any() else 0.0
    scatter: Array = np.maximum(nearby, relative * level)
    return scatter
