"""The priors of a compartmental model's own values, as the core takes them."""

import math
from collections.abc import Mapping, Sequence

from .... import _core
from ..._quantities import Quantity, Variables

# Assumed: the infected compartments start out at sizes of the same order, or near the ratio of
# their stays where those are known.
_INITIAL_RATIO_SD, _STEADY_RATIO_SD = 1.0, 0.2


def own_priors(
    variables: Variables,
    parameters: Mapping[str, Sequence[Quantity]],
    infected: Sequence[Quantity],
    stays: Mapping[str, float] | None,
) -> list[_core.Prior]:
    """`infected` are those compartments' first values, and `stays` their days in each."""
    slot = variables.slot
    # A rate's prior is shared among its stages, so that more stages do not strengthen it.
    rows = [{quantity.name for quantity in row} for row in parameters.values()]
    shares = {name: len(row) for row in rows for name in row}
    tied = [quantity for quantity in infected if quantity.is_free and quantity.prior]
    priors = []
    for quantity in tied[1:]:
        ratio = stays[quantity.key] / stays[tied[0].key] if stays else 1
        sd = _STEADY_RATIO_SD if stays else _INITIAL_RATIO_SD
        priors.append(_core.Prior(slot(quantity), math.log(ratio), sd, slot(tied[0])))
    for quantity in variables.free:
        if quantity.prior and quantity not in tied[1:]:
            median, sd = quantity.prior
            sd *= math.sqrt(shares.get(quantity.name, 1))
            priors.append(_core.Prior(slot(quantity), math.log(median), sd))
    return priors
