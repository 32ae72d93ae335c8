"""One ingredient of a scenario."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, Range, finite_number
from .._base.errors import ModelError, listing
from .._series.calendar import DateLike
from ..io.cells.date_cells import one_day
from ..models import bands_within
from ..models.structure import Structure


@dataclass(frozen=True)
class Change:
    """From the date `start` on, multiply a parameter by `factor` or set it to `value`.

    Without a `start`, the change holds from the first day that is forecast. An input changes as a
    parameter does, and `groups` limits the change of one that differs by group.

    "contacts", or the name of a setting, is the contact matrix: with `groups`, only their contacts
    among themselves, or else those between them and the groups in `meeting`.
    """

    parameter: str
    start: DateLike | None = None
    _: KW_ONLY
    factor: float | None = None
    value: float | None = None
    groups: Sequence[str] | None = None
    meeting: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("groups", "meeting"):
            if (given := getattr(self, name)) is not None:
                labels = [given] if isinstance(given, str) or not np.iterable(given) else given
                object.__setattr__(self, name, tuple(map(str, labels)))
                if not getattr(self, name) or not self.groups:
                    raise ModelError(
                        f"A change of {self.parameter} needs at least one of its groups."
                    )
        if (self.factor is None) == (self.value is None):
            raise ModelError(f"A change of {self.parameter} needs either a factor or a value.")
        if self.factor is None:
            finite_number("value", self.value)
        else:
            finite_number("factor", self.factor, 0)

    def _contacts(self, model: Structure) -> tuple[int, Array]:
        """Which stratum's contacts it changes, and a matrix of ones where it does."""
        layout = model.layout
        if self.factor is None:
            raise ModelError("Contacts are changed by a factor, and not set to a value.")
        for axis, stratum in enumerate(layout.strata):
            sides = [self.groups or stratum.labels, self.meeting or self.groups or stratum.labels]
            found = [[bands_within(label, stratum.labels) for label in side] for side in sides]
            if stratum.layers and all(all(side) for side in found):
                mask = np.zeros((len(stratum.labels),) * 2)
                mask[np.ix_(*(np.concatenate(side) for side in found))] = 1
                return axis, np.maximum(mask, mask.T)
        known = [label for one in layout.strata if one.layers for label in one.labels]
        asked = [*(self.groups or ()), *(self.meeting or ())]
        raise ModelError(
            f"No contact matrix has the groups {listing(asked)}; there are {listing(known)}."
            if known
            else f"Model {model.name} has no contacts to change; give them to stratify."
        )

    def _intervention(
        self, rate: int, origin: pd.Timestamp, days: int, limits: Range
    ) -> _core.Intervention:
        first = self._first_day(origin, days)
        return _core.Intervention(rate, first, self.factor or 0, self.value or 0, *limits)

    def _first_day(self, origin: pd.Timestamp, days: int) -> int:
        """Where the change begins, counting the day after `origin` as 0."""
        if self.start is None:
            return 0
        day = int(one_day("start", self.start) - one_day("origin", origin)) - 1
        if not 0 <= day < days:
            raise ModelError(
                f"The change of {self.parameter} starts on {self.start}, outside the {days} days "
                f"forecast after {origin:%Y-%m-%d}."
            )
        return day
