"""Files of contact matrices."""

import csv
import io
from os import PathLike

import numpy as np
import pandas as pd

from .._base.errors import DataError
from .._base.limits import MOST_GROUPS
from .cells.numbers import is_number, parse_numbers
from .formats.files import load
from .formats.text import to_utf8
from .sources import as_path, naming

# Guard: 30 bytes for each cell of the largest matrix.
_MOST_BYTES = 30 * MOST_GROUPS**2


def read_contacts(path: str | PathLike[str]) -> pd.DataFrame:
    """A square table of numbers in a text file, with or without a row and a column of labels."""
    with naming(path):
        content = load(as_path(path))
        if len(content) > _MOST_BYTES:
            raise DataError(f"A file of contacts has at most {_MOST_BYTES:,} bytes.")
        rows = _rows(bytes(to_utf8(content, None, [])[0]).decode())
        # Labels may be numbers too, as single years are, but the corner beside them is not.
        has_header = not all(map(is_number, rows[0]))
        body = rows[has_header:]
        has_labels = bool(body) and (
            len(body[0]) > len(body) or not any(is_number(row[0]) for row in body)
        )
        if (
            not body
            or {len(row) for row in body} != {len(body) + has_labels}
            or (has_labels and not has_header and is_number(body[0][0]))
        ):
            widths = sorted({len(row) for row in body})
            raise DataError(
                f"A contact matrix must be square, apart from its labels; this has {len(body):,} "
                f"rows of {' or '.join(map(str, widths)) or 'no'} cells."
            )
        cells = np.array([row[has_labels:] for row in body], dtype=object)
        values = parse_numbers(cells.ravel(), "contacts", notes=[]).reshape(cells.shape)
    header = rows[0][-len(body) :] if has_header else None
    index = [row[0] for row in body] if has_labels else header
    if has_header and len(rows[0]) not in (len(body), len(body) + 1):
        raise DataError(f"{path}: the header has {len(rows[0])} cells, for {len(body)} groups.")
    return pd.DataFrame(values, index, header or index)


def _rows(text: str) -> list[list[str]]:
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip() and line[0] != "#"]
    if not lines:
        raise DataError("The file is empty.")
    mark = next((mark for mark in "\t;," if mark in lines[-1]), " ")
    try:
        cells = csv.reader(
            io.StringIO("\n".join(line.strip(" ") for line in lines)),
            delimiter=mark,
            skipinitialspace=True,
        )
        rows = [[cell.strip() for cell in row] for row in cells]
    except csv.Error as error:
        raise DataError(f"It is not a table of text: {error}.") from None
    # Spreadsheets add titles, empty rows and empty last columns.
    rows = [row for row in rows if any(row[1:])] or rows
    width = max((place + 1 for row in rows for place, cell in enumerate(row) if cell), default=1)
    return [row[:width] for row in rows]
