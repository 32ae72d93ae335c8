"""All that a report says of one region."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import resolve_threads
from .._predictive import Forecast, nowcast_if_late
from ..data import Outbreak, last_date, new_counts_of
from ..evaluation import Backtest
from ..fitting import Fit
from ._timeline import Timeline, has_noisy_days, timeline
from ._track_record import TrackRecord, track_record
from ._trend import Trend, direction, find_trend

_MOST_SERIES = 24


@dataclass(frozen=True)
class Situation:
    """Text in place of a part says why it is missing."""

    name: str
    data: Outbreak
    fit: Fit | None
    forecast: Forecast | None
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
        return direction(self.chance_rising)

    @property
    def is_forecast_by_fit(self) -> bool:
        if self.fit is None or self.forecast is None or self.forecast.drift is None:
            return False
        return self.forecast._call is None and self.forecast.method == self.fit._formulation.label


def counts_of(forecast: Forecast) -> Outbreak:
    """As they were reported, and for a network their total."""
    return forecast.data if isinstance(forecast.data, Outbreak) else forecast._data


def assess(
    name: str | None,
    fit: Fit | None,
    forecast: Forecast | None,
    past: Backtest | str | None,
    threads: int | None,
) -> Situation:
    if forecast is None:
        assert fit is not None
        data, seed = fit.data, fit.seed
        series = [new_counts_of(data, one) for one in fit.observed]
    else:
        data, seed = counts_of(forecast), forecast.seed or 0
        series = [one for one in forecast.draws if one in data._columns] or list(forecast.draws)
    name = name or data.name or "Outbreak"
    # A fit of other dates, another place or other series says nothing of these.
    is_alike = fit is not None and (fit.data.name, last_date(fit.data)) == (
        data.name,
        last_date(data),
    )
    current = fit if is_alike else None
    if current is not None and (lead := new_counts_of(data, current.observed[0])) in series:
        series = list(dict.fromkeys([lead, *series]))
    else:
        current = None
    settings = _data_settings(current, forecast)
    team = resolve_threads(threads)
    now, _ = nowcast_if_late(data, settings.get("reporting_delay"), seed, team)
    charts, weeks = [], []
    for one in series[:_MOST_SERIES]:
        weeks.append(line := timeline(data, one, forecast, now, weekly=True))
        is_same = has_noisy_days(data, one) or data.period >= line.step.days
        charts.append(line if is_same else timeline(data, one, forecast, now, weekly=False))
    record: TrackRecord | str | None = None
    if forecast is not None and past is not None:
        record = (
            past if isinstance(past, str) else track_record(past, forecast.method, weeks[0], name)
        )
    trend = find_trend(data, series[0], current, settings, threads)
    rest = tuple(series[_MOST_SERIES:])
    return Situation(name, data, fit, forecast, tuple(charts), tuple(weeks), rest, trend, record)


def _data_settings(fit: Fit | None, forecast: Forecast | None) -> dict[str, Any]:
    """What was said of the disease and its reporting."""
    sources = [forecast and forecast._call, fit and fit._formulation.statement]
    return {
        key: value
        for source in sources
        for key in ("disease", "reporting_delay")
        if (value := getattr(source, key, None)) is not None
    }
