"""A compartmental model's forecasts and scenarios, as the core projects them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .... import _core
from ...._base.arguments import Array, choice, finite_number
from ...._base.errors import ModelError, listing
from ...._predictive import Drift, FreshDraws, core_drift, describe_fading
from ....models import bands_within, model_of
from ....models.builtin import possible_range
from ....models.expression import names_in
from ....models.reproduction import next_generation
from ....models.structure import Structure
from ....models.system import MOST_VALUES, System, build_system
from ....models.transmission import transmission
from ..._change import Change, intervention
from ..process import ForecastRequest, Projection
from .inputs import with_future
from .paths import share_to_value
from .setup import Setup, set_up
from .staged import StagedModel

Contacts = tuple[str, Sequence[str] | None, Sequence[str] | None]


def random_system(setup: Setup) -> System:
    return build_system(
        setup.model,
        setup.expressions,
        remainder=False,
        stochastic=True,
        first_values=setup.system.first_values,
    )


def project(
    staged: StagedModel,
    xs: Array,
    request: ForecastRequest,
    filtered: Array | None = None,
    random_substeps: int = 1,
) -> Iterator[Projection]:
    """A stochastic model goes on from each vector's `filtered` days."""
    days, scenarios, drift, seed, threads, future, _ = request
    setup = staged.setup
    rewound = request.rewound(setup.counts)
    if (size := len(xs) * (rewound + days) * len(setup.observed) * len(scenarios)) > MOST_VALUES:
        raise ModelError(
            f"These draws come to {size:,} values, over the limit of {MOST_VALUES:,.0f}. Ask for "
            "fewer draws, days or scenarios."
        )
    inputs, held = with_future(setup.counts, setup.model, setup.inputs, days, future)
    staged, weights = _with_contact_weights(staged, [one for plan in scenarios for one in plan])
    setup = staged.setup
    plans = [
        [
            _intervention(staged, change, key, rewound)
            for change in changes
            for key in weights.get(_contacts_of(change)) or _changed(setup.model, change)
        ]
        for changes in scenarios
    ]
    outputs, is_damped = staged.outputs(as_new=True), _is_damped(setup.model)
    system, substeps = setup.system, staged.substeps
    if filtered is not None:
        system, substeps = random_system(setup), random_substeps
    projection = _core.Projection(
        system.core,
        staged.schedule(substeps, inputs),
        outputs,
        _drifting(staged),
        next_generation(setup.model, setup.scale.population) if is_damped else None,
        setup.susceptible,
        filtered,
        rewound,
    )
    for rows in projection.run(xs, days, core_drift(drift), plans, seed, threads):
        each = zip(setup.observed, np.split(rows, len(outputs), axis=1), strict=True)
        draws = {
            setup.counts[one].new_counts: _as_values(setup, one, part, rewound)
            for one, part in each
        }
        yield Projection(
            FreshDraws(draws), _describe_drift(staged, drift if days else None), assumptions=held
        )


def _describe_drift(staged: StagedModel, drift: Drift | None) -> str | None:
    if drift is None or not _drifting(staged):
        return None
    if _is_damped(staged.setup.model):
        return f"{describe_fading(drift, 'Rt', ' toward 1')}, and rates wander"
    return "rates wander about the path that the model gives them"


def _is_damped(model: Structure) -> bool:
    """Not where the model itself says how transmission moves, as with seasons or inputs."""
    found, timed = transmission(model), {"t", *model.inputs}
    is_timed = any(timed & names_in(model.rates[ends]) for ends in found.infections)
    return bool(found.rates) and not found.why_no_rt and not is_timed


def _drifting(staged: StagedModel) -> list[_core.DriftingRate]:
    rates, drifting = transmission(staged.setup.model).rates, []
    for key in dict.fromkeys([*rates, *staged.varying]):
        last = staged.parameters[key][-1]
        bounds = last.bounds if last.is_free else (-math.inf, math.inf)
        drifting.append(_core.DriftingRate(staged.column(key), key in rates, *bounds))
    return drifting


def _contacts_of(change: Change) -> Contacts:
    return change.parameter, change.groups, change.meeting


def _with_contact_weights(
    staged: StagedModel, changes: list[Change]
) -> tuple[StagedModel, dict[Contacts, list[str]]]:
    """The same fit with a factor, 1 in the past, on each part of a matrix that is changed."""
    setup, weights = staged.setup, dict[Contacts, list[str]]()
    model = setup.model
    strata = list(model.layout.strata)
    places = {key for one in strata for _, keys in one.layers for key in keys}
    for change in changes:
        is_all = change.parameter == "contacts" and "contacts" not in model.arguments
        is_part = change.parameter in places and change.groups
        if (is_all or is_part) and _contacts_of(change) not in weights:
            axis, mask = _contact_mask(model, change)
            weights[_contacts_of(change)] = [weight := f"#contacts{len(weights)}"]
            strata[axis] = strata[axis].with_weight(
                weight, mask, None if is_all else change.parameter
            )
    if not weights:
        return staged, weights
    weighted = replace(setup.settings, model=model_of(model.with_strata(strata)))
    other = StagedModel.of(set_up(setup.counts, weighted), staged.rates)
    return replace(other, substeps=staged.substeps), weights


def _contact_mask(model: Structure, change: Change) -> tuple[int, Array]:
    """Which stratum's contacts it changes, and a matrix of ones where it does."""
    if change.factor is None:
        raise ModelError("Contacts are changed by a factor, and not set to a value.")
    strata = model.layout.strata
    for axis, stratum in enumerate(strata):
        own = change.groups or stratum.labels
        sides = own, change.meeting or own
        found = [[bands_within(label, stratum.labels) for label in side] for side in sides]
        if stratum.layers and all(all(side) for side in found):
            mask = np.zeros((len(stratum.labels),) * 2)
            mask[np.ix_(*(np.concatenate(side) for side in found))] = 1
            return axis, np.maximum(mask, mask.T)
    known = [label for one in strata if one.layers for label in one.labels]
    asked = [*(change.groups or ()), *(change.meeting or ())]
    raise ModelError(
        f"No contact matrix has the groups {listing(asked)}; there are {listing(known)}."
        if known
        else f"Model {model.name} has no contacts to change; give them to stratify."
    )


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


def _intervention(
    staged: StagedModel, change: Change, key: str, rewound: int
) -> _core.Intervention:
    limits = possible_range(staged.setup.model, key)
    if change.value is not None:
        finite_number(change.parameter, change.value, *limits)
    return intervention(change, staged.column(key), staged.setup.counts.days[-1], limits, rewound)


def _as_values(setup: Setup, series: str, reports: Array, rewound: int) -> Array:
    seen, days = setup.observed[series].observation, reports.shape[1]
    if setup.counts[series].is_incidence and not seen.incidence:
        # A share of trials is that of the report's own day, as in the fit.
        waits = (seen.reports.day[-1] - setup.days + rewound - 1 - np.arange(days)) % seen.period
        reports = reports[:, np.minimum(np.arange(days) + waits, days - 1)]
    reports *= share_to_value(setup, series)
    return reports
