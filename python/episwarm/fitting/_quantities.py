"""From a statement to the bounds, priors and typical values of parameters and dispersions."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arguments import Range, finite_number, mapping, number_range, prior_pair
from .._base.errors import ModelError, listing, unknown
from ..models import per_stage
from ..models.builtin import is_builtin, possible_range
from ..models.expression import evaluate, names_in
from ..models.structure import Structure
from ..models.system import System
from ..models.transmission import trial_values
from ._statement import Statement
from ._targets import Target
from ._variables import WIDE, Quantity


def parameter_quantities(
    system: System, statement: Statement, stages: int, final_size: Range
) -> dict[str, list[Quantity]]:
    """Each parameter's quantity in every stage. `final_size` bounds a growth curve's K."""
    model = system.model
    bounds = dict(model.parameters)
    if is_builtin(model) and "K" in bounds:
        bounds["K"] = final_size
    narrowed = _said(model, statement.bounds, "bounds")
    for key, pair in narrowed.items():
        bounds[key] = number_range(f"The bounds of {key}", pair, *possible_range(model, key))
    fixed = _said(model, statement.fixed, "fixed")
    priors = _priors(model, statement, bounds)
    table = {}
    for key, (low, high) in bounds.items():
        varies = key in model.varying and stages > 1
        names = [f"{key}[{stage}]" if varies else key for stage in range(stages)]
        prior = priors.get(key)
        middle = (
            math.sqrt(low * high) if low > 0 else low + (0.2 if low == 0 else 0.5) * (high - low)
        )
        if abs(middle) > WIDE and _sets_pace(model.plain, key.partition("[")[0]):
            middle = 1.0
        typical = min(max(prior[0] if prior else middle, low), high)
        if key in fixed:
            values = per_stage(model, key, fixed[key], stages if varies else 1) * (
                1 if varies else stages
            )
            if key in narrowed and not low <= min(values) <= max(values) <= high:
                raise ModelError(f"{key} is fixed outside the bounds that were given for it.")
            table[key] = list(map(Quantity.fixed, names, values))
        elif key not in system.symbols:
            table[key] = [Quantity.fixed(key, typical)] * stages
        else:
            table[key] = [Quantity(name, (low, high), typical, prior) for name in names]
    return table


def _sets_pace(model: Structure, key: str) -> bool:
    """Whether flows grow with the parameter without end, as with a rate and not a capacity."""
    values = trial_values(model)

    def fastest(value: float) -> float:
        rates = [
            evaluate(rate, values | {key: value})
            for rate in model.rates.values()
            if key in names_in(rate)
        ]
        return max((float(np.median(np.abs(rate))) for rate in rates), default=0)

    return fastest(1e6) > WIDE * fastest(1e3)


def _priors(
    model: Structure, statement: Statement, bounds: Mapping[str, Range]
) -> dict[str, Range]:
    given = _said(model, statement.priors, "priors")
    if (given or statement.smoothing) and not statement.is_likelihood:
        raise ModelError(
            f"priors and smoothing need a likelihood, 'negbin' or 'poisson'; "
            f"the loss is {statement.loss!r}."
        )
    priors = {**model.priors, **given}
    priors = {key: prior_pair(key, pair) for key, pair in priors.items() if pair is not None}
    if signed := [key for key in priors if bounds[key][0] < 0]:
        raise ModelError(
            f"Priors are log-normal, but the bounds of {listing(signed)} go below zero."
        )
    return priors


def dispersion_quantities(
    model: Structure, statement: Statement, targets: Mapping[str, Target]
) -> dict[str, Quantity]:
    """For each series whose noise has one. `fixed`, `bounds` and `priors` may name them."""
    found = {}
    for series, (name, seen, _, _) in targets.items():
        if seen.has_variance:
            found[series] = Quantity.fixed(f"dispersion[{name}]", 1)
        elif statement.is_likelihood and seen.has_dispersion:
            found[series] = Quantity.dispersion(name, seen.least_sd)
    free = {one.name: series for series, one in found.items() if one.is_free}
    for setting in ("priors", "bounds", "fixed"):
        for key, value in sorted(
            _said(model, getattr(statement, setting), setting, of_noise=True).items()
        ):
            if not (names := [name for name in free if key in (name, "dispersion")]):
                raise ModelError(f"In {setting}: {unknown('dispersion', key, free)}")
            for name in names:
                one = found[free[name]]
                if setting == "priors":
                    one = one._replace(prior=value and prior_pair(key, value))
                elif setting == "bounds":
                    one = one._replace(
                        bounds=number_range(f"The bounds of {key}", value, 1e-6, 1e12)
                    )
                else:
                    one = Quantity.fixed(name, finite_number(key, value, 1e-6, 1e12))
                found[free[name]] = one
    return found


def _said(model: Structure, given: Any, what: str, *, of_noise: bool = False) -> dict[str, Any]:
    """What a setting says of the noise's dispersions, or else of each parameter."""
    entries = {
        key: value
        for key, value in mapping(what, given).items()
        if of_noise == (key.partition("[")[0] == "dispersion" and key not in model.parameters)
    }
    return entries if of_noise else model.by_parameter(what, entries)
