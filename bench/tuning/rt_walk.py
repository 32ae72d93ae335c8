"""Find the random walk of Rt, on other outbreaks than bench/skill/rt.py scores.

Run: python -m bench.tuning.rt_walk
"""

from bench.skill.rt import renewal, score_all
from bench.skill.rt_simulator import design
from bench.tuning.search import Settings, coordinate_search
from episwarm import _core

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
