"""Which columns hold counts, and whether each is cumulative or per period."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..._base.arguments import Array
from ..._base.errors import DataError, listing, setting
from ..._base.notes import Note, caution, info
from ..._series.calendar import Days, by_region_and_date
from ..._series.cleaning import LEAST_RESET
from ..._series.kinds import Stated
from ..._series.names import CUMULATIVE, SERIES
from ..cells.values import Codes
from ..names import Count, count_named, count_of_series, key

# Assumed: new counts may rise fewer times than this without a fall; more often suggests a total.
_LEAST_PROOF = 8
# Assumed: so many moves against a column's name are no accident.
_SUSPICIOUS_RISES = 30


class Claim(NamedTuple):
    """A column of counts. `stated` means that the user said what it is."""

    column: str
    what: Count
    stated: bool = False

    def as_new(self) -> "Claim":
        """Per period, unless its name or the user says otherwise."""
        if self.what.kind != "either":
            return self
        return Claim(self.column, self.what._replace(kind="new"), True)


class _Shape(NamedTuple):
    """How a column moves from each report to the next, over all regions."""

    rises: int
    falls: int
    deep_falls: int
    resets: int

    @property
    def share(self) -> float:
        return self.falls / max(1, self.rises + self.falls)

    @property
    def is_per_period(self) -> bool:
        return self.share >= 0.2 and (self.falls >= 3 or self.deep_falls >= 2)


def claim_columns(columns: list[str], stated: Mapping[str, str]) -> list[Claim]:
    """The columns of counts: those stated by series, then those known by name."""
    claims = [Claim(column, count_of_series(series), True) for series, column in stated.items()]
    rivals: dict[Count, list[str]] = {}
    for column in columns:
        count = count_named(column)
        if count and column not in stated.values():
            rivals.setdefault(count, []).append(column)
    for count, names in rivals.items():
        if count.series in stated or (count.kind == "either" and f"new_{count.stem}" in stated):
            continue
        plain = [name for name in names if key(name) == key(count.series)]
        usual = plain or [name for name in names if not key(name).startswith("weekly")] or names
        if len(usual) > 1:
            raise DataError(
                f"Columns {listing(usual)} could each be {count.series}. Choose with "
                f"{_setting(count.series, usual[0])}."
            )
        claims.append(Claim(usual[0], count))
    return claims


def settle_series(
    counts: Mapping[Claim, Array], codes: Codes, days: Days, notes: list[Note]
) -> dict[str, Claim]:
    """Name the series in each column, from its name and its values together."""
    order = by_region_and_date(codes, days)
    shapes = {
        claim: _shape(values[order], codes[order], days[order])
        for claim, values in counts.items()
        if not claim.stated and claim.what.stem != "active"
    }
    series = {claim.what.series: claim for claim in counts if claim.what.kind != "either"}
    for name, claim in list(series.items()):
        if claim in shapes:
            has_new = f"new_{claim.what.stem}" in series
            series[_by_name(claim, shapes[claim], has_new, notes)] = series.pop(name)
    open_claims = [claim for claim in counts if claim.what.kind == "either"]
    among_new = any(shapes[claim].is_per_period for claim in open_claims)
    named_new = bool(series) and all(name.startswith("new_") for name in series)
    for claim in open_claims:
        free = [name for name in (claim.what.stem, f"new_{claim.what.stem}") if name not in series]
        if len(free) == 2:
            series[_by_values(claim, shapes[claim], among_new, named_new, notes)] = claim
        elif free and (free[0] in CUMULATIVE) != shapes[claim].is_per_period:
            series[free[0]] = claim
    return series


def _shape(values: Array, codes: Codes, days: Days) -> _Shape:
    known = ~np.isnan(values)
    values, codes, days = values[known], codes[known], days[known]
    # Dates with several rows say nothing of change over time.
    repeated = (codes[1:] == codes[:-1]) & (days[1:] == days[:-1])
    if repeated.any():
        firsts = np.flatnonzero(np.append(True, ~repeated))
        values, codes = np.maximum.reduceat(values, firsts), codes[firsts]
    same = codes[1:] == codes[:-1]
    before, after = values[:-1][same], values[1:][same]
    resets = (after == 0) & (before >= LEAST_RESET)
    masks = (after > before, after < before, after < 0.75 * before, resets)
    return _Shape(*(int(mask.sum()) for mask in masks))


def _setting(series: str, column: str) -> str:
    if column.startswith("("):  # the values of a wide table, which have no column of their own
        return setting("series", series)
    return setting("columns", {series: column})


def _undecided(claim: Claim, shape: _Shape, problem: str) -> DataError:
    stem = claim.what.stem
    return DataError(
        f"Column {claim.column!r} {problem}: it falls {shape.falls:,} times and rises "
        f"{shape.rises:,}. If it is per period, set {_setting(f'new_{stem}', claim.column)}; "
        f"if cumulative, {_setting(stem, claim.column)}."
    )


def _by_name(claim: Claim, shape: _Shape, has_new: bool, notes: list[Note]) -> str:
    if claim.what.kind == "total" and shape.is_per_period and not has_new:
        if shape.deep_falls - shape.resets < _SUSPICIOUS_RISES:
            raise _undecided(claim, shape, "is named as cumulative, but its values are not")
        text = (
            f"Column {claim.column!r} falls {shape.falls:,} times, so it is read as each "
            f"period's total; if it is cumulative, set "
            f"{_setting(claim.what.stem, claim.column)}."
        )
        notes.append(caution("total-read-as-new", text))
        return f"new_{claim.what.stem}"
    if claim.what.kind == "new" and not shape.falls and shape.rises >= _LEAST_PROOF:
        verdict = "looks cumulative" if shape.rises >= _SUSPICIOUS_RISES else "may be cumulative"
        text = (
            f"Column {claim.column!r} is read as per period, as named, but never falls and "
            f"{verdict}; if it is, set {_setting(claim.what.stem, claim.column)}."
        )
        notes.append(caution("maybe-cumulative", text))
    return claim.what.series


def _by_values(
    claim: Claim, shape: _Shape, among_new: bool, named_new: bool, notes: list[Note]
) -> str:
    """`among_new` and `named_new`: other columns are per period, by their values or by name."""
    total, new = claim.what.stem, f"new_{claim.what.stem}"
    # Our own names for the totals are believed unless the values clearly say otherwise.
    is_ours = key(claim.column) in CUMULATIVE
    beside_new = among_new or named_new
    dips = shape.share >= 0.2 and shape.deep_falls > shape.resets and not is_ours
    if shape.is_per_period or dips:
        series, reason = new, "as per period, since it often falls"
    elif (among_new and shape.rises < _LEAST_PROOF) or (beside_new and shape.share >= 0.1):
        series, reason = new, "as per period, like the columns beside it"
    elif is_ours and not beside_new:
        return total
    elif shape.share >= 0.1 and shape.falls >= 2:
        raise _undecided(claim, shape, "may be cumulative or per period")
    else:
        series = total
        reason = f"as cumulative, since it {'seldom' if shape.falls else 'never'} falls"
    other = total if series == new else new
    text = (
        f"Column {claim.column!r} is read {reason} ({series}); "
        f"if that is wrong, set {_setting(other, claim.column)}."
    )
    notes.append(info("kind-from-values", text, series))
    return series


def roles_by_kind(
    stated: Mapping[str, Stated], columns: list[str], roles: Mapping[str, str]
) -> dict[str, str]:
    """For a column of cases, recoveries or deaths, its stated kind settles the series."""
    found = {}
    for column, (measure, _, _) in stated.items():
        count = count_named(column) if column in columns and column not in roles.values() else None
        if count is None:
            continue
        stem = "confirmed" if count.stem == "active" else count.stem
        if measure == "prevalence" and stem != "confirmed":
            raise DataError(f"Column {column!r} counts {stem}, which cannot be prevalence.")
        series = {"incidence": f"new_{stem}", "cumulative": stem, "prevalence": "active"}[measure]
        if series not in roles:
            found[series] = column
    return found


def series_kinds(
    stated: Mapping[str, Stated],
    columns: list[str],
    roles: Mapping[str, str],
    kept: Collection[str],
) -> dict[str, Stated]:
    """The stated kinds, under the names that their columns now have. Some `kept` their own too."""
    renamed = {
        column: role for role, column in roles.items() if role in SERIES and column in columns
    }
    own = {name: kind for name, kind in stated.items() if name in kept}
    return own | {renamed.get(name, name): kind for name, kind in stated.items()}
