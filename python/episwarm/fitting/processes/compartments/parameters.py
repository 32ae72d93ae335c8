"""From the settings to the bounds, priors and typical values of parameters and dispersions."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...._base.arguments import Range, finite_number, mapping, number_range
from ...._base.errors import ModelError, unknown
from ....models import per_stage
from ....models.builtin import is_builtin, possible_range
from ....models.expression import evaluate, names_in
from ....models.priors import Distribution, prior_of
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
    priors = {**model.priors, **_given(model, _not_of_first_values(settings.priors), "priors")}
    table = {}
    for name, (low, high) in bounds.items():
        key, stated = model.layout.select(name)[0], priors.get(name)
        middle = (
            math.sqrt(low * high) if low > 0 else low + (0.2 if low == 0 else 0.5) * (high - low)
        )
        if abs(middle) > WIDE * model.declared.unit_days and _sets_pace(model.plain, key):
            middle = 1.0
        group = name.removeprefix(key)[1:-1] or None
        whole = Quantity(
            name, Role.PARAMETER, key, (low, high), min(max(middle, low), high), None, group
        )
        whole = whole.with_prior(None if stated is None else prior_of(name, stated))
        each = rates.by_stage(whole) if name in model.varying else [whole]
        if name in fixed:
            values = per_stage(model, name, fixed[name], len(each))
            if name in narrowed and not low <= min(values) <= max(values) <= high:
                raise ModelError(f"{name} is fixed outside the bounds that were given for it.")
            each = list(map(Quantity.fixed_at, each, values))
        elif name not in system.symbols:
            each = [whole.fixed_at(whole.typical)]
        table[name] = rates.in_every_stage(name, each)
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


def _not_of_first_values(priors: Any) -> dict[str, Any]:
    return {key: one for key, one in mapping("priors", priors).items() if not key.endswith("(0)")}


def dispersion_quantities(
    model: Structure, settings: Settings, observed: Mapping[str, Observed], *, has_stages: bool
) -> dict[str, Quantity]:
    """For each series whose noise has one. `fixed`, `bounds` and `priors` may name them.

    Only stages can pass through every report, so without them the noise needs no floor.
    """
    found = {}
    for series, (name, seen, *_) in observed.items():
        if seen.has_variance:
            found[series] = Quantity.dispersion(name).fixed_at(1)
        elif settings.is_likelihood and seen.has_dispersion:
            found[series] = Quantity.dispersion(name, seen.least_sd if has_stages else 0)
    free = {one.name: series for series, one in found.items() if one.is_free}

    def named(what: str, given: Any) -> Iterator[tuple[str, str, Any]]:
        for key, value in sorted(_given(model, given, what, of_noise=True).items()):
            if not (names := [name for name in free if key in (name, "dispersion")]):
                raise ModelError(f"In {what}: {unknown('dispersion', key, free)}")
            yield from ((key, free[name], value) for name in names)

    # A model's own prior may be for a series that is not fitted.
    own = {
        key: one
        for key, one in model.priors.items()
        if key in free or (free and key == "dispersion")
    }
    stated = [*named("priors", own), *named("priors", settings.priors)]
    priors = {series: one if one is None else prior_of(key, one) for key, series, one in stated}
    for series, prior in priors.items():
        if isinstance(prior, Distribution):
            found[series] = found[series]._replace(bounds=_POSSIBLE_DISPERSIONS)
    for key, series, pair in named("bounds", settings.bounds):
        bounds = number_range(f"The bounds of {key}", pair, *_POSSIBLE_DISPERSIONS)
        found[series] = found[series]._replace(bounds=bounds)
    for series, prior in priors.items():
        found[series] = found[series].with_prior(prior)
    for key, series, value in named("fixed", settings.fixed):
        found[series] = found[series].fixed_at(finite_number(key, value, *_POSSIBLE_DISPERSIONS))
    return found


def _given(model: Structure, given: Any, what: str, *, of_noise: bool = False) -> dict[str, Any]:
    """What a setting says of the noise's dispersions, or else of each parameter."""
    entries = {
        key: value
        for key, value in mapping(what, given).items()
        if of_noise == (key.partition("[")[0] == "dispersion" and key not in model.parameters)
    }
    return entries if of_noise else model.by_parameter(what, entries)
