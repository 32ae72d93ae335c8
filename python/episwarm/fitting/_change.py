"""One ingredient of a scenario."""

from dataclasses import KW_ONLY, dataclass

import pandas as pd

from .. import _core
from .._arguments import Range, finite_number
from .._errors import ModelError
from ..data import DateLike, one_day


@dataclass(frozen=True)
class Change:
    """From the date `start` on, multiply a parameter by `factor` or set it to `value`.

    Without a `start`, the change holds from the first day that is forecast.
    """

    parameter: str
    start: DateLike | None = None
    _: KW_ONLY
    factor: float | None = None
    value: float | None = None

    def __post_init__(self) -> None:
        if (self.factor is None) == (self.value is None):
            raise ModelError(f"A change of {self.parameter} needs either a factor or a value.")
        if self.factor is None:
            finite_number("value", self.value)
        else:
            finite_number("factor", self.factor, 0)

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
