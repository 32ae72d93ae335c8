"""All that a report says of one region."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.notes import Note
from .._observations.anomaly_notes import DOUBT_CODES
from .._predictive import Forecast, Nowcast, completed, draws_of, provenance_of
from .._series.counts import Counts
from ..data import Outbreak, counts_of, outbreak_of
from ..evaluation import Backtest
from ..fitting import Fit, view_of
from ._timeline import Timeline, has_noisy_days, timeline
from ._track_record import TrackRecord, track_record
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

    @property
    def is_silent(self) -> bool:
        """Whether nothing was reported in the last two steps, which leaves no trend."""
        latest = self.weeks[0].completed.iloc[-2:]
        return bool(len(latest)) and not latest.any()

    @property
    def chance_rising(self) -> float:
        has_none = isinstance(self.trend, str) or self.is_silent
        return np.nan if has_none else float(self.trend.growth["chance_rising"])  # type: ignore[union-attr]

    @property
    def direction(self) -> str:
        return direction(self.chance_rising, may_be_sure=not (self.doubts or self.reservation))

    @property
    def reservation(self) -> str | None:
        return self.trend.reservation if isinstance(self.trend, Trend) else None

    @property
    def doubts(self) -> list[Note]:
        """The notes which say that the leading series turns on its last reports, or a version."""
        notes = [*(self.forecast.warnings if self.forecast else ())]
        notes += (
            [*self.trend.fit.warnings, *self.trend.notes] if isinstance(self.trend, Trend) else ()
        )
        lead = self.weeks[0].series
        return [note for note in notes if note.code in DOUBT_CODES and note.subject == lead]

    @property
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


def assess(
    name: str | None,
    fit: Fit | None,
    forecast: Forecast | None,
    past: Backtest | str | None,
    threads: int | None,
) -> Situation:
    if forecast is None:
        assert fit is not None
        draws, counts, seed = None, counts_of(fit.data), fit.seed
        series = [counts[one].new_counts for one in fit.observed]
    else:
        draws, seed = draws_of(forecast), forecast.seed or 0
        counts = draws.reported
        series = [one for one in draws.paths if one in counts.columns] or list(draws.paths)
    data, name = outbreak_of(counts), name or counts.name or "Outbreak"
    # A fit of other dates, another place or other series says nothing of these.
    current = fit if fit is not None and _is_alike(counts_of(fit.data), counts) else None
    if current is not None and (lead := counts[current.observed[0]].new_counts) in series:
        series = list(dict.fromkeys([lead, *series]))
    else:
        current = None
    settings = _data_settings(current, forecast)
    now = None if forecast is None else provenance_of(forecast).nowcast
    now = now or completed(data, settings.get("reporting_delay"), seed, threads).nowcast
    charts, weeks = [], []
    for one in series[:_MOST_SERIES]:
        weeks.append(line := timeline(counts, one, draws, now, weekly=True))
        is_same = has_noisy_days(counts, one) or data.period >= line.step.days
        charts.append(line if is_same else timeline(counts, one, draws, now, weekly=False))
    record: TrackRecord | str | None = None
    if forecast is not None and past is not None:
        record = (
            past if isinstance(past, str) else track_record(past, forecast.method, weeks[0], name)
        )
    trend = find_trend(counts, series[0], current, settings, threads)
    rest = tuple(series[_MOST_SERIES:])
    return Situation(
        name, data, fit, forecast, now, tuple(charts), tuple(weeks), rest, trend, record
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
