"""Scores, backtests and comparisons of optimisers."""

from ._backtest import backtest
from ._compare import compare
from ._comparison import Comparison
from ._scoreboard import BASELINE as BASELINE
from ._scoreboard import Backtest
from ._scoreboard import scoring_step as scoring_step
from ._scores import score_quantiles, weighted_interval_score

__all__ = [
    "Backtest",
    "Comparison",
    "backtest",
    "compare",
    "score_quantiles",
    "weighted_interval_score",
]
