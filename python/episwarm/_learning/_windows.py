"""Cutting counts into examples: two weeks to learn from, and the days that followed.

Every series is seen as daily changes (of a running total, or of a current count), each window in
units of its own size, so that regions large and small teach one another.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._base.arguments import Array
from .._series.calendar import Days
from .._series.counts import Counts
from .._series.kinds import named_measure
from .._series.series import last_days

# Cited: Zhan et al. (2021) read the last 14 days.
PAST_DAYS = 14

# Assumed: a gap is bridged only if it is no longer than a window.
_LONGEST_BRIDGE = 14
# Assumed: a window's unit is its mean absolute daily change plus this, so that zeros have one too.
_LEAST_UNIT = 0.2
# Assumed: values pass through arcsinh, which is linear up to this many units and logarithmic
# beyond. A current count's slope changes sign, so it is kept linear for longer.
_KNEE = 0.3
_LEVEL_KNEE = 2.0
# Assumed: roughness varies less than log size does, and is scaled up so that both count.
_ROUGHNESS_WEIGHT = 3.0
# Assumed: the week before last, the last week, and the last three days.
_AVERAGED = (slice(0, 7), slice(7, 14), slice(11, 14))
# Assumed: a current count cannot keep its slope as a rate can.
_LEVEL_DAMPING = 0.8


class DailySeries(NamedTuple):
    """A region's series, a row a day and a column a series, up to the day numbered `last_day`."""

    values: Array
    reported: NDArray[np.bool_]  # the days on which every series has a value of its own
    last_day: int

    @classmethod
    def of(cls, data: Counts, series: Sequence[str]) -> DailySeries:
        columns = [data[name].daily() for name in series]
        days = max(map(len, columns))
        values = np.column_stack([last_days(column, days) for column in columns])
        reports = np.zeros(days, dtype=int)
        for name, column in zip(series, values.T, strict=True):
            _bridge(column, max(_LONGEST_BRIDGE, data.period))
            if not np.isnan(column).all():
                reports[days - 1 - data.days[-1] + data[name].reports.day] += 1
        return cls(values, reports == len(series), data.last_date.toordinal())

    def until(self, day: int) -> DailySeries:
        """What was known by then: values bridged towards a later report are left out."""
        known = np.flatnonzero(self.reported[: max(len(self.values) + day - self.last_day, 0)])
        days = int(known[-1]) + 1 if len(known) else 0
        last_day = self.last_day - len(self.values) + days
        return DailySeries(self.values[:days], self.reported[:days], last_day)


class Examples(NamedTuple):
    inputs: Array
    targets: Array  # [example, series, day]
    traits: Array
    origins: Days

    def take(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Examples:
        return Examples._make(field[rows] for field in self)

    def at_most(self, count: int, random: np.random.Generator) -> Examples:
        size = len(self.inputs)
        return self if size <= count else self.take(random.choice(size, count, replace=False))

    @classmethod
    def joined(cls, parts: Iterable[Examples]) -> Examples:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def _bridge(values: Array, longest: int) -> None:
    """Fill short gaps with a straight line, in place."""
    known, missing = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    if len(known):
        missing = missing[(missing > known[0]) & (missing < known[-1])]
        after = np.searchsorted(known, missing)
        missing = missing[known[after] - known[after - 1] <= longest + 1]
        values[missing] = np.interp(missing, known, values[known])


def are_incidence(series: Sequence[str]) -> NDArray[np.bool_]:
    return np.array([named_measure(name) == "incidence" for name in series])


def changes(windows: Array, series: Sequence[str]) -> Array:
    """[window, series, day] from values that start a day earlier."""
    return np.where(are_incidence(series)[:, None], windows[..., 1:], np.diff(windows))


class Encoded(NamedTuple):
    """Windows as the system sees them. A target is how far the future departs from `anchors`."""

    inputs: Array
    traits: Array  # [window, series, (size, roughness)]: windows alike in these err alike
    units: Array  # [window, series, 1], of the targets
    anchors: Array  # [window, series, 1]: the last week's pace, carried on

    @classmethod
    def of(cls, windows: Array, series: Sequence[str]) -> Encoded:
        """From [window, series, day], with `PAST_DAYS + 1` values."""
        steps = changes(windows, series)
        units = np.abs(steps).mean(axis=2, keepdims=True) + _LEAST_UNIT
        means = np.stack([steps[..., days].mean(axis=2) for days in _AVERAGED], axis=2)
        shapes = np.arcsinh(np.concatenate([steps, means], axis=2) / (_KNEE * units))
        levels = windows[:, ~are_incidence(series), -1].clip(min=0) + 1
        sizes = np.log(np.hstack([units[..., 0], levels]))
        shapes = shapes.reshape(len(steps), shapes.shape[1] * shapes.shape[2])
        inputs = np.hstack([sizes, sizes[:, 1:] - sizes[:, :1], shapes])
        roughness = np.abs(np.diff(steps)).mean(axis=2, keepdims=True) / units
        traits = np.concatenate([np.log(units), _ROUGHNESS_WEIGHT * roughness], axis=2)
        is_incidence = are_incidence(series)[:, None]
        units = units * np.where(is_incidence, _KNEE, _LEVEL_KNEE)
        pace = means[..., 1:2] * np.where(is_incidence, 1, _LEVEL_DAMPING)
        return cls(inputs, traits, units, np.arcsinh(pace / units))

    def targets(self, totals: Array) -> Array:
        """From the change between the origin and each later day, as [window, series, day]."""
        pace = totals / np.arange(1, totals.shape[2] + 1)
        targets: Array = np.arcsinh(pace / self.units) - self.anchors
        return targets

    def totals(self, targets: Array) -> Array:
        pace = np.sinh(targets + self.anchors) * self.units
        totals: Array = pace * np.arange(1, targets.shape[2] + 1)
        return totals


def examples(record: DailySeries, series: Sequence[str], days: int) -> Examples:
    """Every complete window that ends on a report and in which something happens."""
    span = PAST_DAYS + 1 + days
    padded = np.vstack([np.full((span, len(series)), np.nan), record.values])
    windows = sliding_window_view(padded, span, axis=0)[1:]
    origins = np.arange(len(windows)) - days
    usable = np.isfinite(windows).all(axis=(1, 2)) & record.reported[origins.clip(min=0)]
    usable &= windows[..., : PAST_DAYS + 1].any(axis=(1, 2))
    seen = Encoded.of(windows[usable, :, : PAST_DAYS + 1], series)
    totals = changes(windows[usable, :, PAST_DAYS:], series).cumsum(axis=2)
    dates = origins[usable] + record.last_day + 1 - len(windows)
    return Examples(seen.inputs, seen.targets(totals), seen.traits, dates)
