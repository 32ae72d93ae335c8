"""Where an outbreak's Rt and growth come from, and what they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, ModelError
from .._series.calendar import DAY
from ..data import Outbreak, is_incidence, last_date, new_counts_of
from ..fitting import Fit, estimate_rt, renewal_settings, rt_and_growth

# The chances of rising that divide the classes, as in CDC's epidemic trends.
_SURE, _LIKELY = 0.9, 0.75
# Earlier reports have no bearing on the latest Rt, and would only cost time.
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
    doubts: tuple[str, ...]

    @property
    def series(self) -> str:
        return new_counts_of(self.fit.data, self.fit.observed[0])

    @property
    def day(self) -> pd.Timestamp:
        """The latest whose infections reports can show."""
        return self.fit._formulation.last_seen_date()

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
    data: Outbreak,
    series: str,
    fit: Fit | None,
    settings: dict[str, Any],
    threads: int | None,
) -> Trend | str:
    """The trend, or why there is none.

    A staged fit's band is too narrow, so the renewal equation speaks in its place, unless the
    model has a generation interval of its own.
    """
    own = {} if fit is None else renewal_settings(fit, series)
    try:
        if fit is None or (own is not None and is_incidence(data, series)):
            start = min(last_date(data) - _RECENT_DAYS * DAY, data.frame.index[-_RECENT_ROWS:][0])
            recent = data.between(max(start, data.frame.index[0]))
            settings = settings | (own or {})
            # One seed, or a rerun on the same counts could change the verdict's words.
            fit = estimate_rt(recent, series=series, seed=1, threads=threads, **settings)
        return Trend(fit, *rt_and_growth(fit, threads))
    except (DataError, ModelError) as error:
        return str(error)
