"""Daily travel between regions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import Array
from .calendar import Days

FLOW_COLUMNS = ("date", "origin", "destination", "people")


@dataclass(frozen=True, eq=False)
class Flows:
    """Rows sorted by day, origin and destination. Regions are numbered."""

    days: Days
    origins: NDArray[np.int32]
    destinations: NDArray[np.int32]
    people: Array

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return self.days, self.origins, self.destinations, self.people

    def rows(self, chosen: np.ndarray | slice) -> Flows:
        return Flows(*(column[chosen] for column in self.columns))

    def between(self, first: int, last: int) -> Flows:
        return self.rows(slice(*np.searchsorted(self.days, [first, last + 1])))

    def frame(self, names: Sequence[str]) -> pd.DataFrame:
        dates = self.days.astype("datetime64[D]").astype("datetime64[us]")
        origins, destinations = (
            pd.Categorical.from_codes(codes.copy(), pd.Index(names))
            for codes in (self.origins, self.destinations)
        )
        columns = (dates, origins, destinations, self.people)
        return pd.DataFrame(dict(zip(FLOW_COLUMNS, columns, strict=True)))
