"""The vector of a joint fit: what regions have in common, and then each one's own estimates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._base.errors import ModelError
from ...._base.limits import MOST_VARIABLES
from ...._search import Space
from ...._series.names import in_group
from ....models.priors import Distribution
from ..._priors import Coordinates, Term, core_priors
from ..._quantities import Quantity, Role, Variables
from ..compartments.staged import StagedModel
from .split import Split

# Assumed: regions seldom differ from their mean by a factor of over e, which is two of these
# standard deviations of the logarithm. A value that can be negative takes its prior's instead.
_POOL_SD = 0.5
# Guard: the bounds of a pool's standard deviation, as multiples of that.
_POOL_SD_RANGE = (2e-3, 10)


class Pool(NamedTuple):
    mean: Quantity
    sd: Quantity
    members: list[Quantity]


class JointVector:
    def __init__(self, parts: Mapping[str, StagedModel], split: Split) -> None:
        self._split, self.by_group = split, split.by_group
        self._staged = {
            one.group_name
            for part in parts.values()
            for one in part.variables.free
            if one.stage is not None
        }
        common: dict[str, Quantity] = {}
        own: list[Quantity] = []
        pools: dict[str, Pool] = {}
        # For each region, by its own name for an estimate: the same in the whole, and any pool.
        self._joint: dict[str, dict[str, Quantity]] = {region: {} for region in parts}
        self._pool_of: dict[str, Pool] = {}
        for region, part in parts.items():
            for one in part.variables.free:
                numbered = self._numbered(one, region)
                if self._is_shared(one):
                    joint = common[numbered.name] = _widened(common.get(numbered.name), numbered)
                else:
                    own.append(joint := _in_region(numbered, region))
                if one.role is Role.PARAMETER and one.key in split.pooled:
                    if numbered.name not in pools:
                        pools[numbered.name] = self._new_pool(numbered)
                    self._pool_of[joint.name] = pools[numbered.name]
                    pools[numbered.name].members.append(joint)
                self._joint[region][one.name] = joint
        self.pools = list(pools.values())
        first = [*common.values(), *(one for pool in self.pools for one in pool[:2])]
        self.common, self.variables = len(first), Variables([*first, *own])
        if len(self.variables.free) > MOST_VARIABLES:
            raise ModelError(
                f"These {len(parts):,} regions have {len(self.variables.free):,} estimates, and a "
                f"joint fit takes {MOST_VARIABLES:,}. Share more of them, or use fit_many."
            )
        self.space: Space = self.variables.space(with_priors=True)
        self.slots = {
            region: np.array(self.variables.slots(joint.values()), dtype=int)
            for region, joint in self._joint.items()
        }
        self._terms = {
            region: [*map(self._renamed(region), part.terms)] for region, part in parts.items()
        }

    @property
    def terms(self) -> list[Term]:
        """Each once, and those of the common estimates first."""
        terms = [*self._of_pools(), *(term for own in self._terms.values() for term in own)]
        distinct = {_identity(term): term for term in terms}.values()
        return sorted(distinct, key=lambda term: self.variables.slot(term.quantity))

    def problem(self, parts: Mapping[str, StagedModel]) -> _core.JointProblem:
        """The `parts` are those that it was made from, at any step."""
        regions = Counter(_identity(term) for own in self._terms.values() for term in own)
        objectives = []
        for region, part in parts.items():
            kept = [
                term._replace(copies=term.copies * regions[_identity(joint)])
                for term, joint in zip(part.terms, self._terms[region], strict=True)
                if joint.quantity.role is not Role.POOL
            ]
            objectives.append(
                part.objective_with(core_priors(kept, part.variables, Coordinates.SEARCHED))
            )
        variables = self.variables
        pools = [
            _core.Pool(variables.slots(members), variables.slot(mean), variables.slot(sd))
            for mean, sd, members in self.pools
        ]
        of_pools = (term for term in self.terms if term.quantity.role is Role.POOL)
        return _core.JointProblem(
            tuple(objectives),
            [slots.tolist() for slots in self.slots.values()],
            self.common,
            pools,
            core_priors(of_pools, variables, Coordinates.SEARCHED),
            self.space.core,
        )

    def _is_shared(self, one: Quantity) -> bool:
        split = self._split
        return one.role is Role.PARAMETER and one.key not in (*split.by_group, *split.pooled)

    def _numbered(self, one: Quantity, region: str) -> Quantity:
        """With its stage's number among those of all regions."""
        before = self._split.stages_before(region, one.key) if one.role is Role.PARAMETER else 0
        if one.group_name not in self._staged and not (before and one.key in self._split.varying):
            return one
        stage = (one.stage or 0) + before
        return one._replace(name=f"{one.group_name}[{stage}]", stage=stage)

    def _new_pool(self, one: Quantity) -> Pool:
        def named(kind: str, of: Quantity) -> Quantity:
            key = f"{kind}({one.key})"
            name = key + one.name.removeprefix(one.key)
            return of._replace(name=name, key=key, role=Role.POOL)

        size = _POOL_SD
        if one.bounds[0] < 0:
            ends = one.prior.quantiles(one.bounds) if isinstance(one.prior, Distribution) else ()
            size = (ends[2] - ends[0]) / 2 if ends else (one.bounds[1] - one.bounds[0]) / 4
        bounds = size * _POOL_SD_RANGE[0], size * _POOL_SD_RANGE[1]
        prior = self._split.sd_priors.get(one.key, Distribution("halfnorm", (), 0.0, size))
        sd = named("sd", one)._replace(bounds=bounds, typical=size).with_prior(prior)
        return Pool(named("mean", one), sd, [])

    def _of_pools(self) -> list[Term]:
        return [Term(sd, sd.prior) for _, sd, _ in self.pools if sd.prior]

    def _renamed(self, region: str) -> Callable[[Term], Term]:
        def joint(one: Quantity) -> Quantity:
            own = self._joint[region][one.name]
            return self._pool_of[own.name].mean if own.name in self._pool_of else own

        return lambda term: term._replace(
            quantity=joint(term.quantity), other=term.other and joint(term.other)
        )


def _identity(term: Term) -> tuple[str, str | None]:
    return term.quantity.name, term.other.name if term.other else None


def _widened(known: Quantity | None, one: Quantity) -> Quantity:
    """Bounds that follow from the data differ by region."""
    if known is None:
        return one
    ends = *known.bounds, *one.bounds
    return known._replace(bounds=(min(ends), max(ends)))


def _in_region(one: Quantity, region: str) -> Quantity:
    if one.role is Role.DISPERSION:
        series = in_group(one.key, region)
        return one._replace(name=f"dispersion[{series}]", key=series)
    name = f"{one.key}[{region}]{one.name.removeprefix(one.key)}"
    return one._replace(name=name, group=region if one.group is None else f"{region}][{one.group}")
