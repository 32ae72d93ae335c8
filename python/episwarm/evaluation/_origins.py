"""The dates that a backtest forecasts from, and the version of the data that each sees."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import whole_number
from .._base.errors import listing
from .._base.notes import Note, caution
from .._series.calendar import DateLike, Days, dates_of, timestamp_of
from .._series.counts import Counts
from .._series.steps import Step
from ..io.cells.date_cells import checked_date

# Guard: work budgets.
MOST_FORECASTS = 250_000
_DEFAULT_ORIGINS = 26
# Guard: an origin that is chosen for the user has this many days, and rows, of data up to it.
LEAST_DAYS = 14
LEAST_ROWS = 3


def choose_origins(
    data: Counts, origins: int | Iterable[DateLike] | None, every: Step, step: Step, revised: bool
) -> list[pd.Timestamp]:
    """Those given, or else the latest that leave a step to score."""
    if not is_count_of_origins(origins):
        several = isinstance(origins, Iterable) and not isinstance(origins, str)
        given: list[Any] = list(origins) if several else [origins]  # type: ignore[arg-type]
        return sorted({checked_date("An origin", origin) for origin in given})
    count = _DEFAULT_ORIGINS if origins is None else origins
    count = whole_number("origins", count, 1, MOST_FORECASTS)
    rows = data.days
    if len(rows) <= LEAST_ROWS:
        return []
    earliest = max(rows[0] + LEAST_DAYS - 1, rows[LEAST_ROWS - 1])
    days = _strides(earliest, int(step.after(rows[-1], -1)), every)
    if revised and data.versions is not None:
        # A version that came out during the last report still has that report to forecast.
        latest = step.after(rows[-1], -1) + rows[-1] - rows[-2] - 1
        versions = data.versions.dates
        versions = versions[(versions >= earliest) & (versions <= latest)]
        if len(versions):
            days = _nearest(versions, _strides(versions[0] - every.days // 2, versions[-1], every))
    return list(dates_of(days[-count:]))


def is_count_of_origins(origins: object) -> bool:
    """Whether the dates are left to be chosen."""
    return origins is None or isinstance(origins, Integral | float)


def _strides(earliest: int, latest: int, every: Step) -> Days:
    days = every.after(latest, np.arange(-((latest - earliest) // every.days) - 1, 1))
    return days[days >= earliest]


def _nearest(days: Days, wanted: Days) -> Days:
    return np.unique(days[np.searchsorted((days[1:] + days[:-1]) / 2, wanted)])


def version_at(data: Counts, origin: pd.Timestamp) -> pd.Timestamp | None:
    """The date as of which revised data are seen: no version is older than the first."""
    first = _first_version(data)
    return None if first is None else max(origin, first)


def _first_version(data: Counts) -> pd.Timestamp | None:
    return None if data.versions is None else timestamp_of(data.versions.dates[0])


def hindsight_notes(
    regions: Mapping[str, Counts], origins: Mapping[str, Sequence[pd.Timestamp]]
) -> list[Note]:
    early = {
        name: first
        for name, data in regions.items()
        if (first := _first_version(data)) and origins[name] and origins[name][0] < first
    }
    if not early:
        return []
    text = (
        f"The first version of {listing(early)} is of {min(early.values()):%Y-%m-%d}. Earlier "
        "origins see it cut short, with any revisions made in between."
    )
    return [caution("origins-before-versions", text)]
