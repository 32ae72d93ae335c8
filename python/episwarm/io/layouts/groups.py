"""Tables with a row for each group, such as an age band: a panel for each, joined by date."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..._base.errors import DataError, listing
from ..._base.limits import MOST_GROUPS
from ..._base.notes import caution, info, reworded
from ..._series.age_bands import age_band
from ..._series.counts import Counts
from ..._series.kinds import Stated
from ..._series.names import SERIES
from ..cells.values import labels
from ..sources import naming
from ..table import Table
from ._known_day import NothingKnown
from ._strata import is_total
from .panel import Panel


@dataclass
class GroupedPanel(Panel):
    parts: dict[str, Panel] = field(default_factory=dict)

    def _attempt(self, region: str, population: float | None) -> Counts | DataError:
        groups: dict[str, Counts] = {}
        for label, part in self.parts.items():
            with naming(f"Group {label}"):
                found = part._attempt(region, None) if region in part.regions else None
            if isinstance(found, DataError):
                return DataError(f"Group {label}: {found}")
            groups |= {} if found is None else {label: found}
        with naming(region):
            joined = _joined(groups, region)
            return joined if population is None else joined.with_population(population)


def read_groups(table: Table, column: str, read: Callable[[Table], Panel]) -> Panel:
    codes, names = labels(table.frame[column])
    if len(names) > MOST_GROUPS:
        raise DataError(
            f"Column {column!r} has {len(names):,} groups; the limit is {MOST_GROUPS:,}."
        )
    rest, parts, later = table.frame.drop(columns=column), {}, {}
    for code in sorted(range(len(names)), key=lambda code: age_band(names[code]) or (math.inf, 0)):
        label = names[code] or "unknown"
        own = replace(table, frame=rest[codes == code], notes=[*table.notes], flaws=[])
        with naming(f"Group {label}"):
            try:
                parts[label] = read(own)
            except NothingKnown as error:
                later[label] = error
    if not parts:
        raise next(iter(later.values()))
    for panel in parts.values() if later else ():
        text = f"Groups with no row by the day of as_of are left out: {listing(later)}."
        panel.notes.append(info("groups-not-yet-known", text, "as_of"))
    widest = max(parts.values(), key=lambda part: len(part.regions))
    for label, part in parts.items():
        if others := set(part.regions) - set(widest.regions):
            raise DataError(
                f"Group {label} is in {min(others)}, which other groups lack; choose with where."
            )
    shared = {one.name: getattr(widest, one.name) for one in fields(Panel)}
    shared["roles"] = {**widest.roles, "group": column}
    return GroupedPanel(**shared, parts=parts)


def _is_everybody(label: str) -> bool:
    band = age_band(label)
    return band[0] == 0 and band[1] >= 100 if band else is_total(label)


def _joined(groups: dict[str, Counts], region: str) -> Counts:
    """Groups are never added up, as they may overlap. Their total's series keep plain names."""
    everybody = next(filter(_is_everybody, groups), None)
    days = np.unique(np.concatenate([one.days for one in groups.values()]))
    by_series: dict[str, dict[str, np.ndarray]] = {}
    kinds: dict[str, Stated] = {}
    for label, one in groups.items():
        kinds |= one.stated
        for series, values in one.columns.items():
            by_series.setdefault(series, {})[label] = placed = np.full(len(days), np.nan)
            placed[np.searchsorted(days, one.days)] = values
    columns, stated = {}, dict[str, Stated]()
    for series, each in by_series.items():
        first, *others = each.values()
        # As mobility is, where every group's rows repeat it.
        is_shared = series not in SERIES and len(each) == len(groups) > 1
        is_shared = is_shared and all(np.array_equal(first, one, equal_nan=True) for one in others)
        for label, values in each.items():
            name = series if is_shared or label == everybody else f"{series}[{label}]"
            columns[name] = values
            stated |= {name: kinds[series]} if series in kinds else {}
    common = set.intersection(*(set(one.recorded) for one in groups.values()))
    notes = [
        note if note in common else reworded(note, f"{note} (Group {label}.)")
        for label, one in groups.items()
        for note in one.recorded
    ]
    if any(one.versions for one in groups.values()):
        text = "Only the latest version of each group is kept. For the others, read one with where."
        notes.append(caution("group-versions-dropped", text))
    people = {label: one.population for label, one in groups.items() if label != everybody}
    population = groups[everybody].population if everybody else None
    return Counts.cleaned(
        days,
        columns,
        population,
        region or None,
        dict.fromkeys(notes),
        stated,
        groups=people.items(),
    )
