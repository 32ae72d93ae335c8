"""The forecasts of several regions, as one result."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from .._base.arguments import Array
from .._base.errors import ModelError, listing
from ..data import Outbreak
from ._draws import Total
from ._forecast import Forecast
from ._totals import total_forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PRINTED_REGIONS = 10
_MOST_NAMED_REGIONS = 4


class RegionalForecast(Forecast):
    """Each region's forecast, from its own last row to one last day.

    Its own draws are the regions' total, and are refused where a total would mislead.
    """

    def __init__(
        self,
        given: Mapping[str, Outbreak],
        outcomes: Mapping[str, Forecast | str],
        *,
        method: str,
        seed: int,
    ) -> None:
        self._outbreaks = dict(given)
        self._regions = {name: one for name, one in outcomes.items() if isinstance(one, Forecast)}
        self._left_out = {name: one for name, one in outcomes.items() if isinstance(one, str)}
        self._latest = max(self._regions.values(), key=lambda one: one.origin)
        self._method, self._seed, self._drift = method, seed, None
        self._dropped = sum(one.dropped for one in self._regions.values())
        doubts = [(name, text) for name, one in self._regions.items() for text in one.warnings]
        self._warnings = (*_left_out_notes(self._left_out), *_grouped(doubts, len(self._regions)))
        assumed = [(name, text) for name, one in self._regions.items() for text in one.assumptions]
        self._assumptions = tuple(_grouped(assumed, len(self._regions)))

    @cached_property
    def _total(self) -> Forecast:
        return total_forecast(self._outbreaks, self._regions)

    @cached_property
    def _given(self) -> Outbreak:  # type: ignore[override]
        return self._total._given

    @cached_property
    def _data(self) -> Outbreak:  # type: ignore[override]
        return self._total._data

    @cached_property
    def _totals(self) -> dict[str, Total]:  # type: ignore[override]
        return self._total._totals

    @cached_property
    def _paths(self) -> dict[str, Array]:  # type: ignore[override]
        return self._total._paths

    @cached_property
    def _drawn(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._total._drawn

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

        return plot_regional_forecast(self, series, weekly, observed, history, log)

    def _places(self, location: str | None) -> dict[str, Forecast]:
        """The total has rows only if it is given a name."""
        if location in self._regions:
            raise ModelError(
                f"location names the regions' total, but {location} is one of them. For that one "
                f"alone, use .region({location!r}).to_hub."
            )
        return ({location: self._total} if location else {}) | self._regions

    def _place(self) -> str:
        return f"{len(self._regions):,} region{'s' * (len(self._regions) > 1)}"

    def _headline(self) -> str:
        if len(self._regions) <= _MOST_PRINTED_REGIONS:
            return super()._headline()
        return f"{super()._headline()}. The first {_MOST_PRINTED_REGIONS}; .summary() has all."

    def _printed(self) -> pd.DataFrame:
        """The last row of each region's first series."""
        rows = {}
        for name, one in list(self._regions.items())[:_MOST_PRINTED_REGIONS]:
            table = one._printed()
            rows[name] = table[table["series"] == table["series"].iloc[0]].iloc[-1]
        return pd.DataFrame(rows).T.rename_axis("region").reset_index()


def _left_out_notes(reasons: Mapping[str, str]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        names.setdefault(reason, []).append(name)
    return [f"Left out: {listing(some)}. {reason}" for reason, some in names.items()]


def _grouped(doubts: Iterable[tuple[str, str]], regions: int) -> list[str]:
    """One note for all those that differ only in their numbers."""
    groups: dict[str, dict[str, str]] = {}
    for name, text in doubts:
        groups.setdefault(re.sub(r"\d[\d,.]*", "0", text), {}).setdefault(name, text)
    notes = []
    for texts in groups.values():
        first, *others = texts
        where = listing(list(texts)[:_MOST_NAMED_REGIONS])
        if others and len(texts) == regions:
            where = "All regions"
        elif len(texts) > _MOST_NAMED_REGIONS:
            where += f" and {len(texts) - _MOST_NAMED_REGIONS} more"
        example = f", as in {first}" if len(set(texts.values())) > 1 else ""
        notes.append(f"{where}{example}: {texts[first]}")
    return notes
