"""Several regions' counts, and the travel between them."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import DataError, listing, unknown
from ._calendar import Days, iso
from ._names import CUMULATIVE, SERIES
from ._outbreak import DateLike, Outbreak

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._predictive import Forecast
    from ..io import Source

MOST_REGIONS = 2000
TOTAL = "all regions"


class Network:
    """Regions that exchange people. It cannot be changed.

    Args:
        regions: Each region's `Outbreak` by name, as `read_regions` gives: daily counts on the
            same dates, with a population.
        flows: A table or file with the columns `date`, `origin`, `destination` and `people`, or
            None for no travel. Every day needs a row; a pair without one has no travellers.
    """

    def __init__(self, regions: Mapping[str, Outbreak], flows: Source | None) -> None:
        from ..io import read_flows

        self._regions = _checked(regions)
        self._flows, notes = read_flows(flows, list(self._regions), self._populations, self._days)
        self._notes = tuple(notes)
        self._total = self._summed()

    @property
    def regions(self) -> Mapping[str, Outbreak]:
        return MappingProxyType(self._regions)

    @property
    def flows(self) -> pd.DataFrame:
        """A copy of the flows, sorted by date."""
        return self._flows.frame(list(self._regions))

    @property
    def total(self) -> Outbreak:
        """The sum of the series that all regions have."""
        return self._total

    @property
    def frame(self) -> pd.DataFrame:
        """The total's counts."""
        return self._total.frame

    @property
    def population(self) -> float:
        return float(self._populations.sum())

    @property
    def name(self) -> str:
        return TOTAL

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out in reading the flows. Each region has its own too."""
        return self._notes

    def region(self, name: str) -> Outbreak:
        """One region's counts."""
        if not isinstance(name, str) or name not in self._regions:
            raise DataError(unknown("region", name, self._regions))
        return self._regions[name]

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> Network:
        """The counts and flows from `start` to `end`, both included."""
        part = copy.copy(self)
        part._regions = {name: one.between(start, end) for name, one in self._regions.items()}
        part._flows = self._flows.between(part._days[0], part._days[-1])
        part._total = part._summed()
        return part

    def plot(
        self,
        series: str | None = None,
        *,
        regions: Iterable[str] | None = None,
        forecast: Forecast | None = None,
        log: bool = False,
    ) -> Figure:
        """A small panel for the total and for each region, with their parts of a `forecast`.

        By default it draws active cases, of the 35 regions that have most.
        """
        from ..plotting import plot_network

        return plot_network(self, series, regions, forecast, log)

    @property
    def _days(self) -> Days:
        return next(iter(self._regions.values()))._days

    @property
    def _populations(self) -> Array:
        return np.array([one.population for one in self._regions.values()], dtype=float)

    def _table(self, series: str) -> Array:
        """A series as [day, region]."""
        return np.column_stack([one._series(series) for one in self._regions.values()])

    def _left_out(self, used: Collection[str]) -> list[str]:
        """A warning of the regions' series that are not among those `used`."""
        stems = {name.removeprefix("new_") for name in used}
        if "active" in stems:
            stems |= {*CUMULATIVE}
        names = (name for one in self._regions.values() for name in one._columns)
        unused = (name for name in names if name.removeprefix("new_") not in stems)
        others = dict.fromkeys(name for name in unused if name not in CUMULATIVE)
        advice = "Fit or forecast each region on its own for these."
        return [f"In the regions' data, but left out: {listing(others)}. {advice}"] * bool(others)

    def _summed(self) -> Outbreak:
        regions = self._regions.values()
        shared = [name for name in SERIES if all(name in one._columns for one in regions)]
        if not shared:
            raise DataError(f"The regions must all have one of the series {listing(SERIES)}.")
        sums = {name: self._table(name).sum(axis=1) for name in shared}
        return Outbreak._from_arrays(self._days, sums, self.population, TOTAL, ())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return list(self._regions.items()) == list(other._regions.items()) and all(
            map(np.array_equal, self._flows.columns, other._flows.columns)
        )

    def __hash__(self) -> int:
        return hash(self._total)

    def __repr__(self) -> str:
        days, people = self._days, self._flows.people
        lines = [
            f"Network: {len(self._regions):,} regions, {iso(days[0])} to {iso(days[-1])}, "
            f"population {self.population:,.0f}, {people.sum() / len(days):,.0f} travellers a day",
            f"Regions: {listing(self._regions)}",
            f"Series: {listing(self._total._columns)}",
            *(f"Note: {note}" for note in self._notes),
        ]
        return "\n".join(lines)


def _checked(regions: Mapping[str, Outbreak]) -> dict[str, Outbreak]:
    if not isinstance(regions, Mapping) or not regions:
        raise DataError(
            "regions must map one or more names to Outbreaks, as read_regions gives; "
            f"got {'none' if isinstance(regions, Mapping) else type(regions).__name__}."
        )
    if len(regions) > MOST_REGIONS:
        raise DataError(f"A network has at most {MOST_REGIONS:,} regions; got {len(regions):,}.")
    for name, one in regions.items():
        if not isinstance(name, str) or not isinstance(one, Outbreak):
            raise DataError(
                f"regions must map text to Outbreaks; got {name!r}: {type(one).__name__}."
            )
        if one.period != 1:
            raise DataError(
                f"A network needs daily counts; {name} has them {one.period} days apart."
            )
    if unsized := [name for name, one in regions.items() if one.population is None]:
        raise DataError(
            f"There is no population for {listing(unsized)}. Give read_regions the populations."
        )
    _check_same_days(regions)
    return dict(regions)


def _check_same_days(regions: Mapping[str, Outbreak]) -> None:
    first = min(one._days[0] for one in regions.values())
    last = max(one._days[-1] for one in regions.values())
    for name, one in regions.items():
        reported = one._days[~np.isnan(list(one._columns.values())).all(axis=0)]
        if len(reported) <= last - first:
            missing = np.setdiff1d(np.arange(first, last + 1), reported)
            raise DataError(
                f"The counts of {name} are missing on {listing(map(iso, missing))}. Each region "
                f"needs every day from {iso(first)} to {iso(last)}: fill those in, or cut the "
                "regions with between."
            )
