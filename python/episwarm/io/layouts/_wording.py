"""The file's own words for its places and series."""

from collections import Counter
from collections.abc import Mapping

from ..._series.labels import Wording, as_words
from ..names import REGIONS, count_named, is_plain_count, key, words

# Assumed: capitals up to this long are a code, such as a country's.
_LONGEST_CODE = 3


def place_names(aliases: Mapping[str, str]) -> dict[str, str]:
    """For each region that goes by a code, the name beside it, unless that is another's too."""
    found: dict[str, str] = {}
    for other, region in aliases.items():
        if _is_code(region) and not _is_code(other):
            found.setdefault(region, other)
    uses = Counter(found.values())
    return {region: name for region, name in found.items() if uses[name] == 1}


def _is_code(name: str) -> bool:
    return any(map(str.isdigit, name)) or (
        name.isupper() and len(name.partition("-")[0]) <= _LONGEST_CODE
    )


def wording_of(roles: Mapping[str, str]) -> Wording:
    """From the column that plays each role. Only one that is known as cases is called so."""
    # A table with a row a series has "value where indicator is admissions".
    column, labels = roles.get("new_confirmed", "cases").rpartition(" is ")[2], {}
    if key(column) in ("value", "values"):
        labels["new_confirmed"] = "Reported counts"
    elif not (
        column.startswith("(")
        or is_plain_count(column)
        or any(map(count_named, [column, *words(column)]))
    ):
        labels["new_confirmed"] = as_words(column)
    columns = roles["region"].split(", ") if "region" in roles else []
    return Wording(None, labels, all(key(one) in REGIONS for one in columns) if columns else None)
