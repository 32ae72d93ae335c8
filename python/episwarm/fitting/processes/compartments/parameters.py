"""From the settings to the bounds, priors and typical values of parameters and dispersions."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._base.arguments import Range, finite_number, mapping, number_range, prior_pair
from ...._base.errors import ModelError, listing, unknown
from ....models import per_stage
from ....models.builtin import is_builtin, possible_range
from ....models.expression import evaluate, names_in
from ....models.structure import Structure
from ....models.system import System
from ....models.transmission import trial_values
from ..._observations import Observed
from ..._quantities import WIDE, Quantity, Role
from ..._rates import Rates
from ..._settings import Settings

# Guard: what a dispersion may be fixed at, or bounded by.
_POSSIBLE_DISPERSIONS = (1e-6, 1e12)


def parameter_quantities(
    system: System, settings: Settings, rates: Rates, final_size: Range
) -> dict[str, list[Quantity]]:
    """Each parameter's quantity in every stage. `final_size` bounds a growth curve's K."""
    model = system.model
    bounds = dict(model.parameters)
    if is_builtin(model) and "K" in bounds:
        bounds["K"] = final_size
    narrowed = _given(model, settings.bounds, "bounds")
    for key, pair in narrowed.items():
        bounds[key] = number_range(f"The bounds of {key}", pair, *possible_range(model, key))
    fixed = _given(model, settings.fixed, "fixed")
    priors = _priors(model, settings, bounds)
    table = {}
    for name, (low, high) in bounds.items():
        key, prior = model.layout.select(name)[0], priors.get(name)
        middle = (
            math.sqrt(low * high) if low > 0 else low + (0.2 if low == 0 else 0.5) * (high - low)
        )
        if abs(middle) > WIDE and _sets_pace(model.plain, key):
            middle = 1.0
        typical = min(max(prior[0] if prior else middle, low), high)
        group = name.removeprefix(key)[1:-1] or None
        whole = Quantity(name, Role.PARAMETER, key, (low, high), typical, prior, group)
        each = rates.by_stage(whole) if name in model.varying else [whole]
        if name in fixed:
            values = per_stage(model, name, fixed[name], len(each))
            if name in narrowed and not low <= min(values) <= max(values) <= high:
                raise ModelError(f"{name} is fixed outside the bounds that were given for it.")
            each = list(map(Quantity.fixed_at, each, values))
        elif name not in system.symbols:
            each = [whole.fixed_at(typical)]
        table[name] = each if len(each) == rates.stages else each * rates.stages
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


def _priors(model: Structure, settings: Settings, bounds: Mapping[str, Range]) -> dict[str, Range]:
    priors = {**model.priors, **_given(model, settings.priors, "priors")}
    priors = {key: prior_pair(key, pair) for key, pair in priors.items() if pair is not None}
    if signed := [key for key in priors if bounds[key][0] < 0]:
        raise ModelError(
            f"Priors are log-normal, but the bounds of {listing(signed)} go below zero."
        )
    return priors


def dispersion_quantities(
    model: Structure, settings: Settings, observed: Mapping[str, Observed]
) -> dict[str, Quantity]:
    """For each series whose noise has one. `fixed`, `bounds` and `priors` may name them."""
    found = {}
    for series, (name, seen, *_) in observed.items():
        if seen.has_variance:
            found[series] = Quantity.dispersion(name).fixed_at(1)
        elif settings.is_likelihood and seen.has_dispersion:
            found[series] = Quantity.dispersion(name, seen.least_sd)
    free = {one.name: series for series, one in found.items() if one.is_free}
    for setting in ("priors", "bounds", "fixed"):
        for key, value in sorted(
            _given(model, getattr(settings, setting), setting, of_noise=True).items()
        ):
            if not (names := [name for name in free if key in (name, "dispersion")]):
                raise ModelError(f"In {setting}: {unknown('dispersion', key, free)}")
            for name in names:
                one = found[free[name]]
                if setting == "priors":
                    one = one._replace(prior=value and prior_pair(key, value))
                elif setting == "bounds":
                    one = one._replace(
                        bounds=number_range(f"The bounds of {key}", value, *_POSSIBLE_DISPERSIONS)
                    )
                else:
                    one = one.fixed_at(finite_number(key, value, *_POSSIBLE_DISPERSIONS))
                found[free[name]] = one
    return found


def _given(model: Structure, given: Any, what: str, *, of_noise: bool = False) -> dict[str, Any]:
    """What a setting says of the noise's dispersions, or else of each parameter."""
    entries = {
        key: value
        for key, value in mapping(what, given).items()
        if of_noise == (key.partition("[")[0] == "dispersion" and key not in model.parameters)
    }
    return entries if of_noise else model.by_parameter(what, entries)
