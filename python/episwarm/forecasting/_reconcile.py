"""Totals whose draws are the sum of their regions', or their groups'.

The sum forecasts a total better than its own series does, so the parts stay as they are.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array
from .._base.notes import Note, info
from .._predictive import total_among
from .._series.counts import Counts

# A region and one of its series.
Place = tuple[str, str]
Draws = Mapping[str, dict[str, Array]]


@dataclass(frozen=True)
class Hierarchy:
    """A total that the data hold together with all its parts."""

    total: Place
    parts: list[Place]

    def add_up(self, draws: Draws) -> Note:
        """Replaces the total's draws, and says so."""
        region, series = self.total
        draws[region][series] = np.asarray(sum(draws[place][name] for place, name in self.parts))
        kind = "groups" if self.parts[0][0] == region else "other regions"
        text = f"{series} is the sum of the {len(self.parts)} {kind} in every draw."
        return info("reconciled", text, f"{series} by {kind}")


def hierarchies(regions: Mapping[str, Counts], draws: Draws) -> list[Hierarchy]:
    """Of counts. Those of groups come first, so that adding up in order leaves all of them true."""
    found = []
    for candidates in _candidates(regions, draws):
        if len(candidates) > 2 and len({regions[place].days[-1] for place, _ in candidates}) == 1:
            every = {str(k): regions[place][name] for k, (place, name) in enumerate(candidates)}
            largest, is_sum = total_among(every)
            if largest is not None and is_sum:
                found.append(Hierarchy(candidates.pop(int(largest)), candidates))
    return found


def _candidates(regions: Mapping[str, Counts], draws: Draws) -> Iterator[list[Place]]:
    by_whole, by_series = defaultdict(list), defaultdict(list)
    for region, own in draws.items():
        for name in own:
            if (series := regions[region][name]).kind.is_count:
                by_whole[region, series.whole].append((region, name))
                by_series[name].append((region, name))
    yield from (*by_whole.values(), *by_series.values())
