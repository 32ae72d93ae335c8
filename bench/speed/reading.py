"""How long reading takes: against pandas' bare read of the same files, and as rows and
versions grow.

Run: python -m bench.speed.reading
"""

import tempfile
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bench.common import best_seconds, data_dir, over_first
from bench.figures import record
from episwarm.data import read_regions

DAYS = 500


def compare(title: str, rivals: Mapping[str, Callable[[], object]]) -> None:
    record(f"reading: {title}", over_first(best_seconds(rivals, rounds=7)))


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


def write_versions(path: Path, versions: int) -> Path:
    """Ten regions whose every day is revised in every version."""
    days = pd.date_range("2020-01-01", periods=DAYS)
    dates = pd.date_range(days[-1], periods=versions)
    places = [f"Region {number}" for number in range(10)]
    rows = pd.MultiIndex.from_product([dates, places, days], names=["as_of", "location", "date"])
    counts = np.random.default_rng(0).poisson(200, len(rows))
    table = pd.DataFrame({"observation": counts}, rows).reset_index()
    getattr(table, f"to_{path.suffix[1:]}")(path, index=False)
    return path


def peak_megabytes(call: Callable[[], object]) -> float:
    """Of Python's and NumPy's memory; Arrow's buffers are not seen."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def compare_versions(scratch: Path, form: str) -> None:
    paths = {n: write_versions(scratch / f"versions-{n}.{form}", n) for n in (20, 200)}
    reads = {f"{n} versions": partial(read_regions, path) for n, path in paths.items()}
    compare(form, reads)
    few, many = map(peak_megabytes, reads.values())
    record(f"reading: {form}, memory", {"MB": many, "ratio": many / few})


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        paths = {n: write_long_table(Path(scratch, f"{n}.csv"), n) for n in (200, 2000)}
        compare(
            "rows",
            {f"{n * DAYS:,} rows": partial(read_regions, path) for n, path in paths.items()},
        )
        for form in ("csv", "parquet"):
            compare_versions(Path(scratch), form)
    folder = data_dir() / "jhu"
    files = sorted(folder.glob("*.csv"))
    compare(
        "JHU",
        {
            "pandas.read_csv": lambda: [pd.read_csv(f) for f in files],
            "read_regions": partial(read_regions, folder),
            "with frames and notes": partial(read_and_use, folder),
        },
    )


if __name__ == "__main__":
    main()
