"""A region's data as the ensemble takes them: completed, screened, and with Rt's growth."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import resolve_threads
from .._base.errors import DataError, ModelError
from .._base.notes import Note
from .._observations.anomalies import Anomalies
from .._observations.observation import Observation
from .._predictive import Basis
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.kinds import Kind
from .._series.reports import counting_unit, signal_unit
from ..data import Outbreak, outbreak_of
from ..fitting import estimate_rt, view_of
from ._late import late_variances, starting_point
from ._targets import targets

# Assumed: the filters have forgotten what lies further back than this many days and reports.
_HISTORY_DAYS = 140
_HISTORY_REPORTS = 20
# Guard: on the filters' work where reports are far apart.
_MOST_HISTORY_DAYS = 3650
# Assumed: weekday patterns change, so older days count for less.
_PATTERN_DAYS = 21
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
        rt = self.rt_of(series)
        return _core.RecentSeries(
            seen.core,
            seen.last_day,
            self.lag,
            people if people and self.data[series].kind.is_count else 0,
            None if rt is None else _core.RtStart(*rt),
            self.late_variances.get(series, 0),
            leader,
            key,
            noise_key,
        )


def prepare(
    given: Outbreak,
    lag: int,
    seed: int,
    threads: int | None,
    disease: str | None = None,
    reporting_delay: Any = None,
) -> Prepared:
    basis = starting_point(given, reporting_delay, seed, threads)
    names, warnings = targets(basis.counts)
    reports = {name: _recent_reports(basis.counts, name) for name in names}
    rt = _rt_start(basis.reported, names[0], reports[names[0]], threads, disease, reporting_delay)
    return Prepared(basis, lag, reports, rt, late_variances(basis), warnings)


def starts_from_rt(kind: Kind) -> bool:
    """Whether the ensemble estimates Rt from a first series of this kind."""
    return kind.period <= _RT_LONGEST_PERIOD and (kind == "incidence" or kind.period > 1)


def _recent_reports(data: Counts, series: str) -> Observation:
    """Screened, with day 0 just before the first. Some must not be negative."""
    reports, kind = data[series].reports, data[series].kind
    reach = min(max(_HISTORY_DAYS, _HISTORY_REPORTS * kind.period), _MOST_HISTORY_DAYS)
    latest = reports.day[reports.values >= 0][-1]
    reports = reports.only((reports.since >= latest - reach) | (reports.day >= latest))
    zero, incidence = int(reports.since[0]), kind == "incidence"
    fine = signal_unit(reports.values)
    unit = counting_unit(reports.values) or fine
    last = int(data.days[-1]) - zero
    seen = Observation(Anomalies(reports.shifted(-zero)), last, incidence, kind.period, unit)
    seen = seen.screened(memory=_PATTERN_DAYS)
    if incidence:
        return replace(seen, unit=unit if kind.is_count else fine)
    # The same people are counted day after day, so there is no Poisson noise to draw.
    return replace(seen, unit=unit * _PREVALENCE_UNIT if kind.is_count else fine, noise="lognormal")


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
