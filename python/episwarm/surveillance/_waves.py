"""Telling an outbreak's waves apart, by the peaks and valleys of a smoothed series."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number, whole_number
from .._base.errors import DataError, amount, unknown
from .._base.notes import Note
from .._series.counts import Counts
from ..data import Outbreak, counts_of
from ._smoothing import Curve, smoothed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plotting import WavesView

_PREFERRED = ("new_confirmed", "active", "new_deaths")
# Assumed: a peak must clear its valley by this many standard errors of their difference, or else,
# among daily new counts, the days about it must outrank the valley's at this p-value. Both are
# strict, as every local peak of a long series is a test.
_STANDARD_ERRORS = 4.0
_RANKED_DAYS = 28
_P_VALUE = 3e-6
# Assumed: the first wave starts, and the last ends, at this share of its rise, as a tail seldom
# reaches zero.
_FOOT = 0.02


@dataclass(frozen=True)
class Wave:
    """One wave. `height` is the smoothed series at `peak`; of new counts, it is a daily rate.

    An `ongoing` wave has not died down by the last row: that row is its `end`, and `peak` is its
    highest day so far.
    """

    start: pd.Timestamp
    peak: pd.Timestamp
    end: pd.Timestamp
    height: float
    ongoing: bool


class Waves(Sequence[Wave]):
    """An outbreak's waves, in order of time."""

    def __init__(self, name: str | None, series: str, curve: Curve, found: Sequence[Wave]) -> None:
        self._name, self._series, self._curve, self._waves = name, series, curve, tuple(found)

    @property
    def series(self) -> str:
        """The name of the series that was searched."""
        return self._series

    @property
    def smoothed(self) -> pd.Series[float]:
        """The curve whose peaks these are; empty if the data are too short to smooth."""
        smooth = self._curve.smooth
        return pd.Series(smooth, self._curve.dates[: len(smooth)], name=self._series, copy=True)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was bridged or set aside before smoothing."""
        return self._curve.notes

    @property
    def frame(self) -> pd.DataFrame:
        """A row a wave, numbered from 1."""
        rows = [vars(wave) for wave in self._waves]
        index = pd.RangeIndex(1, len(rows) + 1, name="wave")
        return pd.DataFrame(rows, index, columns=list(Wave.__dataclass_fields__))

    def plot(self) -> Figure:
        """The counts and the smoothed curve, with each wave shaded and its peak marked."""
        from ..plotting import plot_waves

        return plot_waves(self._view())

    @overload
    def __getitem__(self, index: int) -> Wave: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Wave]: ...
    def __getitem__(self, index: int | slice) -> Wave | Sequence[Wave]:
        return self._waves[index]

    def __len__(self) -> int:
        return len(self._waves)

    def __repr__(self) -> str:
        table = [self.frame.to_string(float_format=amount, index_names=False)] if self else []
        return "\n".join([self._headline(), *table, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        table = self.frame.to_html(float_format=amount, border=0) if self else ""
        notes = "".join(f"<p>Note: {html.escape(note)}</p>" for note in self.notes)
        return f"<p><b>{html.escape(self._headline())}</b></p>{table}{notes}"

    def _headline(self) -> str:
        place = f" in {self._name}" if self._name else ""
        noun = "wave" if len(self) == 1 else "waves"
        return f"{len(self) or 'No'} {noun} of {self._series}{place}"

    def _view(self) -> WavesView:
        from ..plotting import WavesView

        curve = self._curve
        reported = pd.Series(curve.values, curve.dates)
        return WavesView(
            self._headline(), self._series, curve.is_incidence, reported, self.smoothed, self.frame
        )


def waves(
    data: Outbreak,
    series: str | None = None,
    *,
    window: int = 21,
    depth: float = 0.3,
    smallest: float = 0.05,
) -> Waves:
    """Find the waves of a series: smooth it, and cut it at the valleys between its peaks.

    The method is that of Zhan et al. (2021), who give no rule for which peaks count. Here a peak
    must stand clear of the reporting noise, and pass `depth` and `smallest`.

    Args:
        data: The counts.
        series: By default `new_confirmed`, else `active`, `new_deaths` or the first column. A
            cumulative series stands for its new counts.
        window: The days that the quadratic Savitzky-Golay filter spans.
        depth: The share of a peak's height by which the valleys beside it must be lower.
        smallest: The lowest peak that counts, as a share of the highest.
    """
    if not isinstance(data, Outbreak):
        raise DataError(
            f"data must be an Outbreak, as episwarm.read returns; got {type(data).__name__}."
        )
    window = whole_number("window", window, 5, 365)
    depth, smallest = finite_number("depth", depth, 0, 1), finite_number("smallest", smallest, 0, 1)
    counts = counts_of(data)
    series = _chosen_series(counts, series)
    curve = smoothed(counts, series, window)
    is_daily = curve.is_incidence and counts[series].kind.period == 1
    peaks = _peaks(curve, depth, smallest, is_daily)
    return Waves(data.name, series, curve, _cut(curve, peaks) if peaks else [])


def _chosen_series(data: Counts, series: str | None) -> str:
    known = data.frame.notna().any()
    if series is None:
        names = [name for name in (*_PREFERRED, *known.index) if name in known]
        series = next((name for name in names if known[name]), names[0])
    elif not isinstance(series, str) or series not in known:
        raise DataError(unknown("series", series, known.index))
    return data[series].new_counts


def _peaks(curve: Curve, depth: float, smallest: float, daily: bool) -> list[int]:
    from scipy.signal import find_peaks

    if not len(curve.smooth):
        return []
    # A low point beyond each end lets a wave that the data cut short count as well.
    lowest = int(curve.smooth.argmin())
    padded = np.r_[lowest, np.arange(len(curve.smooth)), lowest]
    smooth, noise = curve.smooth[padded], curve.noise[padded]
    # The tilt breaks ties, as equal peaks would each be measured past the other.
    tilted = smooth * (1 - 1e-9 * padded / len(padded))
    peaks, shape = find_peaks(
        tilted, height=smallest * tilted.max(), prominence=1e-6 * smooth.max()
    )
    left, right, rise = shape["left_bases"], shape["right_bases"], shape["prominences"]
    valleys = np.where(smooth[left] > smooth[right], left, right)
    is_clear = rise >= _STANDARD_ERRORS * np.hypot(noise[peaks], noise[valleys])
    is_deep = rise >= depth * smooth[peaks]
    candidates = zip(padded[peaks], padded[valleys], is_clear, is_deep, strict=True)
    return [
        int(peak)
        for peak, valley, clear, deep in candidates
        if deep and (clear or (daily and _outranks(curve.values, peak, valley)))
    ]


def _outranks(values: Array, peak: int, valley: int) -> bool:
    """Whether the reports near a peak are steadily above a valley's, however erratic in size."""
    from scipy.stats import mannwhitneyu

    high, low = (values[max(day - _RANKED_DAYS // 2, 0) :][:_RANKED_DAYS] for day in (peak, valley))
    high, low = high[high >= 0], low[low >= 0]
    if not len(high) or not len(low) or np.ptp(np.r_[high, low]) == 0:
        return False
    return bool(mannwhitneyu(high, low, alternative="greater").pvalue < _P_VALUE)


def _cut(curve: Curve, peaks: list[int]) -> list[Wave]:
    smooth, dates = curve.smooth, curve.dates
    first, last = peaks[0], peaks[-1]
    valleys = [one + int(smooth[one:other].argmin()) for one, other in pairwise(peaks)]
    start = first - (_steps_down(smooth[first::-1], smooth[: first + 1].min()) or 0)
    fall = _steps_down(smooth[last:], smooth.min())
    edges = [start, *valleys, len(smooth) - 1 if fall is None else last + fall]
    return [
        Wave(dates[a], dates[peak], dates[b], float(smooth[peak]), peak == last and fall is None)
        for peak, (a, b) in zip(peaks, pairwise(edges), strict=True)
    ]


def _steps_down(slope: Array, floor: float) -> int | None:
    """How far along a slope that starts at a peak its foot lies, if it gets there."""
    below = np.flatnonzero(slope <= floor + _FOOT * (slope[0] - floor))
    return int(below[0]) if len(below) else None
