"""How high a week is among the seasons before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, whole_number
from .._base.errors import DataError, ModelError, amount, listing
from .._base.notes import Note, caution, info
from .._predictive import completed
from .._series.calendar import WEEK, Days, dates_of, iso
from .._series.series import Series
from ..data import Outbreak
from ._moving_epidemic import thresholds_of
from ._weeks import Record, checked_counts, record_of, watched_series

LEVELS = ("baseline", "low", "medium", "high", "very high")
# Cited: the northern winter's weeks, and the seasons that Vega et al. (2013) use and ask for.
_WINTER, _MOST_SEASONS, _ENOUGH_SEASONS = (40, 20), 10, 5
# Derived: the weeks in most years.
_YEAR_WEEKS = 52
# Guard: the fewest seasons and weeks that can give thresholds.
_FEWEST_SEASONS, _FEWEST_WEEKS = 3, 12
# Assumed: a season counts with this share of its weeks, and this share of the usual peak.
_LEAST_KNOWN, _LEAST_PEAK = 0.75, 0.1
# Assumed: the winter's weeks serve if they hold this share of what the best weeks do.
_NEARLY_BEST = 0.97
# Assumed: there is a season if the highest quarter of the mean year has this share of it.
_SEASONAL_SHARE = 0.33


@dataclass(frozen=True, repr=False, eq=False)
class Intensity:
    """The last season against those before it. `intensity` makes it.

    Attributes:
        series: What it is of.
        season: The first and the last week of a season.
        thresholds: The values above which a week is "epidemic", "medium", "high" and "very high".
        levels: Each week since the last season's first: "baseline", or "low" to "very high".
        values: Those weeks' values, with any reports that are still to come.
        start: The week in which its epidemic started; None if it has not.
        usual_start: The same week of its year, in the median earlier season.
        seasons: A row for each season behind the thresholds: its `start`, `peak_date` and `peak`.
        warnings: Notes on what was left out, or may mislead.
    """

    series: str
    season: tuple[int, int]
    thresholds: pd.Series[float]
    levels: pd.Series[Any]
    values: pd.Series[float]
    start: pd.Timestamp | None
    usual_start: pd.Timestamp | None
    seasons: pd.DataFrame
    warnings: tuple[Note, ...]

    def __repr__(self) -> str:
        start = "has not started" if self.start is None else f"started on {self.start:%Y-%m-%d}"
        if self.usual_start is not None:
            start += f", and usually does about {self.usual_start:%Y-%m-%d}"
        lines = [
            f"{self.series} on {self.values.index[-1]:%Y-%m-%d}: {amount(self.values.iloc[-1])}, "
            f"which is {self.levels.iloc[-1]}. The epidemic {start}.",
            f"Thresholds from {len(self.seasons)} seasons of weeks {self.season[0]} to "
            f"{self.season[1]}: {listing(f'{k} {amount(v)}' for k, v in self.thresholds.items())}",
        ]
        return "\n".join([*lines, *(f"Warning: {note}" for note in self.warnings)])


def intensity(
    data: Outbreak,
    season: tuple[int, int] | None = None,
    *,
    series: str | None = None,
    reporting_delay: Any = None,
) -> Intensity:
    """Grade the last season's weeks by the moving epidemic method, from up to ten seasons before.

    Args:
        data: Weekly or daily values, with at least three earlier seasons.
        season: Its first and last week of the year. By default `(40, 20)`, or else the 33 weeks
            that hold most of a year.
        series: By default cases, or else the only one.
        reporting_delay: As for `nowcast`. With it, or with versions, late reports are allowed for.
    """
    name = watched_series(checked_counts(data), series).name
    # One seed, so that the same counts get the same grades.
    basis = completed(data, reporting_delay, 1, None)
    season = None if season is None else _checked_season(season)
    late_added = basis.counts[name]
    return intensity_of(late_added, record_of(late_added), season, basis.notes)


def intensity_of(
    series: Series, record: Record, season: tuple[int, int] | None, notes: tuple[Note, ...] = ()
) -> Intensity:
    step, edges, values = record
    if step.days != WEEK:
        raise DataError(f"Intensity is of weeks, and {series.name} is reported {step.rate}.")
    days = edges[1:]
    profile = _mean_year(days, values)
    season = season or _likeliest_season(profile)
    *earlier, last = _seasons(days, values, season)
    past, doubts = _usable(earlier, series.name, season)
    thresholds = pd.Series(
        thresholds_of([one.filled for one in past], series.unit), name="threshold"
    )
    current = pd.Series(values, dates_of(days), name=series.name)[days >= last.days[0]].dropna()
    if current.empty:
        raise DataError(f"{series.name} has no value in the season from {iso(last.days[0])}.")
    grades = np.searchsorted(thresholds, current)
    levels = pd.Categorical.from_codes(grades, pd.Index(LEVELS), ordered=True)
    starts = [one.start(thresholds["epidemic"]) for one in past]
    usual = [week for week in starts if week is not None]
    if np.sort(profile)[-_YEAR_WEEKS // 4 :].sum() < _SEASONAL_SHARE * profile.sum():
        text = f"{series.name} has no clear yearly season, so the start of one means little."
        doubts.append(caution("no-season", text, series.name))
    table = {
        "start": [one.date(week) for one, week in zip(past, starts, strict=True)],
        "peak_date": [one.date(int(np.nanargmax(one.values))) for one in past],
        "peak": [np.nanmax(one.values) for one in past],
    }
    # An epidemic that comes after the season's weeks is one all the same.
    whole = _Season(last.days[0] + WEEK * np.arange(_YEAR_WEEKS + 1), values[days >= last.days[0]])
    return Intensity(
        series.name,
        season,
        thresholds,
        pd.Series(levels, current.index, name="level"),
        current,
        whole.date(whole.start(thresholds["epidemic"])),
        last.date(round(float(np.median(usual))) if usual else None),
        pd.DataFrame(table, pd.Index([one.name for one in past], name="season")),
        (*notes, *doubts),
    )


@dataclass(frozen=True)
class _Season:
    days: Days
    values: Array

    @property
    def name(self) -> str:
        first, last = dates_of(self.days[[0, -1]] - WEEK // 2).year
        return str(first) if first == last else f"{first}-{last % 100:02}"

    @property
    def filled(self) -> Array:
        """From its first known week to its last, with the gaps bridged."""
        known = np.flatnonzero(~np.isnan(self.values))
        return np.asarray(np.interp(np.arange(known[0], known[-1] + 1), known, self.values[known]))

    def start(self, threshold: float) -> int | None:
        """The first week above it, unless the next falls back."""
        above = (self.values > threshold) & ~np.append(self.values[1:] <= threshold, False)
        return int(above.argmax()) if above.any() else None

    def date(self, week: int | None) -> pd.Timestamp | None:
        return None if week is None else dates_of(self.days)[week]


def _checked_season(season: Any) -> tuple[int, int]:
    if not isinstance(season, tuple | list) or len(season) != 2:
        raise ModelError(f"season must be its first and last week, as in (40, 20); got {season!r}.")
    first, last = (whole_number("A week of season", week, 1, _YEAR_WEEKS) for week in season)
    if season_weeks((first, last)) < _FEWEST_WEEKS:
        raise ModelError(f"A season needs at least {_FEWEST_WEEKS} weeks; got {season!r}.")
    return first, last


def season_weeks(season: tuple[int, int]) -> int:
    return (season[1] - season[0]) % _YEAR_WEEKS + 1


def _week_numbers(days: Days) -> Days:
    """By their middle days: MMWR's for weeks that end on Saturday, and ISO's for Sunday."""
    return np.asarray((dates_of(days - WEEK // 2).day_of_year - 1) // WEEK + 1)


def _mean_year(days: Days, values: Array) -> Array:
    """Each week's mean value. A week that is never reported is taken to be the lowest."""
    known = ~np.isnan(values)
    weeks = _week_numbers(days[known]).clip(max=_YEAR_WEEKS) - 1
    counts = np.bincount(weeks, minlength=_YEAR_WEEKS)
    means = np.bincount(weeks, values[known], _YEAR_WEEKS) / counts.clip(min=1)
    return np.asarray(np.where(counts > 0, means, means[counts > 0].min(initial=means.max())))


def _likeliest_season(profile: Array) -> tuple[int, int]:
    length = season_weeks(_WINTER)
    sums = np.convolve(np.tile(profile, 2), np.ones(length), "valid")[:_YEAR_WEEKS]
    if sums[_WINTER[0] - 1] >= _NEARLY_BEST * sums.max():
        return _WINTER
    first = int(sums.argmax())
    return first + 1, (first + length - 1) % _YEAR_WEEKS + 1


def _seasons(days: Days, values: Array, season: tuple[int, int]) -> list[_Season]:
    """Each that has begun, with NaN for weeks before or after the data."""
    margin = _YEAR_WEEKS + 1
    every = days[0] + WEEK * np.arange(-margin, len(days) + margin)
    padded = np.pad(values, margin, constant_values=np.nan)
    firsts = np.flatnonzero((_week_numbers(every) == season[0]) & (every <= days[-1]))
    weeks = (slice(first, first + season_weeks(season)) for first in firsts)
    return [_Season(every[own], padded[own]) for own in weeks]


def _usable(
    seasons: list[_Season], series: str, season: tuple[int, int]
) -> tuple[list[_Season], list[Note]]:
    seen = [one for one in seasons if not np.isnan(one.values).all()]
    whole = [one for one in seen if np.mean(~np.isnan(one.values)) >= _LEAST_KNOWN]
    peaks = [np.nanmax(one.values) for one in whole]
    least = _LEAST_PEAK * (np.median(peaks) if peaks else 0)
    kept = [one for one, peak in zip(whole, peaks, strict=True) if peak > least][-_MOST_SEASONS:]
    if len(kept) < _FEWEST_SEASONS:
        raise DataError(
            f"Intensity needs at least {_FEWEST_SEASONS} seasons before the last, each with most "
            f"of weeks {season[0]} to {season[1]} and an epidemic; {series} has {len(kept)}."
        )
    notes, names = [], [one.name for one in kept]
    if others := [one.name for one in seen if one.name > names[0] and one.name not in names]:
        text = f"Seasons with too few weeks or no epidemic set no thresholds: {listing(others)}."
        notes.append(info("seasons-left-out", text, series))
    if len(kept) < _ENOUGH_SEASONS:
        text = f"The thresholds of intensity rest on only {len(kept)} seasons, so they are rough."
        notes.append(caution("few-seasons", text, series))
    return kept, notes
