"""What some columns are to others in the default forecast: their drivers, and their trials."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from .._base.arguments import mapping
from .._base.errors import ModelError, listing, unknown
from .._base.notes import Note, info
from .._observations.shares import tested
from .._series.counts import Counts
from .._series.kinds import Stated, whole_of

Drivers = Mapping[str, str | Sequence[str]]

# Each of these is brought about by the other series, in proportion.
_CAUSES = {"new_deaths": "new_confirmed", "new_recovered": "new_confirmed"}
# Guard: on the work, which grows with each.
_MOST_DRIVERS = 10
# Assumed: the sd that a driver's logarithm is given, where its values can be negative.
_SIGNED_SD = 0.5


@dataclass(frozen=True)
class Roles:
    """Both by the series that they serve. Deaths and recoveries follow cases unless named."""

    drivers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    trials: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def checked(
        cls, drivers: Drivers | None, trials: Mapping[str, str] | None, regions: Iterable[Counts]
    ) -> "Roles":
        """Each name must be a column of some region. A running total stands for its new counts."""
        columns = {name: one for one in regions for name in one.columns}

        def series(argument: str, name: object) -> str:
            if not isinstance(name, str) or name not in columns:
                raise ModelError(f"In {argument}: {unknown('series', name, columns)}")
            data = columns[name]
            return f"new_{name}" if data[name].is_cumulative else data.synonyms.get(name, name)

        led: dict[str, tuple[str, ...]] = {}
        for name, given in mapping("drivers", drivers).items():
            names = given if isinstance(given, list | tuple) else [given]
            own = [*led.get(series("drivers", name), ()), *(series("drivers", x) for x in names)]
            led[series("drivers", name)] = tuple(dict.fromkeys(own))
            if len(set(own)) > _MOST_DRIVERS:
                raise ModelError(f"A series may have {_MOST_DRIVERS} drivers; {name} has more.")
        tried = {
            series("trials", name): series("trials", column)
            for name, column in mapping("trials", trials).items()
        }
        if same := [name for name, column in tried.items() if name == column]:
            raise ModelError(f"In trials: {listing(same)} cannot be its own number of trials.")
        roles = cls(led, tried)
        roles.in_order(columns)
        return roles

    def __bool__(self) -> bool:
        return bool(self.drivers or self.trials)

    @property
    def driven(self) -> list[str]:
        """The series that were given drivers, and those drivers."""
        followers = [name for name, own in self.drivers.items() if own]
        return list(dict.fromkeys([*followers, *(x for own in self.drivers.values() for x in own)]))

    @property
    def named(self) -> list[str]:
        """The series that must be forecast, whether or not their kind is known."""
        return list(dict.fromkeys([*self.drivers, *self.trials, *self.driven]))

    def drivers_of(self, series: str, available: Container[str]) -> tuple[str, ...]:
        if series in self.drivers:
            return tuple(name for name in self.drivers[series] if name in available)
        cause = _CAUSES.get(series)
        # Where cases are made to follow deaths, deaths cannot follow cases too.
        if cause is None or cause not in available or self._follows(cause, series):
            return ()
        return (cause,)

    def _follows(self, series: str, other: str, seen: tuple[str, ...] = ()) -> bool:
        own = [name for name in self.drivers.get(series, ()) if name not in seen]
        return any(name == other or self._follows(name, other, (*seen, name)) for name in own)

    def in_order(self, names: Iterable[str]) -> list[str]:
        """With each after its drivers."""
        names = list(names)
        graph = TopologicalSorter({name: self.drivers_of(name, names) for name in names})
        try:
            return list(graph.static_order())
        except CycleError as error:
            circle = " follows ".join(reversed(error.args[1]))
            raise ModelError(f"drivers go in a circle: {circle}.") from None

    def signed(self, data: Counts) -> list[str]:
        """The drivers that can be negative, as a temperature can. They get no forecast."""
        found = [
            name
            for name in self.driven
            if name in data.columns and not data[name].is_incidence
            if (data[name].values < 0).any()
        ]
        if followers := [name for name in found if name in self.drivers]:
            raise ModelError(
                f"In drivers: {listing(followers)} is negative, so cannot be forecast."
            )
        return found

    def applied(self, data: Counts) -> tuple[Counts, list[Note]]:
        """The values that the ensemble follows.

        A signed driver stands for a logarithm. Reports without trials are blank, and counts are
        scaled to the last report's trials.
        """
        columns, notes = dict(data.columns), []
        for name in self.signed(data):
            values = columns[name]
            sd = np.nanstd(values) or 1
            columns[name] = np.exp(_SIGNED_SD * (values - np.nanmean(values)) / sd)
        for name, column in self.trials.items():
            if name not in data.columns:
                continue
            series, whole = data[name], whole_of(data[name].kind) or 1
            shares, trials, usable, warnings = tested(data, series, column, whole)
            last = trials[usable][-1]
            columns[name] = np.full(len(data.days), np.nan)
            rows = np.searchsorted(data.days, series.reports.day[usable])
            columns[name][rows] = shares[usable] * (last if series.kind.is_count else whole)
            text = (
                f"{name}: each report to come is taken to have {last:,.0f} {column}, as the last."
            )
            notes += [*warnings, info("trials-ahead", text, name)]
            if series.total:
                columns.pop(series.total, None)
        if not (self.trials or self.signed(data)):
            return data, notes
        kept = {
            name: Stated(data[name].kind.measure, is_count=True)
            for name in self.trials
            if name in data.columns and data[name].kind.is_count
        }
        return replace(data, columns=columns, stated={**data.stated, **kept}), notes


def is_cause(driver: str, series: str) -> bool:
    return _CAUSES.get(series) == driver
