"""Fitting regions together, from their fits alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.progress import progress_bar
from ..._observations.scatter import robust_sd
from ..._search import Optimum, Search, Space
from ...optimizers import LM
from ..processes.compartments.equations import Equations
from ..processes.regions.process import Regions, largest, naming
from .inference import PosteriorWith, Solution
from .posterior import Draws, Posterior, not_normal
from .search import Optimisation
from .stages import StagedSearch, accurate, choose_stages

# Guard: enough draws to tell which estimates are vague.
_DIAGNOSED_DRAWS = 256


class JointSearch(Optimisation[Regions]):
    def settle(
        self, process: Regions, threads: int, progress: bool | None
    ) -> tuple[Regions, Optimum | None]:
        """Each region chooses its stages if all that varies is its own. Else the largest does."""
        if not process.rates.is_to_be_chosen:
            return process, None

        def chosen(region: str) -> object:
            with naming(region):
                return (
                    choose_stages(process.parts[region], threads, progress)[0].settings.stages
                    or None
                )

        parts = process.parts
        varying = {
            part.staged.parameters[key][0].key
            for part in parts.values()
            for key in part.staged.varying
        }
        if varying and varying <= {*process.vector.by_group}:
            stages: Any = {region: chosen(region) for region in parts}
        else:
            stages = chosen(largest(process.given))
        return Regions.of(process.given, replace(process.settings, stages=stages)), None

    def solve(self, process: Regions, known: Optimum | None, search: Search) -> Solution:
        alone: dict[str, Solution] = {}
        with progress_bar("regions", search.progress, unit="region") as advance:
            for region, part in process.parts.items():
                with naming(region):
                    alone[region] = StagedSearch().solve(
                        part, None, replace(search, progress=False)
                    )
                advance(len(alone), len(process.parts))
        steps = [one.process.settings for one in alone.values()]
        if any(one.pinned.never_negative for one in steps):
            process = process.never_negative()
        is_step_free = process.settings.substeps is None
        process = process.with_steps(
            max(one.substeps or 1 for one in steps),
            min(one.pinned.longest_step or 1 for one in steps),
        )
        start = _start(process, {region: one.optimum.x for region, one in alone.items()}, search)
        optimum = _descend(process, start, search)
        if is_step_free and (finer := _finer(process, optimum.x)):
            process, optimum = finer, optimum.followed_by(_descend(finer, optimum.x, search))
        optimum = optimum.after(max(one.optimum.evaluations for one in alone.values()))
        return Solution(process, optimum, search.optimizer, self.posterior(process, optimum))

    def posterior(self, process: Regions, optimum: Optimum) -> PosteriorWith:
        return partial(JointPosterior, process, optimum.x)


class JointPosterior(Posterior):
    """Normal given the pools' standard deviations, which are drawn from their own posteriors."""

    def __init__(self, process: Regions, x: Array, threads: int) -> None:
        super().__init__(
            process.objective, process.space, x, 1.0, threads, differentiable=process.differentiable
        )
        self._problem = process.objective

    def _drawn(self, count: int, seed: int, *, bend: bool) -> tuple[Array, int]:
        return self._problem.draws(self._x, count, seed, bend, self._threads)

    def unit_sds(self) -> Array:
        return np.asarray(self._drawn(_DIAGNOSED_DRAWS, 0, bend=False)[0].std(axis=0))

    def laplace(self, count: int, seed: int) -> Draws:
        unit, failed = self._drawn(count, seed, bend=True)
        return Draws(self.at(unit), not_normal(count, 0, failed))

    def normal_draws(self, count: int, seed: int) -> Array:
        return self.at(self._drawn(count, seed, bend=False)[0])

    def _starts(self, count: int, seed: int) -> Array:
        return self._drawn(count, seed, bend=True)[0]

    @property
    def _is_sparse(self) -> bool:
        return True

    def profile(self, index: int, deviance: float) -> pd.Series[float]:
        raise ModelError("A fit of several regions has no profile. Use 'laplace' or 'mcmc'.")


def _start(process: Regions, alone: dict[str, Array], search: Search) -> Array:
    """Shared values are the regions' medians, given which each fits its own again."""
    vector, bounds = process.vector, process.space.bounds
    table = np.full((len(alone), vector.common), np.nan)
    for row, (region, own) in zip(table, alone.items(), strict=True):
        is_shared = vector.slots[region] < vector.common
        row[vector.slots[region][is_shared]] = own[is_shared]
    x = vector.variables.typical
    shared = np.flatnonzero(~np.isnan(table).all(axis=0))
    x[shared] = np.nanmedian(table[:, shared], axis=0)
    for region, own in alone.items():
        slots = vector.slots[region]
        x[slots] = _given_shared(
            process.parts[region], own, x[slots], slots < vector.common, search
        )
    for mean, sd, members in vector.pools:
        values = x[vector.variables.slots(members)]
        x[vector.variables.slot(mean)] = np.median(values)
        scaled = values if mean.bounds[0] < 0 else np.log(values.clip(min=1e-300))
        scatter = robust_sd(scaled - np.median(scaled))
        x[vector.variables.slot(sd)] = min(scatter or sd.typical, sd.typical)
    return np.asarray(x.clip(*bounds.T))


def _given_shared(
    part: Equations, own: Array, shared: Array, is_shared: np.ndarray, search: Search
) -> Array:
    if is_shared.all() or not is_shared.any():
        return np.where(is_shared, shared, own)
    bounds = np.where(is_shared[:, None], shared[:, None], part.space.bounds)
    space, descent = Space(bounds, part.space.knees), search.using(LM())
    steady = part.staged.steadied(np.where(is_shared, shared, part.staged.variables.typical))
    ends = [descent.run(part.objective, space, [start]) for start in (own, steady)]
    return min(ends, key=lambda end: end.loss).x


def _descend(process: Regions, start: Array, search: Search) -> Optimum:
    with progress_bar("together", search.progress, unit="round") as advance:
        found = process.objective.fit(start, search.optimizer.evaluations, search.threads, advance)
    return Optimum.of(found)


def _finer(process: Regions, x: Array) -> Regions | None:
    """With the step that the hardest region needs, unless it has that already."""
    needed = []
    for region, part in process.parts.items():
        coarse = part.with_steps(max(part.staged.substeps // 2, 1), part.staged.longest_step)
        with naming(region):
            needed.append(accurate(coarse, x[process.vector.slots[region]]).staged)
    substeps, longest = max(one.substeps for one in needed), min(one.longest_step for one in needed)
    is_enough = substeps <= part.staged.substeps and longest >= part.staged.longest_step
    return None if is_enough else process.with_steps(substeps, longest)
