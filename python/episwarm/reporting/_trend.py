"""Where an outbreak's Rt and growth come from, and what they are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, resolve_threads
from .._base.errors import DataError, ModelError
from .._base.notes import Note
from .._series.counts import Counts
from .._series.kinds import whole_of
from ..data import outbreak_of
from ..fitting import Fit, estimate_rt, view_of
from ..models.builtin import BUILTIN
from ._self_check import reservation

# Cited: the chances of rising that divide the classes in CDC's epidemic trends.
_SURE, _LIKELY = 0.9, 0.75
# Assumed: earlier reports have no bearing on the latest Rt, and would only cost time.
_RECENT_DAYS, _RECENT_ROWS = 252, 36
# Assumed: growth and Rt are of slightly different days, which allows them this factor apart.
_RT_LEEWAY = 1.1
# Guard: against overflow.
_MOST_EXPONENT = 500
SIGNS = {
    "rising": "↑",
    "probably rising": "↗",
    "unclear": "→",
    "probably falling": "↘",
    "falling": "↓",
    "unknown": "?",
}


@dataclass(frozen=True)
class Trend:
    """`rt` has a row a day with `rt`, `lower` and `upper`; `growth` is a row of `Fit.growth`.

    It holds nothing of its fit's posterior, since a report may have thousands.
    """

    rt: pd.DataFrame
    growth: "pd.Series[float]"
    # The first with enough cases for an Rt, and the latest whose infections reports can show.
    first_day: pd.Timestamp
    day: pd.Timestamp
    model: str
    is_of_given_fit: bool
    has_rigid_bands: bool
    interval: Array | None  # the probabilities of the generation interval
    assumptions: tuple[str, ...]
    warnings: tuple[Note, ...]  # the fit's
    notes: tuple[Note, ...]  # on the draws, and on what the trend turns on
    why_no_rt: str | None  # where the fit's Rt would mean nothing, and `rt` is empty
    reservation: str | None  # why it is not called sure, although the fit is

    @cached_property
    def latest_rt(self) -> "pd.Series[float] | None":
        return self.rt.xs(self.day) if self.day in self.rt.index else None  # type: ignore[return-value]

    @property
    def is_consistent(self) -> bool:
        """Whether the latest growth is one that the latest Rt could give."""
        if (row := self.latest_rt) is None:
            return True
        rate, chances = self.growth["rate"], self.interval
        if rate * (round(row["rt"], 2) - 1) < 0:
            return False
        if chances is None:
            return True
        # Wallinga and Lipsitch (2007).
        implied = 1 / (
            chances @ np.exp(np.minimum(-rate * np.arange(len(chances)), _MOST_EXPONENT))
        )
        return bool(row["lower"] / _RT_LEEWAY <= implied <= row["upper"] * _RT_LEEWAY)


def direction(chance_rising: float, *, may_be_sure: bool = True) -> str:
    if np.isnan(chance_rising):
        return "unknown"
    word = "rising" if chance_rising > 0.5 else "falling"
    chance = max(chance_rising, 1 - chance_rising)
    if chance > _SURE and may_be_sure:
        return word
    return f"probably {word}" if chance > _LIKELY else "unclear"


def find_trend(
    counts: Counts,
    series: str,
    fit: Fit | None,
    settings: dict[str, Any],
    threads: int | None,
) -> Trend | str:
    """The trend, or why there is none.

    A staged fit's band is too narrow, so the renewal equation speaks in its place, unless the
    model has a generation interval of its own.
    """
    own = {} if fit is None else view_of(fit).renewal_settings(series)
    start = min(counts.days[-1] - _RECENT_DAYS, counts.days[-_RECENT_ROWS:][0])
    recent = counts.between(start)
    settings, given = settings | (own or {}), fit
    try:
        if fit is None or (own is not None and counts[series].is_incidence):
            # One seed, or a rerun on the same counts could change the verdict's words.
            fit = estimate_rt(
                outbreak_of(recent), series=series, seed=1, threads=threads, **settings
            )
        rt, growth, notes = view_of(fit).trend(resolve_threads(threads))
    except (DataError, ModelError) as error:
        return str(error)
    why_no_rt = _why_no_rt(counts, series, fit)
    view, chance, held = view_of(fit), growth["chance_rising"], None
    # Counts that are still being reported are checked version by version instead.
    is_checked = view.label == "renewal" and view.settings.robust and not view.has_late_reports
    if is_checked and max(chance, 1 - chance) > _SURE:
        held = reservation(recent, series, chance > 0.5, settings)
    interval = view.settings.generation_interval
    return Trend(
        rt.iloc[:0] if why_no_rt else rt[np.isfinite(rt.to_numpy(float)).all(axis=1)],
        growth.copy(),
        *view.telling_dates,
        model=view.label,
        is_of_given_fit=fit is given,
        has_rigid_bands=view.has_rigid_bands,
        interval=None if interval is None else np.atleast_2d(interval).mean(axis=0),
        assumptions=tuple(fit.assumptions),
        warnings=tuple(fit.warnings),
        notes=(*notes, *(held.notes if held else ())),
        why_no_rt=why_no_rt,
        reservation=held.reason if held else None,
    )


def _why_no_rt(counts: Counts, series: str, fit: Fit) -> str | None:
    # Only a model of the user's own says how a share comes about.
    if whole_of(counts[series].kind) and view_of(fit).label in ("renewal", *BUILTIN):
        return "a share does not grow as infections do"
    if any(note.code == "rt-too-coarse" for note in fit.warnings):
        return "each report spans many generations of infection"
    return None
