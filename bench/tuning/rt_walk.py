"""Find the random walk of Rt, on other outbreaks than bench/rt.py scores.

Run: python bench/tuning/rt_walk.py
"""

from search import Settings, coordinate_search

from episwarm import _core

from rt import renewal, score_all  # isort: skip
from rt_simulator import design  # isort: skip

SEED = 100
GRIDS = {
    "step": (0.002, 0.004, 0.008),
    "spread": (0.5, 0.75, 1.0),
    "tail_df": (1.5, 2.0, 3.0),
    "persistence": (0.0, 0.4, 0.6),
}


def score(settings: Settings) -> float:
    _core.RT_WALK = _core.WalkPrior(**settings)
    return float(score_all(renewal, design(SEED))["interval score"].mean())


if __name__ == "__main__":
    start = {name: getattr(_core.RT_WALK, name) for name in GRIDS}
    print(coordinate_search(score, start, GRIDS))
