"""What the published and the pooled method share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ... import _core
from ..._arguments import Array
from ..._errors import DataError, ModelError, listing
from ..._search import Outcome, Search
from ...data import Network, iso
from ...optimizers import Optimizer
from .._statement import Statement
from .._uncertainty import Uncertainty
from ._travel import Timetable

FEWEST_DAYS = 3
MOST_REGION_DAYS = 400_000


@dataclass(frozen=True)
class Day:
    """One day of a run over the data."""

    states: Array  # [draw, compartment, region], from which the next step begins
    rates: Array  # [draw, rate, region], of that step
    series: dict[str, Array]  # as modelled for this day, each [draw, region]


class NetworkModel(ABC):
    names: tuple[str, ...]
    bounds: Array
    objective: _core.Objective
    observed: tuple[str, ...]
    observations: int
    notes: tuple[str, ...] = ()
    cases_travel: bool  # whether I and R do
    changeable: tuple[str, ...]  # the rates that a scenario may change

    def __init__(self, network: Network, statement: Statement, takes: Collection[str]) -> None:
        self.network, self.statement = network, statement
        self.regions, self.days = list(network.regions), len(network._days)
        self.label: str = statement.model.name
        self._refuse_all_but(takes)
        if self.days < FEWEST_DAYS:
            raise DataError(f"A network's fit needs {FEWEST_DAYS} days or more; got {self.days}.")
        if self.days * len(self.regions) > MOST_REGION_DAYS:
            raise DataError(
                f"{len(self.regions):,} regions over {self.days:,} days are above the limit of "
                f"{MOST_REGION_DAYS:,} region-days. Fit the latest days, with between."
            )
        self.timetable = Timetable(network, statement.model.flow_days)

    @abstractmethod
    def run(self, xs: Array) -> Iterator[Day]:
        """Each day of the data."""

    @abstractmethod
    def params(self, x: Array, region: int | None) -> pd.DataFrame:
        """The table of all regions, or of one."""

    @abstractmethod
    def future_rates(
        self, xs: Array, last: Array, days: int, random: np.random.Generator | None
    ) -> Iterator[Array]:
        """The rates of each step after the data, whose `last` they are. They drift by `random`."""

    def reported(self, expected: Array, rate: str, random: np.random.Generator) -> Array:
        """The counts that are reported where a rate leads to `expected` ones."""
        return expected

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        return chosen

    def solve(self, search: Search) -> Outcome:
        return search.run(self.objective, self.bounds)

    def uncertainty(self, x: Array, temperature: float, threads: int) -> Uncertainty:
        return Uncertainty(self.objective, self.bounds, x, temperature, threads)

    def warnings(self, x: Array) -> list[str]:
        return []

    def modelled(self, x: Array, series: str) -> Array:
        """A fitted series as [day, region]."""
        return np.array([day.series[series][0] for day in self.run(x[None])])

    def has(self, series: str) -> bool:
        return series in self.network.total._columns

    def complete(self, series: str, skip: int = 0) -> Array:
        """A series as [day, region], known on all days but the first `skip`."""
        table = self.network._table(series)
        gaps = np.isnan(table[skip:])
        if gaps.any():
            region = int(gaps.any(axis=0).argmax())
            days = self.network._days[skip:][gaps[:, region]]
            raise DataError(
                f"{self.regions[region]}: {series} is missing on {listing(map(iso, days))}, but "
                f"model {self.label} needs it every day. Fill it in, or choose dates with between."
            )
        return table

    def _refuse_all_but(self, takes: Collection[str]) -> None:
        for field in fields(Statement):
            value = getattr(self.statement, field.name)
            is_default = type(value) is type(field.default) and value == field.default
            if field.name not in ("model", *takes) and not is_default:
                raise ModelError(
                    f"{field.name} does not apply to model {self.label}, which takes "
                    f"{listing(takes)}; got {value!r}."
                )
