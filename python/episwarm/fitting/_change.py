"""One ingredient of a scenario."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .. import _core
from .._base.arguments import Range, finite_number
from .._base.errors import ModelError
from .._series.calendar import DateLike, iso
from .._series.counts import Counts
from ..io.cells.date_cells import one_day

# Derived: the last day that the core can number.
_FOR_EVER = 2**31 - 1


@dataclass(frozen=True)
class Change:
    """From the date `start` on, multiply a parameter by `factor` or set it to `value`.

    Without a `start`, the change holds from the first day that is forecast. One within the data
    asks what would have happened. `end` is the last day on which it holds. An input changes as a
    parameter does, and `groups` limits the change of one that differs by group. In a network or a
    joint fit, `groups` are regions.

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
    end: DateLike | None = None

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


def start_of(change: Change, origin: int) -> int:
    """Its first day, where the data end on the day `origin`."""
    return origin + 1 if change.start is None else int(one_day("start", change.start))


def check_dates(change: Change, counts: Counts, days: int) -> None:
    first, origin = int(counts.days[0]) - counts.first_span + 1, int(counts.days[-1])
    start, what = start_of(change, origin), f"The change of {change.parameter}"
    if start < first:
        raise ModelError(f"{what} starts on {iso(start)}, before the data do on {iso(first)}.")
    if start > origin + days:
        raise ModelError(
            f"{what} starts on {iso(start)}, outside the {days} days forecast after {iso(origin)}."
        )
    if change.end is not None and (end := int(one_day("end", change.end))) < start:
        raise ModelError(f"{what} ends on {iso(end)}, before it starts on {iso(start)}.")


def changed_days(change: Change, origin: int) -> tuple[int, int]:
    """Its first and its last, counting the day after `origin` as 0."""
    last = _FOR_EVER if change.end is None else int(one_day("end", change.end)) - origin - 1
    return start_of(change, origin) - origin - 1, last


def intervention(
    change: Change, rate: int, origin: int, limits: Range, rewound: int = 0
) -> _core.Intervention:
    """The data's last `rewound` days are run again."""
    first, last = changed_days(change, origin)
    factor, value = change.factor or 0, change.value or 0
    return _core.Intervention(rate, max(first, -rewound), factor, value, *limits, last)
