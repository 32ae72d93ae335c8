"""A workbook's sheet as a frame of raw cells."""

import io
import re
import zipfile
import zlib
from typing import Any

import pandas as pd

from ..._base.errors import DataError, listing
from ..._base.notes import Note, info
from ..cells.numbers import is_number
from ..cells.period_labels import YEAR
from ..cells.values import as_text
from ..names import is_known
from ._archives import by_name_or_number
from .header import MOST_ROWS, SAMPLE_ROWS, check_shape, column_names, find_header

# The row and column of its first cell, and of its last.
_Range = tuple[tuple[int, int], tuple[int, int]]

# In .xlsx and .ods, and the DATEMODE record of .xls with the one that follows it.
_FROM_1904 = re.compile(rb"""date1904=["'](1|true)|null-date [^>]*"1904""")
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"
_FILLED_CELL = re.compile(rb'[<:]c (?:[^<>]* )?r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>(?!</)')


def read_workbook(
    content: bytes, sheet: str | int | None, notes: list[Note]
) -> tuple[pd.DataFrame, str, tuple[str, ...]]:
    """The rows below the header, indexed by row number; the sheet's name; and any titles."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        hidden = [one.name for one in sheets if one.visible != SheetVisibleEnum.Visible]
        names = [one.name for one in sheets if one.name not in hidden] or hidden
        if sheet is not None:
            names, hidden = [by_name_or_number("sheet", sheet, book.sheet_names)], []
        best: tuple[int, str, list[list[Any]], list[_Range]] = (-1, "", [], [])
        for name in names:
            page, ranges = _sheet(book, name)
            rows = page.to_python(skip_empty_area=False)
            if rows and (merit := _merit(rows)) > best[0]:
                best = merit, name, rows, ranges
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise DataError(f"The workbook is damaged, truncated or locked ({error}).") from error
    _, name, rows, merged = best
    header, at, titles = find_header(rows[:SAMPLE_ROWS])
    _repeat_labels(rows, [one for one in merged if one[0][0] > at])
    if len(names) > 1:
        text = f"Of the sheets {listing(names)}, {name!r} is read; set sheet for another."
        notes.append(info("part-chosen", text, "sheet"))
    if hidden and name not in hidden:
        text = f"Sheet {name!r} is read, and not the hidden {listing(hidden)}."
        notes.append(info("part-chosen", text, "sheet"))
    columns = column_names(header, len(header))
    frame = pd.DataFrame(rows[at + 1 :], range(at + 2, len(rows) + 1), columns, object)
    # A sheet for each year is often named by it.
    return frame, name, titles if any(map(YEAR.search, titles)) else (*titles, name)


def _sheet(book: Any, name: str) -> tuple[Any, list[_Range]]:
    """With its merged cells, which the library cannot give for .ods."""
    from python_calamine import MergedCellsNotSupported

    try:
        page = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return page, page.merged_cell_ranges or []


def _repeat_labels(rows: list[list[Any]], merged: list[_Range]) -> None:
    """A label that is merged down several rows is each one's. A count is not."""
    spare = MOST_ROWS  # ranges may overlap in a damaged file
    for (top, column), (bottom, _) in merged:
        if top < len(rows) and column < len(rows[top]) and (spare := spare - bottom + top) > 0:
            label = rows[top][column]
            if not is_number(label):
                for row in rows[top + 1 : bottom + 1]:
                    row[column] = label


def from_1904(content: bytes) -> bool:
    """Whether a workbook that has been read counts its days from 1904, as old Macs did."""
    if not content.startswith(b"PK"):
        return _XLS_FROM_1904 in content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        return any(_FROM_1904.search(archive.read(name)) for name in names)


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
                _check_sheet(archive.read(name))


def _check_sheet(xml: bytes) -> None:
    rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
    letters = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
    try:
        check_shape(rows, max(map(_column_number, letters), default=26))
    except DataError:
        # Cells that are only formatted are not loaded, but telling them apart is slower.
        rows = columns = 0
        for cell in _FILLED_CELL.finditer(xml):
            rows, columns = max(rows, int(cell[2])), max(columns, _column_number(cell[1]))
        check_shape(rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
