"""All that a report says of one region."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.notes import Note
from .._observations.anomaly_notes import DOUBT_CODES
from .._predictive import Forecast, Nowcast, completed, draws_of, provenance_of
from .._series.counts import Counts
from ..data import Outbreak, counts_of, outbreak_of
from ..fitting import Fit, view_of
from ._timeline import Timeline, has_noisy_days, timeline
from ._track_record import PastScores, TrackRecord
from ._trend import Trend, direction, find_trend

# Guard: on the length of a page.
_MOST_SERIES = 24


@dataclass(frozen=True)
class Situation:
    """Text in place of a part says why it is missing."""

    name: str
    data: Outbreak
    fit: Fit | None
    forecast: Forecast | None
    nowcast: Nowcast | None
    # For each series, the first of which leads: as it is drawn, and by the week.
    charts: tuple[Timeline, ...]
    weeks: tuple[Timeline, ...]
    not_shown: tuple[str, ...]
    trend: Trend | str
    record: TrackRecord | str | None

    @cached_property
    def is_silent(self) -> bool:
        """Whether nothing was reported in the last two steps, which leaves no trend."""
        latest = self.weeks[0].completed.iloc[-2:]
        return bool(len(latest)) and not latest.any()

    @cached_property
    def chance_rising(self) -> float:
        has_none = isinstance(self.trend, str) or self.is_silent
        return np.nan if has_none else float(self.trend.growth["chance_rising"])  # type: ignore[union-attr]

    @cached_property
    def direction(self) -> str:
        return direction(self.chance_rising, may_be_sure=not (self.doubts or self.reservation))

    @property
    def reservation(self) -> str | None:
        return self.trend.reservation if isinstance(self.trend, Trend) else None

    @cached_property
    def doubts(self) -> list[Note]:
        """The notes which say that the leading series turns on its last reports, or a version."""
        notes = [*(self.forecast.warnings if self.forecast else ())]
        notes += [*self.trend.warnings, *self.trend.notes] if isinstance(self.trend, Trend) else ()
        lead = self.weeks[0].series
        return [note for note in notes if note.code in DOUBT_CODES and note.subject == lead]

    @cached_property
    def has_pace(self) -> bool:
        """Whether a doubling time can be given."""
        if isinstance(self.trend, str) or self.direction == "unknown" or self.doubts:
            return False
        return self.direction == "unclear" or self.trend.is_consistent

    @property
    def is_forecast_by_fit(self) -> bool:
        if self.fit is None or self.forecast is None or self.forecast.drift is None:
            return False
        is_named = provenance_of(self.forecast).call is not None
        return not is_named and self.forecast.method == self.fit.model.name


@dataclass(frozen=True)
class Subject:
    """What a page is about. The first of its `series` leads."""

    name: str
    counts: Counts
    series: list[str]
    fit: Fit | None
    current: Fit | None  # the same, unless it is of other dates, another place or other series
    forecast: Forecast | None

    @classmethod
    def of(cls, name: str | None, fit: Fit | None, forecast: Forecast | None) -> "Subject":
        if forecast is None:
            assert fit is not None
            counts = counts_of(fit.data)
            series = [counts[one].new_counts for one in fit.observed]
        else:
            draws = draws_of(forecast)
            counts = draws.reported
            series = [one for one in draws.paths if one in counts.columns] or list(draws.paths)
        current = fit if fit is not None and _is_alike(counts_of(fit.data), counts) else None
        if current is not None and (lead := counts[current.observed[0]].new_counts) in series:
            series = list(dict.fromkeys([lead, *series]))
        else:
            current = None
        return cls(name or counts.name or "Outbreak", counts, series, fit, current, forecast)

    def trend_search(self) -> Callable[..., Trend | str]:
        """The slow part of a page, as a call that takes `threads` and can run elsewhere."""
        settings = _data_settings(self.current, self.forecast)
        return partial(find_trend, self.counts, self.series[0], self.current, settings)

    def situation(
        self, trend: Trend | str, past: PastScores | str | None, threads: int | None
    ) -> Situation:
        counts, forecast, data = self.counts, self.forecast, outbreak_of(self.counts)
        draws = draws_of(forecast) if forecast else None
        now = provenance_of(forecast).nowcast if forecast else None
        delay = _data_settings(self.current, forecast).get("reporting_delay")
        source = forecast or self.fit
        now = now or completed(data, delay, (source and source.seed) or 0, threads).nowcast
        charts, weeks = [], []
        for one in self.series[:_MOST_SERIES]:
            weeks.append(line := timeline(counts, one, draws, now, weekly=True))
            is_same = data.period >= line.step.days or has_noisy_days(counts, one)
            charts.append(line if is_same else timeline(counts, one, draws, now, weekly=False))
        record = past.track_record(weeks[0], self.name) if isinstance(past, PastScores) else past
        rest = tuple(self.series[_MOST_SERIES:])
        return Situation(
            self.name,
            data,
            self.fit,
            forecast,
            now,
            tuple(charts),
            tuple(weeks),
            rest,
            trend,
            record,
        )


def _is_alike(one: Counts, other: Counts) -> bool:
    return (one.name, one.last_date) == (other.name, other.last_date)


def _data_settings(fit: Fit | None, forecast: Forecast | None) -> dict[str, Any]:
    """What was given about the disease and its reporting."""
    sources = [forecast and provenance_of(forecast).call, fit and view_of(fit).settings]
    return {
        key: value
        for source in sources
        for key in ("disease", "reporting_delay")
        if (value := getattr(source, key, None)) is not None
    }
