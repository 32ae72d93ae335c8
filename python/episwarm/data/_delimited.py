"""Delimited text as a frame of raw cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import pandas as pd

from .._errors import DataError
from ._header import SAMPLE_ROWS, check_shape, column_names, find_header

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE_BYTES = 2**20
_WIDE = 64


def read_delimited(text: bytes, separator: str | None) -> tuple[pd.DataFrame, str]:
    """The rows below the header, indexed by line number, and the separator."""
    lines = _first_lines(text)
    if declared := _DECLARED.match(text):
        separator, lines[0] = separator or declared[1].decode(), "\n"
    separator = separator or _guess_separator(lines)
    rows, ends = _split(lines, separator)
    at = find_header(rows)
    header, skipped = rows[at], ends[at]
    width = max(map(len, rows[at:]))
    check_shape(text.count(b"\n"), width)
    _refuse_cut_row(text, separator, rows[at:])
    body = io.BytesIO(text)
    for _ in range(skipped):
        body.readline()
    frame = _parse(body, separator, header, width, skipped)
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame))
    for extra in range(len(header), width):
        if (filled := frame[extra].astype(str).str.strip() != "").any():
            raise _too_many_cells(skipped + 1 + int(filled.argmax()), separator)
    frame.columns = pd.Index(column_names(header, width))
    return frame, separator


def _first_lines(text: bytes) -> list[str]:
    lines = islice(io.BytesIO(text[:_SAMPLE_BYTES]), SAMPLE_ROWS)
    return [line.decode(errors="ignore") for line in lines]


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The cells of each row, and the line on which it ends."""
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error as error:
        raise DataError(f"Line {reader.line_num} is not a row of a table: {error}.") from error
    return rows, ends


def _guess_separator(lines: list[str]) -> str:
    lines = [line[:2000] for line in lines if line.strip() and not line.startswith("#")]

    def rows_in_step(separator: str) -> int:
        widths = Counter(len(row) for row in _split(lines, separator)[0] if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max(_SEPARATORS, key=rows_in_step)
    return " " if rows_in_step(best) < len(lines) and rows_in_step(" ") == 2 * len(lines) else best


def _refuse_cut_row(text: bytes, separator: str, rows: list[list[str]]) -> None:
    last = text[text.rfind(b"\n") + 1 :].decode()
    if not last.strip() or len(rows) < 2 or last.count('"') % 2:
        return
    cells = _split([last], separator)[0][0]
    usual = Counter(len(row) for row in rows[:-1] if row).most_common(1)[0][0]
    is_remark = len(cells) == 1 and " " in last.strip() and not last[0].isdigit()
    if len(cells) < usual and not is_remark and not last.startswith("#"):
        raise DataError(
            f"The file looks truncated: it stops within its last row, {last[:60]!r}, after "
            f"{len(cells)} of {usual} cells. Fetch it again, or delete that row."
        )


def _parse(
    body: io.BytesIO, separator: str, header: list[str], width: int, skipped: int
) -> pd.DataFrame:
    start = body.tell()

    def parse(dtype: Any) -> pd.DataFrame:
        body.seek(start)
        return pd.read_csv(
            body,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=dtype,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=width <= _WIDE,
        )

    try:
        if width <= _WIDE:
            return parse("category")
        # Plain integers need no second look, and in a column a date there are many of them.
        text = {at for at, name in enumerate(header) if not name[:1].isdigit()}
        frame = parse(dict.fromkeys(text, object))
        plain = all(at in text or dtype.kind == "i" for at, dtype in enumerate(frame.dtypes))
        return frame if plain else parse(object)
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(skipped + int(line[1]), separator) from error
        raise DataError(
            f"The file is truncated, or a quotation mark is never closed ({str(error).strip()})."
        ) from error


def _too_many_cells(line: int, separator: str) -> DataError:
    return DataError(
        f"Row {line} has more cells than the header. "
        f"Put quotation marks around any value that contains {separator!r}."
    )
