"""Several regions' counts on the same days, and the travel between them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._base.arguments import Array
from .._base.errors import listing
from .._base.notes import Note, caution
from .calendar import Days
from .counts import Counts
from .flows import Flows
from .names import CUMULATIVE, SERIES
from .versions import Versions

TOTAL = "all regions"


@dataclass(frozen=True, eq=False)
class NetworkCounts:
    regions: Mapping[str, Counts]
    flows: Flows
    notes: tuple[Note, ...] = ()

    @property
    def days(self) -> Days:
        return next(iter(self.regions.values())).days

    @property
    def populations(self) -> Array:
        return np.array([one.population for one in self.regions.values()], dtype=float)

    @cached_property
    def total(self) -> Counts:
        """The sum of the series that all regions have."""
        sums = {name: self.table(name).sum(axis=1) for name in shared_series(self.regions)}
        people, (versions, notes) = float(self.populations.sum()), self._total_versions(sums)
        holidays = (day for one in self.regions.values() for day in one.holidays)
        return Counts.cleaned(
            self.days, sums, people, TOTAL, notes, versions=versions, holidays=holidays
        )

    def _total_versions(self, series: Collection[str]) -> tuple[Versions | None, list[Note]]:
        revised = [one.versions for one in self.regions.values() if one.versions]
        if not revised:
            return None, []
        names = [name for name in series if all(name in one.values for one in revised)]
        if names and len(revised) == len(self.regions):
            return Versions.of_sum(revised, names), []
        text = (
            "Not all regions have versions of the same series, so their total has none. Its last "
            "counts are taken as final, and a backtest sees later reports."
        )
        return None, [caution("total-versions-dropped", text)]

    def with_regions(self, regions: Mapping[str, Counts]) -> NetworkCounts:
        """With other counts of the same regions, and the flows of their days."""
        days = next(iter(regions.values())).days
        return replace(self, regions=regions, flows=self.flows.between(days[0], days[-1]))

    def table(self, series: str) -> Array:
        """A series as [day, region]."""
        return np.column_stack([one[series].values for one in self.regions.values()])

    def left_out(self, used: Collection[str]) -> list[Note]:
        """A note of the regions' series that are not among those `used`."""
        stems = {name.removeprefix("new_") for name in used}
        if "active" in stems:
            stems |= {*CUMULATIVE}
        names = (name for one in self.regions.values() for name in one.columns)
        unused = (name for name in names if name.removeprefix("new_") not in stems)
        if not (others := dict.fromkeys(name for name in unused if name not in CUMULATIVE)):
            return []
        text = (
            f"In the regions' data, but left out: {listing(others)}. "
            "Fit or forecast each region on its own for these."
        )
        return [caution("series-left-out", text)]


def shared_series(regions: Mapping[str, Counts]) -> list[str]:
    return [name for name in SERIES if all(name in one.columns for one in regions.values())]
