"""What an earlier forecast said, and what came."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import DataError, listing
from .._predictive import Forecast, draws_of
from .._series.calendar import day_numbers, iso
from .._series.counts import Counts
from ._timeline import Timeline, quantile_rows

# Assumed: revisions change less than this share of the counts that two files both have.
_MOST_REVISED = 0.3
# Guard: the rows that are compared, and the newest of them, which late reports may multiply.
_COMPARED_ROWS, _UNSETTLED_SHARE = 60, 0.25


class Said(NamedTuple):
    """`rows` have the forecast's `LEVELS`, what `came`, and whether that `is_final`."""

    origin: pd.Timestamp
    rows: pd.DataFrame


def said_of(previous: Forecast, line: Timeline) -> Said:
    draws, counts = draws_of(previous), line.data
    if len(draws.edges(line.step)) == 1:
        raise DataError(f"The previous forecast of {previous.days} days holds no {line.step.name}.")
    rows = quantile_rows(draws.reports(line.series, line.step))
    ends = day_numbers(rows.index)
    rows["came"] = counts[line.series].observed_by(ends, ends - line.step.after(ends, -1))
    first_open = day_numbers(line.nowcast.index).min(initial=np.iinfo(int).max)
    rows["is_final"] = ends <= first_open - line.step.days
    return Said(previous.origin, rows.dropna())


def check_previous(previous: Forecast, new: Counts, series: str) -> None:
    """Refuse it unless it is an earlier forecast of the same counts."""
    draws, other = draws_of(previous), "The previous forecast is of other data:"
    old, own_name = draws.reported, draws.find(series)
    if old.name and new.name and old.name != new.name and old.place != new.place:
        raise DataError(f"{other} {old.place}, not {new.place}.")
    if own_name is None or own_name not in old.columns or series not in new.columns:
        raise DataError(f"{other} it has {listing(previous.series)}, not {series}.")
    if old[own_name].kind.measure != new[series].kind.measure or old.period != new.period:
        raise DataError(f"{other} its {series} is of another kind or rhythm.")
    reports = old[own_name].reports
    reports = reports.only(slice(-_COMPARED_ROWS, None))
    now = new[series].observed_by(reports.day, reports.spans)
    shared = np.flatnonzero(~np.isnan(now))
    if not len(shared):
        raise DataError(
            f"{other} it ends on {iso(reports.day[-1])}, and shares no date with these."
        )
    settled = shared[: max(round((1 - _UNSETTLED_SHARE) * len(shared)), 1)]
    then, now = reports.values[settled], now[settled]
    if np.abs(now - then).sum() > _MOST_REVISED * np.maximum(np.abs(now), np.abs(then)).sum():
        worst = int(np.abs(now - then).argmax())
        raise DataError(
            f"{other} its {series} differs, as on {iso(reports.day[settled][worst])}, "
            f"with {then[worst]:,.6g} for {now[worst]:,.6g}."
        )
    if previous.origin >= new.last_date:
        raise DataError(
            f"The previous forecast is from {previous.origin:%Y-%m-%d}, and these data end on "
            f"{new.last_date:%Y-%m-%d}, so nothing has come since. Give an earlier one."
        )
