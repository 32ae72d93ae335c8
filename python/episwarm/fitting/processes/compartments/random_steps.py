"""Compartments in whole people, followed by a particle filter."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array
from ...._base.errors import ModelError, SamplingWarning, amount
from ...._base.notes import Note, caution, grave
from ...._series.calendar import iso
from ....models import Outcomes, outbreak_series, outcomes_of
from ....models.system import MOST_VALUES, System, build_system, run_system
from ..._priors import Coordinates
from ..._quantities import Role
from ..process import ForecastRequest, Paths, Projection
from .checks import compartment_notes
from .equations import Compartments
from .inputs import with_future
from .paths import CompartmentPaths, extrapolated
from .projection import project, random_system

# Guard: the filtered mean is of this many particles. Many draws share this many filters.
_MEAN_DRAWS, _FILTERS = 200, 32
# Derived: what a forecast needs of the past besides any delay is a month's report, or a backlog.
_RECENT_DAYS = 31
# Guard: a filter has collapsed if it rests on so few particles, or if even its best is this many
# times less likely than a match, on the log scale.
_FEWEST_EFFECTIVE, _MOST_SHORTFALL = 3, 15
# Guard: so many passes judge a filter, which is noisy above this sd of their log likelihoods.
_CHECKED_PASSES, _NOISY_SD = 4, 2.0


@dataclass(frozen=True, eq=False)
class RandomSteps(Compartments):
    """The equations lay out its vector, and give a search its start."""

    def with_substeps(self, substeps: int) -> RandomSteps:
        return replace(self, settings=replace(self.settings, substeps=substeps))

    @property
    def _substeps(self) -> int:
        return self.settings.substeps or 1

    @cached_property
    def objective(self) -> _core.ParticleFilter:
        return self.filter(0)

    @cached_property
    def sampled(self) -> _core.ParticleFilter:
        return self.filter(0, Coordinates.SEARCHED)

    def filter(self, seed: int, coordinates: Coordinates = Coordinates.OWN) -> _core.ParticleFilter:
        staged = self.staged
        return _core.ParticleFilter(
            random_system(staged.setup).core,
            staged.schedule(self._substeps, staged.setup.inputs),
            staged.outputs(),
            staged.priors(coordinates),
            self.settings.particles or 0,
            seed,
        )

    def mean_states(self, x: Array, substeps: int) -> Array:
        """With the mean of every draw in its place."""
        setup = self.staged.setup
        schedule, states = self.staged.schedule(substeps, setup.inputs), len(setup.model.states)
        core = random_system(setup).core
        return np.asarray(_core.simulate(core, schedule, range(states), x[None], 1)[0])

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        passes = self.objective.run(xs, [seed] * len(xs), threads)
        if note := next(filter(None, map(self._collapse, passes)), None):
            warnings.warn(note, SamplingWarning, stacklevel=4)
        return np.array([one.log_likelihood for one in passes])

    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        yield self._paths(xs, threads)

    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        setup, past = self.staged.setup, self._paths(x[None], 0)
        later = self._run_on(random_system(setup), x[None], past.outputs, ForecastRequest(days))
        joined = later[..., 1:] + (past.reported[..., -1:] - later[..., :1])
        return extrapolated(setup, np.concatenate([past.reported, joined], axis=-1), days)

    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        lags = max(len(one.observation.delay) for one in self.observations.members)
        first_day = max(self.staged.setup.days - lags - _RECENT_DAYS, 0)
        xs, paths = self._filtered(xs, len(xs), request.threads, first_day, request.seed)
        return project(self.staged, xs, request, paths.reshape(len(xs), -1), self._substeps)

    def outcomes(self, xs: Array, request: ForecastRequest, threshold: float | None) -> Outcomes:
        setup, days, seed = self.staged.setup, request.days, request.seed
        series = outbreak_series(setup.model)
        system = build_system(setup.model, series, remainder=False, stochastic=True)
        xs, paths = self._filtered(xs, len(xs), request.threads, setup.days, seed)

        def draw(first: int, count: int) -> Array:
            part = slice(first, first + count)
            runs = self._run_on(system, xs[part], paths[part], request, first)
            if np.isnan(runs[..., -1]).any():
                raise ModelError(f"A rate of {self.label} turns negative or NaN after the data.")
            return runs

        return outcomes_of(system, draw, len(xs), days, setup.scale.population, threshold, seed)

    def check(self, x: Array, threads: int) -> list[Note]:
        repeated = np.tile(x, (_CHECKED_PASSES, 1))
        passes = self.objective.run(repeated, _seeds(0, _CHECKED_PASSES), threads)
        usual = sorted(passes, key=lambda one: one.log_likelihood)[1]
        notes = [collapse] if (collapse := self._collapse(usual)) else []
        found = np.array([one.log_likelihood for one in passes])
        if np.isfinite(found).all() and (sd := found.std(ddof=1)) > _NOISY_SD:
            text = (
                f"The filter's log likelihood varies by {sd:.1f} (sd) from pass to pass, which "
                f"blurs the estimates. About {sd**2:,.0f} times the particles would bring that "
                "to 1."
            )
            notes.append(caution("noisy-filter", text))
        return notes + compartment_notes(self.staged, x, self._paths(x[None], threads).outputs[0])

    def _collapse(self, one: _core.Filtered) -> Note | None:
        days = np.array(self.objective.report_days) + self.observations.counts.days[0]
        particles = self.settings.particles or 0
        if not np.isfinite(one.log_likelihood):
            return grave(
                "filter-collapsed",
                f"The filter collapsed by {iso(days[len(one.effective) - 1])}: every particle "
                "failed. A rate is negative or NaN, or the initial values are over the population.",
            )
        few = np.array(one.effective) < min(_FEWEST_EFFECTIVE, particles / 2)
        if not (lost := few | (np.array(one.shortfall) > _MOST_SHORTFALL)).any():
            return None
        cure = "Take more particles, or allow for imports or more noise."
        if lost[0] and (early := self._first_row_with_cases()):
            cure = (
                f"The first row is the model's first day, so its {early} are taken as past, and "
                "the given first values fall short. Put a blank row before it."
            )
        return grave(
            "filter-collapsed",
            f"The filter collapsed at {lost.sum():,} of {len(days):,} reports, first on "
            f"{iso(days[lost][0])}: hardly any of its {particles:,} particles could explain them, "
            f"so the log likelihood is unreliable. {cure}",
        )

    def _first_row_with_cases(self) -> str | None:
        """What it counts, unless a first value is estimated and can account for that."""
        counts = self.observations.counts
        if any(one.role is Role.FIRST_VALUE for one in self.estimates):
            return None
        for one in (counts[name] for name in self.observations.series):
            if one.is_incidence and one.values[0] > 0:
                return f"{amount(one.values[0])} {one.name}"
        return None

    def _paths(self, xs: Array, threads: int) -> CompartmentPaths:
        """For one vector, the filtered mean. After the outputs come the series' own rows."""
        setup, width = self.staged.setup, self.staged.setup.system.width
        most = max(int(MOST_VALUES / 2 / (setup.days + 1) / width), _FILTERS)
        if len(xs) > 1:
            xs, paths = self._filtered(xs, min(len(xs), most), threads)
        else:
            paths = self._filtered(xs, min(_MEAN_DRAWS, most), threads)[1].mean(axis=0)[None]
        reported = paths[:, :width].copy()
        reported[:, [setup.system.outputs[name] for name in setup.observed]] = paths[:, width:]
        return CompartmentPaths(self.staged, xs, paths, reported)

    def _filtered(
        self, xs: Array, count: int, threads: int, first_day: int = 0, seed: int = 0
    ) -> tuple[Array, Array]:
        """`count` draws as [draw, row, day], after the vector that each is of."""
        setup, xs = self.staged.setup, xs[:_FILTERS]
        each, days = -(-count // len(xs)), setup.days + 1 - first_day
        if len(xs) * each * days * (setup.system.width + len(setup.observed)) > MOST_VALUES:
            raise ModelError(f"{count:,} draws of the filtered states are too many to keep.")
        passes = self.objective.run(xs, _seeds(seed, len(xs)), threads, each, first_day)
        if not (good := [k for k, one in enumerate(passes) if np.isfinite(one.log_likelihood)]):
            raise ModelError(str(self._collapse(passes[0])))
        drawn = np.stack([passes[k].draws for k in good], axis=1)
        drawn = drawn.reshape(each * len(good), -1, days)
        order = np.arange(count) % len(drawn)
        return np.tile(xs[good], (each, 1))[order], drawn[order]

    def _run_on(
        self,
        system: System,
        xs: Array,
        paths: Array,
        request: ForecastRequest,
        first_run: int | None = None,
    ) -> Array:
        """From the last day of `paths`. Runs are numbered from `first_run`, or follow means."""
        setup, people = self.staged.setup, len(self.staged.setup.model.states)
        inputs, _ = with_future(
            setup.counts, setup.model, setup.inputs, request.days, request.inputs
        )
        return run_system(
            system,
            self.staged.arguments(xs)[:, -1:],
            np.pad(paths[:, :people, -1], ((0, 0), (0, system.states - people))),
            stage_starts=[],
            days=request.days,
            population=setup.scale.population,
            substeps=self._substeps,
            threads=request.threads,
            inputs=inputs,
            seed=None if first_run is None else request.seed,
            first_run=first_run or 0,
            resumed=setup.days,
        )


def _seeds(seed: int, count: int) -> list[int]:
    return list(map(int, np.random.SeedSequence([seed]).generate_state(count, np.uint64)))
