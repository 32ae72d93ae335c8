"""A staged model's forecasts and scenarios, as the core projects them."""

import math

import numpy as np

from .. import _core
from .._arguments import Array, choice, finite_number
from .._predictive import HELD, Drift, core_drift
from ..data import is_cumulative, is_incidence, new_counts_of
from ..models import names_in, next_generation, possible_range, transmission
from ._change import Change
from ._request import ForecastRequest
from ._staged import StagedModel


def project(staged: StagedModel, xs: Array, request: ForecastRequest) -> list[dict[str, Array]]:
    """For each scenario, daily values as they would be reported: a row a draw, by series."""
    days, scenarios, drift, seed, threads, _ = request
    plans = [[_intervention(staged, change, days) for change in changes] for changes in scenarios]
    outputs = []
    for series, target in staged.targets.items():
        seen = target.observation
        seen = seen.differenced() if is_cumulative(staged.data, target.series) else seen
        outputs.append(
            _core.ObservedOutput(
                staged.system.outputs[series], seen.core, staged.dispersion_slot(series)
            )
        )
    matrix = next_generation(staged.model, staged.population) if _is_damped(staged) else None
    projection = _core.Projection(
        staged.system.core, staged.schedule, outputs, _drifting(staged), matrix
    )
    return [
        {
            new_counts_of(staged.data, series): _as_values(staged, series, reports)
            for series, reports in zip(
                staged.targets, np.split(rows, len(outputs), axis=1), strict=True
            )
        }
        for rows in projection.run(xs, days, core_drift(drift), plans, seed, threads)
    ]


def describe_drift(staged: StagedModel, drift: Drift | None) -> str:
    if drift is None or not _drifting(staged):
        return HELD
    if _is_damped(staged):
        return f"{drift._fading('Rt', ' toward 1')}, and rates wander"
    return "rates wander about the path that the model gives them"


def _is_damped(staged: StagedModel) -> bool:
    """Not where the model itself says how transmission moves, as with seasons."""
    found = transmission(staged.model)
    is_timed = any("t" in names_in(staged.model._rates[ends]) for ends in found.infections)
    return bool(found.rates) and not found.doubt and not is_timed


def _drifting(staged: StagedModel) -> list[_core.DriftingRate]:
    rates, drifting = transmission(staged.model).rates, []
    for key in dict.fromkeys([*rates, *staged.varying]):
        last = staged.parameters[key][-1]
        bounds = last.bounds if last.is_free else (-math.inf, math.inf)
        drifting.append(_core.DriftingRate(staged.column(key), key in rates, *bounds))
    return drifting


def _intervention(staged: StagedModel, change: Change, days: int) -> _core.Intervention:
    column = staged.column(choice("parameter", change.parameter, list(staged.parameters)))
    limits = possible_range(staged.model, change.parameter)
    if change.value is not None:
        finite_number(change.parameter, change.value, *limits)
    return change._intervention(column, staged.last, days, limits)


def _as_values(staged: StagedModel, series: str, reports: Array) -> Array:
    seen, days = staged.targets[series].observation, reports.shape[1]
    if is_incidence(staged.data, series) and not seen.incidence:
        # A share of trials is that of the report's own day, as in the fit.
        waits = (seen.reports.day[-1] - staged.days - 1 - np.arange(days)) % seen.period
        reports = reports[:, np.minimum(np.arange(days) + waits, days - 1)]
    reports *= share_to_value(staged, series)
    return reports


def share_to_value(staged: StagedModel, series: str) -> float:
    """From a share of trials to the series' own values; 1 for any other noise."""
    target = staged.targets[series]
    seen = target.observation
    trials = 1.0 if target.trials is None else float(seen.trials[-1])
    is_spread = is_incidence(staged.data, series) and not seen.incidence
    return trials / seen.period if is_spread else trials
