"""Any file or DataFrame as a table of raw cells with a clean header."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.arguments import Array
from .._base.errors import DataError, listing, unknown
from .._base.notes import Note, info
from .cells.date_cells import looks_like_date
from .cells.dates import Dates, parse_dates
from .cells.flaws import Flaw
from .cells.numbers import decimal_marks, is_number, parse_numbers
from .cells.values import Cells, as_text, distinct, is_blank, labels
from .cells.weeks import WeekSystem, system_of_layout
from .formats.decoding import decode
from .formats.header import is_unnamed
from .names import key
from .options import ReadOptions, check_options
from .sources import Source

_TOTALS = {"total", "totals", "totale", "sum", "summe", "gesamt", "grandtotal"}
# Guard: the cells sampled from a column, and how many of those tell its type.
_SAMPLE = 200
_GLANCE = 15
# Guard: the columns, and the last rows, that are searched for remarks.
_TELLING_COLUMNS = 24
_LONGEST_FOOTER = 20


@dataclass(frozen=True)
class Table:
    """Raw cells, indexed by their row in the file. Parsing a column may add to `notes`."""

    frame: pd.DataFrame
    file_name: str
    form: str
    decimal: str | None
    from_1904: bool
    options: ReadOptions
    notes: list[Note] = field(default_factory=list)
    # Cells that could not be read, to be judged once each row's region is known.
    flaws: list[Flaw] = field(default_factory=list)
    # Series that the user gave a label, such as an indicator's name, and not a column.
    labelled: dict[str, str] = field(default_factory=dict)

    @cached_property
    def columns(self) -> list[str]:
        return list(self.frame.columns.tolist())

    @cached_property
    def _samples(self) -> dict[str, list[Any]]:
        return {}

    def column(self, name: object) -> str:
        """The column that a user means, whatever its case or spacing."""
        text = as_text(name)
        alike = [column for column in self.columns if key(column) == key(text)]
        if text not in self.columns and len(alike) != 1:
            raise DataError(unknown("column", name, self.columns))
        return text if text in self.columns else alike[0]

    def numbers(self, name: str, cells: Cells = None, flaws: list[Flaw] | None = None) -> Array:
        """A column as floats, or other `cells` of this table under that name."""
        return parse_numbers(
            self.frame[name] if cells is None else cells,
            name,
            decimal=self.options.get("decimal") or self.decimal,
            likely=lambda: self._likely_decimal,
            notes=self.notes,
            flaws=flaws,
        )

    def dates(self, name: str, cells: Cells = None, flaws: list[Flaw] | None = None) -> Dates:
        """A column as dates, or other `cells` of this table under that name."""
        weeks = self.options.get("weeks")
        dates = parse_dates(
            self.frame[name] if cells is None else cells,
            name,
            dayfirst=self.options.get("dayfirst"),
            date_format=self.options.get("date_format"),
            weeks=WeekSystem(weeks, is_stated=True) if weeks else system_of_layout(self.columns),
            from_1904=self.from_1904,
            flaws=flaws,
        )
        self.notes.extend(dates.notes)
        return dates

    def on_trial(self) -> "Table":
        """The same table, whose notes and flaws are kept apart."""
        return replace(self, notes=[], flaws=[])

    def sample(self, name: str) -> list[Any]:
        """Some of a column's distinct cells, blanks aside."""
        if name not in self._samples:
            cells = self.frame[name].array
            # An odd stride, so that rows which alternate between groups are all seen.
            values = distinct(np.asarray(cells[:: len(cells) // _SAMPLE | 1], dtype=object))[1]
            self._samples[name] = [value for value in values if not is_blank(value)]
        return self._samples[name]

    def is_numeric(self, name: str) -> bool:
        return 2 * sum(map(is_number, cells := self.sample(name)[:_GLANCE])) > len(cells)

    def holds_dates(self, name: str) -> bool:
        return 2 * sum(map(looks_like_date, cells := self.sample(name)[:_GLANCE])) > len(cells)

    def rows(self, keep: NDArray[np.bool_]) -> "Table":
        return replace(self, frame=self.frame[keep])

    @cached_property
    def _likely_decimal(self) -> str | None:
        cells = (cell for name in self.columns[:64] for cell in self.sample(name))
        proven = decimal_marks(cell for cell in cells if isinstance(cell, str))
        return proven.pop() if len(proven) == 1 else None


def read_table(source: Source, **options: Unpack[ReadOptions]) -> Table:
    """Decode a source within the size limits, and drop what is not a row of its table.

    Call it, and the table's methods, inside `naming(source)`.
    """
    check_options(options)
    notes: list[Note] = []
    table = Table(*decode(source, options, notes), options=options, notes=notes)
    if twice := [name for name, count in Counter(table.columns).items() if count > 1]:
        raise DataError(f"Each column needs its own name, but {listing(twice)} is repeated.")
    table = _without_remarks(table)
    if table.frame.empty:
        raise DataError(f"There is a header ({listing(table.columns)}) but no rows of data.")
    return _filtered(table, options.get("where") or {})


def _without_remarks(table: Table) -> Table:
    """Drop blank rows, repeated headers, comments, and the totals and footnotes at the end."""
    frame = table.frame
    if frame.empty:
        return table
    keep = ~_blank_rows(frame)
    codes, firsts = pd.factorize(frame.iloc[:, 0].to_numpy(), use_na_sentinel=False)
    openings = ("#", table.columns[0])
    suspect = [isinstance(cell, str) and cell.startswith(openings) for cell in firsts.tolist()]
    if any(suspect):
        rows = np.flatnonzero(np.array(suspect)[codes])
        for row, cells in zip(rows, frame.iloc[rows].to_numpy(dtype=object), strict=True):
            keep[row] = not _is_comment(_texts(cells), table.columns[:_TELLING_COLUMNS])
    if _starts_with_units(frame):
        keep[0] = False
        text = f"Row {frame.index[0]} holds units, not data; left out."
        table.notes.append(info("not-data", text))
    for row in np.flatnonzero(keep)[:0:-1][:_LONGEST_FOOTER]:
        filled = list(filter(None, _texts(frame.iloc[row].to_numpy(dtype=object))))
        if not filled or not _is_footer(filled, len(table.columns)):
            break
        keep[row] = False
        text = f"Row {frame.index[row]} ({filled[0][:40]!r}) is not data; left out."
        table.notes.append(info("not-data", text))
    table = table if keep.all() else table.rows(keep)
    empty = [name for name in table.columns if is_unnamed(name) and _blank(table.frame[name]).all()]
    return replace(table, frame=table.frame.drop(columns=empty)) if empty else table


def _blank(cells: Cells) -> NDArray[np.bool_]:
    values = np.asarray(cells)
    blank: NDArray[np.bool_] = pd.isna(values)
    if values.dtype == object:
        blank[~blank] = (values[~blank] == "") | (values[~blank] == " ")
    return blank


def _blank_rows(frame: pd.DataFrame) -> NDArray[np.bool_]:
    blank = np.ones(len(frame), dtype=bool)
    for _, cells in frame.items():
        blank[blank] = _blank(cells.to_numpy()[blank])
        if not blank.any():
            break
    return blank


def _texts(row: NDArray[Any]) -> list[str]:
    cells = row[:_TELLING_COLUMNS]
    return [as_text(cell) for cell in np.where(pd.isna(cells), "", cells)]


def _starts_with_units(frame: pd.DataFrame) -> bool:
    """Whether the first row has only words, each above a number or a date."""
    if len(frame) < 2 or len(frame.columns) < 2:
        return False
    first, second = map(_texts, frame.iloc[:2, :_TELLING_COLUMNS].to_numpy(dtype=object))
    pairs = [(word, below) for word, below in zip(first, second, strict=True) if word]
    return bool(pairs) and all(
        not (any(map(str.isdigit, word)) or word[0] == "#") and (not below or below[-1].isdigit())
        for word, below in pairs
    )


def _is_comment(cells: list[str], header: list[str]) -> bool:
    """A comment, a row of #tags or the header again; but not #N/A, or case #12, in a data row."""
    is_tags = all(cell.startswith("#") for cell in cells if cell)
    return is_tags or cells[0].startswith("# ") or cells == header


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
        table.notes.append(
            info(
                "rows-chosen",
                f"Only rows where {column!r} is {' or '.join(texts)} are read.",
                "where",
            )
        )
    return table
