"""All that a report says of one region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.notes import Note
from .._observations.anomaly_notes import DOUBT_CODES
from .._predictive import Forecast, Nowcast, provenance_of
from .._series.counts import Counts
from ..fitting import Fit
from ._previous import Said
from ._prospects import Exceedance, Peak
from ._standing import Standing
from ._timeline import Timeline
from ._track_record import TrackRecord
from ._trend import Trend, direction


@dataclass(frozen=True)
class Situation:
    """Text in place of a part says why it is missing."""

    name: str | None
    title: str | None
    disease: str | None
    counts: Counts
    fit: Fit | None
    forecast: Forecast | None
    nowcast: Nowcast | None
    is_sum: bool  # of regions, where the data have no total
    includes_late_reports: bool
    # For each series, the first of which leads: as it is drawn, and by the week.
    charts: tuple[Timeline, ...]
    weeks: tuple[Timeline, ...]
    not_shown: tuple[str, ...]
    trend: Trend | str
    standing: Standing | None
    exceedance: Exceedance | None
    peak: Peak | None
    said: Said | None
    record: TrackRecord | str | None

    @property
    def place(self) -> str:
        return self.counts.wording.place or self.name or "Outbreak"

    @cached_property
    def level(self) -> str | None:
        return self.standing.level if self.standing else None

    @property
    def is_long_record(self) -> bool:
        return bool(self.standing and self.standing.is_record and self.standing.is_highest_in_years)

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
