"""Cells that cannot be read, and how many of them a table may have."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import DataError
from ..._base.limits import MOST_FLAWED, is_tolerable
from ..._base.notes import Note, reworded


class Flaw(NamedTuple):
    """The `rows` of one column that are unreadable. `cause` words the trouble at a position."""

    rows: NDArray[np.bool_]
    cause: Callable[[int], str]
    advice: str
    outcome: Note  # what is done about it, which ends its note and gives that its code

    def error(self, first: int | None = None, count: int = 1) -> DataError:
        first = int(self.rows.argmax()) if first is None else first
        limit = f" Only {MOST_FLAWED:.0%} of the rows may be left out." if count > 1 else ""
        return DataError(f"{self._opening(first, count)}.{limit} {self.advice}")

    def note(self, first: int, count: int) -> Note:
        return reworded(self.outcome, f"{self._opening(first, count)}; {self.outcome}.")

    def judge(self, notes: list[Note]) -> None:
        """Note the flaw, or refuse it, by its share of the whole column."""
        first, count = int(self.rows.argmax()), int(self.rows.sum())
        if not is_tolerable(count, len(self.rows)):
            raise self.error(first, count)
        notes.append(self.note(first, count))

    def _opening(self, first: int, count: int) -> str:
        return self.cause(first) + and_more(count)


def and_more(count: int) -> str:
    """What follows the first of so many flaws in a message."""
    return f" (and {count - 1:,} more like it)" if count > 1 else ""


def record(flaw: Flaw, flaws: list[Flaw] | None) -> None:
    """Keep a flaw for the caller to judge. Without a list to keep it in, it is an error."""
    if flaw.rows.any():
        if flaws is None:
            raise flaw.error()
        flaws.append(flaw)
