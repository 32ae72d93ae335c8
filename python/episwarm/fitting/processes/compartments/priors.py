"""The priors of a compartmental model's own values."""

from collections.abc import Mapping, Sequence

from ..._priors import Term
from ..._quantities import Quantity, Variables

# Assumed: the infected compartments start out at sizes of the same order, or near the ratio of
# their stays where those are known.
_INITIAL_RATIO_SD, _STEADY_RATIO_SD = 1.0, 0.2


def own_priors(
    variables: Variables,
    parameters: Mapping[str, Sequence[Quantity]],
    tied: Sequence[Sequence[Quantity]],
    stays: Mapping[str, float] | None,
) -> list[Term]:
    """Each list of first values is `tied` to its first. `stays` are the days in a compartment."""
    rows = [{quantity.name for quantity in row} for row in parameters.values()]
    copies = {name: len(row) for row in rows for name in row}
    ties = []
    for first, *others in tied:
        for quantity in others:
            ratio = stays[quantity.key] / stays[first.key] if stays else 1
            sd = _STEADY_RATIO_SD if stays else _INITIAL_RATIO_SD
            ties.append(Term(quantity, (ratio, sd), first))
    followers = {term.quantity.name for term in ties}
    return ties + [
        Term(quantity, quantity.prior, copies=copies.get(quantity.name, 1))
        for quantity in variables.free
        if quantity.prior and quantity.name not in followers
    ]
