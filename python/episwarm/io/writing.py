"""Writing tables that a spreadsheet opens safely."""

from os import PathLike

import pandas as pd

from .._base.writing import whole_file

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def write_csv(
    table: pd.DataFrame, path: str | PathLike[str], *, index: bool = True, missing: str = ""
) -> None:
    """Write a CSV file in which no text, labels included, reads as a spreadsheet formula."""
    flat = table.reset_index() if index else table.copy()
    for column in flat.columns:
        if not pd.api.types.is_numeric_dtype(flat[column]):
            flat[column] = flat[column].map(_as_text)
    with whole_file(path) as target:
        flat.rename(columns=lambda label: _as_text(label)).to_csv(
            target, index=False, na_rep=missing
        )
