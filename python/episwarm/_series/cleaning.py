"""From rows as reported to a sorted frame with its derived series.

No rule for values looks ahead, so cutting a cleaned outbreak leaks nothing from later rows.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array
from .._base.errors import DataError, listing
from .._base.notes import Note, caution, info
from .calendar import Days, check_span, covered_days, iso, lay_grid
from .names import CUMULATIVE, SERIES, without_groups
from .oddities import dated, runs

# Assumed: a smaller total may be corrected to zero; a larger one has stopped being reported.
LEAST_RESET = 10


class Cleaned(NamedTuple):
    days: Days
    period: int
    columns: dict[str, Array]
    notes: list[Note]


def clean(days: Days, given: Mapping[str, Array], totals: Collection[str] = ()) -> Cleaned:
    """`totals` are the columns, besides the package's own, that are cumulative."""
    notes: list[Note] = []
    columns = dict(given)
    stems = dict.fromkeys(name.removeprefix("new_") for name in given if name not in SERIES)
    totals = [*totals, *(stem for stem in stems if without_groups(stem) in CUMULATIVE)]
    if (days[1:] <= days[:-1]).any():
        order = np.argsort(days, kind="stable")
        columns = {name: values[order] for name, values in columns.items()}
        days, columns = _one_row_a_date(days[order], columns, notes)
    _check_values(days, columns)
    check_span(days)
    grid, period = lay_grid(days)
    if len(grid) != len(days):
        rows = np.searchsorted(grid, days)
        for name, values in columns.items():
            columns[name] = np.full(len(grid), np.nan)
            columns[name][rows] = values
    for name in dict.fromkeys([*CUMULATIVE, "active", *totals]):
        if name in columns:
            columns[name] = _without_placeholders(grid, name, columns[name], notes)
    _derive(grid, period, columns, totals, notes)
    ordered = {name: columns[name] for name in SERIES if name in columns}
    return Cleaned(grid, period, ordered | columns, notes)


def _check_values(days: Days, columns: Mapping[str, Array]) -> None:
    is_empty = True
    for name, values in columns.items():
        peak = np.fmax.reduce(np.abs(values))
        is_empty = is_empty and math.isnan(peak)
        if name in SERIES and peak > 1e15:
            huge = np.abs(values) > 1e15
            raise DataError(
                f"{name} is {values[huge][0]:g} on {iso(days[huge][0])}; a count must be finite "
                "and at most 1e15. Leave it blank if it is not known."
            )
    if is_empty:
        raise DataError(f"There are no counts: every value of {listing(columns)} is missing.")


def _one_row_a_date(
    days: Days, columns: dict[str, Array], notes: list[Note]
) -> tuple[Days, dict[str, Array]]:
    """Of the rows for one date, keep each column's last known value."""
    distinct, starts, sizes = np.unique(days, return_index=True, return_counts=True)
    if len(distinct) == len(days):
        return days, columns
    kept, conflicts = {}, {}
    for name, values in columns.items():
        last = np.maximum.reduceat(np.where(np.isnan(values), -1, np.arange(len(days))), starts)
        kept[name] = np.where(last < 0, np.nan, values[last])
        conflicts[name] = np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)
    differing = np.any(list(conflicts.values()), axis=0)
    lost = (sizes[differing] - 1).sum()
    if differing.sum() > max(2, len(distinct) / 5) or lost > max(2, len(days) / 2):
        raise DataError(
            f"{differing.sum():,} of {len(distinct):,} dates have several rows with different "
            f"counts, first {iso(distinct[differing][0])}. Keep one row a date: choose one region "
            "or group, or add the rows up."
        )
    for at in np.flatnonzero(differing):
        rows = slice(starts[at], starts[at] + sizes[at])
        each = listing(
            f"{name} ({' then '.join(f'{value:,.10g}' for value in columns[name][rows][-5:])})"
            for name in columns
            if conflicts[name][at]
        )
        notes.append(
            dated(
                distinct[[at]],
                caution("duplicates-differ", f"duplicate rows differ in {each}; the last is kept."),
            )
        )
    for start, stop in runs((sizes > 1) & ~differing):
        note = info(
            "duplicates-agree", f"duplicate rows agree in {listing(columns)}, and are counted once."
        )
        notes.append(dated(distinct[start:stop], note))
    return distinct, kept


def _without_placeholders(days: Days, name: str, values: Array, notes: list[Note]) -> Array:
    """Blank what stands for "not reported": a negative number, or a total reset to zero."""
    if values[0] >= 0 and (values[1:] >= values[:-1]).all():
        return values
    if (negative := values < 0).any():
        for start, stop in runs(negative):
            note = caution(
                "negative-count",
                f"{name} is negative ({values[start]:,.10g}), so it is treated as missing.",
                name,
            )
            notes.append(dated(days[start:stop], note))
        values = np.where(negative, np.nan, values)
    positive = values > 0
    if name == "active" or positive[positive.argmax() :].all():
        return values
    latest = values[np.maximum.accumulate(np.where(positive, np.arange(len(values)), 0))]
    reset = (values == 0) & (latest >= LEAST_RESET)
    for start, stop in runs(reset):
        note = caution(
            "reporting-stopped",
            f"{name} falls from {latest[start]:,.10g} to 0: reporting stopped, "
            "so it is treated as missing.",
            name,
        )
        notes.append(dated(days[start:stop], note))
    return np.where(reset, np.nan, values)


def _derive(
    days: Days, period: int, columns: dict[str, Array], totals: Collection[str], notes: list[Note]
) -> None:
    for total in (*CUMULATIVE, *totals):
        if (
            without_groups(total) in CUMULATIVE
            and total not in columns
            and f"new_{total}" in columns
        ):
            columns[total] = _running_total(days, period, total, columns[f"new_{total}"], notes)
    if "recovered" in columns and "deaths" in columns:
        removed = columns["recovered"] + columns["deaths"]
        if "active" in columns and "confirmed" not in columns:
            columns["confirmed"] = columns["active"] + removed
        elif "confirmed" in columns and "active" not in columns:
            active = columns["confirmed"] - removed
            columns["active"] = np.where(active < -0.5, np.nan, np.maximum(active, 0))
    for total in (*CUMULATIVE, *totals):
        if total in columns and f"new_{total}" not in columns:
            values = columns[total]
            columns[f"new_{total}"] = np.concatenate(([np.nan], values[1:] - values[:-1]))


def _running_total(days: Days, period: int, name: str, new: Array, notes: list[Note]) -> Array:
    missing = np.isnan(new)
    if not missing.any():
        return np.cumsum(new)
    holes = np.flatnonzero(missing[1:] & ~missing[:-1])
    spans = covered_days(days, ~missing, period)
    is_rhythm = len(spans) > 1 and (spans[1:] == np.diff(days[~missing])).all()
    if holes.size and not (is_rhythm and spans[-1] > period):
        note = caution(
            "incomplete-total",
            f"{name} is the sum of the known new_{name}, so it lacks any on missing dates.",
            name,
        )
        notes.append(dated(days[holes[0] + 1 :], note))
    return np.where(missing, np.nan, np.nancumsum(new))
