"""Finding the columns that say where each row was reported."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.errors import DataError, listing
from ..._base.notes import caution, info
from ..._series.calendar import Days
from ..cells.values import Codes, labels, locate
from ..names import GROUPS, REGIONS, is_population, key, named
from ..table import Table
from ._strata import count_pairs

BLANK = "(blank)"


class Regions(NamedTuple):
    columns: list[str]
    codes: Codes
    names: list[str]

    @property
    def role(self) -> dict[str, str]:
        return {"region": ", ".join(self.columns)} if self.columns else {}


def find_regions(table: Table, roles: Mapping[str, str], days: Days | None = None) -> Regions:
    """The stated column; otherwise the known one, or pair, that leaves a row a region and date."""
    if "region" in roles:
        return _checked(table, _of_columns(table, [roles["region"]]), days)
    known = [name for name in named(table.columns, REGIONS) if name not in roles.values()]
    options = [_of_columns(table, [name]) for name in known]
    options = [option for option in options if option.names != [""]]
    if not options and days is not None:
        options = _unknown_places(table, roles, days)
    if not options:
        return Regions([], np.zeros(len(table.frame), dtype=np.intp), [""])
    if days is None:
        return _one_spelling(table, options[0], None)
    names = [option.columns[0] for option in options if not table.is_numeric(option.columns[0])]
    pairs = [[first, second] for at, first in enumerate(names) for second in names[at + 1 :]]

    def flaws(option: Regions) -> int:
        repeats = len(days) - count_pairs(option.codes, days)
        return repeats + (int((option.codes == 0).sum()) if option.names[0] == "" else 0)

    best = next((option for option in options if not flaws(option)), None)
    if best is None:
        best = min([*options, *(_of_columns(table, pair) for pair in pairs[:6])], key=flaws)
    return _checked(table, best, days)


def find_aliases(table: Table, regions: Regions) -> dict[str, str]:
    """Other names for the regions, such as the codes beside them."""
    aliases = {}
    for column in named(table.columns, REGIONS):
        codes, names = labels(table.frame[column])
        pairs = np.divmod(pd.unique(codes * len(regions.names) + regions.codes), len(regions.names))
        is_single = np.bincount(pairs[0]) == 1
        for code, region in zip(*pairs, strict=True):
            if is_single[code] and names[code]:
                aliases[names[code]] = regions.names[region]
    return aliases


def population_column(table: Table, roles: Mapping[str, str]) -> str | None:
    # Some publishers head the group of people so: "All cases".
    found = (name for name in table.columns if is_population(name) and table.is_numeric(name))
    return roles.get("population") or next(found, None)


def _unknown_places(table: Table, roles: Mapping[str, str], days: Days) -> list[Regions]:
    """Columns of names that tell apart the rows of each date, whatever they are called."""
    dates = len(pd.unique(days))
    if 2 * dates > len(days):
        return []
    free = [name for name in table.columns[:64] if name not in roles.values()]
    texts = [name for name in free if not table.is_numeric(name) and not table.holds_dates(name)]
    options = [_of_columns(table, [name]) for name in texts if key(name) not in GROUPS]
    return [one for one in options if len(days) <= dates * len(one.names) <= 10 * len(days)]


def _of_columns(table: Table, columns: list[str]) -> Regions:
    codes, names = labels(table.frame[columns[0]])
    if len(columns) == 2:
        outer_codes, outer = labels(table.frame[columns[1]])
        codes, pairs = pd.factorize(codes * len(outer) + outer_codes)
        parts = ((names[pair // len(outer)], outer[pair % len(outer)]) for pair in pairs)
        places, names = labels(np.array([", ".join(filter(None, p)) for p in parts], dtype=object))
        codes = places[codes]
    return Regions(columns, codes, names)


def loose(name: str) -> str:
    """A region's name without case or punctuation, or its code without leading zeros."""
    return str(int(name)) if name.isdecimal() and len(name) < 20 else key(name)


def _folded(regions: Regions, days: Days | None) -> list[str]:
    """Case never tells regions apart. Accents and punctuation do if both names have one date."""
    folded = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in regions.names]
    alike: dict[str, list[int]] = {}
    for at, name in enumerate(regions.names):
        # 1.11 and 11.1 are different codes.
        if name.isdecimal() or any(map(str.isalpha, name)):
            alike.setdefault(loose(name), []).append(at)
    for places in (places for places in alike.values() if len(places) > 1):
        if days is not None:
            rows = np.isin(regions.codes, places)
            if count_pairs(regions.codes[rows], days[rows]) > len(pd.unique(days[rows])):
                continue
        for at in places:
            folded[at] = folded[places[0]]
    return folded


def _one_spelling(table: Table, regions: Regions, days: Days | None) -> Regions:
    """Join the spellings of a name under the commonest, or of those the last."""
    folded = _folded(regions, days)
    if len(set(folded)) == len(folded):
        return regions
    rows, last = np.bincount(regions.codes, minlength=len(folded)), np.zeros(len(folded))
    np.maximum.at(last, regions.codes, np.arange(len(regions.codes)))
    usual = {folded[at]: regions.names[at] for at in np.lexsort((last, rows))}
    spelt = [usual[name] for name in folded]
    changes = (f"{a!r} as {b!r}" for a, b in zip(regions.names, spelt, strict=True) if a != b)
    text = f"Spellings of a region are joined: {listing(changes)}."
    table.notes.append(info("spellings-joined", text))
    places, names = labels(np.array(spelt, dtype=object))
    return Regions(regions.columns, places[regions.codes], names)


def _checked(table: Table, regions: Regions, days: Days | None) -> Regions:
    """Set a few rows without a region apart. Many mean that names were not repeated down rows."""
    regions = _one_spelling(table, regions, days)
    if regions.names[0] != "" or len(regions.names) == 1:
        return regions
    column, blank = regions.columns[0], regions.codes == 0
    where = f"Column {column!r} is blank in {blank.sum():,} of {len(blank):,} rows, first"
    where += locate(table.frame[column], blank)
    if blank.mean() > 0.5:
        raise DataError(f"{where}. Give every row its region.")
    table.notes.append(caution("blank-region", f"{where}; they form the region {BLANK!r}."))
    return regions._replace(names=[BLANK, *regions.names[1:]])
