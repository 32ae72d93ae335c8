"""Searching a staged model, and checking the integrator's step on the result."""

from dataclasses import replace

import numpy as np

from .._base.arguments import Array
from .._search import Optimum, Search
from ..models.accuracy import accurate_substeps
from ..optimizers import LM, Auto
from ._staged import StagedModel

# The change, on halving the step, that is accepted as a share of each output's peak. Counts are
# far noisier than a likelihood's tolerance; a plain distance may be driven close to zero.
_LIKELIHOOD_TOLERANCE, _DISTANCE_TOLERANCE = 1e-3, 1e-6
# A search is run again at a finer step if its own step misjudged the loss by this much.
_MISLEADING_SHARE = 0.25
# Priors leave one main basin, which a few starts near their centre find.
_INFORMED_STARTS = 4
_MANY_VARIABLES = 80
_START_SPREAD = 0.3
REFIT = LM(iterations=60, tolerance=1e-5)


def solve(
    staged: StagedModel, search: Search, known: Optimum | None
) -> tuple[StagedModel, Optimum]:
    """`known` is a good point that was found while choosing the stages."""
    optimizer = search.optimizer
    if known is None and staged.starts and staged.has_priors and optimizer == Auto():
        known = with_usual_rates(staged, search.threads)
    starts = [] if known is None else [known.x]
    if staged.statement.is_likelihood:
        starts += _informed_starts(staged, search.seed)
    if isinstance(optimizer, Auto) and staged.has_priors:
        width = 2 if len(staged.variables.free) > _MANY_VARIABLES else _INFORMED_STARTS
        patience = optimizer.patience or 0
        search = replace(
            search,
            optimizer=replace(optimizer, starts=optimizer.starts or width, patience=patience),
        )
    outcome = search.run(staged.objective, staged.variables.space, starts)
    if staged.statement.substeps is None:
        staged, outcome = _refine(staged, search, outcome)
    return staged, outcome.after(0 if known is None else known.evaluations)


def with_usual_rates(staged: StagedModel, threads: int) -> Optimum:
    """A start at which the stages explain the data, with the other rates at their priors.

    Left free from the first step, those can explain a fall by having everybody infected.
    """
    start, space = staged.neutral(), staged.variables.space
    steady = [row[0] for key, row in staged.parameters.items() if key not in staged.varying]
    held = staged.variables.slots([one for one in steady if one.is_free and one.prior])
    if not held:
        return Optimum(start, np.inf)
    bounds = space.bounds.copy()
    bounds[held] = start[held, None]
    return Search(REFIT, 0, threads).run(staged.objective, space._replace(bounds=bounds), [start])


def _informed_starts(staged: StagedModel, seed: int) -> list[Array]:
    neutral = staged.neutral()
    shocks = np.random.default_rng(seed).normal(size=(_INFORMED_STARTS - 1, len(neutral)))
    # Every stage starts steady: a start that grows or fades for months is no guide.
    shocks[:, staged.transmission_slots()] = 0
    return [neutral, *(staged.steadied(neutral * np.exp(_START_SPREAD * row)) for row in shocks)]


def _refine(staged: StagedModel, search: Search, outcome: Optimum) -> tuple[StagedModel, Optimum]:
    """Take the loss at an accurate step. A descent continues there; a swarm only if misled."""
    fine, loss = accurate(staged, outcome.x)
    budget = search.optimizer.evaluations
    left = None if budget is None else budget - outcome.evaluations
    again = None
    if isinstance(search.optimizer, Auto | LM):
        affordable = left is None or left > 10 * (len(outcome.x) + 100)
        again = (
            search.using(LM(rough=False, iterations=100, evaluations=left)) if affordable else None
        )
    elif left is None and abs(loss - outcome.loss) > _MISLEADING_SHARE * abs(loss):
        again = search
    if again is not None:
        outcome = outcome.followed_by(again.run(fine.objective, fine.variables.space, [outcome.x]))
        fine, loss = accurate(fine.refined(fine.substeps // 2), outcome.x)
    return fine, replace(outcome, loss=loss)


def accurate(staged: StagedModel, x: Array) -> tuple[StagedModel, float]:
    likelihood = staged.statement.is_likelihood
    substeps = accurate_substeps(
        staged.model,
        lambda steps: staged.run(x[None], substeps=steps)[0],
        staged.substeps,
        _LIKELIHOOD_TOLERANCE if likelihood else _DISTANCE_TOLERANCE,
    )
    fine = staged.refined(substeps)
    return fine, float(fine.objective.losses(x[None], 1)[0])
