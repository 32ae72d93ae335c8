"""Counts that are above what is usual for their time of year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, finite_number, resolve_threads
from .._base.errors import DataError, listing
from .._base.notes import Note, caution, grouped_by_region
from .._base.progress import progress_bar
from .._observations.late import lateness_and_notes
from .._predictive import delay_probabilities
from .._series.calendar import MEAN_YEAR, DateLike, dates_of, iso
from .._series.counts import Counts
from .._series.reports import Reports
from ..data import Outbreak, counts_of
from ..forecasting import checked_regions
from ..io.cells.date_cells import one_day
from ._weeks import checked_counts, record_of, watched_series

# Assumed: one false alert in a hundred weeks is bearable.
ALERT_LEVEL = 0.99
# Guard: the steps that are judged by default.
_LATEST_STEPS = 4
# Guard: a season needs several steps a year.
_LONGEST_STEP_DAYS = 92
# Guard: SciPy's negative binomial needs more variance than Poisson's.
_LEAST_EXCESS = 1e-9


def alerts(
    data: Outbreak | Mapping[str, Outbreak],
    start: DateLike | None = None,
    level: float = ALERT_LEVEL,
    *,
    series: str | None = None,
    reporting_delay: Any = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Set each week's count against what earlier years make usual, with their outbreaks discounted.

    The table has a row a date, and a region if there are several, with each date's most unusual
    first. It has `observed`, `expected`, `upper`, `alert` (whether observed is above upper) and
    `chance`, that of so high a count with no outbreak. Notes are in its `attrs["warnings"]`.

    Args:
        data: An outbreak of two years or more, or a mapping of regions to them. Daily counts are
            added up into weeks that end on the last report.
        start: The first date to judge; by default the last four are. Each rests on earlier ones.
        level: The quantile that `upper` is.
        series: By default cases, or else the only one.
        reporting_delay: As for `nowcast`. With it, or with versions, `expected` and `upper` are of
            what should have been reported so far.
        threads: By default every core.
    """
    level, team = finite_number("level", level, 0.5, 1 - 1e-9), resolve_threads(threads)
    first = None if start is None else one_day("start", start)
    delay = delay_probabilities(reporting_delay)
    if not isinstance(data, Mapping):
        columns, notes = _usual(checked_counts(data), series, first, delay, team)
        return _judged([columns], level, notes).set_index("date")
    found, left_out, by_region = [], {}, {}
    with progress_bar("Alerts", None, "region") as advance:
        for name, one in checked_regions("data", data).items():
            try:
                columns, by_region[name] = _usual(counts_of(one), series, first, delay, team)
                found.append(columns | {"region": np.full(len(columns["day"]), name, object)})
            except DataError as error:
                left_out[name] = [caution("region-left-out", f"Left out. {error}")]
            advance(len(found) + len(left_out), len(data))
    if not found:
        raise DataError(f"No region can be judged. {grouped_by_region(left_out)[0]}")
    table = _judged(found, level, [*grouped_by_region(left_out | by_region)])
    table["excess"] = -table["observed"] / table["expected"]
    ranked = table.sort_values(["date", "chance", "excess"], kind="stable")
    return ranked.drop(columns="excess").set_index(["date", "region"])


def _usual(
    counts: Counts, name: str | None, start: int | None, delay: Array | None, threads: int
) -> tuple[dict[str, Any], list[Note]]:
    """Each judged step's day and value, with the usual mean and variance in counts of a `unit`."""
    if name is not None and name not in counts.columns:
        raise DataError(f"There is no series {name!r} among {listing(counts.columns)}.")
    series = watched_series(counts, name)
    step, edges, values = record_of(series)
    if step.days > _LONGEST_STEP_DAYS:
        raise DataError(f"Alerts need several reports a year; these are {step.days} days apart.")
    first = len(values) - _LATEST_STEPS if start is None else np.searchsorted(edges[1:], start)
    if (first := max(int(first), 0)) == len(values):
        raise DataError(f"{series.name} ends on {iso(edges[-1])}, before start.")
    step_days = step.months * MEAN_YEAR / 12 or step.days
    exposures, doubts = np.ones(len(values)), np.zeros(len(values))
    late, notes = lateness_and_notes(counts, series.name, delay)
    if series.is_incidence:
        exposures = np.diff(edges) / step_days
    if series.is_incidence and late:
        steps = Reports(values, edges[1:], edges[:-1])
        exposures, doubts = exposures * late.shares_of(steps), late.variances_of(steps)
        notes.append(late.note(series.name))
    mean, variance = _core.usual_counts(values / series.unit, exposures, step_days, first, threads)
    if np.isnan(mean).all():
        raise DataError(
            f"Alerts need about two years of {series.name} before the dates that are judged; it "
            f"runs from {iso(series.reports.day[0])} to {iso(edges[-1])}."
        )
    if (unjudged := np.isnan(mean + values[first:])).any():
        text = (
            f"{unjudged.sum():,} dates have no report or too few earlier years, and are not "
            f"judged; the first is {iso(edges[1 + first + unjudged.argmax()])}."
        )
        notes.append(caution("dates-not-judged", text, series.name))
    columns = {
        "day": edges[1 + first :],
        "observed": values[first:],
        "mean": mean,
        "variance": variance + mean**2 * doubts[first:],
        "unit": np.full(len(mean), series.unit),
    }
    return columns, notes


def _judged(parts: list[dict[str, Any]], level: float, notes: list[Note]) -> pd.DataFrame:
    from scipy.stats import nbinom

    every = {key: np.concatenate([one[key] for one in parts]) for key in parts[0]}
    observed, mean, unit = every["observed"], every["mean"].clip(min=1e-9), every["unit"]
    success = (mean / every["variance"].clip(min=1e-9)).clip(max=1 - _LEAST_EXCESS)
    size = mean * success / (1 - success)
    upper = unit * nbinom.ppf(level, size, success)
    table = pd.DataFrame(
        {
            "date": dates_of(every["day"]),
            **({"region": every["region"]} if "region" in every else {}),
            "observed": observed,
            "expected": unit * mean,
            "upper": upper,
            "alert": observed > upper * (1 + 1e-12),
            "chance": nbinom.sf(np.ceil((observed / unit).round(6)) - 1, size, success),
        }
    )
    table.attrs["warnings"] = tuple(notes)
    return table
