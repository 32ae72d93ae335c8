"""The same equations in each of several regions, with parameters that are shared or pooled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array, choice
from ...._base.errors import DataError, ModelError
from ...._base.notes import Note, grouped_by_region
from ...._search import Space
from ...._series.counts import Counts
from ...._series.names import in_group
from ....models import structure_of
from ..._observations import Observations
from ..._priors import Listed, listed
from ..._quantities import Quantity
from ..._rates import Rates
from ..._settings import Settings
from ..compartments.equations import Equations
from ..compartments.selection import choose_series
from ..process import ForecastRequest, Meaning, Paths, Process, Projection
from .joined import joined
from .paths import JointPaths
from .projection import project_together
from .split import Split
from .vector import JointVector

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")


@contextmanager
def naming(region: str) -> Iterator[None]:
    """An error says which region it is of."""
    try:
        yield
    except (DataError, ModelError) as error:
        raise type(error)(f"{region}: {error}") from None


def largest(regions: Mapping[str, Counts]) -> str:
    """By the sum of all that it counts."""

    def size(counts: Counts) -> float:
        each = (counts[name] for name in counts.columns)
        return sum(float(np.nansum(one.values)) for one in each if not one.is_cumulative)

    return max(regions, key=lambda region: size(regions[region]))


@dataclass(frozen=True, eq=False)
class Regions(Process):
    given: Mapping[str, Counts]
    parts: Mapping[str, Equations]
    vector: JointVector
    everywhere: Observations
    settings: Settings
    region: str | None = None  # the one whose tables are shown

    @classmethod
    def of(cls, regions: Mapping[str, Counts], settings: Settings) -> Regions:
        split, leader = Split(regions, settings), largest(regions)
        # Another region may have nothing but zeros to choose its series by.
        with naming(leader):
            chosen = choose_series(regions[leader], structure_of(settings.model), settings.observe)
        parts = {}
        for region, counts in regions.items():
            own = split.of(region)
            if own.observe is None and region != leader:
                known = [
                    one for one in chosen if one in counts.columns and len(counts[one].reports.day)
                ]
                own = replace(own, observe=known or None)
            with naming(region):
                parts[region] = Equations.in_stages(counts, own)
                parts[region].estimates  # noqa: B018, so that its errors name the region
        vector = JointVector({region: part.staged for region, part in parts.items()}, split)
        everywhere = joined({region: part.observations for region, part in parts.items()})
        return cls(regions, parts, vector, everywhere, settings)

    def with_steps(self, substeps: int, longest_step: int) -> Regions:
        return self._with_each(lambda part: part.with_steps(substeps, longest_step))

    def never_negative(self) -> Regions:
        return self._with_each(Equations.never_negative)

    def _with_each(self, change: Callable[[Equations], Equations]) -> Regions:
        parts = {region: change(part) for region, part in self.parts.items()}
        own = next(iter(parts.values())).settings
        steps = {key: getattr(own.pinned, key) for key in ("longest_step", "never_negative")}
        settings = replace(
            self.settings, substeps=own.substeps, pinned=replace(self.settings.pinned, **steps)
        )
        return replace(self, parts=parts, settings=settings)

    def in_region(self, name: str) -> Regions:
        return replace(self, region=choice("region", name, self.parts))

    @cached_property
    def _shown(self) -> Equations:
        """The region whose tables are shown, or else the one that stands for all."""
        return self.parts[self.region or largest(self.given)]

    def _each(self, read: Callable[[Equations, Array], T], xs: Array) -> dict[str, T]:
        """Of the regions that are shown, each with its own part of the vectors."""
        regions = self.parts if self.region is None else [self.region]
        return {one: read(self.parts[one], xs[..., self.vector.slots[one]]) for one in regions}

    @property
    def rates(self) -> Rates:
        return self._shown.rates

    @property
    def observations(self) -> Observations:
        return self.everywhere if self.region is None else self._shown.observations

    @property
    def estimates(self) -> Sequence[Quantity]:
        return self.vector.variables.free

    @property
    def space(self) -> Space:
        return self.vector.space

    @cached_property
    def objective(self) -> _core.JointProblem:
        return self.vector.problem({region: part.staged for region, part in self.parts.items()})

    def differentiable(self) -> _core.JointProblem:
        return self.vector.problem(
            {region: part.staged.declared() for region, part in self.parts.items()}
        )

    @property
    def meaning(self) -> Meaning:
        return self._shown.meaning

    @property
    def notes(self) -> Sequence[Note]:
        return grouped_by_region({region: part.notes for region, part in self.parts.items()})

    def priors(self) -> list[Listed]:
        pooled = {one.name: pool for pool in self.vector.pools for one in pool.members}
        rows = [
            Listed(
                mean.key.removeprefix("mean(")[:-1] + " in a region",
                f"{'normal' if mean.bounds[0] < 0 else 'log-normal'} about {mean.key}, by {sd.key}",
                mean.bounds,
            )
            for mean, sd, _ in self.vector.pools
        ]
        others = (one for one in self.estimates if one.name not in pooled)
        return [*rows, *listed(self.vector.terms, others)]

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        each = self._each(lambda part, own: part.log_likelihood(own, threads, seed), xs)
        return np.asarray(np.sum(list(each.values()), axis=0))

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        if self.region is not None:
            yield from self._shown.run(xs[:, self.vector.slots[self.region]], threads)
            return
        size = max(min(part.draws_at_once for part in self.parts.values()) // len(self.parts), 8)
        for first in range(0, len(xs), size):
            each = self._each(
                lambda part, own: next(part.run(own, threads)), xs[first : first + size]
            )
            yield JointPaths(
                self.everywhere, {key: part.observations for key, part in self.parts.items()}, each
            )

    def params(self, x: Array) -> pd.DataFrame:
        each = self._each(Equations.params, x)
        if self.region is not None:
            return each[self.region]
        table = pd.concat(each, names=["region"])
        return table.droplevel("start") if len(table) == len(each) else table

    def rt_at_starts(self, x: Array) -> Array | None:
        def at_starts(part: Equations, own: Array) -> Array:
            return next(part.run(own[None], 0)).rt()[0, [0, *part.rates.starts]]

        return np.concatenate(list(self._each(at_starts, x).values()))

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        each = self._each(lambda part, own: part.extrapolate(own, days), x)
        if self.region is not None:
            return each[self.region]
        columns = {
            in_group(str(name), region): own[name] for region, own in each.items() for name in own
        }
        table = pd.DataFrame(columns)
        sums = {
            name: sum(table[in_group(name, region)] for region in each)
            for name in self.everywhere.counts.columns
            if all(name in own for own in each.values())
        }
        return pd.concat([pd.DataFrame(sums, table.index), table], axis=1)

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        each = self._each(lambda part, own: (part, own), xs)
        return project_together(each, list(self.parts), self.observations.counts, request)

    def check(self, x: Array, threads: int) -> list[Note]:
        return list(grouped_by_region(self._each(lambda part, own: part.check(own, threads), x)))

    def assumptions(self, x: Array) -> list[str]:
        each = self._each(Equations.assumptions, x)
        region = self.region or largest(self.given)
        is_alike = len({tuple(lines) for lines in each.values()}) == 1
        return [line if is_alike else f"{line} (in {region})" for line in each[region]]

    def figure(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure | None:
        if self.region is not None:
            return None
        from ....plotting import FitCurves, plot_regions_fit

        def curves(
            part: Equations, own: Array
        ) -> tuple[str, pd.DataFrame, pd.Series[float] | None]:
            paths, seen = next(part.run(own[None], 0)), part.observations
            fitted = {name: rows[0] for name, rows in paths.curves().items()}
            rt = pd.Series(paths.rt()[0], seen.dates) if part.meaning.has_rt else None
            return seen.series[0], pd.DataFrame(fitted, seen.counts.dates), rt

        fits, rts = {}, dict[str, "pd.Series[float]"]()
        for region, (series, fitted, rt) in self._each(curves, x).items():
            part, band = self.parts[region], bands.get(in_group(series, region))
            starts = part.observations.dates[list(part.rates.starts)]
            own = {} if band is None else {series: band.loc[fitted.index]}
            shares = part.observations.shares([series])
            fits[region] = FitCurves(
                part.observations.counts,
                self.label,
                fitted[[series]],
                shares,
                own,
                list(starts),
                None,
            )
            rts |= {} if rt is None else {region: rt}
        return plot_regions_fit(fits, rts, bands.get("rt"), log)
