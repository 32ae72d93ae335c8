"""What reports, batches and forecasts know of a fit, besides what users see."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._series.counts import Counts
from ...models import Model, structure_of
from .._parts import Source
from .._settings import Settings
from ..processes.compartments.interval import is_sir_family
from .result import Result, Trend
from .summary import summary_html


@dataclass(frozen=True, eq=False)
class FitView:
    _result: Result

    @property
    def label(self) -> str:
        return self._result.process.label

    @property
    def source(self) -> Source:
        return self._result.parts.source

    @property
    def counts(self) -> Counts:
        return self._result.process.observations.counts

    @property
    def settings(self) -> Settings:
        return self._result.process.settings

    @property
    def has_rt(self) -> bool:
        return self._result.process.meaning.has_rt

    @property
    def is_smooth(self) -> bool:
        return self._result.process.rates.is_walk

    @property
    def has_rigid_bands(self) -> bool:
        return self._result.parts.inference.has_rigid_bands

    @property
    def has_late_reports(self) -> bool:
        return self._result.process.observations.has_late_reports

    @property
    def telling_dates(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """From the first with enough cases for an Rt, to the latest that reports can show."""
        early = np.timedelta64(self._result.process.meaning.early_days, "D")
        return self._result.dates[0] + early, self._result.last_seen_date

    def trend(self, threads: int) -> Trend:
        return self._result.trend(threads)

    def renewal_settings(self, series: str) -> dict[str, Any] | None:
        """What `estimate_rt` needs to stand in for a staged fit; None if it cannot, or need not."""
        settings = self.settings
        if not self.has_rt:
            return {}
        model = settings.model
        is_known = isinstance(model, Model) and is_sir_family(structure_of(model))
        is_default = any(note.code == "default-interval" for note in self._result.warnings)
        if not (self.has_rigid_bands and is_known and (is_default or settings.generation_interval)):
            return None
        given = {
            "generation_interval": settings.generation_interval,
            "delay": settings.delay_of([series]).tolist() or None,
        }
        return {key: one for key, one in given.items() if not settings.source_of(key)}

    def summary_html(self) -> str:
        """Without its warnings."""
        return summary_html(self._result, warnings=False)
