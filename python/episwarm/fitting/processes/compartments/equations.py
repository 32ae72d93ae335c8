"""Compartments as a process: what equations and random steps share, and the equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array
from ...._base.notes import Note
from ...._search import Space
from ...._series.calendar import dates_of, iso
from ....models.durations import moments
from ..._assumptions import describe_delay
from ..._observations import Observations
from ..._quantities import Quantity
from ..._rates import Rates
from ..._settings import Settings
from ..few_cases import early_days
from ..process import ForecastRequest, Meaning, Paths, Process, Projection
from .checks import compartment_notes
from .interval import describe_interval
from .paths import CompartmentPaths, extrapolated, leading_series
from .projection import project
from .staged import StagedModel

# Guard: the paths of many draws of a large model would not fit in memory.
_VALUES_AT_ONCE = 20_000_000


@dataclass(frozen=True, eq=False)
class Compartments(Process):
    staged: StagedModel
    settings: Settings

    def with_stages(self, starts: Sequence[int]) -> Self:
        dates = [iso(self.observations.counts.days[0] + day) for day in starts]
        settings = replace(self.settings, stages=dates)
        return replace(self, staged=self.staged.with_stages(starts), settings=settings)

    @property
    def rates(self) -> Rates:
        return self.staged.rates

    @property
    def observations(self) -> Observations:
        return self.staged.setup.observations

    @property
    def estimates(self) -> Sequence[Quantity]:
        return self.staged.variables.free

    @property
    def space(self) -> Space:
        return self.staged.space

    @property
    def notes(self) -> Sequence[Note]:
        return self.staged.setup.notes

    @cached_property
    def meaning(self) -> Meaning:
        observations = self.observations
        first = observations.counts[observations.series[0]]
        delay = min(moments(one.observation.delay)[0] for one in observations.members)
        return Meaning(
            first.whole if len(leading_series(self.staged.setup)) > 1 else first.name,
            self.staged.has_rt,
            early_days(observations.counts, first.name),
            round(delay) + observations.unreported_days,
        )

    def params(self, x: Array) -> pd.DataFrame:
        staged, setup = self.staged, self.staged.setup
        starts = dates_of(setup.counts.days[0] + np.array([0, *self.rates.starts]))
        table = pd.DataFrame(
            staged.values(x[None])[0], starts.rename("start"), list(staged.parameters)
        )
        used = setup.model.rate_names() | setup.system.symbols
        return table[[key for key in staged.parameters if key in used]]

    def assumptions(self, x: Array) -> list[str]:
        staged, setup = self.staged, self.staged.setup
        if not staged.has_rt:
            return []
        values = dict(zip(staged.parameters, staged.values(x[None])[0, -1], strict=True))
        name, (series, seen, *_) = next(iter(setup.observed.items()))
        start = "infection" if "flow(S," in setup.expressions[name] else setup.expressions[name]
        return [
            describe_interval(setup.model, setup.settings, setup.observed, values),
            describe_delay(setup.settings, series, seen.delay, start),
        ]


@dataclass(frozen=True, eq=False)
class Equations(Compartments):
    def with_substeps(self, substeps: int) -> Equations:
        staged = replace(self.staged, substeps=substeps)
        return Equations(staged, replace(self.settings, substeps=substeps))

    @property
    def objective(self) -> _core.Objective:
        return self.staged.objective

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        return -self.staged.objective_with([]).losses(xs, threads)

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        setup = self.staged.setup
        size = max(_VALUES_AT_ONCE // (setup.system.width * (setup.days + 1)), 8)
        for first in range(0, len(xs), size):
            outputs = self.staged.solve(part := xs[first : first + size])
            yield CompartmentPaths(self.staged, part, outputs, outputs)

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        return extrapolated(self.staged.setup, self.staged.solve(x[None], ahead=days), days)

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        return project(self.staged, xs, request)

    def check(self, x: Array, threads: int) -> list[Note]:
        return compartment_notes(self.staged, x, self.staged.solve(x[None])[0])
