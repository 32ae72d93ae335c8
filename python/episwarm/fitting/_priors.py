"""The priors of a staged model, as the core takes them."""

import math
from collections.abc import Mapping
from itertools import pairwise

from .. import _core
from .._base.arguments import finite_number
from .._base.errors import ModelError
from ..models.structure import Structure
from ._statement import Statement
from ._variables import Quantity, Variables

# From one stage to the next a rate usually changes by less than a factor of two.
_STAGE_CHANGE_SPREAD = 0.6
# The usual size of a step of smooth rates, before the data are seen.
SMOOTH_STEP = 0.02
# The infected compartments start out at sizes of the same order.
_INITIAL_RATIO_SPREAD, _STEADY_RATIO_SPREAD = 1.0, 0.2


def smoothing_spreads(model: Structure, statement: Statement) -> dict[str, float]:
    """For each varying parameter that is smoothed, the spread of its logarithm's changes."""
    given = model.layout.for_each_group(
        "smoothing", statement.smoothing, "varying parameter", model.plain.varying
    )
    if statement.is_smooth and given:
        raise ModelError("Smooth rates learn the size of their steps, and take no smoothing.")
    usual = SMOOTH_STEP if statement.is_smooth else _STAGE_CHANGE_SPREAD
    spreads = dict.fromkeys(model.varying, usual) | given
    return {
        key: finite_number(f"smoothing[{key!r}]", spread, 1e-6)
        for key, spread in spreads.items()
        if spread is not None
    }


def build_priors(
    variables: Variables,
    staged: Mapping[str, list[Quantity]],
    smoothing: Mapping[str, float],
    infected: list[Quantity],
    stays: Mapping[str, float] | None = None,
) -> list[_core.Prior]:
    """Where the `stays` in the infected compartments are known, they start in that proportion."""
    slot = variables.slot
    # A rate's prior is shared among its stages, so that more stages do not strengthen it.
    rows = [{quantity.name for quantity in row} for row in staged.values()]
    shares = {name: len(row) for row in rows for name in row}
    tied = [quantity for quantity in infected if quantity.is_free and quantity.prior]
    priors = []
    for quantity in tied[1:]:
        ratio = stays[quantity.name] / stays[tied[0].name] if stays else 1
        spread = _STEADY_RATIO_SPREAD if stays else _INITIAL_RATIO_SPREAD
        priors.append(_core.Prior(slot(quantity), math.log(ratio), spread, slot(tied[0])))
    for quantity in variables.free:
        if quantity.prior and quantity not in tied[1:]:
            median, spread = quantity.prior
            spread *= math.sqrt(shares.get(quantity.name, 1))
            priors.append(_core.Prior(slot(quantity), math.log(median), spread))
    for key, spread in smoothing.items():
        priors += [
            _core.Prior(slot(later), 0, spread, slot(earlier))
            for earlier, later in pairwise(staged[key])
            if later.is_free and later.bounds[0] >= 0
        ]
    return priors
