"""The reproduction number by day of infection."""

from typing import Any

import numpy as np
import pandas as pd

from ..data import Outbreak
from ..models import Model, Renewal, structure_of
from ._assumptions import default_interval_warning, is_sir_family, source_of
from ._growth import growth_rates, growth_table
from ._problem import fit
from ._result import Fit

_GROWTH_DRAWS = 256


def estimate_rt(
    data: Outbreak,
    generation_interval: Any = None,
    delay: Any = None,
    *,
    disease: str | None = None,
    series: str | None = None,
    imported: str | None = None,
    reporting_delay: Any = None,
    robust: bool = True,
    noise: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Fit:
    """Fit the renewal equation, with log Rt as a random walk of unknown step size.

    Rt is dated by infection, up to the data's last day, and `bands()["rt"]` widens over the days
    that reports cannot show yet. Counts that are still being reported are allowed for if the data
    have versions. A distribution of days is a tuple `(mean, sd)`, a `Duration` whose mean is
    uncertain, a frozen SciPy distribution, the chances of 0, 1, ... days, or several rows of those.

    Args:
        data: The counts.
        generation_interval: The days from one infection to those that it causes.
        delay: The days from infection to the date that a count bears.
        disease: A name whose published figures stand in for those two.
        series: The series to follow; by default cases, or else deaths.
        imported: The column that says how many of each row's cases were infected elsewhere.
        reporting_delay: For data without versions, the days from a count's date until it is in.
        robust: Whether to allow for weekday patterns, skipped days and backlogs.
        noise: As for `fit`.
        seed: Fixes the draws. The estimate is the same for every seed.
        threads: By default every core.
    """
    return fit(
        data,
        Renewal(imported),
        observe=None if series is None else [series],
        generation_interval=generation_interval,
        delay=delay,
        disease=disease,
        reporting_delay=reporting_delay,
        robust=robust,
        noise=noise,
        seed=seed,
        threads=threads,
    )


def latest_growth(result: Fit, ago: int, threads: int | None) -> tuple[float, float]:
    """The growth `ago` days before the last, as in `Fit.growth`, and its sd."""
    xs = result._draws(_GROWTH_DRAWS, "laplace", 0, threads).values
    daily = result._formulation.daily(xs)
    day = max(daily.shape[1] - 1 - ago, 0)
    low, growth, high = np.quantile(growth_rates(daily)[:, day], (0.05, 0.5, 0.95))
    return float(growth), float(high - low) / 3.29


def renewal_settings(result: Fit, series: str) -> dict[str, Any] | None:
    """What `estimate_rt` needs to stand in for a staged fit; None if it cannot, or need not."""
    statement, model = result._formulation.statement, result.model
    if not result._formulation.has_rt:
        return {}
    is_default = default_interval_warning() in result.warnings
    is_staged = not (result._formulation.is_smooth or result._formulation.is_random)
    if not (is_staged and isinstance(model, Model) and is_sir_family(structure_of(model))) or not (
        is_default or statement.generation_interval
    ):
        return None
    given = {
        "generation_interval": statement.generation_interval,
        "delay": statement.delay_of(series).tolist() or None,
    }
    return {key: one for key, one in given.items() if not source_of(statement, key)}


def rt_and_growth(
    result: Fit, threads: int | None
) -> tuple[pd.DataFrame, "pd.Series[float]", tuple[str, ...]]:
    """Rt with its 90% band on the days that have one, the latest growth, and doubts about both."""
    formulation = result._formulation
    xs, doubts = result._draws(result._band_draws, "laplace", result.seed, threads)
    growth = growth_table(formulation.daily(xs), formulation.dates, 0.9)
    table = pd.DataFrame(columns=["rt", "lower", "upper"], index=formulation.dates[:0])
    if formulation.has_rt:
        lower, upper = np.quantile(formulation.rt(xs), (0.05, 0.95), axis=0)
        table = result.rt().to_frame().assign(lower=lower, upper=upper)
        table = table.replace(np.inf, np.nan).dropna()
    return table, growth.iloc[-1 - formulation.unreported_days()], doubts
