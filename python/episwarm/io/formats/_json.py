"""JSON records as a frame of raw cells, however an API has wrapped or grouped them."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..._base.errors import DataError, listing
from ..._base.notes import Note, caution, info
from ..cells.date_cells import looks_like_date
from .header import MOST_CELLS, MOST_ROWS, check_shape, column_names

Record = dict[str, Any]

_OPENING = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{"\d])')
_SPACE = re.compile(r"\s*")
_NEXT_PAGE = ("next", "next_page", "nextPage", "@odata.nextLink", "exceededTransferLimit")
_USUAL_LISTS = ("data", "records", "results", "rows", "features", "value")
_NO_RECORDS = 'This JSON holds no records, such as [{"date": "2024-01-06", "cases": 110}].'


def is_json(text: bytes) -> bool:
    return bool(_OPENING.match(text))


def read_json(text: bytes, notes: list[Note]) -> pd.DataFrame:
    """A row a record, numbered from 1."""
    if text.count(b"{") + text.count(b"[") > MOST_ROWS or text.count(b",") > MOST_CELLS:
        raise DataError(
            f"The JSON is over the limits of {MOST_ROWS:,} objects and {MOST_CELLS:,} values."
        )
    lists: dict[str, None] = {}
    try:
        values = list(_documents(text.decode()))
        records = _records(values[0] if len(values) == 1 else values, notes)
        rows = [row for record in records for row in _rows(record, lists)]
    except RecursionError:
        raise DataError("The JSON is nested too deeply to be a table.") from None
    paths = list(dict.fromkeys(path for row in rows for path in row))
    if not paths:
        raise DataError(_NO_RECORDS)
    check_shape(len(rows), len(paths))
    if lists:
        notes.append(
            caution("nested-columns", f"Fields that hold lists are left out: {listing(lists)}.")
        )
    leaves = [path.rpartition("\0")[2] for path in paths]
    uses = Counter(leaves)
    names = [
        a if uses[a] == 1 else b.replace("\0", ".") for a, b in zip(leaves, paths, strict=True)
    ]
    cells = {at: [row.get(path) for row in rows] for at, path in enumerate(paths)}
    frame = pd.DataFrame(cells, pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return frame.set_axis(column_names(names, len(names)), axis="columns")


def _documents(text: str) -> Iterator[Any]:
    """One value, or one a line."""
    decoder, at = json.JSONDecoder(object_pairs_hook=_object), 0
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        try:
            value, at = decoder.raw_decode(text, at)
        except DataError:
            raise
        except ValueError as error:
            raise DataError(f"The JSON is truncated or damaged ({error}).") from None
        yield value


def _object(pairs: list[tuple[str, Any]]) -> Record:
    if len(found := dict(pairs)) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise DataError(f"The JSON gives {name!r} twice in one object.")
    return found


def _are_all(kind: type, values: Any) -> bool:
    is_list = isinstance(values, list) and bool(values)
    return is_list and all(isinstance(one, kind) for one in values)


def _records(value: Any, notes: list[Note]) -> list[Record]:
    if _are_all(dict, value):
        return list(value)
    if _are_all(list, value) and _are_all(str, value[0]):
        return _named(value[0], value[1:])
    if not isinstance(value, dict) or not value:
        raise DataError(_NO_RECORDS)
    if any(value.get(name) for name in _NEXT_PAGE):
        text = "The JSON is one page of a longer answer, so rows are lacking."
        notes.append(caution("partial-json", text))
    if _are_all(str, value.get("columns")) and _are_all(list, value.get("data")):
        records = _named(value["columns"], value["data"])
        return _beside(value["index"], records) if "index" in value else records
    if not value.keys() & _USUAL_LISTS and (records := _of_members(value)):
        return records
    tables = {name: one for name, one in value.items() if _are_all(dict, one)}
    if usual := [name for name in _USUAL_LISTS if isinstance(value.get(name), dict | list)]:
        tables = {usual[0]: value[usual[0]], **tables}
    tables = tables or {name: one for name, one in value.items() if isinstance(one, dict)}
    if not tables:
        return _of_members(value) or [value]
    name = usual[0] if usual else max(tables, key=lambda name: len(tables[name]))
    if len(tables) > 1:
        text = f"Of the JSON's parts {listing(tables)}, {name!r} is read."
        notes.append(info("part-chosen", text))
    return _records(tables[name], notes)


def _of_members(value: Record) -> list[Record]:
    """From an object whose members are all columns, or all dates or regions."""
    names, members = list(value), list(value.values())
    if looks_like_date(names[0]) and not isinstance(members[0], list):
        return _beside(names, [one if isinstance(one, dict) else {"value": one} for one in members])
    if all(one == [] or _are_all(dict, one) for one in members):
        is_alike = len({next(iter(one[0]), None) for one in members if one}) == 1
        groups = [{"": one} for one in members if is_alike and len(members) > 1]
        return _beside(names, groups, "region") if groups else []
    if _are_all(list, members):
        if len(set(map(len, members))) > 1:
            raise DataError(f"The JSON's columns {listing(names)} differ in length.")
        return _named(names, list(zip(*members, strict=True)))
    if len(members) > 1 and _are_all(dict, members):
        if names == list(map(str, range(len(names)))):
            return members
        if all(any(_are_all(dict, inner) for inner in one.values()) for one in members):
            return _beside(names, members, "code")
        if all(one.keys() == members[0].keys() for one in members):
            rows = [[one[label] for one in members] for label in members[0]]
            return _beside(list(members[0]), _named(names, rows))
    return []


def _named(names: list[str], rows: list[Any]) -> list[Record]:
    for number, row in enumerate(rows, start=1):
        if len(row) != len(names):
            raise DataError(f"JSON row {number} has {len(row)} values for {len(names)} columns.")
    return [_object(list(zip(names, row, strict=True))) for row in rows]


def _beside(labels: Any, records: list[Record], name: str = "") -> list[Record]:
    """The records with their labels, unless those only count the rows."""
    if not isinstance(labels, list) or len(labels) != len(records):
        raise DataError("The JSON's index does not match its rows.")
    if not name and not any(looks_like_date(label) for label in labels[:1]):
        return records
    return [{name or "date": a, **b} for a, b in zip(labels, records, strict=True)]


def _rows(record: Record, lists: dict[str, None], path: str = "") -> list[Record]:
    """A record's fields by path. If it holds a list of records, a row for each of those."""
    row: Record = {}
    inner: list[Record] = []
    for name, value in record.items():
        if not isinstance(value, dict | list):
            row[path + name] = value
            continue
        if isinstance(value, dict):
            found = _rows(value, lists, f"{path}{name}\0")
        else:
            members = value if _are_all(dict, value) else []
            found = [one for member in members for one in _rows(member, lists, f"{path}{name}\0")]
        if isinstance(value, dict) and len(found) == 1:
            row |= found[0]
        elif found and not inner:
            inner = found
        elif value:
            lists[name] = None
    return [row | one for one in inner] or [row]
