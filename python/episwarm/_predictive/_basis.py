"""What a forecast starts from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.notes import Note
from .._series.counts import Counts
from ..data import Network, Outbreak, counts_of, network_counts_of
from ._nowcast import Nowcast


class Call(NamedTuple):
    """What `forecast` was given, so that a report can repeat it from past dates."""

    data: Outbreak | Network | Mapping[str, Outbreak]
    method: str
    disease: str | None
    reporting_delay: Any
    related: Any  # a mapping of outbreaks for each signal
    drivers: Any = None
    trials: Any = None


@dataclass(frozen=True, eq=False)
class Basis:
    """`counts` are those `given`, with the `nowcast`'s medians for any that are still coming in."""

    given: Outbreak | Network
    counts: Counts
    nowcast: Nowcast | None = None
    notes: tuple[Note, ...] = ()
    call: Call | None = None

    @classmethod
    def as_reported(cls, given: Outbreak | Network) -> Basis:
        """A network's counts are its total."""
        if isinstance(given, Network):
            return cls(given, network_counts_of(given).total)
        return cls(given, counts_of(given))

    @property
    def reported(self) -> Counts:
        return self.counts if self.nowcast is None else counts_of(self.nowcast.data)
