"""One forecast of a backtest, as a task that any process can run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, listing
from .._base.limits import MOST_FORECAST_DAYS
from .._predictive import Forecast, draws_of
from .._series.calendar import Days, day_numbers
from .._series.counts import Counts
from .._series.draws import ForecastDraws, observed_sum
from .._series.quantiles import HUB_LEVELS, row_quantiles
from .._series.steps import Step
from .._storage.container import read_container, write_container
from ..data import Network, Outbreak, counts_of, network_as_of, network_counts_of, outbreak_of
from ..forecasting import Method, Roles, Signals, forecast, signals_as_of
from ..parallel import result_name

# For each series, a row a horizon and a column a level; or why there is no forecast.
Quantiles = dict[str, Array]
Outcome = Quantiles | str

_KIND = "backtest forecast"


@dataclass(frozen=True)
class ForecastTask:
    region: str
    label: str
    origin: pd.Timestamp
    data: Outbreak | Network
    method: str | Method
    days: int
    step: Step
    series: tuple[str, ...]
    seed: int
    # Where each step ends, in days from the origin, for series whose reports end on other days.
    edges: Mapping[str, tuple[int, ...]]
    # The version of revised data that is seen.
    as_of: pd.Timestamp | None = None
    disease: str | None = None
    related: Signals = ()
    roles: Roles = field(default_factory=Roles)
    draws: int | None = None

    @cached_property
    def _origin_day(self) -> int:
        return int(day_numbers([self.origin])[0])

    @cached_property
    def _steps(self) -> tuple[int, ...]:
        return tuple(_step_edges(np.array([self._origin_day]), self.days, self.step)[0].tolist())

    @property
    def horizons(self) -> int:
        return len(self._steps) - 1

    def _edges(self, series: str) -> Sequence[int]:
        return self.edges.get(series, self._steps)

    def known(self) -> Outbreak | Network:
        data = self.data
        if (date := self.as_of) is not None:
            data = data.as_of(date) if isinstance(data, Outbreak) else network_as_of(data, date)
        data = data.between(None, self.origin)
        if self.method == "auto" or not self.roles or isinstance(data, Network):
            return data
        # Other methods forecast the series that have drivers too, or there would be no comparison.
        counts = counts_of(data)
        driven = (name for name in self.roles.driven if name in counts.columns)
        stated = {name: counts[name].measure for name in driven if counts[name].kind.assumed}
        return outbreak_of(counts.with_measures(stated))

    def windows(self, series: str) -> list[tuple[int, int]]:
        """Each horizon's last day, and its days, which are none if no report ends in that step."""
        return [
            (self._origin_day + end, end - start if end > 0 else 0)
            for start, end in pairwise(self._edges(series))
        ]

    def run(self, threads: int) -> Quantiles:
        known = self.known()
        counts = scored_counts(known)
        return self.quantiles(self.forecast(known, counts.last_date, self.seed, threads), counts)

    def forecast(
        self,
        known: Outbreak | Network | Mapping[str, Outbreak],
        last: pd.Timestamp,
        seed: int,
        threads: int,
    ) -> Forecast:
        """From the `last` row that is known to the end of the last step."""
        roles = self.roles if self.method == "auto" else Roles()
        return forecast(
            known,
            (self.origin - last).days + (self._steps[-1] if self.step.months else self.days),
            method=self.method,
            seed=seed,
            threads=threads,
            disease=self.disease,
            related=signals_as_of(self.related, self.origin),
            drivers=roles.drivers,
            trials=roles.trials,
            draws=None if callable(self.method) else self.draws,
        )

    def quantiles(self, made: Forecast, known: Counts) -> Quantiles:
        gap = (self.origin - known.last_date).days
        draws = draws_of(made)
        names = [name for name in self.series or draws.paths if draws.find(name)]
        if not names:
            raise DataError(f"It forecasts {listing(made.series)}, but not {listing(self.series)}.")
        return {name: self._quantiles(draws, name, known, gap) for name in names}

    def _quantiles(self, made: ForecastDraws, series: str, known: Counts, gap: int) -> Array:
        daily, edges = made.daily(series).T, gap + np.array(self._edges(series))
        # A report may have begun before the last row.
        before = max(-edges[0], 0)
        earlier = np.tile(
            observed_sum(made.counts[series], before, daily.T) / max(before, 1), (before, 1)
        )
        daily, edges = np.vstack([earlier, daily]), edges + before
        if not made.counts[series].is_incidence:
            values = daily[(edges[1:] - 1).clip(min=0)]
        else:
            # Where only the model knows that the series adds up, it is scored a report at a time.
            is_summed = known[series].is_incidence
            starts = (
                edges[:-1] if is_summed else (edges[1:] - known[series].kind.period).clip(min=0)
            )
            values = np.array(
                [daily[a:b].sum(axis=0) for a, b in zip(starts, edges[1:], strict=True)]
            )
        return row_quantiles(values, HUB_LEVELS)

    def file_name(self) -> str | None:
        try:
            # Later rows cannot change the forecast, so data that grow keep their old forecasts.
            known = self.known()
        except DataError:
            return None
        return result_name(self.region, known, self.seed, self.edges, *self.settings())

    def settings(self) -> tuple[object, ...]:
        """What the forecast depends on, and all regions share."""
        related = signals_as_of(self.related, self.origin)
        asked = self.origin, self.method, self.days, self.step, self.series, self.disease, related
        roles = (self.roles.drivers, self.roles.trials) if self.roles else ()
        return *asked, *roles, *([self.draws] if self.draws else [])

    def save(self, result: Quantiles, path: Path) -> None:
        header = {"file": path.name, "series": list(result)}
        write_container(path, _KIND, header, {"quantiles": np.stack(list(result.values()))})

    def load(self, path: Path) -> Quantiles:
        header, arrays = read_container(path, _KIND)
        try:
            shape = len(header["series"]), self.horizons, len(HUB_LEVELS)
            if header["file"] == path.name and arrays["quantiles"].shape == shape:
                return dict(zip(header["series"], arrays["quantiles"], strict=True))
        except (KeyError, TypeError):
            pass
        raise DataError(f"{path} does not hold this forecast.")


def scored_counts(data: Outbreak | Network) -> Counts:
    return network_counts_of(data).total if isinstance(data, Network) else counts_of(data)


def _step_edges(origins: Days, days: int, step: Step) -> Days:
    """A row an origin: where its steps start and end, in days from it.

    Months differ in length, so `days` stand for the nearest number of them.
    """
    count = days // step.days
    if step.months:
        count = max(min(round(days / step.days), MOST_FORECAST_DAYS // (31 * step.months)), 1)
    return step.after(origins[:, None], np.arange(count + 1)) - origins[:, None]


def report_edges(
    data: Counts, origins: Sequence[pd.Timestamp], days: int, step: Step
) -> list[dict[str, tuple[int, ...]]]:
    """For each origin, the `edges` of its tasks. They rest on the dates of reports alone."""
    starts = day_numbers(origins)[:, None]
    steps = _step_edges(starts[:, 0], days, step)
    moved = {name: data[name].report_ends(starts + steps) - starts for name in data.columns}
    return [
        {
            name: tuple(edges[row].tolist())
            for name, edges in moved.items()
            if (edges[row] != steps[row]).any()
        }
        for row in range(len(origins))
    ]
