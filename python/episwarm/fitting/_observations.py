"""The reports that a process is compared with. Every family makes them by `observe`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, choice, named
from .._base.errors import DataError, ModelError
from .._base.notes import Note
from .._observations.anomalies import Anomalies, Calendar
from .._observations.anomaly_notes import anomaly_notes, doubt_notes
from .._observations.late import lateness, lateness_and_notes
from .._observations.observation import NOISES, Observation
from .._observations.shares import tested
from .._predictive import delay_probabilities
from .._series.calendar import dates_of
from .._series.counts import Counts
from .._series.reports import rounding_step, signal_unit
from .._series.series import Series
from ._settings import Settings, for_series

# Derived: below this many steps, rounding errs by over 1%.
_COARSE_STEPS = 30


class Observed(NamedTuple):
    series: str  # as compared: a likelihood takes the new counts of a cumulative series
    observation: Observation
    notes: tuple[Note, ...] = ()
    # For counts of successes, each row's trials: the model gives their probability.
    trials: Array | None = None
    # Whether it is taken as final, although its versions or a stated delay say that it is not.
    ignores_late_reports: bool = False
    region: str | None = None
    is_ratio: bool = False  # of flows, each summed over a report's days


@dataclass(frozen=True, eq=False)
class Observations:
    counts: Counts  # the rows that fitted curves are of
    series: tuple[str, ...]  # those that are fitted
    members: tuple[Observed, ...]  # one for each series; in a network, for each region too
    size: int  # how many numbers are scored

    @classmethod
    def of(cls, counts: Counts, members: Iterable[Observed]) -> Observations:
        members = tuple(members)
        size = sum(len(one.observation.reports.day) for one in members)
        return cls(counts, tuple(one.series for one in members), members, size)

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Every day from the data's first to its last."""
        return dates_of(np.arange(self.counts.days[0], self.counts.days[-1] + 1))

    @property
    def notes(self) -> list[Note]:
        return [note for one in self.members for note in one.notes]

    @property
    def unreported_days(self) -> int:
        """The last days, on which no series has a report that is scored."""
        each = (one.observation for one in self.members if len(one.observation.reports.day))
        return int(min((seen.unreported_days for seen in each), default=0))

    @property
    def has_late_reports(self) -> bool:
        return any(one.observation.late for one in self.members)

    def shares(self, columns: Iterable[str]) -> pd.DataFrame:
        """For each row and series, the share of its final value that has been reported."""
        shares = pd.DataFrame(1.0, self.counts.dates, list(columns))
        for series in {one.series for one in self.members if one.observation.late} & {*shares}:
            regions = [one.observation for one in self.members if one.series == series]
            sizes = [np.abs(seen.reports.values).sum() + 1e-300 for seen in regions]
            shares[series] = np.average(list(map(self.shares_by_row, regions)), 0, sizes)
        return shares

    def shares_by_row(self, seen: Observation) -> Array:
        if seen.late is None:
            return np.ones(len(self.counts.days))
        known = pd.Series(seen.late.shares, seen.late.days + seen.zero)
        return np.asarray(known.reindex(self.counts.days, fill_value=1.0), dtype=float)


def check_series_named(settings: Settings, fitted: Iterable[Series]) -> None:
    """Refuse what is given for a series that is not among the `fitted`."""
    names = list(dict.fromkeys(name for series in fitted for name in series.names))
    named("trials", settings.trials, "fitted series", names)
    if not isinstance(settings.noise, str):
        named("noise", settings.noise, "fitted series", names)
    if isinstance(settings.delay, dict):
        named("delay", settings.delay, "fitted series", names)


def observe(
    counts: Counts,
    name: str,
    settings: Settings,
    *,
    accumulates: bool,
    zero: int,
    start: int | None = None,
    has_variance: bool = False,
    is_ratio: bool = False,
    heavy_tails: bool = False,
    made_from: Collection[str] = (),
    region: str | None = None,
) -> Observed:
    """One series, with its noise, delay, late reports, weekdays and anomalies.

    Args:
        accumulates: Whether the model gives a flow.
        zero: The model's day 0.
        start: Reports count if they begin after this day; by default, after the first row.
        has_variance: Whether the model states the variance of its noise.
        is_ratio: Whether it gives a ratio of flows over a period, which the first row lacks.
        heavy_tails: Whether the loss discounts backlogs itself.
        made_from: Series that it is worked out from, which may have late reports of their own.
        region: Its place in a network, whose notes are made for all regions at once.
    """
    noise, trials = _noise_and_trials(settings, counts[name].names)
    delay = np.atleast_2d(settings.delay_of(counts[name].names)).mean(axis=0)
    series = counts[counts[name].new_counts if settings.is_likelihood else name]
    stated = delay_probabilities(settings.reporting_delay)
    late, irregular = lateness_and_notes(counts, series.name, stated)
    sources = {series.new_counts, *(["new_confirmed"] if series.role == "active" else made_from)}
    sources = (sources & {*counts.columns}) - {series.name}
    is_late = late is not None or any(lateness(counts, one) for one in sources)
    if trials is not None:
        successes = _binomial(counts, series, trials, delay, accumulates, is_ratio, zero)
        return successes._replace(ignores_late_reports=is_late, region=region, is_ratio=is_ratio)

    reports = series.reports.shifted(-zero)
    if start is None and series.is_incidence:
        # The first row is the initial state: what it counts happened before the model starts.
        reports = reports.only(reports.since >= counts.days[0] - zero)
    elif is_ratio:
        reports = reports.only(reports.day > counts.days[0] - zero)
    unit, usual = _unit_and_noise(series, settings)
    last, period = int(counts.days[-1]) - zero, series.kind.period
    seen = Observation(
        Anomalies(reports),
        last,
        series.is_incidence,
        period,
        unit,
        noise or usual,
        delay=delay,
        zero=zero,
    )
    if has_variance and settings.is_likelihood and noise in (None, "normal"):
        seen = replace(seen, noise="normal", has_variance=True, is_rounded=usual != "lognormal")
    elif noise is None and usual == "lognormal":
        step = rounding_step(reports.values)
        is_coarse = (np.abs(reports.values) < _COARSE_STEPS * step).any()
        seen = replace(seen, rounding=step if is_coarse else 0)
    if not settings.is_likelihood:
        return Observed(
            series.name, seen, ignores_late_reports=is_late, region=region, is_ratio=is_ratio
        )

    seen = seen.completed(late and late.shifted(-zero))
    unscreened = seen.reports
    if seen.noise != "normal":
        seen = seen.screened(
            Calendar.of(counts, series.name, zero), settings.robust, heavy_tails=heavy_tails
        )
    if start is not None:
        # Only now, since the zeros before a first report bear on what to make of it.
        seen = replace(seen, anomalies=seen.anomalies.after(start - zero, unscreened))
    notes = irregular
    if region is None:
        notes = [late.note(series.name)] if late else []
        notes += [*irregular, *anomaly_notes(series.name, seen.anomalies, zero)]
        notes += doubt_notes(series.name, seen)
    return Observed(series.name, seen, tuple(notes), None, is_late and not late, region, is_ratio)


def series_loss(
    settings: Settings, outputs: list[_core.ObservedOutput], priors: list[_core.Prior]
) -> _core.SeriesLoss:
    if settings.is_likelihood:
        return _core.SeriesLoss.likelihood(outputs, priors)
    return _core.SeriesLoss.distance(outputs, getattr(_core.Distance, settings.loss))


def _noise_and_trials(settings: Settings, names: Sequence[str]) -> tuple[str | None, str | None]:
    noise, trials = for_series(settings.noise, names), for_series(settings.trials, names)
    if noise is not None and (choice("noise", noise, NOISES) == "binomial") == (trials is None):
        raise ModelError(
            f"Binomial noise and a column of trials go together, as in trials={{{names[0]!r}: "
            f"'tests'}}; {names[0]} has {noise} noise and {'trials' if trials else 'no trials'}."
        )
    return noise, trials


def _unit_and_noise(series: Series, settings: Settings) -> tuple[float, str]:
    """Counts, and multiples of counts, get the noise of counts; anything else is log-normal."""
    of_counts = "poisson" if settings.loss == "poisson" else "negbin"
    if unit := settings.pinned.unit or series.counting_unit:
        return unit, of_counts
    return (1.0, of_counts) if of_counts == "poisson" else (signal_unit(series.values), "lognormal")


def _binomial(
    counts: Counts,
    series: Series,
    column: str,
    delay: Array,
    accumulates: bool,
    is_ratio: bool,
    zero: int,
) -> Observed:
    name, kind, known = series.name, series.kind, series.reports
    shares, tried, usable, notes = tested(counts, series, column)
    if accumulates:
        usable &= known.since >= counts.days[0]
    elif is_ratio:
        usable &= known.day > counts.days[0]
    if not usable.any():
        raise DataError(f"{name} has no report with a number of trials in {column}.")
    reports = known._replace(values=shares).only(usable).shifted(-zero)
    last, unit = int(counts.days[-1]) - zero, 1 / float(tried[usable].mean())
    seen = Observation(Anomalies(reports), last, accumulates, kind.period, unit, "binomial")
    seen = replace(seen, delay=delay, trials=tried[usable], zero=zero)
    return Observed(name, seen, tuple(notes), counts[column].values if kind.is_count else None)
