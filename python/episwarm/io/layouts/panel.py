"""What every layout of a table is turned into: rows of region, date and counts."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._base.arguments import Array
from ..._base.errors import DataError, listing, setting, unknown
from ..._base.limits import is_tolerable
from ..._base.notes import Note, caution, info
from ..._series.calendar import Days, by_region_and_date, iso
from ..._series.counts import Counts
from ..._series.kinds import Stated, named_measure
from ..._series.labels import Wording
from ..._series.names import SERIES
from ..._series.oddities import unfinished_notes
from ..cells.flaws import Flaw
from ..cells.values import Codes, as_text
from ..sources import naming
from ._region_rows import (
    Rows,
    ZeroGrid,
    finest_periods,
    versions_of,
    with_gaps,
    with_restarts_undone,
    with_zeros,
    zeros_note,
)
from ._shape import Steps
from ._strata import Strata, count_pairs
from ._wording import place_names, wording_of
from .regions import loose

# Guard: limits on time and memory.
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
    notes: list[Note] = field(default_factory=list)
    region_notes: dict[str, list[Note]] = field(default_factory=dict)
    populations: dict[str, float] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    stated: dict[str, Stated] = field(default_factory=dict)
    # Why a region cannot be read.
    errors: dict[str, DataError] = field(default_factory=dict)
    seconds: Array | None = None
    # The first day of each row's period, where the file gives it.
    starts: Days | None = None
    known: Days | None = None
    # The day on which the rows were known, where the file or the user gives it.
    today: int | None = None
    are_increments: bool = False
    is_list: bool = False
    # Whether dates a week or a month apart are the ends of periods.
    is_even: bool = True
    absent: str | None = None
    zero_grid: ZeroGrid | None = None
    strata: Strata | None = None
    _reads_all: bool = False

    def judge(self, flaws: Iterable[Flaw], codes: Codes) -> None:
        """Note or refuse each region's own flaws. `codes` has the region of each cell."""
        sizes = np.bincount(codes)
        for flaw in flaws:
            places = np.flatnonzero(flaw.rows)
            found = np.unique(codes[places], return_index=True, return_counts=True)
            for code, first, count in zip(*found, strict=True):
                name, place = self.regions[code], int(places[first])
                if is_tolerable(count, sizes[code]):
                    self.region_notes.setdefault(name, []).append(flaw.note(place, int(count)))
                else:
                    self.errors.setdefault(name, flaw.error(place, int(count)))

    def keep(self, rows: NDArray[np.bool_]) -> None:
        if not rows.any():
            raise next(iter(self.errors.values()), DataError("No row has a date."))
        if not rows.all():
            self.values = {name: values[rows] for name, values in self.values.items()}
            for name in ("codes", "days", "seconds", "starts", "known"):
                if (column := getattr(self, name)) is not None:
                    setattr(self, name, column[rows])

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

    def counts_by_region(self, populations: Mapping[str, float]) -> dict[str, Counts]:
        """Every region that has a count. Up to half may be left out as unreadable."""
        if len(self.regions) > MOST_REGIONS:
            raise DataError(
                f"There are {len(self.regions):,} regions; the limit is {MOST_REGIONS:,}."
            )
        known = ~np.all([np.isnan(values) for values in self.values.values()], axis=0)
        readable, failures, size = {}, {}, 0
        self._reads_all = True
        for name, rows in self._rows.items():
            if known[rows].any() or not known.any() or self.zero_grid or name in self.errors:
                result = self._attempt(name, populations.get(name))
                if isinstance(result, DataError):
                    failures[name] = result
                else:
                    readable[name] = result
                    size += len(result.days)
            if size > MOST_REGION_DAYS:
                raise DataError(
                    f"The regions have over {MOST_REGION_DAYS:,} dates in all, the limit."
                )
        if len(failures) > len(readable):
            raise next(iter(failures.values()))
        if not failures:
            return readable
        note = caution(
            "unreadable-regions",
            f"Regions that cannot be read are left out: {listing(failures)}. "
            f"{next(iter(failures.values()))}",
        )
        return {name: one.with_note(note) for name, one in readable.items()}

    def counts(self, region: str, population: float | None) -> Counts:
        if isinstance(result := self._attempt(region, population), DataError):
            raise result
        return result

    def _attempt(self, region: str, population: float | None) -> Counts | DataError:
        """Trouble in the region's own rows is returned. What the user must settle is raised."""
        notes = [*dict.fromkeys(self.notes), *self.region_notes.get(region, ())]
        with naming(region):
            rows = self._without_groups(region, notes)
        try:
            with naming(region):
                if region in self.errors:
                    raise self.errors[region]
                counts = self._built(region, rows, notes)
        except DataError as error:
            return error
        listed = self.populations.get(region, np.nan)
        if population is not None:
            with naming(region):
                return counts.with_population(population)
        if not np.isnan(listed):
            # The file's own figure is no reason to refuse its counts.
            with suppress(DataError):
                return counts.with_population(listed)
            note = caution(
                "population-too-small",
                f"The file's population, {listed:,.12g}, cannot hold the counts; not used.",
                "population",
            )
            return counts.with_note(note)
        return counts

    def _built(self, region: str, places: Codes, notes: list[Note]) -> Counts:
        rows, versions = self._tidied(places, notes), None
        days, columns = rows.days, rows.values
        if rows.known is not None:
            versions = versions_of(rows, self.are_increments, notes)
            versions = versions.with_dates(self._versions) if self.are_increments else versions
            notes += _unfinished(days, versions.dates[-1])
            versions = versions.finished()
            days, columns = versions.latest()
        elif self.today is not None:
            notes += _unfinished(days, self.today)
            columns = {name: values[days <= self.today] for name, values in columns.items()}
            days = days[days <= self.today]
        stems = {name.removeprefix("new_") for name in columns}
        stated = {k: v for k, v in self.stated.items() if k.removeprefix("new_") in stems}
        counts = Counts.cleaned(
            days, columns, None, region or None, notes, stated, versions=versions
        )
        return replace(counts, wording=replace(self._wording, place=self._place_names.get(region)))

    @cached_property
    def _wording(self) -> Wording:
        return wording_of(self.roles)

    @cached_property
    def _place_names(self) -> dict[str, str]:
        return place_names(self.aliases)

    def _tidied(self, places: Codes, notes: list[Note]) -> Rows:
        if self.starts is not None and self._has_uneven_periods:
            places = places[finest_periods(self.starts[places], self.days[places], notes)]
        columns = {name: values[places] for name, values in self.values.items()}
        if len(places):
            self._drop_empty(columns, notes)
        rows = Rows(self.days[places], columns, None if self.known is None else self.known[places])
        starts = None if self.starts is None else self.starts[places]
        rows = with_restarts_undone(rows, self._restarts, starts, notes)
        if self.zero_grid:
            return with_zeros(rows, self.zero_grid, self._measures)
        if not len(places):
            by_then = "" if self.today is None else f" up to {iso(self.today)}"
            raise DataError(f"No row has a date{by_then}.")
        if self.absent is None:
            notes += zeros_note(
                rows, [one for one in columns if self._measures.get(one) == "incidence"]
            )
        return rows if starts is None else with_gaps(rows, starts)

    @cached_property
    def _versions(self) -> Days:
        """Where rows add up, each of the file's versions is one of every region."""
        assert self.known is not None
        return np.union1d(self.known, [self.known.max() if self.today is None else self.today])

    @cached_property
    def _measures(self) -> dict[str, str]:
        stated = {name: kind.measure for name, kind in self.stated.items()}
        return {name: stated.get(name) or named_measure(name) or "" for name in self.values}

    @cached_property
    def _restarts(self) -> dict[str, Days]:
        """For each total that begins again, the dates on which it does."""
        totals = [name for name, measure in self._measures.items() if measure == "cumulative"]
        if self.known is not None or not totals:
            return {}
        order = np.concatenate([*self._rows.values()])
        codes, days = self.codes[order], self.days[order]
        found = {name: Steps.of(self.values[name][order], codes, days).restarts for name in totals}
        return {name: days for name, days in found.items() if len(days)}

    @cached_property
    def _has_uneven_periods(self) -> bool:
        """Unless every row is one of a run of equal periods, some may overlap."""
        assert self.starts is not None
        if count_pairs(pd.factorize(self.starts)[0], self.days) > len(ends := np.unique(self.days)):
            return True
        starts = np.unique(self.starts)
        return len(starts) != len(ends) or bool((starts[1:] <= ends[:-1]).any())

    @cached_property
    def _rows(self) -> dict[str, Codes]:
        within = [one for one in (self.seconds, self.known) if one is not None]
        if within:
            order = np.lexsort((*within, self.days, self.codes))
        else:
            order = by_region_and_date(self.codes, self.days)
        return self._by_region(order, self.codes)

    @cached_property
    def _table_rows(self) -> dict[str, Codes]:
        assert self.strata is not None
        return self._by_region(np.argsort(self.strata.regions, kind="stable"), self.strata.regions)

    def _by_region(self, order: Codes, codes: Codes) -> dict[str, Codes]:
        starts = np.searchsorted(codes[order], np.arange(1, len(self.regions)))
        return dict(zip(self.regions, np.split(order, starts), strict=True))

    @cached_property
    def _with_blanks(self) -> list[str]:
        return [name for name, values in self.values.items() if np.isnan(values).any()]

    def _drop_empty(self, columns: dict[str, Array], notes: list[Note]) -> None:
        """A series that a region never reported must not look as if it could be fitted."""
        empty = [name for name in self._with_blanks if np.isnan(columns[name]).all()]
        if len(empty) < len(columns):
            for name in empty:
                del columns[name]
            notes += [
                info("blank-series", f"{name} is blank throughout; left out.", name)
                for name in empty
                if name in SERIES
            ]

    def _without_groups(self, region: str, notes: list[Note]) -> Codes:
        """The region's rows. Refused if dates repeat by sex, age or the like."""
        rows = self._rows[region]
        days = self.days[rows]
        repeats = np.diff(days) == 0
        if self.known is not None:
            repeats &= np.diff(self.known[rows]) == 0
        is_timed = self.seconds is not None and self.known is None
        if repeats.sum() > 2 and is_timed and "incidence" not in self._measures.values():
            assert self.seconds is not None
            if np.diff(self.seconds[rows])[repeats].all():
                text = (
                    "Some dates have several reports; the latest of each is kept. If they count "
                    f"new events, set {setting('within_day', 'sum')}."
                )
                notes.append(info("latest-of-day", text))
                return np.compress(np.append(~repeats, True), rows)
        if self.strata is not None and repeats.any():
            self._check_strata(self.strata, region)
        if self.strata is not None and self.strata.subjects:
            notes += self.strata.mixed(self._table_rows[region])
        return rows

    def _check_strata(self, strata: Strata, region: str) -> None:
        try:
            strata.check(self._table_rows[region])
        except DataError:
            # Other regions may have more groups, and the choice must do for them too.
            if self._reads_all:
                strata.check(np.arange(len(strata.regions)))
            raise


def _unfinished(days: Days, today: int) -> list[Note]:
    if days.min() > today:
        raise DataError(f"The first period ends on {iso(days.min())}, after the last report.")
    return unfinished_notes(days, today)


def match_region(region: object, names: list[str], aliases: Mapping[str, str]) -> str | None:
    text = as_text(region)
    if text in names:
        return text
    for spellings in ({name: name for name in names}, aliases):
        alike = {name for other, name in spellings.items() if loose(other) == loose(text)}
        if len(alike) == 1:
            return alike.pop()
    return None
