"""The forecasts of several regions, as one result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING

import pandas as pd

from .._base.errors import ModelError, listing
from .._base.notes import Note, caution, grouped_by_region
from .._series.counts import Counts
from .._series.draws import ForecastDraws
from ..data import Outbreak, counts_of
from ._basis import Basis, Call
from ._forecast import Forecast, Provenance
from ._totals import largest_whole, total_forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: on the length of the printed table.
_MOST_PRINTED_REGIONS = 10


@dataclass(frozen=True, init=False, repr=False, eq=False)
class RegionalForecast(Forecast):
    """Each region's forecast, from its own last row to one last day.

    Its own draws are the regions' total, and are refused where a total would mislead.
    """

    _given: Mapping[str, Counts]
    _left_out: Mapping[str, str]
    _latest: Forecast

    def __init__(
        self,
        given: Mapping[str, Counts],
        outcomes: Mapping[str, Forecast | str],
        *,
        method: str,
        seed: int | None,
    ) -> None:
        regions = {name: one for name, one in outcomes.items() if isinstance(one, Forecast)}
        left_out = {name: one for name, one in outcomes.items() if isinstance(one, str)}
        warnings = grouped_by_region({name: one.warnings for name, one in regions.items()})
        vars(self).update(
            _given=dict(given),
            _regions=regions,
            _left_out=left_out,
            _latest=max(regions.values(), key=lambda one: one.origin),
            _method=method,
            _seed=seed,
            _drift=None,
            _dropped=sum(one.dropped for one in regions.values()),
            _warnings=(*_left_out_notes(left_out), *warnings),
            _assumptions=grouped_by_region(
                {name: one.assumptions for name, one in regions.items()}
            ),
        )

    @cached_property
    def _total(self) -> Forecast:
        return total_forecast(self._given, self._regions)

    @property  # type: ignore[misc]
    def _basis(self) -> Basis:
        return self._total._basis

    @property  # type: ignore[misc]
    def _draws(self) -> ForecastDraws:
        return self._total._draws

    @property
    def left_out(self) -> Mapping[str, str]:
        return MappingProxyType(self._left_out)

    @property
    def size(self) -> int:
        return min(one.size for one in self._regions.values())

    @property
    def days(self) -> int:
        return self._latest.days

    @property
    def origin(self) -> pd.Timestamp:
        """The date of the latest row of any region that is forecast."""
        return self._latest.origin

    @property
    def series(self) -> tuple[str, ...]:
        """The series that are forecast in any region."""
        return tuple(dict.fromkeys(name for one in self._regions.values() for name in one.series))

    def region(self, name: str) -> Forecast:
        if name in self._left_out:
            raise ModelError(f"{name} is left out. {self._left_out[name]}")
        return super().region(name)

    def summary(self) -> pd.DataFrame:
        """Each region's summary, under its name."""
        tables = {name: one.summary() for name, one in self._regions.items()}
        return pd.concat(tables, names=["region"])

    def plot(
        self,
        series: str | Sequence[str] | None = None,
        *,
        weekly: bool = False,
        observed: Outbreak | Mapping[str, Outbreak] | None = None,
        history: int | None = None,
        log: bool = False,
    ) -> Figure:
        """A fan chart of one series for each of the largest regions.

        `observed` maps regions to what was reported later.
        """
        from ..plotting import plot_regional_forecast

        given = {} if observed is None else observed
        if not isinstance(given, Mapping) or not all(
            isinstance(one, Outbreak) for one in given.values()
        ):
            raise ModelError("observed must map regions to their Outbreaks, as read_regions does.")
        later = {name: counts_of(one) for name, one in given.items()}
        return plot_regional_forecast(self._places(None), series, weekly, later, history, log)

    def _provenance(self) -> Provenance:
        return Provenance(self._latest._basis.call, None, self._headline(), self._premises())

    def _with_notes(self, notes: Sequence[Note], call: Call | None) -> Forecast:
        regions = {name: one._with_notes(notes, call) for name, one in self._regions.items()}
        outcomes: dict[str, Forecast | str] = {**regions, **self._left_out}
        return RegionalForecast(self._given, outcomes, method=self._method, seed=self._seed)

    def _places(self, location: str | None) -> dict[str, ForecastDraws]:
        """The total has rows only if it is given a name."""
        if location in self._regions:
            raise ModelError(
                f"location names the regions' total, but {location} is one of them. For that one "
                f"alone, use .region({location!r}).to_hub."
            )
        regions = {name: one._draws for name, one in self._regions.items()}
        return {location: self._draws, **regions} if location else regions

    def _place(self) -> str:
        return f"{len(self._regions):,} regions" if len(self._regions) > 1 else "1 region"

    def _heading(self) -> str:
        if len(self._regions) <= _MOST_PRINTED_REGIONS:
            return self._headline()
        return f"{self._headline()}. The first {_MOST_PRINTED_REGIONS}; .summary() has all."

    def _printed(self) -> pd.DataFrame:
        """The last row of each region's first series."""
        rows = {}
        for name, one in list(self._regions.items())[:_MOST_PRINTED_REGIONS]:
            table = one._printed()
            rows[name] = table[table["series"] == table["series"].iloc[0]].iloc[-1]
        return pd.DataFrame(rows).T.rename_axis("region").reset_index()


def nation_of(forecast: RegionalForecast) -> tuple[str | None, Forecast | None]:
    """The region that holds the others; or else their sum, if they are known to be places."""
    given, regions = forecast._given, forecast.regions
    if len(regions) < 2:
        return None, None
    if (name := largest_whole(given, forecast.series[0])) is not None:
        return (name, regions[name]) if name in regions else (None, None)
    people = {one.population for one in given.values()}
    are_places = next(iter(given.values())).wording.is_place
    if are_places or (are_places is None and None not in people and len(people) > 1):
        with suppress(ModelError):
            return None, forecast._total
    return None, None


def _left_out_notes(reasons: Mapping[str, str]) -> list[Note]:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    return [
        caution("region-left-out", f"Left out: {listing(some)}. {reason}")
        for reason, some in names.items()
    ]
