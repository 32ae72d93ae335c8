"""Compartments as a process: what equations and random steps share, and the equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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
from ...._series.counts import Counts
from ....models import model_of, structure_of
from ....models.durations import moments
from ..._assumptions import describe_delay
from ..._observations import Observations
from ..._priors import Coordinates, Listed, has_distributions, listed, listed_walk
from ..._quantities import Quantity
from ..._rates import WALK_STEP_DAYS, Rates, staged_rates
from ..._settings import Settings
from ..few_cases import early_days
from ..process import ForecastRequest, Meaning, Paths, Process, Projection
from .checks import compartment_notes
from .interval import describe_interval
from .paths import CompartmentPaths, extrapolated, leading_series
from .projection import project
from .setup import set_up
from .staged import StagedModel

# Guard: the paths of many draws of a large model would not fit in memory.
_VALUES_AT_ONCE = 20_000_000


@dataclass(frozen=True, eq=False)
class Compartments(Process):
    staged: StagedModel
    settings: Settings

    @classmethod
    def in_stages(cls, counts: Counts, settings: Settings) -> Self:
        if isinstance(settings.stages, Mapping):
            model = structure_of(settings.model)
            named = model.layout.selected(
                "stages", settings.stages, "parameter", model.plain.parameters
            )
            model = model.with_varying(dict.fromkeys(key for _, key, _, _ in named))
            settings = replace(settings, model=model_of(model))
        setup = set_up(counts, settings)
        rates = staged_rates(setup.model, settings, int(counts.days[0]), int(counts.days[-1]))
        return cls(StagedModel.of(setup, rates), setup.settings_to_save())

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
            self.staged.setup.model.declared.unit_days,
        )

    def priors(self) -> list[Listed]:
        staged = self.staged
        if not self.rates.is_walk:
            return listed(staged.terms, self.estimates)
        walks = [
            listed_walk(key, _core.SMOOTH_RATES_WALK, WALK_STEP_DAYS) for key in staged.varying
        ]
        return [*listed(staged.own_priors(), self.estimates), *walks]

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
    def with_steps(self, substeps: int, longest_step: int = 1) -> Equations:
        staged = replace(self.staged, substeps=substeps, longest_step=longest_step)
        pinned = replace(
            self.settings.pinned, longest_step=longest_step if longest_step > 1 else None
        )
        return Equations(staged, replace(self.settings, substeps=substeps, pinned=pinned))

    def never_negative(self) -> Equations:
        """With an infinite loss wherever a compartment goes below zero."""
        settings = replace(self.settings, pinned=replace(self.settings.pinned, never_negative=True))
        return Equations(replace(self.staged, never_negative=True), settings)

    @property
    def objective(self) -> _core.Objective:
        return self.staged.objective

    @cached_property
    def sampled(self) -> _core.Objective:
        if not has_distributions(self.staged.terms):
            return self.objective
        return self.staged.objective_with(self.staged.priors(Coordinates.SEARCHED))

    def differentiable(self) -> _core.Objective:
        staged = self.staged.declared()
        return staged.objective_with(staged.priors(Coordinates.SEARCHED))

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        return -self.staged.objective_with([]).losses(xs, threads)

    @property
    def draws_at_once(self) -> int:
        setup = self.staged.setup
        return max(_VALUES_AT_ONCE // (setup.system.width * (setup.days + 1)), 8)

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        size = self.draws_at_once
        for first in range(0, len(xs), size):
            outputs = self.staged.solve(part := xs[first : first + size])
            yield CompartmentPaths(self.staged, part, outputs, outputs)

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        return extrapolated(self.staged.setup, self.staged.solve(x[None], ahead=days), days)

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        return project(self.staged, xs, request)

    def check(self, x: Array, threads: int) -> list[Note]:
        return compartment_notes(self.staged, x, self.staged.solve(x[None])[0])
