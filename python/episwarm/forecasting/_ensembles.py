"""One of the core's ensembles for each series, across the regions that report it alike."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._series.calendar import WEEK, Days
from .._series.steps import Step
from ._prepared import Prepared
from ._records import Signal, record, spanning_reports, step_edges

_LEADER, _FOLLOWERS = "new_confirmed", ("new_deaths", "new_recovered")
# Derived: the mean year of the Gregorian calendar.
YEAR_DAYS = 365.2425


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


def learn(
    prepared: Mapping[str, Prepared],
    signals: Sequence[Signal],
    days: int,
    settings: _core.EnsembleSettings,
    threads: int,
) -> list[Group]:
    members: dict[tuple[str, Step, Step | None, bool], list[str]] = {}
    for name, one in prepared.items():
        for series, seen in one.reports.items():
            follows = series in _FOLLOWERS and _LEADER in one.reports
            leader = _step(one, _LEADER) if follows else None
            members.setdefault((series, _step(one, series), leader, seen.incidence), []).append(
                name
            )

    groups, leaders = [], dict[Step | None, Group]()
    for (series, step, leader, _), names in sorted(members.items(), key=lambda it: bool(it[0][2])):
        led = leaders.get(leader)
        regions = [prepared[name] for name in names]
        own = [spanning_reports(one.data, series, one.reports[series]) for one in regions]
        origin = int(regions[0].data.days[-1]) + regions[0].lag
        edges = step_edges([*own, *(row for one in signals for row in one.reports)], origin, step)
        related = {signal.label: record(signal.reports, edges) for signal in signals}
        related = {label: rows for label, rows in related.items() if not np.isnan(rows).all()}
        recent = [
            one.recent(
                series,
                led.regions.index(name) if led else -1,
                _key(name) if len(prepared) > 1 else 0,
                _key(series),
            )
            for name, one in zip(names, regions, strict=True)
        ]
        ensemble = _core.Ensemble(
            recent,
            record(own, edges),
            list(related.values()),
            step.months * YEAR_DAYS / 12 or step.days,
            days,
            settings,
            led.ensemble if led else None,
            threads,
        )
        unused = [signal.label for signal in signals if signal.label not in related]
        groups.append(Group(series, names, ensemble, days, edges, list(related), unused))
        if series == _LEADER:
            leaders[step] = groups[-1]
    return groups


def _step(region: Prepared, series: str) -> Step:
    rows = region.data.step
    period = region.reports[series].period
    return rows if rows.months and period < 1.5 * rows.days else Step(max(period, WEEK))


def _key(name: str) -> int:
    return zlib.crc32(name.encode(errors="replace"))
