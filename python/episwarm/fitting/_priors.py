"""A fit's prior as a list of terms, which give both the core's priors and the table of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

import pandas as pd

from .. import _core
from .._base.arguments import Range
from ..models.priors import Distribution, Prior, describe_prior
from ._quantities import Quantity, Variables

_FLAT = "flat on the search's scale"


class Coordinates(Enum):
    """What a density is written in. The distribution is the same, but its mode is not."""

    OWN = "the estimate itself"
    SEARCHED = "its logarithm, or the search's scale if it can be negative"
    LOGARITHMIC = "its logarithm, or itself if it can be negative"


class Term(NamedTuple):
    quantity: Quantity
    prior: Prior
    other: Quantity | None = None  # the prior is then of the ratio to it
    copies: int = 1  # that share it, so that more stages or regions do not strengthen it

    def core(self, variables: Variables, coordinates: Coordinates) -> _core.Prior:
        quantity, prior, width = self.quantity, self.prior, math.sqrt(self.copies)
        slot, other = variables.slot(quantity), -1
        if not isinstance(prior, Distribution):
            other = -1 if self.other is None else variables.slot(self.other)
            return _core.Prior(slot, math.log(prior[0]), prior[1] * width, other)
        knee = None if coordinates is Coordinates.OWN else 0.0
        if quantity.bounds[0] < 0:
            knee = (quantity.knee(True) or None) if coordinates is Coordinates.SEARCHED else None
        return _core.Prior(slot, 0, width, other, prior.core(quantity.bounds, knee))

    @property
    def listed(self) -> Listed:
        one, other, text = self.quantity, self.other, describe_prior(self.prior)
        if other is None:
            return Listed(one.group_name, text, one.bounds)
        before = "the stage before" if other.key == one.key and one.stage else other.name
        return Listed(f"{one.group_name} over {before}", text)


class Listed(NamedTuple):
    """A row of `Fit.priors`."""

    estimate: str
    prior: str
    bounds: Range = (math.nan, math.nan)


def core_priors(
    terms: Iterable[Term], variables: Variables, coordinates: Coordinates = Coordinates.OWN
) -> list[_core.Prior]:
    return [term.core(variables, coordinates) for term in terms]


def has_distributions(terms: Iterable[Term]) -> bool:
    return any(isinstance(term.prior, Distribution) for term in terms)


def listed(terms: Sequence[Term], estimates: Iterable[Quantity]) -> list[Listed]:
    """With a row too for each estimate that has no prior but its bounds."""
    covered = {
        term.quantity.group_name for term in terms if term.other is None or not term.quantity.stage
    }
    flat = [
        Listed(one.group_name, _FLAT, one.bounds)
        for one in estimates
        if one.group_name not in covered
    ]
    return [*(term.listed for term in sorted(terms, key=lambda term: bool(term.other))), *flat]


def listed_walk(name: str, walk: _core.WalkPrior, days: int) -> Listed:
    every = "a day" if days == 1 else f"in {days} days"
    size = describe_prior((walk.step, walk.spread))
    return Listed(
        f"steps of log {name} {every}", f"t({walk.tail_df:g}) with a scale that is {size}"
    )


def prior_table(rows: Iterable[Listed]) -> pd.DataFrame:
    distinct = {row.estimate: (row.prior, *row.bounds) for row in rows}
    table = pd.DataFrame(list(distinct.values()), list(distinct), ["prior", "lower", "upper"])
    return table.rename_axis("estimate")
