"""Draws of regions, or of groups, that add up to those of their total."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arguments import Array
from .._base.notes import Note, info
from .._predictive import total_among
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.steps import Step

# A region and one of its series.
Place = tuple[str, str]
Draws = Mapping[str, dict[str, Array]]


@dataclass(frozen=True)
class Hierarchy:
    """A total that the data hold together with all its parts."""

    total: Place
    parts: list[Place]

    @property
    def note(self) -> Note:
        region, series = self.total
        kind = "groups" if self.parts[0][0] == region else f"regions of {region}"
        text = f"{series}: the {len(self.parts)} {kind} add up to their total in every draw."
        return info("reconciled", text, f"{series} by {kind}")

    def scale_parts(self, draws: Draws, data: Counts, random: np.random.Generator) -> None:
        """Gives their sum the total's distribution, moved halfway to their own median.

        Each draw keeps its rank in each step, so paths stay whole. Parts' errors partly cancel in a
        sum, by a share that nothing tells, so the total's own sd is the better one.
        """
        region, name = self.total
        total, series = draws[region][name], data[name]
        days, last = total.shape[1], int(data.days[-1])
        step = max(series.step, Step(WEEK)) if series.is_incidence else series.step
        starts = step.after(last, np.arange(days // step.days + 2)) - last
        starts = starts[starts < days]
        own, summed = (np.add.reduceat(one, starts, axis=1) for one in (total, self._sum(draws)))
        aims = np.empty_like(own)
        np.put_along_axis(aims, summed.argsort(axis=0, kind="stable"), np.sort(own, axis=0), axis=0)
        aims *= np.sqrt((np.median(summed, axis=0) + 1) / (np.median(own, axis=0) + 1))
        factors = np.divide(aims, summed, out=np.ones_like(aims), where=summed > 0)
        factors = np.repeat(factors, np.diff(starts, append=days), axis=1)
        for region, name in self.parts:
            paths = draws[region][name]
            paths *= factors
            if series.is_incidence:
                np.floor(paths + random.random(paths.shape), out=paths)

    def add_up(self, draws: Draws) -> None:
        draws[self.total[0]][self.total[1]] = self._sum(draws)

    def _sum(self, draws: Draws) -> Array:
        return np.asarray(sum(draws[region][series] for region, series in self.parts))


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
