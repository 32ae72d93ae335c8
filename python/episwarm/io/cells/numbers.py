"""Numbers as they are written: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 1'234.5."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._base.errors import DataError, setting
from ..._base.notes import Note, caution, info
from .flaws import Flaw, record
from .values import Cells, distinct, is_blank, row_of

_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\u2019"
_OTHER_MARK = {".": ",", ",": "."}
_WITHOUT_GROUPING = {
    mark: str.maketrans(mark, ".", other + _SPACES) for mark, other in _OTHER_MARK.items()
}
# Groups of two are India's lakhs and crores.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*([{mark}]\d*)?([eE][-+]?\d+)?"
        rf"|([1-9]\d{{0,2}}([{other}{_SPACES}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})([{mark}]\d*)?)"
    )
    for mark, other in _OTHER_MARK.items()
}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1.5 and 1,234,567 prove one, 1,234 neither."""
    proven = set()
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
            if len(fits) == 1:
                proven.add(fits[0])
    return proven


def parse_numbers(
    cells: Cells,
    name: str,
    *,
    decimal: str | None = None,
    likely: Callable[[], str | None] = lambda: None,
    notes: list[Note],
    flaws: list[Flaw] | None = None,
) -> Array:
    """A column as floats, NaN where blank.

    `decimal` is the mark that the user set. Failing that the column decides, and failing that
    `likely()`, the mark that the rest of the file suggests. Cells that are no numbers are an error,
    unless there is a list of `flaws` to add them to.
    """
    if pd.api.types.is_numeric_dtype(cells.dtype):
        return pd.Series(cells).to_numpy(dtype=float, na_value=np.nan, copy=True)
    codes, values = distinct(cells)
    texts = [value for value in values if isinstance(value, str)]
    if len(texts) == len(values) and "".join(texts).isdecimal():
        return np.array([float(text or "nan") for text in texts])[codes]
    mark = decimal or _settle_mark(texts, name, likely(), notes)
    numbers = [_number(value, mark) for value in values]

    def cause(row: int) -> str:
        value = values[codes[row]]
        hint = f" with {mark!r} as the decimal mark" if _number(value, _OTHER_MARK[mark]) else ""
        return (
            f"Column {name!r} holds {str(value)[:60]!r}{row_of(cells, row)}, "
            f"which is not a number{hint}"
        )

    if None in numbers:
        failed = np.array([number is None for number in numbers])[codes]
        advice = "Correct it, or leave it blank if it is not known."
        record(
            Flaw(failed, cause, advice, caution("unreadable-number", "it is taken as missing")),
            flaws,
        )
    return np.array(numbers, dtype=float)[codes]


def is_number(cell: object) -> bool:
    return not is_blank(cell) and any(_number(cell, mark) is not None for mark in _OTHER_MARK)


def _number(cell: object, mark: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, Real | Decimal) else None
    if cell.isdecimal():
        return float(cell)
    text = (
        (cell if cell.isascii() else unicodedata.normalize("NFKC", cell))
        .replace("\N{MINUS SIGN}", "-")
        .removeprefix("'")
    )
    if _WRITTEN_WITH[mark].fullmatch(text):
        return float(text.translate(_WITHOUT_GROUPING[mark]))
    return np.nan if is_blank(cell) else None


def _settle_mark(texts: list[str], name: str, likely: str | None, notes: list[Note]) -> str:
    marked = [text for text in texts if ("." in text or "," in text) and is_number(text)]
    proven = decimal_marks(marked)
    if len(proven) == 1:
        return proven.pop()
    if proven or not marked:
        return likely or "."
    example = marked[0]
    written = "." if "." in example else ","
    if likely == _OTHER_MARK[written]:
        return likely
    if written == "." and likely is None:
        raise DataError(
            f"Column {name!r} holds {example!r}, where the point may mark decimals or thousands. "
            f"Set {setting('decimal', ',')} for thousands, or {setting('decimal', '.')}."
        )
    mark = likely or "."
    notes.append(
        info(
            "decimal-mark",
            f"Column {name!r}: {example} is read as {_number(example, mark):.12g}; "
            f"if that is wrong, set {setting('decimal', _OTHER_MARK[mark])}.",
            "decimal",
        )
    )
    return mark
