"""Find the nowcast's settings, on German dates from before any that bench/skill/nowcast.py scores.

Run: python -m bench.tuning.ladder
"""

from functools import cache

import numpy as np
import pandas as pd

from bench.skill.nowcast import german_groups, scored, sums
from bench.tuning.search import Settings, coordinate_search
from episwarm import _core

DATES = pd.date_range("2021-07-15", "2021-10-20", freq="8D")
GRIDS = {
    "memory": (4, 7, 14, 28),
    "memory_growth": (0.1, 0.25, 0.5),
    "weekday_memory": (28, 56),
    "error_memory": (45, 90),
}


@cache
def groups() -> list:
    return list(german_groups().values())


def score(settings: Settings) -> float:
    """The mean over age groups of the score, relative to what was still to come."""
    _core.LADDER_BY_DAY = _core.LadderSettings(**settings)
    tables = [scored(sums(data, DATES, 7, 29)) for data in groups()]
    return float(
        np.mean(
            [one["score"].sum() / (one["observed"] - one["reported"]).abs().sum() for one in tables]
        )
    )


if __name__ == "__main__":
    start = {name: getattr(_core.LADDER_BY_DAY, name) for name in (*GRIDS, "drift_factor")}
    print(coordinate_search(score, start, GRIDS))
