"""The days after the data, with the regions coupled by travel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ... import _core
from ..._base.arguments import Array, choice, finite_number
from ..._base.errors import ModelError
from ..._predictive import core_drift
from ...data import last_date
from .._change import Change
from .._request import ForecastRequest
from ._model import NetworkModel
from ._travel import KNOT_DAYS, RATES, trips

TRAVEL = "travel"
MOST_VALUES = 30_000_000


def project(
    model: NetworkModel, xs: Array, request: ForecastRequest, *, noisy: bool
) -> Iterator[dict[str, Array]]:
    """For each scenario, series as [region, draw, day]."""
    days, scenarios, drift, seed, threads, _, _ = request
    shape = len(model.regions), len(xs), days
    if np.prod(shape) > MOST_VALUES:
        raise ModelError(
            f"{shape[0]:,} regions, {len(xs):,} draws and {days} days are above the limit of "
            f"{MOST_VALUES:,} values. Ask for draws={MOST_VALUES // (shape[0] * days)} or fewer."
        )
    plans = [_schedule(model, changes, days) for changes in scenarios]
    lasts = [(run.states[:, -1].copy(), run.rates[:, -1:].copy()) for run in model.runs(xs)]
    states, rates = (np.concatenate(parts) for parts in zip(*lasts, strict=True))
    if drift is not None:
        rates = model.future_rates(xs, rates, days, np.random.default_rng([seed, 0]))
    seen = model.reporting if noisy else {}
    cases, removals = ([one.core for one in seen.get(rate, ())] for rate in ("alpha", "gamma"))
    recent = [trips(shares) for shares in model.travel[-model.flow_days :]]
    starts = states.reshape(len(xs), -1), rates.reshape(len(xs), -1)
    for factors, interventions in plans:
        projection = _core.NetworkProjection(
            model.regions,
            recent,
            model.flow_days,
            factors,
            model.cases_travel,
            KNOT_DAYS,
            model.days - 1,
            cases,
            removals,
            model.dispersions.get("alpha", 1),
            model.dispersions.get("gamma", 1),
        )
        paths = projection.run(*starts, core_drift(drift), interventions, seed, threads)
        series = zip(("new_confirmed", "active"), paths, strict=True)
        yield {name: values for name, values in series if model.has(name)}


def _schedule(
    model: NetworkModel, changes: Sequence[Change], days: int
) -> tuple[Array, list[_core.Intervention]]:
    """The factor on each step's travel, and the changes of rates."""
    origin = last_date(model.network.total)
    factors, interventions = np.ones(days), []
    for change in changes:
        if choice("parameter", change.parameter, (TRAVEL, *model.changeable)) != TRAVEL:
            finite_number(f"The value of {change.parameter}", change.value or 0, 0)
            rate = RATES.index(change.parameter)
            interventions.append(change._intervention(rate, origin, days, (0, math.inf)))
        elif change.factor is None:
            raise ModelError("Travel has no single value; change it by a factor, such as 0.5.")
        else:
            factors[change._first_day(origin, days) :] *= change.factor
    return factors, interventions
