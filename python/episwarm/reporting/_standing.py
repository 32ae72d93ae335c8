"""How high the latest figure stands: among the seasons, and in the whole record."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.errors import DataError
from .._series.calendar import DAY, WEEK, YEAR, dates_of
from .._series.series import Series
from ..surveillance import Intensity, intensity_of, record_of, season_weeks
from ._timeline import Timeline

# Guard: a record of fewer steps has no highest worth telling.
_FEWEST_STEPS = 8
# Assumed: the last days belong to the present wave, which is compared with those before.
_WAVE_DAYS = 182
# Assumed: from so many years, being the highest is news whatever the trend.
_LONG_YEARS = 2


@dataclass(frozen=True)
class Standing:
    intensity: Intensity | str  # or why there is none
    first: pd.Timestamp  # of the record
    last: pd.Timestamp
    latest: float
    is_record: bool
    as_high: pd.Timestamp | None  # the last step that was as high
    highest: tuple[pd.Timestamp, float] | None  # if that was before the latest
    earlier_peak: tuple[pd.Timestamp, float] | None  # the highest before the present wave

    @property
    def level(self) -> str | None:
        return None if isinstance(self.intensity, str) else str(self.intensity.levels.iloc[-1])

    @property
    def is_highest_in_years(self) -> bool:
        since = self.first if self.is_record else self.as_high
        return since is not None and (self.last - since).days >= _LONG_YEARS * YEAR

    @property
    def is_alarming(self) -> bool:
        return self.level in ("high", "very high") or (self.is_record and self.is_highest_in_years)

    @property
    def season_end(self) -> pd.Timestamp | None:
        if isinstance(self.intensity, str):
            return None
        first: pd.Timestamp = self.intensity.levels.index[0]
        return first + (season_weeks(self.intensity.season) - 1) * WEEK * DAY


def standing_of(series: Series, line: Timeline) -> Standing | None:
    """Of the counts with any late reports added; None if the latest step is not known.

    A step's median is not the sum of its days', so those that `line` shows are taken from there.
    """
    try:
        step, edges, values = record = record_of(series)
    except DataError:
        return None
    if np.isnan(values[-1]):
        return None
    if line.step == step and len(line.nowcast):
        medians = line.nowcast["median"].reindex(dates_of(edges[1:])).to_numpy()
        np.copyto(values, medians, where=~np.isnan(medians))
    days, values = edges[1:][~np.isnan(values)], values[~np.isnan(values)]
    is_long = len(values) >= _FEWEST_STEPS
    if not series.is_incidence:
        # The highest may lie between the ends of two weeks.
        values, days, _ = series.reports
    dates, as_high = dates_of(days), np.flatnonzero(values[:-1] >= values[-1])
    before = values[days < days[-1] - _WAVE_DAYS]
    top = int(values.argmax())
    intensity: Intensity | str
    try:
        intensity = intensity_of(series, record, None)
    except DataError as error:
        intensity = str(error)
    return Standing(
        intensity,
        dates[0],
        dates[-1],
        float(values[-1]),
        is_long and not len(as_high),
        dates[as_high[-1]] if len(as_high) else None,
        (dates[top], float(values[top])) if is_long and values[top] > values[-1] else None,
        (dates[int(before.argmax())], float(before.max())) if before.any() else None,
    )
