"""The reports of one series that a model is compared with, and the noise that they are given."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import DataError, ModelError, listing, unknown
from .._observations.anomalies import Anomalies
from .._observations.observation import Observation
from .._series.calendar import Days, iso
from .._series.reports import counting_unit, rounding_step, signal_unit
from ..data import Outbreak, is_incidence, lateness, new_counts_of, total_of, unfinished_note
from ..models.durations import daily_probabilities
from ._statement import Statement

_MOST_DATES = 4
_COARSE_STEPS = 30  # below which rounding errs by over 1%


class Target(NamedTuple):
    series: str  # as compared: a likelihood takes the new counts of a cumulative series
    observation: Observation
    notes: tuple[str, ...]
    # For counts of successes, each row's trials: the model gives their probability.
    trials: Array | None = None


def make_target(
    data: Outbreak,
    series: str,
    statement: Statement,
    *,
    accumulates: bool,
    zero: int,
    start: int | None = None,
    has_variance: bool = False,
) -> Target:
    """`accumulates` says that the model gives a flow. Day 0 is `zero` days after 1970 began.

    Reports count if they begin after the day `start`; by default, after the first row.
    """
    noise, column, delay = statement.reporting(series_names(data, [series]))
    if statement.is_likelihood:
        series = new_counts_of(data, series)
    if column is not None:
        return _binomial(data, series, column, delay, accumulates, zero)
    reports, incidence = data._reports(series).shifted(-zero), is_incidence(data, series)
    if start is not None:
        reports = reports.only(reports.since >= start - zero)
    elif incidence:
        # The first row is the initial state: what it counts happened before the model starts.
        reports = reports.only(reports.since >= data._days[0] - zero)
    unit, usual = _unit_and_noise(data, series, statement)
    period, last = data._kind(series).period, int(data._days[-1]) - zero
    seen = Observation(
        Anomalies(reports), last, incidence, period, unit, noise or usual, delay=delay
    )
    if has_variance and statement.is_likelihood and noise in (None, "normal"):
        seen = replace(seen, noise="normal", has_variance=True, is_rounded=usual != "lognormal")
    elif noise is None and usual == "lognormal":
        step = rounding_step(reports.values)
        is_coarse = (np.abs(reports.values) < _COARSE_STEPS * step).any()
        seen = replace(seen, rounding=step if is_coarse else 0)
    stated = statement.reporting_delay
    stated = None if stated is None else daily_probabilities("reporting_delay", stated)
    if not statement.is_likelihood:
        if stated is not None:
            statement.require_likelihood()
        return Target(series, seen, ())
    late = lateness(data, series, stated)
    seen = seen.completed(late and late.shifted(-zero))
    notes = [late.note(series)] if late else unfinished_note(data, series)
    if seen.noise == "normal":
        return Target(series, seen, tuple(notes))
    seen = seen.screened(statement.robust)
    return Target(series, seen, (*notes, *anomaly_notes(series, seen.anomalies, zero)))


def _unit_and_noise(data: Outbreak, series: str, statement: Statement) -> tuple[float, str]:
    """Counts, and multiples of counts, get the noise of counts; anything else is log-normal."""
    values, is_count = data._series(series), data._stated_count(series)
    of_counts = "poisson" if statement.loss == "poisson" else "negbin"
    if is_count or statement.format_1 is not None:
        return 1.0, of_counts
    if is_count is None and (unit := counting_unit(values)):
        return unit, of_counts
    return (1.0, of_counts) if of_counts == "poisson" else (signal_unit(values), "lognormal")


def _binomial(
    data: Outbreak, series: str, column: str, delay: Array, accumulates: bool, zero: int
) -> Target:
    if column not in data._columns:
        raise ModelError(f"In trials: {unknown('series', column, data._columns)}")
    kind, known, trials = data._kind(series), data._reports(series), data._series(column)
    tried = trials[np.searchsorted(data._days, known.day)]
    usable = (tried >= 1) & (known.values >= 0)
    shares = known.values / (np.maximum(tried, 1) if kind.is_count else 1)
    if (wrong := usable & (shares > 1)).any():
        raise DataError(
            f"{series} is {known.values[wrong][0]:g} on {iso(known.day[wrong][0])}. With binomial "
            f"noise it must be a count of at most {column}, or a share from 0 to 1."
        )
    notes = _dated(f"{series}: reports without trials are left out", known.day[~usable])
    if accumulates:
        usable &= known.since >= data._days[0]
    if not usable.any():
        raise DataError(f"{series} has no report with a number of trials in {column}.")
    reports = known._replace(values=shares).only(usable).shifted(-zero)
    last, unit = int(data._days[-1]) - zero, 1 / float(tried[usable].mean())
    seen = Observation(Anomalies(reports), last, accumulates, kind.period, unit, "binomial")
    seen = replace(seen, delay=delay, trials=tried[usable])
    return Target(series, seen, tuple(notes), trials if kind.is_count else None)


def anomaly_notes(series: str, found: Anomalies, zero: int) -> Iterator[str]:
    for days, what in (
        (found.netted, "downward corrections are set against a neighbouring report"),
        (found.negative, "downward corrections are left out"),
        (found.skipped, "zeros amid large counts are taken as days without a report"),
        (found.backlogs, "reports far above their neighbours are left out as backlogs"),
    ):
        yield from _dated(f"{series}: {what}", days + zero)


def _dated(text: str, days: Days) -> list[str]:
    more = f" and {len(days) - _MOST_DATES} more" if len(days) > _MOST_DATES else ""
    return [f"{text} ({listing(map(iso, days[:_MOST_DATES]))}{more})."] if len(days) else []


def series_names(data: Outbreak, fitted: Iterable[str]) -> list[str]:
    """Every name that a setting may use for these series."""
    names = ((series, new_counts_of(data, series), total_of(data, series)) for series in fitted)
    return list(dict.fromkeys(name for three in names for name in three if name))


def series_loss(
    statement: Statement, outputs: list[_core.ObservedOutput], priors: list[_core.Prior]
) -> _core.SeriesLoss:
    if statement.is_likelihood:
        return _core.SeriesLoss.likelihood(outputs, priors)
    return _core.SeriesLoss.distance(outputs, getattr(_core.Distance, statement.loss))
