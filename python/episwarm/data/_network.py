"""Several regions' counts, and the travel between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, listing, unknown
from .._base.notes import Note
from .._series.calendar import DateLike, iso
from .._series.counts import Counts
from .._series.names import SERIES
from .._series.network import TOTAL, NetworkCounts, shared_series
from ..io.flows import read_flows
from ..io.sources import Source
from ._outbreak import Outbreak, counts_of, outbreak_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Guard: a limit on time and memory.
MOST_REGIONS = 2000


class Network:
    """Regions that exchange people. It cannot be changed.

    Args:
        regions: Each region's `Outbreak` by name, as `read_regions` gives: daily counts on the
            same dates, with a population.
        flows: A table or file with the columns `date`, `origin`, `destination` and `people`, or
            None for no travel. Every day needs a row; a pair without one has no travellers.
    """

    def __init__(self, regions: Mapping[str, Outbreak], flows: Source | None) -> None:
        counts = _checked(regions)
        people = np.array([one.population for one in counts.values()], dtype=float)
        travel, notes = read_flows(flows, list(counts), people, next(iter(counts.values())).days)
        self._counts = NetworkCounts(counts, travel, tuple(notes))

    @cached_property
    def _regions(self) -> dict[str, Outbreak]:
        return {name: outbreak_of(one) for name, one in self._counts.regions.items()}

    @property
    def regions(self) -> Mapping[str, Outbreak]:
        return MappingProxyType(self._regions)

    @property
    def flows(self) -> pd.DataFrame:
        """A copy of the flows, sorted by date."""
        return self._counts.flows.frame(list(self._regions))

    @property
    def total(self) -> Outbreak:
        """The sum of the series that all regions have, with its versions."""
        return outbreak_of(self._counts.total)

    @property
    def frame(self) -> pd.DataFrame:
        """The total's counts."""
        return self._counts.total.frame

    @property
    def population(self) -> float:
        return float(self._counts.populations.sum())

    @property
    def name(self) -> str:
        return TOTAL

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed or left out in reading the flows. Each region has its own too."""
        return self._counts.notes

    def region(self, name: str) -> Outbreak:
        """One region's counts."""
        if not isinstance(name, str) or name not in self._regions:
            raise DataError(unknown("region", name, self._regions))
        return self._regions[name]

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> Network:
        """The counts and flows from `start` to `end`, both included."""
        regions = {name: counts_of(one.between(start, end)) for name, one in self._regions.items()}
        return network_of(self._counts.with_regions(regions))

    def plot(
        self,
        series: str | None = None,
        *,
        regions: Iterable[str] | None = None,
        forecast: Any = None,
        log: bool = False,
    ) -> Figure:
        """A small panel for the total and for each region, with their parts of a `forecast`.

        By default it draws active cases, of the 35 regions that have most. `forecast` is the
        `Forecast` of a whole network.
        """
        from ..plotting import plot_network

        return plot_network(self._counts, series, regions, forecast, log)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return list(self._regions.items()) == list(other._regions.items()) and all(
            map(np.array_equal, self._counts.flows.columns, other._counts.flows.columns)
        )

    def __hash__(self) -> int:
        return hash(self._counts.total)

    def __repr__(self) -> str:
        days, people = self._counts.days, self._counts.flows.people
        lines = [
            f"Network: {len(self._regions):,} regions, {iso(days[0])} to {iso(days[-1])}, "
            f"population {self.population:,.0f}, {people.sum() / len(days):,.0f} travellers a day",
            f"Regions: {listing(self._regions)}",
            f"Series: {listing(self._counts.total.columns)}",
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines)


def network_counts_of(network: Network) -> NetworkCounts:
    return network._counts


def network_of(counts: NetworkCounts) -> Network:
    """As users are given them. The constructor would read the flows again."""
    network = object.__new__(Network)
    network._counts = counts
    return network


def network_as_of(network: Network, date: DateLike) -> Network:
    """As it was known at the end of `date`, on the days that every region had by then."""
    regions = {name: counts_of(one.as_of(date)) for name, one in network.regions.items()}
    first = max(one.days[0] for one in regions.values())
    last = min(one.days[-1] for one in regions.values())
    regions = {name: one.between(first, last) for name, one in regions.items()}
    _check_same_days(regions)
    return network_of(network._counts.with_regions(regions))


def _checked(regions: Mapping[str, Outbreak]) -> dict[str, Counts]:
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
    counts = {name: counts_of(one) for name, one in regions.items()}
    _check_same_days(counts)
    if not shared_series(counts):
        raise DataError(f"The regions must all have one of the series {listing(SERIES)}.")
    return counts


def _check_same_days(regions: Mapping[str, Counts]) -> None:
    first = min(one.days[0] for one in regions.values())
    last = max(one.days[-1] for one in regions.values())
    for name, one in regions.items():
        reported = one.days[~np.isnan(list(one.columns.values())).all(axis=0)]
        if len(reported) <= last - first:
            missing = np.setdiff1d(np.arange(first, last + 1), reported)
            raise DataError(
                f"The counts of {name} are missing on {listing(map(iso, missing))}. Each region "
                f"needs every day from {iso(first)} to {iso(last)}: fill those in, or cut the "
                "regions with between."
            )
