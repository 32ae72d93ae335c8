"""What the published and the pooled method share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import DataError, ModelError, listing
from ..._observations.observation import Observation
from ..._search import Optimum, Search, Space
from ..._series.calendar import iso
from ...data import Network
from ...optimizers import Optimizer
from .._statement import Statement
from ._travel import daily_shares

FEWEST_DAYS = 3
MOST_REGION_DAYS = 400_000
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Run:
    """The model on each day of the data."""

    states: Array  # [draw, day, compartment, region], from which the day's step begins
    rates: Array  # [draw, day, rate, region], of that step
    series: dict[str, Array]  # as modelled, each [draw, day, region]


class NetworkModel(ABC):
    names: tuple[str, ...]
    space: Space
    objective: _core.Objective
    observed: tuple[str, ...]
    observations: int
    notes: tuple[str, ...] = ()
    cases_travel: bool  # whether I and R do
    changeable: tuple[str, ...]  # the rates that a scenario may change
    # By the rate behind them: how each region's counts are reported, and their dispersion.
    reporting: Mapping[str, list[Observation]] = MappingProxyType({})
    dispersions: Mapping[str, float] = MappingProxyType({})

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
        self.travel, self.flow_days = daily_shares(network), statement.model.flow_days

    @abstractmethod
    def run(self, xs: Array) -> Run:
        """For a few draws; see `runs`."""

    def runs(self, xs: Array) -> Iterator[Run]:
        """The draws in pieces that fit in memory."""
        size = max(_CELLS_AT_ONCE // (self.days * len(self.regions)), 1)
        return (self.run(xs[first : first + size]) for first in range(0, len(xs), size))

    @abstractmethod
    def params(self, x: Array, region: int | None) -> pd.DataFrame:
        """The table of all regions, or of one."""

    def future_rates(self, xs: Array, last: Array, days: int, random: np.random.Generator) -> Array:
        """Drifting rates as [draw, knot, rate, region], from the `last` ones a week apart."""
        return last

    def log_likelihood(self, xs: Array) -> Array:
        raise ModelError(f"Model {self.label} has no likelihood.")

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        return chosen

    def solve(self, search: Search) -> Optimum:
        return search.run(self.objective, self.space)

    def warnings(self, x: Array) -> list[str]:
        return []

    def modelled(self, x: Array, series: str) -> Array:
        """A fitted series as [day, region]."""
        return np.asarray(self.run(x[None]).series[series][0])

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
                got = "" if field.name.endswith(("delay", "interval")) else f"; got {value!r}"
                raise ModelError(
                    f"{field.name} does not apply to model {self.label}, which takes "
                    f"{listing(takes)}{got}."
                )


def day_before(values: Array) -> Array:
    """For [draw, day, region]; the first day stands in for the one before it."""
    return np.concatenate([values[:, :1], values[:, :-1]], axis=1)
