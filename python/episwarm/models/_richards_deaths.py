"""Settings of the model that infers infections from deaths alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.arguments import finite_number, whole_number
from .._base.errors import ModelError, listing
from .._series.calendar import DateLike, iso
from ..io.cells.date_cells import one_day

# Guard: the limits on a delay in days, and on a share.
_LONGEST_DELAY = 120
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, kw_only=True)
class RichardsDeaths:
    """One wave of infections, seen through the deaths that follow (Haouari and Mhiri 2021).

    Infections by day t are K (1 + Q exp(-lam t)) ^ (-1 / nu), and a day's deaths are a weighted sum
    of earlier days' infections. Deaths determine only K times the infection fatality ratio (IFR),
    so single figures for either need one anchor: `ifr`, `serosurvey` or `ages`. All ratios are
    shares, not percentages.

    Args:
        death_delay: The fewest and the most days from infection to death.
        recovery_delay: The same for recovery.
        recovery_mode: The likeliest number of days to recovery.
        ifr: The IFR, if it is known from elsewhere.
        serosurvey: A date, and the share of the population that had been infected by then.
        ages: For each age group, its people and its IFR: pairs, or a DataFrame with the columns
            `population` and `ifr`. All groups are taken to be infected alike.
    """

    name: ClassVar[str] = "richards-deaths"
    death_delay: tuple[int, int] = (11, 27)
    recovery_delay: tuple[int, int] = (10, 40)
    recovery_mode: int = 28
    ifr: float | None = None
    serosurvey: tuple[DateLike, float] | None = None
    ages: Sequence[tuple[float, float]] | pd.DataFrame | None = None

    def __post_init__(self) -> None:
        anchors: dict[str, Any] = {"ifr": _share, "serosurvey": _survey, "ages": _age_groups}
        given = [key for key in anchors if getattr(self, key) is not None]
        if len(given) > 1:
            raise ModelError(f"Give one anchor for the IFR; got {listing(given)}.")
        plain = {key: anchors[key](key, getattr(self, key)) for key in given}
        plain |= {
            key: _window(key, getattr(self, key)) for key in ("death_delay", "recovery_delay")
        }
        plain["recovery_mode"] = whole_number(
            "recovery_mode, which lies within recovery_delay,",
            self.recovery_mode,
            *plain["recovery_delay"],
        )
        for key, value in plain.items():
            object.__setattr__(self, key, value)


def stated_ifr(model: RichardsDeaths) -> float | None:
    """The IFR, if the anchor gives it without a fit."""
    if model.ages is None:
        return model.ifr
    people, ratios = np.array(model.ages).T
    return float(np.average(ratios, weights=people))


def _pair(name: str, value: Any, example: str) -> tuple[Any, Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ModelError(f"{name} must be a pair such as {example}; got {value!r}.")
    return value[0], value[1]


def _window(name: str, value: Any) -> tuple[int, int]:
    first, last = _pair(name, value, "(11, 27)")
    first = whole_number(f"The start of {name}", first, 0, _LONGEST_DELAY)
    return first, whole_number(f"The end of {name}", last, first, _LONGEST_DELAY)


def _share(name: str, value: Any, least: float = _LEAST_SHARE) -> float:
    return finite_number(f"{name}, a share and not a percentage,", value, least, 1)


def _survey(name: str, value: Any) -> tuple[str, float]:
    day, share = _pair(name, value, "('2020-06-15', 0.05)")
    return iso(one_day(f"The date of {name}", day)), _share(f"The result of {name}", share)


def _age_groups(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    if isinstance(value, pd.DataFrame):
        if not {"population", "ifr"} <= set(value.columns):
            raise ModelError(
                f"{name} needs the columns population and ifr; got {listing(value.columns)}."
            )
        value = value[["population", "ifr"]].to_numpy()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise ModelError(f"{name} must be pairs (people, IFR) or a DataFrame; got {value!r}.")
    pairs = (_pair(f"Each group of {name}", group, "(52_870, 0.01)") for group in value)
    groups = tuple(
        (finite_number("An age group's people", people, 0), _share("An age group's IFR", ratio, 0))
        for people, ratio in pairs
    )
    if not any(people * ratio for people, ratio in groups):
        raise ModelError(f"{name} needs a group with people and an IFR above zero; got {value!r}.")
    return groups
