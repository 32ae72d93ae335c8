"""How long reading takes: against pandas' bare read of the same files, and as rows grow.

Run: python bench/reading.py
"""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import best_seconds, data_dir

from episwarm.data import read_regions

DAYS = 500


def compare(title: str, rivals: Mapping[str, Callable[[], object]]) -> None:
    seconds = best_seconds(rivals, rounds=7)
    first = next(iter(seconds.values()))
    print(title)
    for name, taken in seconds.items():
        print(f"  {name:<46} {1000 * taken:8.1f} ms {taken / first:6.2f} x")


def read_and_use(folder: Path) -> object:
    """Frames and notes are made on first use, so this asks for all of them."""
    return [(outbreak.frame, outbreak.notes) for outbreak in read_regions(folder).values()]


def write_long_table(path: Path, regions: int) -> Path:
    new = np.random.default_rng(0).poisson(200, (2, regions, DAYS))
    table = {
        "date": np.tile(pd.date_range("2020-01-01", periods=DAYS), regions),
        "region": np.repeat([f"Region {number}" for number in range(regions)], DAYS),
        "confirmed": new[0].cumsum(axis=1).ravel(),
        "deaths": (new[1] // 50).cumsum(axis=1).ravel(),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        paths = {n: write_long_table(Path(scratch, f"{n}.csv"), n) for n in (200, 2000)}
        compare(
            "Ten times the rows (target: at most about 10 x)",
            {f"{n * DAYS:,} rows": partial(read_regions, path) for n, path in paths.items()},
        )
    folder = data_dir() / "jhu"
    files = sorted(folder.glob("*.csv"))
    compare(
        "Every JHU country (target: at most 3 x)",
        {
            f"pandas.read_csv of the {len(files)} files": lambda: [pd.read_csv(f) for f in files],
            "read_regions": partial(read_regions, folder),
            "read_regions, then every frame and its notes": partial(read_and_use, folder),
        },
    )


if __name__ == "__main__":
    main()
