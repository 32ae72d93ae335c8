"""How parameters vary: constant, in stages, as a random walk, or pooled across regions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import ClassVar

import numpy as np

from .. import _core
from .._base.arguments import Range, finite_number, whole_number
from .._base.errors import DataError, ModelError
from .._series.calendar import WEEK, iso
from ..io.cells.date_cells import one_day
from ..models.structure import Structure
from ._priors import Term
from ._quantities import Quantity, Role
from ._settings import Settings, Stages

# Assumed: from one stage to the next a rate usually changes by less than a factor of two.
_STAGE_CHANGE_SD = 0.6
# Assumed: smooth rates take a step every so many days, which is short beside a generation.
WALK_STEP_DAYS = 3
# Guard: time and memory grow with these.
_MOST_WALK_DAYS, _MOST_KNOTS, _MOST_POOLED_VARIABLES = 15_000, 60, 20_000


@dataclass(frozen=True)
class Rates:
    """Values that hold from one of the `starts` to the next. With none, they are constant."""

    # Whether the steps are integrated over, so that estimates are posterior means.
    is_walk: ClassVar[bool] = False

    starts: tuple[int, ...] = ()  # the days on which the second and later stages begin
    # For each parameter that is smoothed, the standard deviation of its logarithm's changes.
    step_sds: Mapping[str, float] = field(default_factory=dict)
    is_to_be_chosen: bool = False
    # If parameters have their own stages, those among the `starts` at which each changes.
    own_starts: Mapping[str, tuple[int, ...]] | None = None

    @property
    def stages(self) -> int:
        return len(self.starts) + 1

    def stage_of(self, days: Sequence[int] | np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, days, side="right")

    def starts_of(self, name: str) -> tuple[int, ...]:
        return self.starts if self.own_starts is None else self.own_starts.get(name, ())

    def by_stage(self, quantity: Quantity) -> list[Quantity]:
        """A parameter that varies, in each of its own stages."""
        if not (starts := self.starts_of(quantity.name)):
            return [quantity]
        stages = range(len(starts) + 1)
        return [quantity._replace(name=f"{quantity.name}[{k}]", stage=k) for k in stages]

    def in_every_stage(self, name: str, own: Sequence[Quantity]) -> list[Quantity]:
        """From a parameter's one quantity, or from those of its own stages."""
        starts = self.starts_of(name) if len(own) > 1 else ()
        return [own[k] for k in np.searchsorted(starts, (0, *self.starts), side="right")]

    def priors(self, parameters: Mapping[str, Sequence[Quantity]]) -> list[Term]:
        """Those that tie each stage to the one before."""
        return [
            Term(later, (1, sd), earlier)
            for key, sd in self.step_sds.items()
            for earlier, later in pairwise(parameters[key])
            if later.is_free and later.bounds[0] >= 0 and later.name != earlier.name
        ]


@dataclass(frozen=True)
class RandomWalk(Rates):
    """Steps of unknown size. The `step_sds` are their size before the data are seen."""

    is_walk = True

    @classmethod
    def over(cls, days: int, varying: Sequence[str] = ()) -> RandomWalk:
        if days > _MOST_WALK_DAYS:
            raise ModelError(
                f"Smooth rates take at most {_MOST_WALK_DAYS:,} days; the data have {days:,}. "
                "Choose dates with between."
            )
        starts = tuple(range(WALK_STEP_DAYS, days + 1, WALK_STEP_DAYS)) if varying else ()
        return cls(starts, dict.fromkeys(varying, _core.SMOOTH_RATES_WALK.step))


@dataclass(frozen=True, kw_only=True)
class PooledRates(Rates):
    """Each rate's logarithm is a curve common to all regions, plus each region's own."""

    keys: tuple[str, ...]
    knots: tuple[int, ...]  # the days on which a curve has a value

    @classmethod
    def over(cls, days: int, keys: Sequence[str], regions: int, settings: Settings) -> PooledRates:
        """With knots from day 0 to the last of the `days`, about evenly apart."""
        if settings.stages is None:
            return cls(keys=tuple(keys), knots=(days,))
        room = (_MOST_POOLED_VARIABLES // (regions + 1) - 1) // len(keys)
        most = min(room, _MOST_KNOTS) - 1
        if settings.named_stages == "auto":
            pieces = min(-(-days // WEEK), most)
        else:
            least = -(-days // most)
            length = whole_number("For this network, stages", settings.stages, least, 10_000)
            pieces = -(-days // length)
        knots = np.linspace(0, days, pieces + 1).round()
        return cls(keys=tuple(keys), knots=tuple(map(int, knots)))

    @property
    def values_a_region(self) -> int:
        return len(self.keys) * len(self.knots)

    def curves(self, region: str | None, bounds: Range) -> list[Quantity]:
        """A region's, or the common ones."""
        prefix = "" if region is None else f"{region}, "
        return [
            Quantity(f"{key}[{prefix}{k}]", Role.PARAMETER, key, bounds, group=region, stage=k)
            for key in self.keys
            for k in range(len(self.knots))
        ]


def staged_rates(model: Structure, settings: Settings, first: int, last: int) -> Rates:
    """For data from the day `first` to the day `last`."""
    given = model.layout.for_each_group(
        "smoothing", settings.smoothing, "varying parameter", model.plain.varying
    )
    sds = dict.fromkeys(model.varying, _STAGE_CHANGE_SD) | given
    step_sds = {
        key: finite_number(f"smoothing[{key!r}]", sd, 1e-6)
        for key, sd in sds.items()
        if sd is not None
    }
    if settings.named_stages == "auto":
        return Rates((), step_sds, is_to_be_chosen=True)
    if isinstance(settings.stages, Mapping):
        each = model.by_parameter("stages", settings.stages)
        own = {key: tuple(stage_starts(one, first, last)) for key, one in each.items()}
        return Rates(
            tuple(sorted({day for days in own.values() for day in days})), step_sds, own_starts=own
        )
    return Rates(tuple(stage_starts(settings.stages, first, last)), step_sds)


def stage_starts(stages: Stages, first: int, last: int) -> list[int]:
    if stages is None:
        return []
    if isinstance(stages, Integral):
        length = whole_number("A stage's length in days", stages, 1, 10**6)
        return list(range(length, last - first + 1, length))
    if isinstance(stages, str | Mapping) or not np.iterable(stages):
        raise ModelError(
            "stages must be 'auto', 'smooth', None, a length in days or a list of dates; or for "
            f"each of some parameters, a length or a list. Got {stages!r}."
        )
    starts: list[int] = []
    for date in stages:
        try:
            day = int(one_day("A stage's start", date))
        except DataError as error:
            raise ModelError(str(error)) from None
        if not first < day <= last:
            raise ModelError(
                f"A stage begins on {iso(day)}, outside the data. The first stage begins with them "
                f"on {iso(first)}; later ones must begin after that, and by {iso(last)}."
            )
        if day - first in starts:
            raise ModelError(f"The stage that begins on {iso(day)} is repeated.")
        starts.append(day - first)
    return sorted(starts)
