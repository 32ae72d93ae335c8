"""What a user asks to be fitted, apart from the data."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .._base.arguments import Array, Range, choice, mapping
from .._base.errors import ModelError
from .._series.calendar import DateLike
from ..models.durations import moments, plausible_distributions
from ..models.priors import stated_priors

LIKELIHOODS = ("negbin", "poisson")
LOSSES = (*LIKELIHOODS, "l1", "l2", "log")

Stages = str | int | Sequence[DateLike] | Mapping[str, Any] | None
Observe = Mapping[str, str] | Sequence[str] | None
Noise = str | Mapping[str, str] | None


@dataclass(frozen=True)
class Pinned:
    """Choices that saved estimates rest on, and that are otherwise made from the data."""

    estimated_first_values: Sequence[str] | None = None  # the compartments
    takes_remainder: bool | None = None  # whether the first compartment does
    unit: float | None = None  # what one count is in every series
    population: float | None = None
    caps_population: bool | None = None  # whether an assumed one stays within the usual range
    longest_step: int | None = None  # in days, where no report lies within it
    never_negative: bool | None = None  # whether runs with a negative compartment lose
    # Groups that never meet then share first values, and a ratio of flows is summed by day.
    is_of_release_2: bool | None = None


@dataclass(frozen=True)
class Settings:
    """The arguments of `Problem`, which documents them, and what became of them."""

    model: Any = None
    stages: Stages = "auto"
    loss: str = "negbin"
    observe: Observe = None
    bounds: Mapping[str, Range] | None = None
    fixed: Mapping[str, float | Sequence[float]] | None = None
    initial: Mapping[str, float | Range | str] | None = None
    priors: Mapping[str, Any] | None = None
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
    by_group: Sequence[str] | None = None
    pooled: Sequence[str] | None = None
    # Where an interval or a delay that was not given came from.
    sources: Mapping[str, str] | None = None
    pinned: Pinned = Pinned()
    is_joint: bool = False  # whether the data are several outbreaks

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Settings:
        """From a call's arguments, with each distribution as lists that can be saved."""
        given = cls(arguments["model"], **{key: copy.deepcopy(arguments[key]) for key in SETTINGS})
        choice("loss", given.loss, LOSSES)
        names = ("delay", "generation_interval", "reporting_delay")
        daily = {name: _daily(name, getattr(given, name)) for name in names}
        if (interval := daily["generation_interval"]) is not None and moments(interval)[0] < 1:
            raise ModelError("The mean of generation_interval must be a day or more.")
        return replace(given, priors=stated_priors(given.priors), **daily)

    @property
    def is_likelihood(self) -> bool:
        return self.loss in LIKELIHOODS

    @property
    def named_stages(self) -> str | None:
        """Such as "auto" or "smooth"; None for one stage, a length or dates."""
        return self.stages if isinstance(self.stages, str) else None

    def require_likelihood(self) -> None:
        if not self.is_likelihood:
            raise ModelError(f"The loss {self.loss!r} is a plain distance, and has no likelihood.")

    def source_of(self, setting: str) -> str | None:
        return (self.sources or {}).get(setting)

    def delay_of(self, names: Sequence[str]) -> Array:
        """Daily probabilities, with a row for each plausible delay if it is uncertain; or none."""
        delay = for_series(self.delay, names)
        return np.array([] if delay is None else delay, dtype=float)


# The keyword arguments of `Problem` and `fit`.
SETTINGS = tuple(
    one.name
    for one in fields(Settings)
    if one.name not in ("model", "sources", "pinned", "is_joint")
)


def for_series(setting: Any, names: Sequence[str]) -> Any:
    """What a setting says of the series that goes by any of these names."""
    if not isinstance(setting, Mapping):
        return setting
    return next((setting[name] for name in names if name in setting), None)


def _daily(name: str, given: Any) -> Any:
    if name == "delay" and isinstance(given, Mapping):
        return {key: _daily(f"delay[{key!r}]", one) for key, one in mapping(name, given).items()}
    return None if given is None else plausible_distributions(name, given).tolist()
