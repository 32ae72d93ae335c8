"""One ingredient of a scenario."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .. import _core
from .._base.arguments import Range, finite_number
from .._base.errors import ModelError
from .._series.calendar import DateLike, iso
from ..io.cells.date_cells import one_day


@dataclass(frozen=True)
class Change:
    """From the date `start` on, multiply a parameter by `factor` or set it to `value`.

    Without a `start`, the change holds from the first day that is forecast. An input changes as a
    parameter does, and `groups` limits the change of one that differs by group. In a network,
    `groups` are regions.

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


def first_day(change: Change, origin: int, days: int) -> int:
    """Where it begins among the `days` that are forecast, counting the day after `origin` as 0."""
    if change.start is None:
        return 0
    day = int(one_day("start", change.start)) - origin - 1
    if not 0 <= day < days:
        raise ModelError(
            f"The change of {change.parameter} starts on {change.start}, outside the {days} days "
            f"forecast after {iso(origin)}."
        )
    return day


def intervention(
    change: Change, rate: int, origin: int, days: int, limits: Range
) -> _core.Intervention:
    first = first_day(change, origin, days)
    return _core.Intervention(rate, first, change.factor or 0, change.value or 0, *limits)
