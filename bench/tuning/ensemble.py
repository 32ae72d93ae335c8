"""Find the default forecast's settings, over all sets at once.

    python -m bench.tuning.ensemble             # search, and write the settings into the core
    python -m bench.tuning.ensemble --blend     # the same, but keep the settings of learning
    python -m bench.tuning.ensemble --left-out  # search again without each set, and score that set

Rebuild the package after the first two. `hub-more` takes no part, and nor do the random origins
that bench/skill/forecasts.py scores. Each search starts from the middle of the settings' ranges.
"""

import argparse
import json
import multiprocessing
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

import episwarm as es
from bench.tuning.ensemble_scores import TUNING_SETS, Trial, as_settings, load_rounds
from episwarm import _core
from episwarm.optimizers import CMAES, Optimizer

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "cpp" / "include" / "episwarm" / "forecast" / "ensemble_settings.inc"
LEFT_OUT = ROOT / "bench" / "skill" / "left_out.json"

RANGES = _core.EnsembleSettings.ranges
MIDDLE = {name: (low + high) / 2 for name, (low, high) in RANGES.items()}
# A change in these means learning again, which costs a hundred times as much as one in the others.
LEARNING = list(RANGES)[: list(RANGES).index("rt_weight")]
BLENDING = [name for name in RANGES if name not in LEARNING]
# A setting at the end of its range must gain this much of the mean log score.
PULL = 0.0006


# Forked workers inherit this, since what has been learnt cannot be sent to them.
_objective: Callable[[np.ndarray], float]


def _evaluate(x: np.ndarray) -> float:
    return _objective(x)


def search(
    loss: Callable[[dict], float], start: dict, names: list[str], optimizer: Optimizer
) -> dict:
    global _objective
    low, high = np.array([RANGES[name] for name in names]).T

    def penalised(x: np.ndarray) -> float:
        pull = PULL * (((2 * x - low - high) / (high - low)) ** 2).sum()
        return loss(start | dict(zip(names, x, strict=True))) + pull

    _objective = penalised
    with multiprocessing.get_context("fork").Pool() as pool:
        found = es.minimize(
            lambda xs: pool.map(_evaluate, xs),
            np.c_[low, high],
            optimizer=optimizer,
            batched=True,
            x0=[start[name] for name in names],
            seed=1,
            threads=1,
            progress=False,
        )
    before = penalised(np.array([start[name] for name in names]))
    print(f"{len(names)} settings: the loss went from {before:.4f} to {found.fun:.4f}", flush=True)
    if found.fun >= before:
        return start
    return start | {name: float(f"{x:.3g}") for name, x in zip(names, found.x, strict=True)}


def blend(trial: Trial, start: dict, iterations: int) -> dict:
    optimizer = CMAES(particles=16, iterations=iterations, sigma=0.1, restarts=0)
    return search(lambda values: trial.loss(as_settings(values)), start, BLENDING, optimizer)


def relearn(rounds: dict, start: dict, iterations: int) -> dict:
    few = {name: some[:: 4 if len(some[0].regions) > 1 else 1] for name, some in rounds.items()}

    def loss(values: dict) -> float:
        return Trial(few, as_settings(values)).loss(as_settings(values))

    optimizer = CMAES(particles=12, iterations=iterations, sigma=0.12, restarts=0)
    return search(loss, start, LEARNING, optimizer)


def write(values: dict) -> None:
    def setting(match: re.Match) -> str:
        return f"EPISWARM_SETTING({match[1]}, {values[match[1]]:.3g},"

    SOURCE.write_text(re.sub(r"EPISWARM_SETTING\((\w+), [^,]+,", setting, SOURCE.read_text()))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--left-out", nargs="*", metavar="SET", help="by default each in turn")
    parser.add_argument("--blend", action="store_true")
    parser.add_argument("--iterations", type=int, default=240)
    args = parser.parse_args()

    rounds = load_rounds()
    if args.left_out is None:
        if args.blend:
            values = MIDDLE | {name: getattr(_core.EnsembleSettings(), name) for name in LEARNING}
        else:
            values = blend(Trial(rounds, as_settings(MIDDLE)), MIDDLE, args.iterations // 2)
            values = relearn(rounds, values, args.iterations // 12)
        trial = Trial(rounds, as_settings(values))
        write(values := blend(trial, values, args.iterations))
        print(trial.table(as_settings(values)).round(3).to_string())
        return
    found = json.loads(LEFT_OUT.read_text()) if LEFT_OUT.exists() else {}
    for name in args.left_out or TUNING_SETS:
        others = {key: some for key, some in rounds.items() if key != name}
        values = blend(Trial(others, as_settings(MIDDLE)), MIDDLE, args.iterations // 2)
        settings = as_settings(values)
        print(
            Trial({name: rounds[name]}, settings).table(settings).round(3).to_string(), flush=True
        )
        found[name] = {key: float(f"{value:.3g}") for key, value in values.items()}
        lines = [f"{json.dumps(key)}: {json.dumps(one)}" for key, one in found.items()]
        LEFT_OUT.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
