"""A region's data as the ensemble takes them: completed, screened, and with Rt's growth."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import DataError, ModelError, listing
from .._base.notes import Note
from .._observations.anomaly_notes import doubt_notes
from .._observations.observation import Observation
from .._observations.recent import HISTORY_REPORTS, recent_reports
from .._observations.shares import trials_on
from .._predictive import Basis
from .._series.calendar import WEEK
from .._series.counts import Counts
from .._series.kinds import Kind, whole_of
from .._series.reports import signal_unit
from .._series.series import Series
from ..fitting import estimate_growth
from ._late import late_variances, row_variances
from ._roles import Roles
from ._targets import targets

# Assumed: prevalence changes by only a small part of itself each day, so it is less noisy.
_PREVALENCE_UNIT = 0.05
# Assumed: the latest Rt rests on the last weeks alone, and says nothing where reports are further
# apart than this.
_RT_DAYS, _RT_LONGEST_PERIOD = 12 * WEEK, 2 * WEEK
# Assumed: a driver is judged on two years of weekly reports.
_DRIVEN_REPORTS = 104


@dataclass(frozen=True)
class Prepared:
    """`lag` is the days from the last row to the origin. `rt` is of the first series.

    `data` are the basis's counts as the `Roles` make them. The `hidden` series only drive others.
    """

    basis: Basis
    data: Counts
    lag: int
    reports: dict[str, Observation]
    rt: tuple[float, float] | None
    late_variances: dict[str, float]
    warnings: list[Note]
    hidden: Sequence[str] = ()

    @property
    def shown(self) -> list[str]:
        return [series for series in self.reports if series not in self.hidden]

    def within_trials(self, series: str, draws: Array) -> Array:
        """No report has more successes than trials."""
        seen = self.reports[series]
        if len(seen.trials):
            most = seen.unit * seen.trials[-1] / (seen.period if seen.incidence else 1)
            draws.clip(max=most, out=draws)
        return draws

    def rt_of(self, series: str) -> tuple[float, float] | None:
        return self.rt if series == next(iter(self.reports)) else None

    def recent(
        self, series: str, drivers: Sequence[_core.Driver], key: int, noise_key: int
    ) -> _core.RecentSeries:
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
            key,
            noise_key,
            seen.anomalies.turns.tolist(),
            drivers,
        )


@dataclass(frozen=True)
class Chosen:
    """A region's `series` that are to be forecast, before they are screened."""

    basis: Basis
    data: Counts
    series: list[str]
    warnings: list[Note]

    @classmethod
    def of(cls, basis: Basis, roles: Roles) -> "Chosen":
        data, notes = roles.applied(basis.counts)
        series, warnings = targets(data, roles.named, roles.trials.values())
        if set(series) <= set(roles.signed(basis.counts)):
            raise DataError(f"There is nothing to forecast but {listing(series)}, a driver.")
        return cls(basis, data, series, warnings + notes)


def prepare(
    chosen: Mapping[str, Chosen],
    lags: Mapping[str, int],
    roles: Roles,
    disease: str | None = None,
    reporting_delay: Any = None,
) -> dict[str, Prepared]:
    """Regions are screened side by side, since a leap that they share is no slip."""
    courses = _shared_courses(one.data[name] for one in chosen.values() for name in one.series)
    prepared = {}
    for region, one in chosen.items():
        basis, first, warnings = one.basis, one.series[0], list(one.warnings)
        hidden = roles.signed(basis.counts)
        shared = {name: courses[name, one.data[name].kind.period] for name in one.series}
        counts, reports = replace(one.data, courses=shared), {}
        for name in one.series:
            trials = roles.trials.get(name)
            fewest = _DRIVEN_REPORTS if name in roles.driven else HISTORY_REPORTS
            variances = row_variances(basis, name)
            seen = recent_reports(counts, name, variances, trials=trials, fewest=fewest)
            # Reports that may have stopped for good get a note of their own.
            if not seen.chance_ended and name not in hidden:
                warnings += doubt_notes(name, seen)
            reports[name] = _for_ensemble(seen, counts, name, trials)
        rt = None
        # Rt would take a rise in trials for one in infections.
        if first not in (*roles.trials, *hidden):
            reported = replace(basis.reported, courses=shared)
            rt = _rt_start(reported, first, reports[first], disease, reporting_delay)
        prepared[region] = Prepared(
            basis, one.data, lags[region], reports, rt, late_variances(basis), warnings, hidden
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


def _for_ensemble(seen: Observation, data: Counts, series: str, trials: str | None) -> Observation:
    """With last reports that are in doubt between their two readings."""
    if doubt := seen.anomalies.doubt:
        seen = seen.with_reports(doubt.steadied)
    if trials:
        tried = trials_on(data, trials, seen.reports.day + seen.zero)
        return replace(seen, trials=tried)
    kind = data[series].kind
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
    disease: str | None,
    reporting_delay: Any,
) -> tuple[float, float] | None:
    """The growth and its sd on the last report's day; None where there is no Rt."""
    if not starts_from_rt(data[series].kind):
        return None
    ago = seen.last_day - int(seen.reports.day[-1])
    recent = data.between(int(data.days[-1]) - (_RT_DAYS + ago - 1))
    recent = recent.with_measures({series: data[series].kind.measure})
    try:
        growth = estimate_growth(
            recent, series, ago, disease=disease, reporting_delay=reporting_delay
        )
    except (DataError, ModelError):
        return None
    return (growth.rate, growth.sd) if np.isfinite(growth).all() else None
