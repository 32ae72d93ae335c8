"""The layout of a network's rates and states, and who travels on each day."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ... import _core

if TYPE_CHECKING:
    from ...data import Network

RATES = ("beta", "alpha", "kappa", "gamma")
COMPARTMENTS = ("S", "E", "I", "R")
BETA, ALPHA, KAPPA, GAMMA = range(4)
S, E, ACTIVE, REMOVED = range(4)
KNOT_DAYS = 7

# A SciPy sparse array: the share of each row's people who go to each column.
Shares = Any


def daily_shares(network: Network) -> list[Shares]:
    """The flows dated t move people in the step from day t to the next."""
    from scipy.sparse import csr_array

    populations, days = network._populations, []
    for day in network._days:
        _, origins, destinations, people = network._flows.between(day, day).columns
        entries = people / populations[origins], (origins, destinations)
        days.append(csr_array(entries, shape=(len(populations),) * 2))
    return days


def trips(shares: Shares) -> _core.Trips:
    entries = shares.tocoo()
    return _core.Trips(entries.row, entries.col, entries.data)
