"""What the benchmarks share: the data folder, the results folder and fair timing."""

import os
import sys
import time
from argparse import ArgumentParser, Namespace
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


def add_released_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--released",
        type=Path,
        metavar="FOLDER",
        help="release 0.2.0, from `pip install --no-deps --target FOLDER git+file://$PWD@392dc8c`",
    )


def released_environment(args: Namespace) -> dict[str, str]:
    """That of a process which imports the release, and these benchmarks."""
    if args.released is None or not (args.released / "episwarm").is_dir():
        sys.exit("Give --released, a folder that holds release 0.2.0; see --help.")
    folders = args.released.resolve(), _HERE.parent
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}


Rivals = Mapping[str, Callable[[], object]]


def best_seconds(rivals: Rivals, rounds: int = 5) -> dict[str, float]:
    return {name: min(seconds) for name, seconds in _turns(rivals, rounds).items()}


def median_seconds(rivals: Rivals, rounds: int = 5) -> dict[str, float]:
    """For when a lucky run would hide what is being measured."""
    return {name: median(seconds) for name, seconds in _turns(rivals, rounds).items()}


def over_first(seconds: Mapping[str, float]) -> dict[str, dict[str, float]]:
    first = next(iter(seconds.values()))
    return {name: {"seconds": one, "ratio": one / first} for name, one in seconds.items()}


def _turns(rivals: Rivals, rounds: int) -> dict[str, list[float]]:
    """Rivals take turns, after a warm-up, so that noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, run in rivals.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: seconds[1:] for name, seconds in times.items()}
