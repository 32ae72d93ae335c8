"""What a user asks to be fitted, apart from the data."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import Array, Range, choice, mapping, named
from .._base.errors import ModelError
from .._observations.observation import NOISES
from .._series.calendar import DateLike
from ..models.durations import moments, plausible_distributions

LIKELIHOODS = ("negbin", "poisson")
LOSSES = (*LIKELIHOODS, "l1", "l2", "log")

Stages = str | int | Sequence[DateLike] | None
Observe = Mapping[str, str] | Sequence[str] | None
Noise = str | Mapping[str, str] | None


class Reporting(NamedTuple):
    """What was said of how one series is reported."""

    noise: str | None
    trials: str | None
    delay: Array


@dataclass(frozen=True)
class Statement:
    """The arguments of `Problem`, which documents them."""

    model: Any = None
    stages: Stages = "auto"
    loss: str = "negbin"
    observe: Observe = None
    bounds: Mapping[str, Range] | None = None
    fixed: Mapping[str, float | Sequence[float]] | None = None
    initial: Mapping[str, float | Range] | None = None
    priors: Mapping[str, Range | None] | None = None
    smoothing: Mapping[str, float | None] | None = None
    robust: bool = True
    substeps: int | None = None
    noise: Noise = None
    trials: Mapping[str, str] | None = None
    delay: Any = None
    generation_interval: Any = None
    disease: str | None = None
    reporting_delay: Any = None
    particles: int | None = None
    # Where an interval or a delay that was not given came from.
    sources: Mapping[str, str] | None = None
    # For a fit that was saved in format 1, the names of its estimates. It keeps the choices that
    # they rest on: which first values are estimated, every value a count, and the population.
    format_1: Sequence[str] | None = None

    @property
    def is_likelihood(self) -> bool:
        return self.loss in LIKELIHOODS

    @property
    def auto_stages(self) -> bool:
        return isinstance(self.stages, str) and self.stages == "auto"

    @property
    def is_smooth(self) -> bool:
        return isinstance(self.stages, str) and self.stages == "smooth"

    def require_likelihood(self) -> None:
        if not self.is_likelihood:
            raise ModelError(f"The loss {self.loss!r} is a plain distance, and has no likelihood.")

    def with_daily_delays(self) -> "Statement":
        """The same with each distribution as lists of chances, which can be compared and saved."""

        def daily(name: str, given: Any) -> Any:
            if name == "delay" and isinstance(given, Mapping):
                return {
                    key: daily(f"delay[{key!r}]", one) for key, one in mapping(name, given).items()
                }
            return None if given is None else plausible_distributions(name, given).tolist()

        names = ("delay", "generation_interval", "reporting_delay")
        found = {name: daily(name, getattr(self, name)) for name in names}
        if (interval := found["generation_interval"]) is not None and moments(interval)[0] < 1:
            raise ModelError("The mean of generation_interval must be a day or more.")
        return replace(self, **found)

    def check_reporting(self, fitted: Collection[str]) -> None:
        """Refuse what is said of a series that is not among the `fitted`."""
        if (self.noise or self.trials) and not self.is_likelihood:
            raise ModelError(f"noise and trials need a likelihood; the loss is {self.loss!r}.")
        named("trials", self.trials, "fitted series", fitted)
        if not isinstance(self.noise, str):
            named("noise", self.noise, "fitted series", fitted)
        if isinstance(self.delay, Mapping):
            named("delay", self.delay, "fitted series", fitted)

    def reporting(self, names: Sequence[str]) -> Reporting:
        """For the series that goes by any of `names`."""
        noise, trials = _said(self.noise, names), _said(self.trials, names)
        if noise is not None and (choice("noise", noise, NOISES) == "binomial") == (trials is None):
            raise ModelError(
                f"Binomial noise and a column of trials go together, as in trials={{{names[0]!r}: "
                f"'tests'}}; {names[0]} has {noise} noise and {'no ' * (trials is None)}trials."
            )
        return Reporting(noise, trials, np.atleast_2d(self.delay_of(*names)).mean(axis=0))

    def delay_of(self, *names: str) -> Array:
        """Daily chances, with a row for each plausible delay if it is uncertain; or none."""
        delay = _said(self.delay, names)
        return np.array([] if delay is None else delay, dtype=float)


def _said(setting: Any, names: Sequence[str]) -> Any:
    if not isinstance(setting, Mapping):
        return setting
    return next((setting[name] for name in names if name in setting), None)
