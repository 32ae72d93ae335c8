"""Any file or DataFrame as a table of raw cells with a clean header."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import IO, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arguments import Array
from .._errors import DataError, listing, unknown
from ._cells import Cells, as_text, distinct, is_blank, labels
from ._dates import Dates, looks_like_date, parse_dates
from ._delimited import read_delimited
from ._files import is_workbook, load, to_utf8
from ._header import check_shape, column_names, is_unnamed
from ._names import key
from ._numbers import decimal_marks, is_number, parse_numbers
from ._options import ReadOptions, check_options
from ._workbooks import read_workbook

Source = str | PathLike[str] | pd.DataFrame | IO[Any]

_TOTALS = {"total", "totals", "totale", "sum", "summe", "gesamt", "grandtotal"}
_SAMPLE = 200
_LONGEST_FOOTER = 20


@dataclass(frozen=True)
class Table:
    """Raw cells, indexed by their row in the file. Parsing a column may add to `notes`."""

    frame: pd.DataFrame
    options: ReadOptions
    file_name: str = ""
    form: str = "DataFrame"
    separator: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[str]:
        return list(self.frame.columns.tolist())

    def column(self, name: object) -> str:
        """The column that a user means, whatever its case or spacing."""
        text = as_text(name)
        alike = [column for column in self.columns if key(column) == key(text)]
        if text not in self.columns and len(alike) != 1:
            raise DataError(unknown("column", name, self.columns))
        return text if text in self.columns else alike[0]

    def numbers(self, name: str, cells: Cells = None) -> Array:
        """A column as floats, or other `cells` of this table under that name."""
        cells = self.frame[name] if cells is None else cells
        likely = None if pd.api.types.is_numeric_dtype(cells.dtype) else self._likely_decimal
        decimal = self.options.get("decimal")
        return parse_numbers(cells, name, decimal=decimal, likely=likely, notes=self.notes)

    def dates(self, name: str, cells: Cells = None) -> Dates:
        """A column as dates, or other `cells` of this table under that name."""
        dates = parse_dates(
            self.frame[name] if cells is None else cells,
            name,
            dayfirst=self.options.get("dayfirst"),
            date_format=self.options.get("date_format"),
        )
        self.notes.extend(dates.notes)
        return dates

    def sample(self, name: str) -> list[Any]:
        """Some of a column's distinct cells, blanks aside."""
        cells = self.frame[name]
        values = distinct(cells.iloc[:: max(1, len(cells) // _SAMPLE)])[1]
        return [value for value in values if not is_blank(value)]

    def is_numeric(self, name: str) -> bool:
        return 2 * sum(map(is_number, cells := self.sample(name))) > len(cells)

    def holds_dates(self, name: str) -> bool:
        return 2 * sum(map(looks_like_date, cells := self.sample(name)[:20])) > len(cells)

    def rows(self, keep: NDArray[np.bool_]) -> "Table":
        return replace(self, frame=self.frame[keep])

    @cached_property
    def _likely_decimal(self) -> str | None:
        cells = (cell for name in self.columns[:64] for cell in self.sample(name))
        proven = decimal_marks(cell for cell in cells if isinstance(cell, str))
        return proven.pop() if len(proven) == 1 else None


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Open the message of any `DataError` with the file or region concerned."""
    try:
        yield
    except DataError as error:
        if not isinstance(subject, str | PathLike) or not str(subject):
            raise
        raise DataError(f"{subject}: {error}") from None


def read_table(source: Source, **options: Unpack[ReadOptions]) -> Table:
    """Decode a source within the size limits, and drop what is not a row of its table.

    Call it, and the table's methods, inside `naming(source)`.
    """
    check_options(options)
    if isinstance(source, pd.DataFrame):
        table = Table(_flattened(source), options)
    else:
        table = _read_file(source, options)
    if twice := [name for name, count in Counter(table.columns).items() if count > 1]:
        raise DataError(f"Each column needs its own name, but {listing(twice)} is repeated.")
    table = _without_remarks(table)
    if table.frame.empty:
        raise DataError(f"There is a header ({listing(table.columns)}) but no rows of data.")
    return _filtered(table, options.get("where") or {})


def as_path(source: str | PathLike[str]) -> Path:
    if "://" in str(source):
        raise DataError("Addresses are not fetched. Download the file, and give its path.")
    return Path(source).expanduser()


def _read_file(source: str | PathLike[str] | IO[Any], options: ReadOptions) -> Table:
    if isinstance(source, str | PathLike):
        content, name = load(as_path(source)), Path(source).name
    elif hasattr(source, "read"):
        content, name = load(source), ""
    else:
        raise DataError(f"Give a path, an open file or a DataFrame; got {type(source).__name__}.")
    notes: list[str] = []
    if is_workbook(content):
        frame, sheet = read_workbook(content, options.get("sheet"), notes)
        return Table(frame, options, name, f"workbook, sheet {sheet!r}", None, notes)
    text, encoding = to_utf8(content, options.get("encoding"), notes)
    frame, separator = read_delimited(text, options.get("separator"))
    form = f"{encoding} text separated by {separator!r}"
    return Table(frame, options, name, form, separator, notes)


def _flattened(frame: pd.DataFrame) -> pd.DataFrame:
    check_shape(*frame.shape)
    header = [
        " ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns
    ]
    flat = frame.set_axis(column_names(header, len(header)), axis="columns")
    levels = [level for level in frame.index.names if level is None or str(level) not in header]
    if levels == [None] and pd.api.types.is_numeric_dtype(frame.index):
        return flat
    if levels == [None]:
        fallback = "date" if len(frame) and looks_like_date(str(frame.index[0])) else "region"
        if isinstance(frame.index, pd.PeriodIndex):
            fallback = "date"
        flat = flat.rename_axis("index" if fallback in header else fallback)
        return flat.reset_index(allow_duplicates=True)
    flat = flat.reset_index(levels or None, drop=not levels, allow_duplicates=True)
    return flat.rename(columns=as_text)


def _without_remarks(table: Table) -> Table:
    """Drop blank rows, repeated headers, comments, and the totals and footnotes at the end."""
    frame = table.frame
    if frame.empty:
        return table
    codes, firsts = labels(frame.iloc[:, 0])
    suspect = [not text or text[0] == "#" or text == table.columns[0] for text in firsts]
    rows = np.flatnonzero(np.array(suspect)[codes])
    keep = np.ones(len(frame), dtype=bool)
    for row, cells in zip(rows, _texts(frame.iloc[rows, :64]), strict=True):
        is_comment = cells[0].startswith("#") and not cells[0][1:2].isalnum()
        is_tags = all(cell.startswith("#") for cell in cells if cell)
        keep[row] = not (is_comment or is_tags or cells == table.columns[:64])
    last = np.flatnonzero(keep)[:0:-1][:_LONGEST_FOOTER]
    for row in last:
        filled = list(filter(None, _texts(frame.iloc[[row], :64])[0]))
        if not _is_footer(filled, len(table.columns)):
            break
        keep[row] = False
        table.notes.append(
            f"Row {frame.index[row]} ({filled[0][:40]!r}) is not data, and is left out."
        )
    table = table if keep.all() else table.rows(keep)
    empty = [
        name
        for name in table.columns
        if is_unnamed(name) and labels(table.frame[name])[1] in ([""], [])
    ]
    return replace(table, frame=table.frame.drop(columns=empty)) if empty else table


def _texts(frame: pd.DataFrame) -> list[list[str]]:
    cells = frame.to_numpy(dtype=object)
    return [list(map(as_text, row)) for row in np.where(pd.isna(cells), "", cells).tolist()]


def _is_footer(filled: list[str], width: int) -> bool:
    if any(map(looks_like_date, filled)) or is_number(filled[0]):
        return False
    if key(filled[0]) in _TOTALS:
        return True
    is_prose = not filled[0][0].isdigit() and not any(map(is_number, filled))
    return is_prose and (len(filled) == 1 < width or ":" in filled[0])


def _filtered(table: Table, where: Mapping[str, Any]) -> Table:
    for name, wanted in where.items():
        column = table.column(name)
        codes, values = labels(table.frame[column])
        texts = [
            as_text(one) for one in (wanted if isinstance(wanted, list | tuple | set) else [wanted])
        ]
        for text in texts or [""]:
            if text not in values:
                raise DataError(unknown(f"value of column {column!r}:", text, values))
        table = table.rows(np.isin(codes, [values.index(text) for text in texts]))
        table.notes.append(f"Only rows where {column!r} is {' or '.join(texts)} are read.")
    return table
