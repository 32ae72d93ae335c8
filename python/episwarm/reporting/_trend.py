"""Where an outbreak's Rt and growth come from, and what they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import resolve_threads
from .._base.errors import DataError, ModelError
from .._base.notes import Note
from .._series.counts import Counts
from ..data import outbreak_of
from ..fitting import Fit, FitView, estimate_rt, view_of

# Cited: the chances of rising that divide the classes in CDC's epidemic trends.
_SURE, _LIKELY = 0.9, 0.75
# Assumed: earlier reports have no bearing on the latest Rt, and would only cost time.
_RECENT_DAYS, _RECENT_ROWS = 365, 36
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
    """`rt` has a row a day with `rt`, `lower` and `upper`; `growth` is a row of `Fit.growth`."""

    fit: Fit
    rt: pd.DataFrame
    growth: "pd.Series[float]"
    notes: tuple[Note, ...]  # on the draws behind both

    @property
    def view(self) -> FitView:
        return view_of(self.fit)

    @property
    def day(self) -> pd.Timestamp:
        """The latest whose infections reports can show."""
        return self.view.telling_dates[1]

    @property
    def latest_rt(self) -> "pd.Series[float] | None":
        return self.rt.xs(self.day) if self.day in self.rt.index else None  # type: ignore[return-value]


def direction(chance_rising: float) -> str:
    if np.isnan(chance_rising):
        return "unknown"
    word = "rising" if chance_rising > 0.5 else "falling"
    chance = max(chance_rising, 1 - chance_rising)
    return word if chance > _SURE else f"probably {word}" if chance > _LIKELY else "unclear"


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
    try:
        if fit is None or (own is not None and counts[series].is_incidence):
            start = min(counts.days[-1] - _RECENT_DAYS, counts.days[-_RECENT_ROWS:][0])
            recent, settings = outbreak_of(counts.between(start)), settings | (own or {})
            # One seed, or a rerun on the same counts could change the verdict's words.
            fit = estimate_rt(recent, series=series, seed=1, threads=threads, **settings)
        rt, _, growth, notes = view_of(fit).trend(resolve_threads(threads))
        return Trend(fit, rt.replace(np.inf, np.nan).dropna(), growth, notes)
    except (DataError, ModelError) as error:
        return str(error)
