"""A staged model's forecasts and scenarios, as the core projects them."""

import math
from dataclasses import replace

import numpy as np

from .. import _core
from .._base.arguments import Array, choice, finite_number
from .._base.errors import ModelError
from .._predictive import HELD, Drift, core_drift
from ..data import is_incidence, new_counts_of
from ..models import model_of
from ..models.builtin import possible_range
from ..models.expression import names_in
from ..models.reproduction import next_generation
from ..models.structure import Structure
from ..models.transmission import transmission
from ._change import Change
from ._request import ForecastRequest
from ._staged import StagedModel


def project(
    staged: StagedModel,
    xs: Array,
    request: ForecastRequest,
    inputs: Array | None,
    filtered: Array | None = None,
) -> list[dict[str, Array]]:
    """For each scenario, daily values as they would be reported: a row a draw, by series.

    A stochastic model goes on from each vector's `filtered` days.
    """
    days, scenarios, drift, seed, threads, *_ = request
    staged, weights = _with_contact_weights(
        staged, [one for changes in scenarios for one in changes]
    )
    plans = [
        [
            _intervention(staged, change, key, days)
            for change in changes
            for key in weights.get(_contacts_of(change)) or _changed(staged.model, change)
        ]
        for changes in scenarios
    ]
    outputs = staged.observed_outputs(as_new=True)
    matrix = next_generation(staged.model, staged.population) if _is_damped(staged) else None
    system, substeps = staged.system, staged.substeps
    if filtered is not None:
        system, substeps = staged.random_system, staged.statement.substeps or 1
    projection = _core.Projection(
        system.core,
        staged.schedule_with(substeps, inputs),
        outputs,
        _drifting(staged),
        matrix,
        staged.susceptible,
        filtered,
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
    """Not where the model itself says how transmission moves, as with seasons or inputs."""
    found = transmission(staged.model)
    timed = {"t", *staged.model.inputs}
    is_timed = any(timed & names_in(staged.model.rates[ends]) for ends in found.infections)
    return bool(found.rates) and not found.why_no_rt and not is_timed


def _drifting(staged: StagedModel) -> list[_core.DriftingRate]:
    rates, drifting = transmission(staged.model).rates, []
    for key in dict.fromkeys([*rates, *staged.varying]):
        last = staged.parameters[key][-1]
        bounds = last.bounds if last.is_free else (-math.inf, math.inf)
        drifting.append(_core.DriftingRate(staged.column(key), key in rates, *bounds))
    return drifting


def _contacts_of(change: Change) -> tuple[object, ...]:
    return change.parameter, change.groups, change.meeting


def _with_contact_weights(
    staged: StagedModel, changes: list[Change]
) -> tuple[StagedModel, dict[tuple[object, ...], list[str]]]:
    """The same fit with a factor, 1 in the past, on each part of a matrix that is changed."""
    model, weights = staged.model, dict[tuple[object, ...], list[str]]()
    strata = list(model.layout.strata)
    settings = {key for one in strata for _, keys in one.layers for key in keys}
    for change in changes:
        is_all = change.parameter == "contacts" and "contacts" not in model.arguments
        if (
            not (is_all or (change.parameter in settings and change.groups))
            or _contacts_of(change) in weights
        ):
            continue
        axis, mask = change._contacts(model)
        weights[_contacts_of(change)] = [weight := f"#contacts{len(weights)}"]
        strata[axis] = strata[axis].with_weight(weight, mask, None if is_all else change.parameter)
    if not weights:
        return staged, weights
    other = StagedModel(
        staged.source, replace(staged.stated(), model=model_of(model.with_strata(strata)))
    )
    return other, weights


def _changed(model: Structure, change: Change) -> list[str]:
    """The parameters or inputs that a change acts on, under their groups' names."""
    valid = [*model.bounds, *model.declared.inputs]
    choice("parameter", model.layout.select(change.parameter)[0], valid)
    if change.meeting:
        raise ModelError(f"meeting is for contacts, and not for {change.parameter}.")
    keys = [f"{change.parameter}[{label}]" for label in change.groups or ()] or [change.parameter]
    if change.groups and not model.groups:
        raise ModelError(f"Model {model.name} has no groups for the change of {change.parameter}.")
    return list(model.layout.for_each_group("a Change", dict.fromkeys(keys), "parameter", valid))


def _intervention(staged: StagedModel, change: Change, key: str, days: int) -> _core.Intervention:
    limits = possible_range(staged.model, key)
    if change.value is not None:
        finite_number(change.parameter, change.value, *limits)
    return change._intervention(staged.column(key), staged.last, days, limits)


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
