"""A region's data as the ensemble takes them: completed, screened, and with Rt's growth."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import resolve_threads
from .._base.errors import DataError, ModelError
from .._base.notes import Note
from .._observations.anomaly_notes import doubt_notes
from .._observations.observation import Observation
from .._observations.recent import recent_reports
from .._predictive import Basis
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.kinds import Kind, whole_of
from .._series.reports import signal_unit
from .._series.series import Series
from ..data import outbreak_of
from ..fitting import estimate_rt, view_of
from ._late import late_variances, row_variances
from ._targets import targets

# Assumed: prevalence changes by only a small part of itself each day, so it is less noisy.
_PREVALENCE_UNIT = 0.05
# Assumed: the latest Rt rests on the last weeks alone, and says nothing where reports are further
# apart than this.
_RT_DAYS, _RT_LONGEST_PERIOD = 12 * WEEK, 2 * WEEK


@dataclass(frozen=True)
class Prepared:
    """`lag` is the days from the last row to the origin. `rt` is of the first series."""

    basis: Basis
    lag: int
    reports: dict[str, Observation]
    rt: tuple[float, float] | None
    late_variances: dict[str, float]
    warnings: list[Note]

    @property
    def data(self) -> Counts:
        return self.basis.counts

    def rt_of(self, series: str) -> tuple[float, float] | None:
        return self.rt if series == next(iter(self.reports)) else None

    def recent(self, series: str, leader: int, key: int, noise_key: int) -> _core.RecentSeries:
        seen = self.reports[series]
        people = self.data.population if series == "new_confirmed" else None
        rt, doubt = self.rt_of(series), seen.anomalies.doubt
        return _core.RecentSeries(
            seen.core,
            seen.last_day,
            self.lag,
            people if people and self.data[series].kind.is_count else 0,
            None if rt is None else _core.RtStart(*rt),
            self.late_variances.get(series, 0) + (doubt.variance if doubt else 0),
            leader,
            key,
            noise_key,
            is_screened=True,
            turns=seen.anomalies.turns.tolist(),
        )


def prepare(
    bases: Mapping[str, Basis],
    lags: Mapping[str, int],
    threads: int | None,
    disease: str | None = None,
    reporting_delay: Any = None,
) -> dict[str, Prepared]:
    """Regions are screened side by side, since a leap that they share is no slip."""
    chosen = {region: targets(basis.counts) for region, basis in bases.items()}
    courses = _shared_courses(
        bases[region].counts[name] for region, (names, _) in chosen.items() for name in names
    )
    prepared = {}
    for region, basis in bases.items():
        names, warnings = chosen[region]
        shared = {name: courses[name, basis.counts[name].kind.period] for name in names}
        counts, reports = replace(basis.counts, courses=shared), {}
        for name in names:
            seen = recent_reports(counts, name, row_variances(basis, name))
            # Reports that may have stopped for good get a note of their own.
            if not seen.chance_ended:
                warnings += doubt_notes(name, seen)
            reports[name] = _for_ensemble(seen, counts[name].kind)
        reported = replace(basis.reported, courses=shared)
        rt = _rt_start(reported, names[0], reports[names[0]], threads, disease, reporting_delay)
        prepared[region] = Prepared(
            basis, lags[region], reports, rt, late_variances(basis), warnings
        )
    return prepared


def _shared_courses(every: Iterable[Series]) -> dict[tuple[str, int], dict[int, float]]:
    """For each name and period."""
    peers = defaultdict(list)
    for series in every:
        values, day, since = series.reports
        peers[series.name, series.kind.period].append((values / series.unit, day, since))
    return {
        (name, period): _core.shared_course(rows, period) for (name, period), rows in peers.items()
    }


def starts_from_rt(kind: Kind) -> bool:
    """Whether the ensemble estimates Rt from a first series of this kind."""
    return kind.period <= _RT_LONGEST_PERIOD and (kind == "incidence" or kind.period > 1)


def _for_ensemble(seen: Observation, kind: Kind) -> Observation:
    """With last reports that are in doubt between their two readings."""
    if doubt := seen.anomalies.doubt:
        seen = seen.with_reports(doubt.steadied)
    if whole_of(kind) and (seen.reports.values == 0).any():
        return seen
    fine = signal_unit(seen.reports.values)
    if seen.incidence:
        return seen if kind.is_count else replace(seen, unit=fine)
    # The same people are counted day after day, so there is no Poisson noise to draw.
    unit = seen.unit * _PREVALENCE_UNIT if kind.is_count else fine
    return replace(seen, unit=unit, noise="lognormal")


def _rt_start(
    data: Counts,
    series: str,
    seen: Observation,
    threads: int | None,
    disease: str | None,
    reporting_delay: Any,
) -> tuple[float, float] | None:
    """The growth and its sd on the last report's day; None where there is no Rt."""
    if not starts_from_rt(data[series].kind):
        return None
    ago = seen.last_day - int(seen.reports.day[-1])
    recent = data.between(int(data.days[-1]) - (_RT_DAYS + ago - 1))
    try:
        fit = estimate_rt(
            outbreak_of(recent.with_measures({series: data[series].kind.measure})),
            series=series,
            disease=disease,
            reporting_delay=reporting_delay,
            seed=0,
            threads=threads,
        )
    except (DataError, ModelError):
        return None
    found = view_of(fit).growth_before_end(ago, resolve_threads(threads))
    return found if np.isfinite(found).all() else None
