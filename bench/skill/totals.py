"""How often the reader tells a running total from new counts, where the name does not say.

Stretches of JHU's cases and deaths are given under the open name "cases", both ways.

Run: python -m bench.skill.totals
"""

import argparse

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import data_dir
from bench.figures import record

ROWS = (10, 30, 100)


def verdict(values: pd.Series, is_total: bool) -> str:
    try:
        frame = es.read(pd.DataFrame({"date": values.index, "cases": values.to_numpy()})).frame
    except es.DataError:
        return "asked"
    read = frame["confirmed" if is_total else "new_confirmed"]
    return (
        "right" if read.iloc[-1] == values.iloc[-1] and read.iloc[1] == values.iloc[1] else "wrong"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the limits were tried on 100")
    parser.add_argument("--stretches", type=int, default=3000)
    args = parser.parse_args()
    random = np.random.default_rng(args.seed)
    frames = [one.frame for one in es.read_regions(data_dir() / "jhu").values()]
    found = []
    while len(found) < 2 * args.stretches:
        total = frames[random.integers(len(frames))][random.choice(["confirmed", "deaths"])]
        rows = random.choice(ROWS)
        total = total.iloc[:: 7 if rows < 50 and random.random() < 0.5 else 1]
        total = total.iloc[(first := random.integers(len(total) - rows)) : first + rows + 1]
        # With nothing to count, there is nothing to tell apart.
        if total.isna().any() or (total.diff() > 0).sum() < 3:
            continue
        found.append(("total", rows, verdict(total.iloc[1:], True)))
        found.append(("new counts", rows, verdict(total.diff().iloc[1:], False)))
    table = pd.DataFrame(found, columns=["given", "rows", "verdict"])
    shares = pd.crosstab([table["given"], table["rows"]], table["verdict"], normalize="index")
    record("totals", shares)


if __name__ == "__main__":
    main()
