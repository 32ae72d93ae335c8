"""Dates that have several rows: by sex, age, pathogen or the like. They are never added up."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.errors import DataError, listing, setting
from ..._base.notes import Note, caution
from ..._series.calendar import Days
from ..cells.values import Codes, labels
from ..names import key, named
from ..options import ReadOptions

_TOTAL = re.compile(
    r"(grand)?totale?s?|t|tot|all(ages?|groups?|sexes|agegroups?|persons)?|overall|both(sexes)?"
    r"|persons|combined|(ins)?gesamt|alle|tous(ages)?|ensemble|tod[oa]s|ambos|00?|0099|0100"
)
_SUBJECTS = ("pathogen", "disease", "virus", "indicator", "metric", "target", "signal")
_NOT_A_COUNT = re.compile(r"prop|perc|pct|rate|%", re.IGNORECASE)
# Guard: an error names the columns that differ within over this share of the repeated dates.
_LEAST_VARYING = 0.3


class Strata(NamedTuple):
    """A table's rows. A region's with equal `keys` should be one; `frame` may say why not."""

    frame: pd.DataFrame
    keys: Days
    regions: Codes
    options: ReadOptions

    def check(self, rows: Codes) -> None:
        """Refuse rows that repeat by some columns, and give a choice in each that leaves one."""
        keys, chosen = self._keys(rows), dict[str, list[str]]()
        first = self.frame.index[rows[pd.Series(keys).duplicated().to_numpy().argmax()]]
        while found := self._splitting(rows, chosen):
            column, codes, names = found
            names_first = by_preference(names, np.bincount(codes))
            chosen[column] = names_first
            rows = rows[codes == names.index(names_first[0])]
        if not chosen:
            return
        each = " and ".join(f"{column!r} ({listing(names)})" for column, names in chosen.items())
        advice = choice(self.options, {column: names[0] for column, names in chosen.items()})
        if len(chosen) == 1:
            (column,) = chosen
            as_regions = setting("columns", {"region": column})
            as_groups = setting("columns", {"group": column})
            if not self.regions.any():
                advice += f", or read them all as regions with {as_regions}"
            advice += f". For a model in groups, read them with {as_groups}"
        raise DataError(
            f"Dates have several rows, as in row {first}, which differ in {each}. They are never "
            f"added up, as one may be the total. Choose with {advice}."
        )

    def mixed(self, rows: Codes) -> list[Note]:
        """Notes on rows that do not repeat, and yet are of different things."""
        found = {name: labels(self.frame[name].iloc[rows])[1] for name in self.subjects}
        return [
            caution(
                "mixed-rows",
                f"The rows differ in {name!r} ({listing(names)}), yet are read as one series; "
                "choose with where.",
                "where",
            )
            for name, names in found.items()
            if len(names) > 1
        ]

    @property
    def subjects(self) -> list[str]:
        return named(list(self.frame.columns), _SUBJECTS)

    def _keys(self, rows: Codes) -> Codes:
        dates, found = pd.factorize(self.keys[rows])
        return np.asarray(self.regions[rows] * len(found) + dates)

    def _splitting(
        self, rows: Codes, chosen: Mapping[str, Any]
    ) -> tuple[str, Codes, list[str]] | None:
        keys, sizes = np.unique(self._keys(rows), return_inverse=True, return_counts=True)[1:]
        repeated = np.count_nonzero(sizes > 1)
        # A date or two given twice is a slip, unless other columns have shown groups.
        if repeated <= (0 if chosen else min(2, len(sizes) / 2)):
            return None
        for column in self.frame.columns:
            codes, names = labels(self.frame[column].iloc[rows])
            kinds = np.bincount(pd.unique(keys * len(names) + codes) // len(names))
            varies = np.count_nonzero(kinds > 1) > _LEAST_VARYING * repeated
            if varies and (len(names) <= len(rows) / 2 + 1 or len(sizes) == 1):
                return column, codes, names
        return None


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(key(name))) and not re.fullmatch(r"0+ ?- ?0", name)


def by_preference(names: list[str], rows: Codes) -> list[str]:
    """The total first, then counts before rates, then whichever has the most rows."""

    def rank(at: int) -> tuple[bool, bool, int]:
        name = names[at]
        return not is_total(name), bool(_NOT_A_COUNT.search(name)), -rows[at]

    return [names[at] for at in sorted(range(len(names)), key=rank)]


def choice(options: ReadOptions, values: Mapping[str, str]) -> str:
    """A `where` to paste, with what the user has chosen already."""
    earlier = options.get("where") or {}
    taken = set(map(key, values))
    kept = {name: value for name, value in earlier.items() if key(str(name)) not in taken}
    return setting("where", {**kept, **values})


def count_pairs(codes: Codes, keys: Days) -> int:
    """How many distinct pairs there are."""
    numbers, found = pd.factorize(keys)
    return len(pd.unique(codes * len(found) + numbers))
