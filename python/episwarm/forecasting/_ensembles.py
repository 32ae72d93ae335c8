"""One of the core's ensembles for each series, across the regions that report it alike."""

import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._series.calendar import MEAN_YEAR, WEEK, Days
from .._series.steps import Step
from ._prepared import Prepared
from ._records import Signal, record, spanning_reports, step_edges
from ._roles import Roles, is_cause


@dataclass(frozen=True)
class Group:
    """`related` are the signals that it learnt from, and `unused` those with no earlier value."""

    series: str
    regions: list[str]
    ensemble: _core.Ensemble
    days: int
    edges: Days
    related: list[str]
    unused: list[str]
    drivers: tuple[str, ...]


def learn(
    prepared: Mapping[str, Prepared],
    signals: Sequence[Signal],
    roles: Roles,
    days: int,
    settings: _core.EnsembleSettings,
    threads: int,
) -> list[Group]:
    """Each group comes after those of its drivers."""
    groups, places = [], dict[tuple[str, str], tuple[_core.Ensemble, int]]()
    every = dict.fromkeys(series for one in prepared.values() for series in one.reports)
    for series in roles.in_order(every):
        for (step, drivers, _), names in _alike(prepared, series, roles).items():
            regions = [prepared[name] for name in names]
            own = [spanning_reports(one.data, series, one.reports[series]) for one in regions]
            origin = int(regions[0].data.days[-1]) + regions[0].lag
            rows = [*own, *(row for one in signals for row in one.reports)]
            edges = step_edges(rows, origin, step)
            related = {signal.label: record(signal.reports, edges) for signal in signals}
            related = {label: rows for label, rows in related.items() if not np.isnan(rows).all()}
            recent = [
                one.recent(
                    series,
                    [_core.Driver(*places[x, name], is_cause(x, series)) for x in drivers],
                    _key(name) if len(prepared) > 1 else 0,
                    _key(series),
                )
                for name, one in zip(names, regions, strict=True)
            ]
            ensemble = _core.Ensemble(
                recent,
                record(own, edges),
                list(related.values()),
                step.months * MEAN_YEAR / 12 or step.days,
                days,
                settings,
                threads,
            )
            unused = [signal.label for signal in signals if signal.label not in related]
            groups.append(
                Group(series, names, ensemble, days, edges, list(related), unused, drivers)
            )
            places |= {(series, name): (ensemble, place) for place, name in enumerate(names)}
    return groups


def _alike(
    prepared: Mapping[str, Prepared], series: str, roles: Roles
) -> dict[tuple[Step, tuple[str, ...], bool], list[str]]:
    """The regions that report a series, by its step, its drivers and whether it is incidence."""
    found = defaultdict(list)
    for name, one in prepared.items():
        if seen := one.reports.get(series):
            drivers = roles.drivers_of(series, one.reports)
            found[_step(one, series), drivers, seen.incidence].append(name)
    return found


def _step(region: Prepared, series: str) -> Step:
    rows = region.data.step
    period = region.reports[series].period
    return rows if rows.months and period < 1.5 * rows.days else Step(max(period, WEEK))


def _key(name: str) -> int:
    return zlib.crc32(name.encode(errors="replace"))
