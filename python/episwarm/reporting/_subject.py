"""What a page is about, and finding out its situation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .._predictive import Call, Forecast, completed, draws_of, provenance_of
from .._series.counts import Counts
from ..data import counts_of, outbreak_of
from ..fitting import Fit, view_of
from ..models.diseases import disease_title
from ._brief import Brief
from ._previous import check_previous, said_of
from ._prospects import exceedance_of, peak_of
from ._situation import Situation
from ._standing import standing_of
from ._timeline import has_noisy_days, timeline
from ._track_record import PastScores
from ._trend import Trend, find_trend

# Guard: on the length of a page.
_MOST_SERIES = 24


@dataclass(frozen=True)
class Subject:
    """The first of its `series` leads."""

    name: str | None
    counts: Counts
    series: list[str]
    fit: Fit | None
    current: Fit | None  # the same, unless it is of other dates, another place or other series
    forecast: Forecast | None
    call: Call | None
    brief: Brief
    is_sum: bool = False
    includes_late_reports: bool = False  # whether a sum's parts were completed by nowcasts

    @classmethod
    def of(
        cls, name: str | None, fit: Fit | None, forecast: Forecast | None, brief: Brief
    ) -> Subject:
        if forecast is None:
            assert fit is not None
            counts, call = counts_of(fit.data), None
            series = [counts[one].new_counts for one in fit.observed]
        else:
            draws, call = draws_of(forecast), provenance_of(forecast).call
            counts = draws.reported
            series = [one for one in draws.paths if one in counts.columns] or list(draws.paths)
        is_alike = fit is not None and _is_alike(counts_of(fit.data), counts)
        fitted = counts[fit.observed[0]].new_counts if fit and is_alike else None
        # A series that was given drivers is what the forecast was made for.
        wanted = [brief.lead, fitted, *((call and call.drivers) or ())]
        leads = (counts[counts.synonyms.get(one, one)].new_counts for one in wanted if one)
        lead = next((one for one in leads if one in series), series[0])
        if brief.previous is not None:
            check_previous(brief.previous, counts, lead)
        return cls(
            name or counts.name,
            brief.labelled(counts, lead),
            list(dict.fromkeys([lead, *series])),
            fit,
            fit if fitted == lead else None,
            forecast,
            call,
            brief,
        )

    @classmethod
    def of_sum(
        cls, name: str, total: Forecast, parts: Sequence[Subject], brief: Brief
    ) -> Subject | None:
        """None unless it has the series that its parts lead with."""
        first = parts[0]
        if first.series[0] not in total.series:
            return None
        own = cls.of(name, None, total, replace(brief, lead=first.series[0]))
        counts = replace(own.counts, wording=replace(first.counts.wording, place=None))
        is_late = any(one.forecast and provenance_of(one.forecast).nowcast for one in parts)
        # Its counts are complete, so no delay bears on them.
        call = first.call and first.call._replace(reporting_delay=None)
        return replace(own, counts=counts, call=call, is_sum=True, includes_late_reports=is_late)

    @property
    def _data_settings(self) -> dict[str, Any]:
        """What was given about the disease and its reporting."""
        return {
            key: value
            for source in (self.call, self.current and view_of(self.current).settings)
            for key in ("disease", "reporting_delay")
            if (value := getattr(source, key, None)) is not None
        }

    def trend_search(self) -> Callable[..., Trend | str]:
        """The slow part of a page, as a call that takes `threads` and can run elsewhere."""
        return partial(find_trend, self.counts, self.series[0], self.current, self._data_settings)

    def situation(
        self, trend: Trend | str, past: PastScores | str | None, threads: int | None
    ) -> Situation:
        counts, forecast, brief, lead = self.counts, self.forecast, self.brief, self.series[0]
        draws, settings = draws_of(forecast) if forecast else None, self._data_settings
        now = provenance_of(forecast).nowcast if forecast else None
        whole = draws.counts if draws and now else counts
        if now is None:
            source = forecast or self.fit
            seed = (source and source.seed) or 0
            basis = completed(outbreak_of(counts), settings.get("reporting_delay"), seed, threads)
            now, whole = basis.nowcast, basis.counts
        threshold = brief.threshold_of(self.name, counts.place)
        shown = self.series[:_MOST_SERIES]
        charts, weeks = [], [timeline(counts, one, draws, now, weekly=True) for one in shown]
        standing = standing_of(whole[lead], weeks[0]) if lead in whole.columns else None
        for one, line in zip(shown, weeks, strict=True):
            if one == lead and threshold is not None:
                # A threshold is of single reports, so those are drawn.
                is_weekly = False
            else:
                is_graded = one == lead and standing is not None and standing.level is not None
                is_weekly = is_graded or has_noisy_days(counts, one)
            is_same = is_weekly or counts.period >= line.step.days
            charts.append(line if is_same else timeline(counts, one, draws, now, weekly=False))
        disease = settings.get("disease")
        return Situation(
            name=self.name,
            title=brief.title,
            disease=disease and disease_title(disease),
            counts=counts,
            fit=self.fit,
            forecast=forecast,
            nowcast=now,
            is_sum=self.is_sum,
            includes_late_reports=self.includes_late_reports,
            charts=tuple(charts),
            weeks=tuple(weeks),
            not_shown=tuple(self.series[_MOST_SERIES:]),
            trend=trend,
            standing=standing,
            exceedance=exceedance_of(draws, lead, threshold)
            if draws and threshold is not None
            else None,
            peak=peak_of(draws, weeks[0]) if draws else None,
            said=said_of(brief.previous, weeks[0]) if brief.previous else None,
            record=past.track_record(weeks[0], self.name) if isinstance(past, PastScores) else past,
        )


def _is_alike(one: Counts, other: Counts) -> bool:
    return (one.name, one.last_date) == (other.name, other.last_date)
