"""Populations that a user gives by region, as a mapping or a table."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, listing
from .._base.notes import caution
from .._series.population import checked_population
from .cells.values import as_text, distinct, is_blank
from .layouts.panel import Panel
from .layouts.regions import find_regions, loose, population_column
from .names import is_population
from .sources import Source, as_path, naming
from .table import read_table


def given_populations(source: Any, panel: Panel) -> dict[str, float]:
    """The given populations, under the panel's names for the regions."""
    if isinstance(source, Mapping | pd.Series):
        given = {as_text(name): people for name, people in source.items()}
    elif isinstance(source, pd.DataFrame) or (
        isinstance(source, str | PathLike) and as_path(source).is_file()
    ):
        with naming(source):
            given = _read_populations(source)
    else:
        raise DataError(
            "population must be a number for one region, or a mapping or an existing file of "
            f"regions and their people; got {source!r}."
        )
    names = {loose(other): name for other, name in panel.aliases.items()}
    names |= {loose(name): name for name in panel.regions}
    exact = set(panel.regions)
    found = {}
    for other, people in given.items():
        if name := other if other in exact else names.get(loose(other)):
            with naming(name):
                found[name] = checked_population(people)
    if not found and (given or isinstance(source, Mapping | pd.Series)):
        raise DataError(
            f"population names {listing(given)}, but the regions are {listing(panel.regions)}."
        )
    for name in exact - found.keys():
        text = "The populations given lack this region."
        panel.region_notes.setdefault(name, []).append(caution("no-population", text, "population"))
    return found


def _read_populations(source: Source) -> dict[str, float]:
    table = read_table(source)
    is_pair = len(table.columns) == 2
    column = population_column(table, {}) or (table.columns[1] if is_pair else None)
    # A hub that collects rates lists its locations with this column empty.
    headed = (table.frame[name] for name in table.columns if is_population(name))
    if column is None and any(all(map(is_blank, distinct(cells)[1])) for cells in headed):
        return {}
    roles = {"region": table.columns[table.columns[0] == column]} if is_pair else {}
    regions = find_regions(table, roles, np.zeros(len(table.frame), dtype=np.int64))
    if column is None or not regions.columns:
        raise DataError(f"Expected columns region and population; got {listing(table.columns)}.")
    found: dict[str, float] = {}
    for code, people in zip(regions.codes, table.numbers(column).tolist(), strict=True):
        name = regions.names[code]
        if not np.isnan(people) and found.setdefault(name, people) != people:
            raise DataError(f"{name} has two populations, {found[name]:,.0f} and {people:,.0f}.")
    return found
