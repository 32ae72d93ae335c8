"""The reproduction number by day of infection."""

from typing import Any

from .._series.counts import Counts
from ..data import Outbreak
from ..models import Renewal
from ._problem import fit
from ._settings import Settings
from .processes.renewal.process import Growth, RenewalProcess
from .results.fit import Fit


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
    uncertain, a frozen SciPy distribution, the probabilities of 0, 1, ... days, or several rows of
    those.

    Args:
        data: The counts.
        generation_interval: The days from one infection to those that it causes.
        delay: The days from infection to the date that a count bears.
        disease: A name whose published figures stand in for those two.
        series: The series to follow; by default cases, or else deaths.
        imported: The column that says how many of each row's cases were infected elsewhere.
            They come on top of a series whose name says that it is local.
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


def estimate_growth(counts: Counts, series: str, days_ago: int | None, **settings: Any) -> Growth:
    """The growth that `estimate_rt` finds on one day, by default the last report's, and no more.

    `settings` are those of `estimate_rt`. It costs a tenth as much.
    """
    given = vars(Settings(Renewal(), observe=[series])) | settings
    process = RenewalProcess.of(counts, Settings.of(given))
    return process.growth(process.observations.unreported_days if days_ago is None else days_ago)
