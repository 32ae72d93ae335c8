"""A workbook's sheet as a frame of raw cells."""

import io
import re
import zipfile
import zlib
from typing import Any

import pandas as pd

from .._errors import DataError, listing, unknown
from ..data import as_text, is_known
from ._header import SAMPLE_ROWS, check_shape, column_names, find_header


def read_workbook(
    content: bytes, sheet: str | int | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The rows below the header, indexed by row number, and the sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_sheet_name(sheet, book.sheet_names)]
        best: tuple[int, str, list[list[Any]]] = (-1, "", [])
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows and (merit := _merit(rows)) > best[0]:
                best = merit, name, rows
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise DataError(f"The workbook is damaged, truncated or locked ({error}).") from error
    _, name, rows = best
    at = find_header(rows[:SAMPLE_ROWS])
    if len(names) > 1:
        notes.append(f"Of the sheets {listing(names)}, {name!r} is read; set sheet for another.")
    columns = column_names(rows[at], len(rows[at]))
    return pd.DataFrame(rows[at + 1 :], range(at + 2, len(rows) + 1), columns, object), name


def _sheet_name(sheet: str | int, names: list[str]) -> str:
    if str(sheet) in names:
        return str(sheet)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(unknown("sheet", sheet, names))


def _merit(rows: list[list[Any]]) -> int:
    """Whether a sheet looks like a table of counts rather than a cover or notes."""
    known = max(sum(is_known(as_text(cell)) for cell in row[:30]) for row in rows[:SAMPLE_ROWS])
    return min(known, 2) + (len(rows[0]) > 1)


def _check_extent(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, which one far-off cell can make enormous."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
                letters = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
                check_shape(rows, max(map(_column_number, letters), default=26))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
