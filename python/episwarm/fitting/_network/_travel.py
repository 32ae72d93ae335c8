"""Who travels on each day, past and future, and a day of the model in the core."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ... import _core
from ..._arguments import Array
from ..._errors import ModelError

if TYPE_CHECKING:
    from ...data import Network

RATES = ("beta", "alpha", "kappa", "gamma")
COMPARTMENTS = ("S", "E", "I", "R")
BETA, ALPHA, KAPPA, GAMMA = range(4)
S, E, ACTIVE, REMOVED = range(4)

# A SciPy sparse array: the share of each row's people who go to each column.
Shares = Any


class Timetable:
    """The flows dated t move people in the step from day t to the next."""

    def __init__(self, network: Network, flow_days: int) -> None:
        from scipy.sparse import csr_array

        self._names, self._flow_days = list(network.regions), flow_days
        populations, self.past = network._populations, list[Shares]()
        for day in network._days:
            _, origins, destinations, people = network._flows.between(day, day).columns
            entries = people / populations[origins], (origins, destinations)
            self.past.append(csr_array(entries, shape=(len(populations),) * 2))

    def future(self, factors: Array) -> Iterator[Shares]:
        """A step for each factor: the last day's flows, then their running mean (equation 23)."""
        recent = deque(self.past, maxlen=self._flow_days)
        for factor in factors:
            shares = recent[-1] * factor
            if (leaving := shares.sum(axis=1)).max() > 1 + 1e-9:
                raise ModelError(
                    f"With travel at {factor:g} times its level, the outflow from "
                    f"{self._names[leaving.argmax()]} is above its population."
                )
            yield shares
            recent.append(sum(recent) / len(recent))


def compiled(shares: Shares) -> _core.Travel:
    trips = shares.tocoo()
    return _core.Travel(shares.shape[0], trips.row, trips.col, trips.data)


def step(
    travel: _core.Travel, rates: Array, states: Array, cases_travel: bool, threads: int = 1
) -> Array:
    """The next day's states. Both arrays are [draw, rate or compartment, region]."""
    rows = len(states), -1
    moved = travel.step(rates.reshape(rows), states.reshape(rows), cases_travel, threads)
    return moved.reshape(states.shape)
