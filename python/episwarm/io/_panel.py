"""What every layout of a table is turned into: rows of region, date and counts."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import DataError, listing, unknown
from ..data import (
    SERIES,
    Codes,
    Days,
    Outbreak,
    Stated,
    as_text,
    by_region_and_date,
    iso,
    key,
    labels,
)
from ._table import naming

MOST_REGIONS = 20_000
MOST_REGION_DAYS = 10_000_000


@dataclass
class Panel:
    """A table without regions has one, whose name is empty."""

    layout: str
    regions: list[str]
    codes: Codes
    days: Days
    values: dict[str, Array]
    # Which column plays each role, for `episwarm inspect`.
    roles: dict[str, str]
    form: str = ""
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    region_notes: dict[str, list[str]] = field(default_factory=dict)
    populations: dict[str, float] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    stated: dict[str, Stated] = field(default_factory=dict)
    seconds: Array | None = None
    # Unused columns, which may explain why a date has several rows.
    groups: pd.DataFrame | None = None

    def find(self, region: object) -> str:
        """The region that a user means: by name or code, whatever its case or punctuation."""
        if region is None:
            if len(self.regions) > 1:
                raise DataError(
                    f"There are {len(self.regions):,} regions; choose one with region (--region), "
                    f"or use read_regions: {listing(self.regions)}."
                )
            return self.regions[0]
        found = match_region(region, self.regions, self.aliases)
        if found is None:
            raise DataError(unknown("region", region, self.regions))
        return found

    def outbreaks(self, populations: Mapping[str, float]) -> dict[str, Outbreak]:
        """Every region that has a count."""
        if len(self.regions) > MOST_REGIONS:
            raise DataError(
                f"There are {len(self.regions):,} regions; the limit is {MOST_REGIONS:,}."
            )
        known = ~np.all([np.isnan(values) for values in self.values.values()], axis=0)
        outbreaks, size = {}, 0
        for name, rows in self._rows.items():
            if known[rows].any() or not known.any():
                outbreaks[name] = self.outbreak(name, populations.get(name))
                size += len(outbreaks[name]._days)
            if size > MOST_REGION_DAYS:
                raise DataError(
                    f"The regions have over {MOST_REGION_DAYS:,} dates in all, the limit."
                )
        return outbreaks

    def outbreak(self, region: str, population: float | None) -> Outbreak:
        rows = self._rows[region]
        notes = [*dict.fromkeys(self.notes), *self.region_notes.get(region, ())]
        with naming(region):
            if self._has_repeats and (np.diff(self.days[rows]) == 0).any():
                rows = self._without_groups(rows, notes)
            columns = {name: values[rows] for name, values in self.values.items()}
            self._drop_empty(columns, notes)
            listed = self.populations.get(region, np.nan)
            stems = {name.removeprefix("new_") for name in columns}
            stated = {k: v for k, v in self.stated.items() if k.removeprefix("new_") in stems}
            build = partial(
                Outbreak._from_arrays, self.days[rows], columns, name=region or None, stated=stated
            )
            if population is None and not np.isnan(listed):
                # The file's own figure is no reason to refuse its counts.
                with suppress(DataError):
                    return build(population=listed, notes=notes)
                notes.append(
                    f"The file's population, {listed:,.12g}, cannot hold the counts; not used."
                )
            return build(population=population, notes=notes)

    @cached_property
    def _rows(self) -> dict[str, Codes]:
        if self.seconds is None:
            order = by_region_and_date(self.codes, self.days)
        else:
            order = np.lexsort((self.seconds, self.days, self.codes))
        starts = np.searchsorted(self.codes[order], np.arange(1, len(self.regions)))
        return dict(zip(self.regions, np.split(order, starts), strict=True))

    @cached_property
    def _has_repeats(self) -> bool:
        return bool((np.diff(self.days[np.concatenate(list(self._rows.values()))]) == 0).any())

    @cached_property
    def _with_blanks(self) -> list[str]:
        return [name for name, values in self.values.items() if np.isnan(values).any()]

    def _drop_empty(self, columns: dict[str, Array], notes: list[str]) -> None:
        """A series that a region never reported must not look as if it could be fitted."""
        empty = [name for name in self._with_blanks if np.isnan(columns[name]).all()]
        if len(empty) < len(columns):
            for name in empty:
                del columns[name]
            notes += [f"{name} is blank throughout; left out." for name in empty if name in SERIES]

    def _without_groups(self, rows: Codes, notes: list[str]) -> Codes:
        """Refuse dates that repeat by sex, age or the like: such rows may or may not add up."""
        days = self.days[rows]
        repeats = np.diff(days) == 0
        if len(np.unique(days[1:][repeats])) <= min(2, len(np.unique(days)) / 2):
            return rows
        if self.seconds is not None and not any(name.startswith("new_") for name in self.values):
            moments = set(zip(days, self.seconds[rows], strict=True))
            if len(moments) == len(rows):
                notes.append("Some dates have several reports; the latest of each is kept.")
                return np.compress(np.append(~repeats, True), rows)
        for column, cells in () if self.groups is None else self.groups.iloc[rows].items():
            codes, names = labels(cells)
            if (np.diff(codes) != 0)[repeats].mean() > 0.3 and len(names) <= len(rows) / 2 + 1:
                raise DataError(
                    f"{iso(days[1:][repeats][0])} and other dates have several rows, which differ "
                    f"in {column!r} ({listing(names)}). They are never added up, as one may be the "
                    f"total. Choose with where={{{column!r}: {names[0]!r}}} (--where "
                    f"{column}={names[0]}), or with columns={{'region': {column!r}}}."
                )
        return rows


def match_region(region: object, names: list[str], aliases: Mapping[str, str]) -> str | None:
    text = as_text(region)
    if text in names:
        return text
    for spellings in ({name: name for name in names}, aliases):
        alike = {name for other, name in spellings.items() if loose(other) == loose(text)}
        if len(alike) == 1:
            return alike.pop()
    return None


def loose(name: str) -> str:
    """A region's name without case or punctuation, or its code without leading zeros."""
    return str(int(name)) if name.isdecimal() and len(name) < 20 else key(name)
