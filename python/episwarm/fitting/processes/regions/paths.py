"""Each region's paths, side by side on one calendar."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._base.arguments import Array
from ...._base.errors import ModelError
from ...._series.calendar import Days
from ...._series.names import in_group
from ..._observations import Observations
from ..process import Expected, Paths
from .joined import spread_out


@dataclass(frozen=True, eq=False)
class JointPaths(Paths):
    whole: Observations
    regions: Mapping[str, Observations]
    each: Mapping[str, Paths]

    def curves(self) -> dict[str, Array]:
        counts = self.whole.counts
        curves = {
            in_group(name, region): spread_out(rows, self.regions[region].counts.days, counts.days)
            for region, paths in self.each.items()
            for name, rows in paths.curves().items()
        }
        parts = {
            name: [in_group(name, region) for region in self.each]
            for name in counts.columns
            if not counts[name].group
        }
        totals = {
            name: np.sum([curves[one] for one in own], axis=0)
            for name, own in parts.items()
            if all(one in curves for one in own)
        }
        return totals | curves

    def daily(self) -> Array:
        return np.asarray(self._by_day(lambda paths: paths.daily()).sum(axis=0))

    def states(self) -> pd.DataFrame:
        columns = {
            in_group(str(name), region): column
            for region, paths in self.each.items()
            for name, column in paths.states().items()
        }
        return pd.DataFrame(columns, self.whole.dates)

    def rt(self) -> Array:
        """The regions' mean, weighted by their modelled counts."""
        numbers = self._by_day(lambda paths: paths.rt())
        weights = self._by_day(lambda paths: paths.daily()).clip(min=1e-300)
        weights[np.isnan(numbers)] = 0
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nansum(weights * numbers, axis=0) / np.nansum(weights, axis=0))

    def rt_by(self, by: str) -> dict[str, Array]:
        if by != "group":
            raise ModelError(f"Rt by {by} is of one region; take it from `Fit.region`.")
        return dict(zip(self.each, self._by_day(lambda paths: paths.rt()), strict=True))

    def expected(self) -> list[Expected]:
        each = (one for paths in self.each.values() for one in paths.expected())
        return [
            one._replace(observed=observed)
            for one, observed in zip(each, self.whole.members, strict=True)
        ]

    def _by_day(self, read: Callable[[Paths], Array]) -> Array:
        """As [region, draw, day]."""
        days = _every_day(self.whole)
        return np.array(
            [
                spread_out(read(paths), _every_day(self.regions[one]), days)
                for one, paths in self.each.items()
            ]
        )


def _every_day(observations: Observations) -> Days:
    days = observations.counts.days
    return np.arange(days[0], days[-1] + 1)
