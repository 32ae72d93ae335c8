"""Delimited text as a frame of raw cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice, takewhile

import numpy as np
import pandas as pd

from .._errors import DataError
from ..data import is_known
from ._header import SAMPLE_ROWS, check_shape, column_names, find_header

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE_BYTES = 2**20
_WIDE = 64


def read_delimited(
    text: bytes, separator: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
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
    body = b"".join(text.split(b"\n", skipped)[skipped:])
    frame = _parse_integer_block(body, separator, header) if width == len(header) else None
    if frame is None:
        frame = _parse(body, separator, width, skipped)
    frame.index = pd.RangeIndex(skipped + 1, skipped + 1 + len(frame))
    for extra in range(len(header), width):
        if (filled := frame[extra].astype(str).str.strip() != "").any():
            raise _too_many_cells(skipped + 1 + int(filled.argmax()), separator)
    if not text.endswith(b"\n") and _ends_short(frame):
        notes.append("The file stops in a number shorter than those above it; is it truncated?")
    frame.columns = pd.Index(column_names(header, width), dtype=object)
    return frame, separator


def _first_lines(text: bytes) -> list[str]:
    """The opening lines, with comments blanked but for the last, which may be the header."""
    sample = text[:_SAMPLE_BYTES]
    comments = sum(1 for _ in takewhile(lambda line: line[:1] == b"#", io.BytesIO(sample)))
    blanked = max(0, comments - 1)
    lines = islice(io.BytesIO(sample), blanked, blanked + SAMPLE_ROWS)
    return ["\n"] * blanked + [line.decode(errors="ignore") for line in lines]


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
    lines = [line[:300] for line in lines if line.strip() and not line.startswith("#")]

    splits = {mark: _split(lines, mark)[0] for mark in _SEPARATORS if mark in "".join(lines)}

    def names_columns(separator: str) -> bool:
        rows = splits[separator]
        return any(sum(map(is_known, row[:12])) >= 2 for row in rows[:8])

    def rows_in_step(separator: str) -> int:
        widths = Counter(len(row) for row in splits[separator] if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max(splits, key=lambda mark: (names_columns(mark), rows_in_step(mark)), default=None)
    if best and rows_in_step(best) >= len(lines):
        return best
    splits[" "] = _split(lines, " ")[0]
    return " " if rows_in_step(" ") == 2 * len(lines) else best or ","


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


def _ends_short(frame: pd.DataFrame) -> bool:
    cells = [str(cell) for cell in frame.iloc[-6:, -1]]
    above = [len(cell) if cell.isdecimal() else 0 for cell in cells[:-1]]
    return len(above) > 1 and len(cells[-1]) < min(above)


def _parse(body: bytes, separator: str, width: int, skipped: int) -> pd.DataFrame:
    try:
        return pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise _too_many_cells(skipped + int(line[1]), separator) from error
        raise DataError(
            f"The file is truncated, or a quotation mark is never closed ({str(error).strip()})."
        ) from error


def _parse_integer_block(body: bytes, separator: str, header: list[str]) -> pd.DataFrame | None:
    """A short cut for labels followed by plain integers under many dates; None if it is not so."""
    labels = next((at for at, name in enumerate(header) if name[:1].isdigit()), len(header))
    if not labels or len(header) - labels < _WIDE or not body.strip():
        return None
    mark = re.escape(separator)
    start = re.compile(rf'(?:(?:"[^"]*"|[^"{mark}]*){mark}){{{labels}}}(?=\d)')
    lines = body.decode().rstrip("\n").split("\n")
    starts = [match[0] for line in lines if (match := start.match(line))]
    if len(starts) < len(lines):
        return None
    rests = [line[len(start) :] for line, start in zip(lines, starts, strict=True)]
    try:
        block = np.loadtxt(rests, dtype=np.int64, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    digits = "".join(rests).encode().translate(None, separator.encode())
    if block.shape[1] != len(header) - labels or not digits.isdigit():
        return None
    texts = [row[:labels] for row in csv.reader(starts, delimiter=separator)]
    parts = [pd.DataFrame(texts, dtype=object), pd.DataFrame(block)]
    return pd.concat(parts, axis="columns", ignore_index=True)


def _too_many_cells(line: int, separator: str) -> DataError:
    return DataError(
        f"Row {line} has more cells than the header. "
        f"Put quotation marks around any value that contains {separator!r}."
    )
