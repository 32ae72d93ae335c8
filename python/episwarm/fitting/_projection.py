"""Futures of a staged model: drifting rates, then reporting noise."""

from collections.abc import Sequence

import numpy as np

from .._arguments import Array, choice, finite_number
from ..models import names_in, possible_range, transmission
from ._change import Change
from ._reporting_noise import reported
from ._staged import StagedModel

# Behaviour and policy respond to an outbreak, so log Rt fades toward 0 over this many days.
PULL_DAYS = 10.0
# Transmission wanders about that path: the spread of its logarithm at the origin, where the
# latest changes do not show in the counts yet, the spread it settles at, and how fast.
UNSEEN_SPREAD = 0.13
SETTLED_SPREAD = 0.22
MEMORY_DAYS = 21.0
# Other rates that vary by stage follow a random walk of this spread a day.
WALK_SPREAD = 0.04
# Some futures are far more eventful than others: the drift is Student's t.
TAIL_FREEDOM = 6
_DRAWS_AT_ONCE = 250


def project(
    staged: StagedModel, xs: Array, days: int, changes: Sequence[Change], seed: int, threads: int
) -> dict[str, Array]:
    """Daily counts as they would be reported, a row a draw, by series."""
    for change in changes:
        choice("parameter", change.parameter, list(staged.parameters))
        if change.value is not None:
            finite_number(
                change.parameter, change.value, *possible_range(staged.model, change.parameter)
            )
    parts = []
    for first in range(0, len(xs), _DRAWS_AT_ONCE):
        batch = xs[first : first + _DRAWS_AT_ONCE]
        random = np.random.default_rng([seed, first])
        future = _drifting(staged, batch, days, random)
        for change in changes:
            affected = future[
                :, change._first_day(staged.last, days) :, staged.column(change.parameter)
            ]
            affected[:] = change.value if change.factor is None else affected * change.factor
            affected.clip(*possible_range(staged.model, change.parameter), out=affected)
        parts.append(reported(staged, batch, _run(staged, batch, future, threads), random))
    return {series: np.vstack([part[series] for part in parts]) for series in parts[0]}


def _run(staged: StagedModel, xs: Array, future: Array, threads: int) -> Array:
    """A scenario may speed a rate up past what the fit's step can follow."""
    before = np.abs(staged.values(xs)).max(axis=(0, 1))
    speedup = (np.abs(future).max(axis=(0, 1)) / np.maximum(before, 1)).max(initial=1)
    return staged.run(xs, future, threads, substeps=min(staged.substeps * round(speedup), 1024))


def _drifting(staged: StagedModel, xs: Array, days: int, random: np.random.Generator) -> Array:
    """The parameters as [draw, day, parameter]."""
    future = np.repeat(staged.values(xs)[:, -1:], days, axis=1)
    eventful = np.sqrt(TAIL_FREEDOM / random.chisquare(TAIL_FREEDOM, (len(xs), 1)))
    rates = transmission(staged.model).rates
    shift = np.zeros((len(xs), days))
    if rates:
        pull = 1 - np.exp(-np.arange(1, days + 1) / PULL_DAYS)
        shift = eventful * _wander(random, len(xs), days) - _excess(staged, xs)[:, None] * pull
    for key in dict.fromkeys([*rates, *staged.varying]):
        walk = eventful * WALK_SPREAD * random.normal(size=shift.shape).cumsum(axis=1)
        column = future[..., staged.column(key)]
        column *= np.exp(shift if key in rates else walk)
        if (quantity := staged.parameters[key][-1]).is_free:
            column.clip(*quantity.bounds, out=column)
    return future


def _wander(random: np.random.Generator, draws: int, days: int) -> Array:
    keep = np.exp(-1 / MEMORY_DAYS)
    path: Array = random.normal(size=(draws, days)) * SETTLED_SPREAD * np.sqrt(1 - keep**2)
    path[:, 0] = random.normal(size=draws) * UNSEEN_SPREAD
    for day in range(1, days):
        path[:, day] += keep * path[:, day - 1]
    return path


def _excess(staged: StagedModel, xs: Array) -> Array:
    """The part of the last day's log Rt that may fade. A decline owed to immunity stays."""
    model = staged.model
    if any("t" in names_in(model._rates[ends]) for ends in transmission(model).infections):
        # The model itself says how transmission moves, as with seasons.
        return np.zeros(len(xs))
    course = staged.run(xs)
    with np.errstate(all="ignore"):
        log_rt = np.log(staged.rt(xs, course, range(staged.days, staged.days + 1))[:, 0])
        susceptible = np.minimum(course[:, 0, -1] / staged.population, 1)
        excess = np.where(log_rt > 0, log_rt, np.minimum(log_rt - np.log(susceptible), 0))
    fading: Array = np.nan_to_num(excess, posinf=0, neginf=0)
    return fading
