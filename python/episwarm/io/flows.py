"""Reading daily travel between regions, and what can be wrong with it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import Array
from .._base.errors import DataError, listing, unknown
from .._base.notes import Note, caution
from .._series.calendar import Days, iso
from .._series.flows import FLOW_COLUMNS, Flows
from .cells.values import as_text, labels, locate
from .sources import Source, naming
from .table import Table, read_table


def read_flows(
    source: Source | None, names: Sequence[str], populations: Array, days: Days
) -> tuple[Flows, list[Note]]:
    """The flows on `days`, and notes on the rows left out."""
    if source is None or (isinstance(source, pd.DataFrame) and source.empty):
        nobody = np.empty(0, np.int32)
        return Flows(days[:0], nobody, nobody, np.empty(0)), []
    with naming(source):
        table = read_table(source)
        flows, notes = _parsed(table, names), table.notes
        outside = (flows.days < days[0]) | (flows.days > days[-1])
        within = flows.origins == flows.destinations
        for rows, what in ((outside, "on dates without counts"), (within, "within one region")):
            if rows.any():
                text = f"{rows.sum():,} rows of flows {what} are left out."
                notes.append(caution("flows-left-out", text))
        if within.all():
            return flows.rows(~within), notes
        flows = _sorted(flows.rows(~outside & ~within), names)
        _check_every_day(flows, days)
        _check_outflow(flows, names, populations, days)
    return flows, notes


def _parsed(table: Table, names: Sequence[str]) -> Flows:
    try:
        date, origin, destination, count = map(table.column, FLOW_COLUMNS)
    except DataError:
        raise DataError(
            f"Flows need the columns {listing(FLOW_COLUMNS)}; got {listing(table.columns)}."
        ) from None
    dates, people = table.dates(date), table.numbers(count)
    if dates.blank.any():
        raise DataError(f"A flow has no date{locate(table.frame[date], dates.blank)}.")
    origins, destinations = (_numbered(table, column, names) for column in (origin, destination))
    if (wrong := ~(np.isfinite(people) & (people >= 0))).any():
        row = int(wrong.argmax())
        value = "missing" if np.isnan(people[row]) else f"{people[row]:,.12g}"
        raise DataError(
            f"The flow from {names[origins[row]]} to {names[destinations[row]]} on "
            f"{iso(dates.days[row])} is {value}. It must be a number of people, not negative; "
            "travel the other way has its own row."
        )
    return Flows(dates.days, origins, destinations, people)


def _numbered(table: Table, column: str, names: Sequence[str]) -> NDArray[np.int32]:
    codes, found = labels(table.frame[column])
    places = {as_text(name): place for place, name in enumerate(names)}
    for code, name in enumerate(found):
        if name not in places:
            where = locate(table.frame[column], codes == code)
            raise DataError(
                f"Flows, {column}{where}: {unknown('region', name, names)} "
                "Add its counts to the regions, or leave out its flows."
            )
    return np.array([places[name] for name in found], np.int32)[codes]


def _sorted(flows: Flows, names: Sequence[str]) -> Flows:
    key = (flows.days.astype(np.int64) * len(names) + flows.origins) * len(names)
    key += flows.destinations
    order = np.argsort(key, kind="stable")
    if len(twice := order[1:][np.diff(key[order]) == 0]):
        row = twice[0]
        raise DataError(
            f"The flow from {names[flows.origins[row]]} to {names[flows.destinations[row]]} on "
            f"{iso(flows.days[row])} has more than one row. Add them up, or keep one."
        )
    return flows.rows(order)


def _check_every_day(flows: Flows, days: Days) -> None:
    missing = days[np.bincount(flows.days - days[0], minlength=len(days)) == 0]
    if len(missing):
        raise DataError(
            f"Flows are missing on {listing(map(iso, missing))}; the counts run from "
            f"{iso(days[0])} to {iso(days[-1])}. For a day without travel give a row with 0 "
            "people, or cut the counts with between."
        )


def _check_outflow(flows: Flows, names: Sequence[str], populations: Array, days: Days) -> None:
    cells = (flows.days - days[0]) * len(names) + flows.origins
    leaving = np.bincount(cells, flows.people, len(days) * len(names)).reshape(len(days), -1)
    if len(excess := np.argwhere(leaving > populations)):
        day, region = excess[0]
        raise DataError(
            f"The outflow from {names[region]} on {iso(days[day])} is "
            f"{leaving[day, region]:,.0f} people, above its population of "
            f"{populations[region]:,.0f}. Give both in people, and the flows per day."
        )
