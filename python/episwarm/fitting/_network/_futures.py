"""The days after the data, with the regions coupled by travel."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._arguments import Array, choice, finite_number
from ..._errors import ModelError
from .._change import Change
from ._model import NetworkModel
from ._travel import ACTIVE, GAMMA, KAPPA, RATES, E, compiled, step

TRAVEL = "travel"
MOST_VALUES = 30_000_000


def futures(
    model: NetworkModel,
    xs: Array,
    days: int,
    changes: Sequence[Change] = (),
    seed: int | None = None,
    threads: int = 1,
) -> dict[str, Array]:
    """Series as [region, draw, day]. With a seed, rates drift and reports are noisy."""
    shape = len(model.regions), len(xs), days
    if np.prod(shape) > MOST_VALUES:
        raise ModelError(
            f"{shape[0]:,} regions, {len(xs):,} draws and {days} days are above the limit of "
            f"{MOST_VALUES:,} values. Ask for draws={MOST_VALUES // (shape[0] * days)} or fewer."
        )
    factors, dated = _schedule(model, changes, days)
    (last,) = deque(model.run(xs), maxlen=1)
    drift = None if seed is None else np.random.default_rng([seed, 0])
    steps = zip(
        model.timetable.future(factors),
        model.future_rates(xs, last.rates, days, drift),
        strict=True,
    )
    states, series = last.states, {"new_confirmed": np.empty(shape), "active": np.empty(shape)}
    for day, (shares, usual) in enumerate(steps):
        rates = _changed(usual, [change for first, change in dated if first <= day])
        new, ended = rates[:, KAPPA] * states[:, E], rates[:, GAMMA] * states[:, ACTIVE]
        states = step(compiled(shares), rates, states, model.cases_travel, threads)
        # A daily step can take more from a compartment than it holds.
        states = states.clip(min=0)
        if seed is not None:
            new = _report(model, states, new, ended, np.random.default_rng([seed, 1, day]))
        series["new_confirmed"][..., day], series["active"][..., day] = new.T, states[:, ACTIVE].T
    return {name: paths for name, paths in series.items() if model.has(name)}


def _report(
    model: NetworkModel, states: Array, new: Array, ended: Array, random: np.random.Generator
) -> Array:
    """Moves I and R to where noisy reports put them, and returns the new cases reported."""
    first, second = random.spawn(2)
    new, ended = new.clip(min=0), ended.clip(min=0)
    reported = model.reported(new, "alpha", first)
    states[:, ACTIVE] += reported - new
    extra = np.minimum(model.reported(ended, "gamma", second) - ended, states[:, ACTIVE])
    states[:, ACTIVE:] += np.stack([-extra, extra], axis=1)
    return reported


def _schedule(
    model: NetworkModel, changes: Sequence[Change], days: int
) -> tuple[Array, list[tuple[int, Change]]]:
    """The factor on each step's travel, and the changes of rates with their first steps."""
    origin = pd.Timestamp(model.network.frame.index[-1])
    factors, dated = np.ones(days), []
    for change in changes:
        choice("parameter", change.parameter, (TRAVEL, *model.changeable))
        first = change._first_day(origin, days)
        if change.parameter != TRAVEL:
            finite_number(f"The value of {change.parameter}", change.value or 0, 0)
            dated.append((first, change))
        elif change.factor is None:
            raise ModelError("Travel has no single value; change it by a factor, such as 0.5.")
        else:
            factors[first:] *= change.factor
    return factors, dated


def _changed(usual: Array, changes: Sequence[Change]) -> Array:
    rates = usual.copy()
    for change in changes:
        affected = rates[:, RATES.index(change.parameter)]
        affected[:] = change.value if change.factor is None else affected * change.factor
    # No more than everybody moves on in a day.
    rates[:, [KAPPA, GAMMA]] = rates[:, [KAPPA, GAMMA]].clip(max=1)
    return rates
