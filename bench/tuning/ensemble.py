"""Find the default forecast's settings, over all sets at once.

    python -m bench.tuning.ensemble             # search, and write the settings into the core
    python -m bench.tuning.ensemble --learning  # first step each setting of learning up and down
    python -m bench.tuning.ensemble --left-out  # search again without each fold of the sets
    python -m bench.tuning.ensemble --ablate    # score each set without each term of the blend

Rebuild the package after the first two. `hub-more` takes no part, and nor do the random numbers
that bench/skill/forecasts.py scores. Each search starts from the middle of the settings' ranges,
and one that leaves a fold out holds the settings of learning there.
"""

import argparse
import json
import multiprocessing
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bench.skill.sets import FOLDS, LEFT_OUT, as_settings
from bench.tuning.ensemble_scores import LOGS_ALONE, Ready, Trial, load_rounds, loss, table
from episwarm import _core

SOURCE = Path(__file__).parents[2] / "cpp/include/episwarm/forecast/ensemble_settings.inc"

Values = dict[str, float]
RANGES = _core.EnsembleSettings.ranges
SHIPPED = {name: getattr(_core.EnsembleSettings(), name) for name in RANGES}
# A change in these means learning again, which costs a hundred times as much as one in the others.
LEARNING = list(RANGES)[: list(RANGES).index("sure_rt_weight")]
BLENDING = [name for name in RANGES if name not in LEARNING]
MIDDLE = {name: (low + high) / 2 for name, (low, high) in RANGES.items()}
# A setting at the end of its range must gain this much of the mean log score.
PULL = 0.0006
# Shares of a range: wide enough that a slope sees past the rounding of counts, and that a step in a
# setting of learning shows.
SLOPE_STEP, LEARNING_STEP = 0.04, 0.25
# The values at which a term of the blend does nothing.
ABLATIONS = {
    **{name: {name: 0.0} for name in ("sure_rt_weight", "lift", "saturation", "reversion")},
    **{name: {name: 0.0} for name in ("depletion", "crowding", "new_braking", "ratio_drift")},
    **{name: {name: 1.0} for name in ("cause_sd", "start_growth_spread", "weekly_volatility")},
    "shock_fading": {"shock_fading": 0.0},
    "new outbreaks": {"novelty": 1e-9},
    "endemic member": {"endemic_years": 1e9},
    "learnt weights": {"weight_sd": 0.0},
    "learnt errors": {"prior_errors": 1e9},
    "deaths from cases": {"cause_weight": 0.0, "cause_errors": 1e9},
}

# Forked workers inherit this, since what has been learnt cannot be sent to them.
_function: Callable[[Any], Any]


def _call(item: Any) -> Any:
    return _function(item)


def in_parallel(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    global _function
    _function = function
    with multiprocessing.get_context("fork").Pool() as pool:
        return pool.map(_call, items)


def learnt(rounds: dict[str, list[Ready]], values: Values) -> list[Trial]:
    return [Trial(name, some, as_settings(values)) for name, some in rounds.items()]


def penalised(trials: list[Trial], values: Values) -> float:
    offsets = [
        (2 * values[name] - low - high) / (high - low) for name, (low, high) in RANGES.items()
    ]
    return loss(trials, as_settings(values)) + PULL * float(np.square(offsets).sum())


def blend(
    trials: list[Trial], start: Values, iterations: int, names: list[str] = BLENDING
) -> Values:
    low, high = np.array([RANGES[name] for name in names]).T

    def values_at(x: np.ndarray) -> Values:
        return start | dict(zip(names, (low + x * (high - low)).tolist(), strict=True))

    def with_slopes(x: np.ndarray) -> tuple[float, np.ndarray]:
        steps = SLOPE_STEP * np.eye(len(x))
        above, below = (x + steps).clip(0, 1), (x - steps).clip(0, 1)
        found = in_parallel(lambda y: penalised(trials, values_at(y)), [x, *above, *below])
        up, down = np.reshape(found[1:], (2, -1))
        return found[0], (up - down) / np.diag(above - below)

    first = (np.array([start[name] for name in names]) - low) / (high - low)
    best = optimize.minimize(
        with_slopes,
        first,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, 1)] * len(names),
        options={"maxfun": iterations, "maxls": 3},
    )
    print(f"{len(names)} settings: the loss is {best.fun:.4f}", flush=True)
    return {name: float(f"{value:.3g}") for name, value in values_at(best.x).items()}


def relearn(rounds: dict[str, list[Ready]], start: Values, names: list[str]) -> Values:
    """Each setting moves to the best of its value and a step to either side."""
    tried = [
        {name: float(f"{np.clip(start[name] + side * LEARNING_STEP * np.ptp(ends), *ends):.3g}")}
        for name, ends in RANGES.items()
        if name in names
        for side in (-1, 1)
    ]
    first, *found = in_parallel(
        lambda change: penalised(learnt(rounds, start | change), start | change), [{}, *tried]
    )
    values = dict(start)
    for place in np.argsort(found)[::-1]:
        if found[place] < first:
            values |= tried[place]
    return values


def ablate(trials: list[Trial]) -> None:
    def scores(change: Values) -> pd.Series:
        found = table(trials, as_settings(SHIPPED | change))
        natural = found["wis"].drop(list(LOGS_ALONE), level=0)
        return pd.concat({"logs": found["log_wis"], "natural": natural})

    first, *others = in_parallel(scores, [{}, *ABLATIONS.values()])
    losses = 100 * (
        pd.concat(dict(zip(ABLATIONS, others, strict=True)), axis=1).div(first, axis=0) - 1
    )
    print("Percent by which scores are worse without each term")
    summary = {"mean": losses.mean(), "most": losses.max(), "in": losses.idxmax().str.join(": ")}
    print(pd.DataFrame(summary).round(1).to_string())


def write(values: Values) -> None:
    def setting(match: re.Match) -> str:
        return f"EPISWARM_SETTING({match[1]}, {values[match[1]]:.3g},"

    SOURCE.write_text(re.sub(r"EPISWARM_SETTING\((\w+), [^,]+,", setting, SOURCE.read_text()))


def leave_out(trials: list[Trial], iterations: int) -> None:
    found = {}
    for fold, names in FOLDS.items():
        found[fold] = blend([one for one in trials if one.name not in names], MIDDLE, iterations)
        unseen = [one for one in trials if one.name in names]
        print(table(unseen, as_settings(found[fold])).round(3).to_string(), flush=True)
    lines = [f"{json.dumps(fold)}: {json.dumps(values)}" for fold, values in found.items()]
    LEFT_OUT.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--learning", nargs="*", choices=LEARNING, metavar="SETTING")
    for mode in ("--left-out", "--ablate"):
        modes.add_argument(mode, action="store_true")
    parser.add_argument("--iterations", type=int, default=16)
    args = parser.parse_args()

    rounds = load_rounds()
    values = MIDDLE if args.left_out else SHIPPED
    if args.learning is not None:
        values = relearn(rounds, values, args.learning or LEARNING)
    trials = learnt(rounds, values)
    if args.ablate:
        ablate(trials)
    elif args.left_out:
        leave_out(trials, args.iterations)
    else:
        start = values | {name: MIDDLE[name] for name in BLENDING}
        write(values := blend(trials, start, args.iterations))
        print(table(trials, as_settings(values)).round(3).to_string())


if __name__ == "__main__":
    main()
