"""A region's data as the ensemble takes them: completed, screened, and with Rt's growth."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import resolve_threads
from .._base.errors import DataError, ModelError
from .._observations.anomalies import Anomalies
from .._observations.observation import Observation
from .._predictive import nowcast_if_late
from .._series.calendar import DAY, WEEK
from .._series.reports import counting_unit, signal_unit
from ..data import Outbreak, last_date, unfinished_note
from ..fitting import estimate_rt, latest_growth
from ._late import last_week_factors
from ._targets import targets

# The past that the filters see: this many days, or this many reports if they reach further back.
_HISTORY_DAYS = 140
_HISTORY_REPORTS = 20
_MOST_HISTORY_DAYS = 3650
# Weekday patterns change, so older days count for less.
_PATTERN_DAYS = 21
# Prevalence changes by only a small part of itself each day, so it is less noisy.
_PREVALENCE_UNIT = 0.05
# The latest Rt rests on the last weeks alone, and says nothing where reports are further apart.
_RT_DAYS, _RT_LONGEST_PERIOD = 12 * WEEK, 2 * WEEK


@dataclass(frozen=True)
class Prepared:
    """`data` are those `given`, with a nowcast's medians for counts that are still coming in.

    `lag` is the days from their last row to the origin. `rt` is of the first series.
    """

    given: Outbreak
    data: Outbreak
    lag: int
    reports: dict[str, Observation]
    rt: tuple[float, float] | None
    late_variances: dict[str, float]
    warnings: list[str]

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
            people if people and self.data._kind(series).is_count else 0,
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
    now, notes = nowcast_if_late(given, reporting_delay, seed, resolve_threads(threads))
    data = given if now is None else now._completed()
    names, warnings = targets(data)
    variances = {}
    if now is None:
        warnings += [note for name in names for note in unfinished_note(data, name)]
    else:
        variances = {name: float(np.log(last_week_factors(now, name)).var()) for name in now.series}
    reports = {name: _recent_reports(data, name) for name in names}
    rt = _rt_start(given, names[0], reports[names[0]], threads, disease, reporting_delay)
    return Prepared(given, data, lag, reports, rt, variances, notes + warnings)


def _recent_reports(data: Outbreak, series: str) -> Observation:
    """Screened, with day 0 just before the first. Some must not be negative."""
    reports, kind = data._reports(series), data._kind(series)
    reach = min(max(_HISTORY_DAYS, _HISTORY_REPORTS * kind.period), _MOST_HISTORY_DAYS)
    latest = reports.day[reports.values >= 0][-1]
    reports = reports.only((reports.since >= latest - reach) | (reports.day >= latest))
    zero, incidence = int(reports.since[0]), kind == "incidence"
    fine = signal_unit(reports.values)
    unit = counting_unit(reports.values) or fine
    last = int(data._days[-1]) - zero
    seen = Observation(Anomalies(reports.shifted(-zero)), last, incidence, kind.period, unit)
    seen = seen.screened(memory=_PATTERN_DAYS)
    if incidence:
        return replace(seen, unit=unit if kind.is_count else fine)
    # The same people are counted day after day, so there is no Poisson noise to draw.
    return replace(seen, unit=unit * _PREVALENCE_UNIT if kind.is_count else fine, noise="lognormal")


def _rt_start(
    data: Outbreak,
    series: str,
    seen: Observation,
    threads: int | None,
    disease: str | None,
    reporting_delay: Any,
) -> tuple[float, float] | None:
    """The growth and its sd on the last report's day; None where there is no Rt."""
    if seen.period > _RT_LONGEST_PERIOD or (not seen.incidence and seen.period == 1):
        return None
    ago = seen.last_day - int(seen.reports.day[-1])
    start = max(last_date(data) - (_RT_DAYS + ago - 1) * DAY, data.frame.index[0])
    try:
        fit = estimate_rt(
            data.between(start, None)._with_measures({series: data._kind(series).measure}),
            series=series,
            disease=disease,
            reporting_delay=reporting_delay,
            seed=0,
            threads=threads,
        )
    except (DataError, ModelError):
        return None
    found = latest_growth(fit, ago, threads)
    return found if np.isfinite(found).all() else None
