"""The share of cases who die, allowing for those whose outcome is not yet due."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number
from .._base.errors import DataError, listing
from .._base.notes import Note, caution
from .._observations.late import lateness
from .._series.calendar import iso
from .._series.counts import Counts
from ..data import Outbreak
from ..models.durations import plausible_distributions
from ._weeks import checked_counts

# Guard: an interval's ends are found to a trillionth.
_BISECTIONS = 40


def fatality(data: Outbreak, delay: Any, level: float = 0.95) -> pd.DataFrame:
    """The case fatality ratio on each date, from the counts up to it (Nishiura et al. 2009).

    `naive` is deaths over cases, which is too low while an outbreak grows. `estimate` is deaths
    over the cases whose outcome is due, and `lower` and `upper` are its interval. They are NaN
    where deaths exceed those cases. Notes are in the table's `attrs["warnings"]`.

    Args:
        data: Cases and deaths, from the start of the outbreak.
        delay: The days from the date that a case bears to that of its death: `(mean, sd)`, the
            result of `estimate_delay`, or any form that `estimate_rt` takes.
        level: The interval's probability.
    """
    counts, level = checked_counts(data), finite_number("level", level, 0.01, 0.999)
    delays = np.atleast_2d(plausible_distributions("delay", delay))
    cases, deaths = _totals(counts, "confirmed"), _totals(counts, "deaths")
    due, squares = _due(counts, cases, delays.mean(axis=0))
    # The last of a delay's tail never quite arrives.
    most_deaths = due * (1 + 1e-9)
    with np.errstate(divide="ignore", invalid="ignore"):
        naive = np.where(cases > 0, deaths / cases, np.nan)
        estimate = np.where((due > 0) & (deaths <= most_deaths), deaths / due, np.nan).clip(max=1)
        # Deaths are a sum of trials with unequal chances; this binomial has its mean and variance.
        trials, z = due**2 / squares, NormalDist().inv_cdf((1 + level) / 2)
        ends = [_profile_end(deaths, trials, z, far) * trials / due for far in (0, 1)]
        logs = np.log([_due(counts, cases, one)[0] for one in delays])
        unsure = z * np.nan_to_num(logs.std(axis=0)) * estimate
    lower = (estimate - np.hypot(estimate - ends[0], unsure)).clip(min=0)
    upper = (estimate + np.hypot(ends[1] - estimate, unsure)).clip(max=1)
    columns = {"naive": naive, "estimate": estimate, "lower": lower, "upper": upper}
    table = pd.DataFrame(columns, counts.dates.copy(deep=True))
    table.attrs["warnings"] = _notes(counts, deaths > most_deaths)
    return table


def _totals(counts: Counts, name: str) -> Array:
    """Up to each row; NaN where that is not known."""
    if name in counts.columns and not np.isnan(counts[name].values).all():
        return counts[name].values
    if f"new_{name}" in counts.columns:
        return np.nancumsum(counts[f"new_{name}"].values)
    raise DataError(
        f"Fatality needs cases and deaths, but {name} is not among {listing(counts.columns)}. "
        f"Name its column in columns (--columns), as {name} or new_{name}."
    )


def _due(counts: Counts, cases: Array, delay: Array) -> tuple[Array, Array]:
    """By row, the sums over cases of the chance that the outcome is known, and of its square."""
    known, first = ~np.isnan(cases), counts.days[0] - counts.first_span
    days = np.arange(first, counts.days[-1] + 1)
    totals = np.interp(days, np.append(first, counts.days[known]), np.append(0, cases[known]))
    due, squares = (
        np.convolve(totals, np.diff(delay.cumsum() ** power, prepend=0))[counts.days - first]
        for power in (1, 2)
    )
    # A total that is bridged to a later one would rest on that.
    return np.where(known, due, np.nan), squares


def _profile_end(successes: Array, trials: Array, z: float, far: float) -> Array:
    """The binomial probability, on the side of `far`, whose deviance is z squared."""
    from scipy.special import rel_entr

    share = (successes / trials).clip(0, 1)
    inside, outside = share, np.full(len(share), float(far))
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        deviance = 2 * trials * (rel_entr(share, middle) + rel_entr(1 - share, 1 - middle))
        is_inside = deviance <= z * z
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return inside


def _notes(counts: Counts, is_impossible: Any) -> tuple[Note, ...]:
    notes = []
    if is_impossible.any():
        text = (
            f"On {is_impossible.sum():,} dates, the last {iso(counts.days[is_impossible][-1])}, "
            "deaths exceed the cases whose outcome is due, so there is no estimate. The delay may "
            "be too long, or cases are missed more often than deaths."
        )
        notes.append(caution("deaths-exceed-due", text))
    if any(
        lateness(counts, name) for name in ("new_confirmed", "new_deaths") if name in counts.columns
    ):
        text = "The latest counts are still being reported, and fatality takes them as final."
        notes.append(caution("fatality-of-late-reports", text))
    return tuple(notes)
