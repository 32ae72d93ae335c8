"""SEIR in daily steps, in regions that exchange people: for their total, or for one of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array, choice, finite_number
from ...._base.errors import DataError, ModelError, listing
from ...._base.notes import Note
from ...._predictive import Drift, core_drift
from ...._search import Space
from ...._series.calendar import WEEK, iso
from ...._series.network import NetworkCounts
from ..._change import Change, changed_days, intervention
from ..._observations import Observations
from ..._quantities import Quantity
from ..._rates import Rates
from ..._settings import Settings
from ..process import (
    ForecastRequest,
    Paths,
    Process,
    Projection,
    between_rows,
    dates_after,
    no_rt,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In the core's order.
RATES = ("beta", "alpha", "kappa", "gamma")
_COMPARTMENTS = ("S", "E", "I", "R")
_SERIES = ("new_confirmed", "confirmed", "active")
_TRAVEL = "travel"
# Guard: the least that shows a rate, and the most that fits in memory.
_FEWEST_DAYS = 3
_MOST_REGION_DAYS, _MOST_FORECAST_VALUES = 400_000, 30_000_000

Reporting = tuple[list[_core.ObservationModel], list[_core.ObservationModel], float, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkProcess(Process):
    shown: ClassVar[tuple[str, ...]] = _SERIES  # the order of its fitted series

    network: NetworkCounts
    trips: Sequence[_core.Trips]
    core: _core.NetworkProcess
    settings: Settings
    rates: Rates
    everywhere: Observations  # of all regions
    estimates: Sequence[Quantity]
    space: Space
    notes: Sequence[Note]
    changeable: tuple[str, ...]  # the rates that a scenario may change
    # How each region's cases and removals are reported, and their dispersions.
    reporting: Reporting = ([], [], 1, 1)
    region: str | None = None

    def in_region(self, name: str) -> Self:
        return replace(self, region=choice("region", name, self.network.regions))

    @property
    def place(self) -> int | None:
        return None if self.region is None else list(self.network.regions).index(self.region)

    @property
    def objective(self) -> _core.Objective:
        return self.core.objective

    @cached_property
    def observations(self) -> Observations:
        if self.region is None:
            return self.everywhere
        own = tuple(one for one in self.everywhere.members if one.region == self.region)
        return replace(self.everywhere, counts=self.network.regions[self.region], members=own)

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        yield _NetworkPaths(self, xs, threads)

    def modelled(self, x: Array, series: str) -> Array:
        """A fitted series as [day, region]."""
        return np.asarray(self.core.run(x)[1][_SERIES.index(series)])

    def in_view(self, values: Array) -> Array:
        """The sum over the last axis, which is the regions, or the one region that is shown."""
        place = self.place
        return np.array(values.sum(axis=-1) if place is None else values[..., place])

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        """The infected who came to and left each region in the data's days, and its own."""
        names, (arrived, left, local, sources) = list(self.network.regions), self.core.imports(x)
        columns = {
            "imported": arrived,
            "exported": left,
            "local": local,
            "imported_share": arrived / np.maximum(arrived + local, 1e-300),
            "main_source": np.array([*names, None], dtype=object)[sources],
        }
        table = pd.DataFrame(columns, pd.Index(names, name="region"))
        table = table.sort_values("imported", ascending=False, kind="stable")
        return {"imported": table if self.region is None else table.loc[[self.region]]}

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        (paths,) = self._paths_ahead(x[None], ForecastRequest(days), NetworkProcess.reporting)
        counts = self.observations.counts
        columns = {name: self.in_view(values[:, 0].T) for name, values in paths.items()}
        table = pd.DataFrame(columns, dates_after(counts, days))
        if "confirmed" in self.network.total.columns:
            table["confirmed"] = counts["confirmed"].values[-1] + table["new_confirmed"].cumsum()
        return table

    def describe_drift(self, drift: Drift) -> str | None:
        """None if its rates are constant."""
        return None

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        drift = self.describe_drift(request.drift) if request.drift else None
        request = request if drift else request._replace(drift=None)
        for paths in self._paths_ahead(xs, request, self.reporting):
            regions = {
                region: {name: values[place] for name, values in paths.items()}
                for place, region in enumerate(self.network.regions)
            }
            if self.region is None:
                total = {name: values.sum(axis=0) for name, values in paths.items()}
                yield Projection(total, drift, regions=regions)
            else:
                yield Projection(regions[self.region], drift)

    def figure(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure | None:
        if self.region is not None:
            return None
        from ....plotting import plot_network_fit

        series = self.observations.series[0]
        fitted = self.modelled(x, series)
        return plot_network_fit(self.network, series, fitted, bands.get(series), self.label, log)

    def _paths_ahead(
        self, xs: Array, request: ForecastRequest, reporting: Reporting
    ) -> Iterator[dict[str, Array]]:
        """For each scenario, series as [region, draw, day]."""
        days, scenarios, drift, seed, threads, *_ = request
        names, flow_days = list(self.network.regions), self.settings.model.flow_days
        if len(names) * len(xs) * days > _MOST_FORECAST_VALUES:
            raise ModelError(
                f"{len(names):,} regions, {len(xs):,} draws and {days} days are above the limit of "
                f"{_MOST_FORECAST_VALUES:,} values. Ask for "
                f"draws={_MOST_FORECAST_VALUES // (len(names) * days)} or fewer."
            )
        plans = [self._plan(changes) for changes in scenarios]
        starts = self.core.origin(xs, drift is not None, days, WEEK, seed, threads)
        for plan in plans:
            projection = _core.NetworkProjection(
                names,
                self.trips[-flow_days:],
                flow_days,
                np.ones(days),
                self.core.cases_travel,
                WEEK,
                len(self.network.days) - 1,
                *reporting,
                *plan,
            )
            paths = projection.run(*starts, core_drift(drift), [], seed, threads)
            series = zip(("new_confirmed", "active"), paths, strict=True)
            yield {name: values for name, values in series if name in self.network.total.columns}

    def _plan(
        self, changes: Sequence[Change]
    ) -> tuple[list[_core.RegionalIntervention], list[_core.TravelChange]]:
        origin, names = self.network.days[-1], list(self.network.regions)
        of_rates, of_travel = [], []
        for change in changes:
            regions = [names.index(choice("region", one, names)) for one in change.groups or ()]
            if choice("parameter", change.parameter, (_TRAVEL, *self.changeable)) != _TRAVEL:
                finite_number(f"The value of {change.parameter}", change.value or 0, 0)
                rate = RATES.index(change.parameter)
                step = intervention(change, rate, origin, (0, math.inf))
                of_rates.append(_core.RegionalIntervention(step, regions))
            elif change.factor is None:
                raise ModelError("Travel has no single value; change it by a factor, such as 0.5.")
            else:
                first, last = changed_days(change, origin)
                of_travel.append(_core.TravelChange(first, change.factor, regions, last))
        return of_rates, of_travel


@dataclass(frozen=True, eq=False)
class _NetworkPaths(Paths):
    process: NetworkProcess
    xs: Array
    threads: int

    def curves(self) -> dict[str, Array]:
        process = self.process
        rows = process.core.curves(self.xs, process.place, self.threads)
        each = dict(zip(_SERIES, np.split(rows, len(_SERIES), axis=1), strict=True))
        return {name: each[name] for name in process.shown if name in process.network.total.columns}

    def daily(self) -> Array:
        counts, series = self.process.observations.counts, self.process.observations.series[0]
        return between_rows(counts, series, self.curves()[series])

    def states(self) -> pd.DataFrame:
        rows = self.process.in_view(self.process.core.run(self.xs[0])[0])
        return pd.DataFrame(rows, self.process.observations.dates, list(_COMPARTMENTS))

    def rt(self) -> Array:
        if not self.process.meaning.has_rt:
            raise no_rt(self.process.label)
        return self.process.core.rt(self.xs, self.process.place, self.threads)


def daily_trips(network: NetworkCounts) -> list[_core.Trips]:
    """The flows dated t move people in the step from day t to the next."""
    days, regions = len(network.days), len(network.regions)
    if days < _FEWEST_DAYS:
        raise DataError(f"A network's fit needs {_FEWEST_DAYS} days or more; got {days}.")
    if days * regions > _MOST_REGION_DAYS:
        raise DataError(
            f"{regions:,} regions over {days:,} days are above the limit of "
            f"{_MOST_REGION_DAYS:,} region-days. Fit the latest days, with between."
        )
    populations, trips = network.populations, []
    for day in network.days:
        _, origins, destinations, people = network.flows.between(day, day).columns
        trips.append(_core.Trips(origins, destinations, people / populations[origins]))
    return trips


def complete(network: NetworkCounts, series: str, label: str, skip: int = 0) -> Array:
    """A series as [day, region], known on all days but the first `skip`."""
    table = network.table(series)
    gaps = np.isnan(table[skip:])
    if gaps.any():
        region = int(gaps.any(axis=0).argmax())
        days = network.days[skip:][gaps[:, region]]
        raise DataError(
            f"{list(network.regions)[region]}: {series} is missing on {listing(map(iso, days))}, "
            f"but model {label} needs it every day. Fill it in, or choose dates with between."
        )
    return table
