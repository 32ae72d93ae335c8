"""What the benchmarks share: the data folder, the results folder and fair timing."""

import os
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median

_HERE = Path(__file__).resolve().parent


def data_dir() -> Path:
    folder = Path(os.environ.get("EPISWARM_DATA", _HERE.parents[1] / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"Skipped: no published data at {folder}; set EPISWARM_DATA.")
    return folder


def results_dir() -> Path:
    folder = _HERE / "results"
    folder.mkdir(exist_ok=True)
    return folder


Rivals = Mapping[str, Callable[[], object]]


def best_seconds(rivals: Rivals, rounds: int = 5) -> dict[str, float]:
    return {name: min(seconds) for name, seconds in _turns(rivals, rounds).items()}


def median_seconds(rivals: Rivals, rounds: int = 5) -> dict[str, float]:
    """For when a lucky run would hide what is being measured."""
    return {name: median(seconds) for name, seconds in _turns(rivals, rounds).items()}


def _turns(rivals: Rivals, rounds: int) -> dict[str, list[float]]:
    """Rivals take turns, after a warm-up, so that noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, run in rivals.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: seconds[1:] for name, seconds in times.items()}
