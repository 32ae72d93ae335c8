"""Searching equations in stages: choosing the stages, starting well, and checking the step."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.limits import MOST_DIFFERENCED
from ..._base.progress import progress_bar
from ..._search import Optimum, Search
from ...models.accuracy import NegativeCompartmentError, check_solved, halved
from ...models.transmission import transmission
from ...optimizers import LM, Auto, SciPyMethod
from ..processes.compartments.equations import Compartments, Equations
from ..processes.compartments.setup import set_up
from ..processes.compartments.staged import StagedModel
from .inference import Solution
from .search import Optimisation, with_descents

C = TypeVar("C", bound=Compartments)

# Assumed: a shorter stage would follow the reporting week.
_SHORTEST_STAGE = 7
# Guard: the work of choosing stages grows with the square of the days.
_MOST_DAYS = 4000
# Guard: the change, on halving the step, that is accepted as a share of each output's peak. Counts
# are far noisier than a likelihood's tolerance; a plain distance may be driven close to zero.
_LIKELIHOOD_TOLERANCE, _DISTANCE_TOLERANCE = 1e-3, 1e-6
# Guard: what steps of many days may change a log likelihood by.
_LONG_STEP_ERROR = 1e-3
# Guard: a search is run again at a finer step if its own step misjudged the loss by this much.
_MISLEADING_SHARE = 0.25
# Assumed: priors leave one main basin, which a few starts near their centre find; fewer still
# where many variables make each one costly.
_INFORMED_STARTS, _START_SD = 4, 0.3
_MANY_VARIABLES = 80


class StagedSearch(Optimisation[Equations]):
    def settle(
        self, process: Equations, threads: int, progress: bool | None
    ) -> tuple[Equations, Optimum | None]:
        return choose_stages(process, threads, progress)

    def solve(self, process: Equations, known: Optimum | None, search: Search) -> Solution:
        try:
            return self._solve(process, known, search)
        except NegativeCompartmentError as negative:
            try:
                found = self._solve(process.never_negative(), None, search)
            except ModelError:
                raise negative from None
            if not np.isfinite(found.optimum.loss):
                raise
            return found

    def _solve(self, process: Equations, known: Optimum | None, search: Search) -> Solution:
        staged, optimizer = process.staged, search.optimizer
        has_usual_rates = staged.rates.starts and staged.has_priors and not staged.rates.own_starts
        if known is None and has_usual_rates and optimizer == Auto():
            known = Optimum.of(_for_core(staged).fit_with_usual_rates(search.threads))
        starts = [] if known is None else [known.x]
        if process.settings.is_likelihood:
            starts += _informed_starts(staged, search.seed)
        if staged.has_priors:
            descents = 2 if len(process.estimates) > _MANY_VARIABLES else _INFORMED_STARTS
            search = replace(search, optimizer=with_descents(optimizer, descents))
        takes_gradients = (
            isinstance(optimizer, SciPyMethod) and len(process.estimates) > MOST_DIFFERENCED
        )
        objective = staged.declared().objective if takes_gradients else process.objective
        optimum = search.run(objective, process.space, starts)
        if process.settings.substeps is None:
            process, optimum = _refine(process, search, optimum)
        optimum = optimum.after(0 if known is None else known.evaluations)
        return Solution(process, optimum, optimizer, self.posterior(process, optimum))


def choose_stages(process: C, threads: int, progress: bool | None) -> tuple[C, Optimum | None]:
    """By penalised likelihood, with the point found on the way. No seed enters the choice."""
    if not process.rates.is_to_be_chosen:
        return process, None
    staged, setup = process.staged, process.staged.setup
    period = min(one.observation.period for one in process.observations.members)
    shortest = max(_SHORTEST_STAGE, 2 * period)
    if not staged.varying or setup.days < 3 * shortest:
        return process.with_stages([]), None
    if setup.days > _MOST_DAYS:
        raise ModelError(
            f"stages='auto' takes at most {_MOST_DAYS:,} days; the data span {setup.days:,}. "
            "Fit a part of them, or give the stages."
        )
    if not process.settings.is_likelihood:
        # A plain distance has no scale for a penalty, so the counts' likelihood chooses.
        by_likelihood = set_up(setup.counts, replace(setup.settings, loss="negbin"))
        staged = StagedModel.of(by_likelihood, staged.rates)
    with progress_bar("stages", progress, unit="fit") as advance:
        starts, x, score, evaluations = _for_core(staged).choose_stages(shortest, threads, advance)
    chosen = process.with_stages(starts)
    if staged is not process.staged:
        names = (one.name for one in staged.with_stages(starts).variables.free)
        found = dict(zip(names, x, strict=True))
        x = np.array([found.get(one.name, one.typical) for one in chosen.estimates])
    return chosen, Optimum(x.clip(*chosen.space.bounds.T), score, evaluations)


def accurate(process: Equations, x: Array) -> Equations:
    """With the step at which halving it hardly changes the solution at `x`."""
    staged, is_likelihood = process.staged, process.settings.is_likelihood
    tolerance = _LIKELIHOOD_TOLERANCE if is_likelihood else _DISTANCE_TOLERANCE
    solved = halved(lambda steps: staged.solve(x[None], substeps=steps), staged.substeps, tolerance)
    check_solved(staged.setup.model, solved, tolerance)
    fine, longest = process.with_steps(solved.substeps), staged.longest_step
    if longest == 1:
        return fine
    exact = _loss(fine, x)
    most_error = _LONG_STEP_ERROR if is_likelihood else _DISTANCE_TOLERANCE * exact
    while longest > 1:
        if abs(_loss(long := process.with_steps(1, longest), x) - exact) <= most_error:
            return long
        longest //= 2
    return fine


def _for_core(staged: StagedModel) -> _core.StagedProblem:
    setup, step_sds = staged.setup, staged.rates.step_sds
    transmitting = transmission(setup.model).rates
    varying = [
        _core.VaryingRate(staged.column(key), step_sds.get(key, 0), key in transmitting)
        for key in staged.varying
    ]
    return _core.StagedProblem(
        setup.system.core,
        staged.schedule(staged.substeps, setup.inputs),
        staged.outputs(),
        staged.priors(),
        staged.space.core,
        staged.neutral(),
        varying,
    )


def _informed_starts(staged: StagedModel, seed: int) -> list[Array]:
    neutral = staged.neutral()
    shocks = np.random.default_rng(seed).normal(size=(_INFORMED_STARTS - 1, len(neutral)))
    # Every stage starts steady: a start that grows or fades for months is no guide.
    shocks[:, staged.transmission_slots()] = 0
    return [neutral, *(staged.steadied(neutral * np.exp(_START_SD * row)) for row in shocks)]


def _refine(process: Equations, search: Search, optimum: Optimum) -> tuple[Equations, Optimum]:
    """Take the loss at an accurate step. A descent continues there; a swarm only if misled."""
    fine = accurate(process, optimum.x)
    loss, budget = _loss(fine, optimum.x), search.optimizer.evaluations
    left = None if budget is None else budget - optimum.evaluations
    again = None
    if isinstance(search.optimizer, Auto | LM):
        if left is None or left > 10 * (len(optimum.x) + 100):
            again = search.using(LM(rough=False, iterations=100, evaluations=left))
    elif left is None and abs(loss - optimum.loss) > _MISLEADING_SHARE * abs(loss):
        again = search
    if again is not None:
        optimum = optimum.followed_by(again.run(fine.objective, fine.space, [optimum.x]))
        coarse = fine.with_steps(max(fine.staged.substeps // 2, 1), fine.staged.longest_step)
        fine = accurate(coarse, optimum.x)
        loss = _loss(fine, optimum.x)
    return fine, replace(optimum, loss=loss)


def _loss(process: Equations, x: Array) -> float:
    return float(process.objective.losses(x[None], 1)[0])
