"""The one file of measured figures, which the benchmarks write and the manual's tables show.

    python -m bench.figures

writes the figures into the pages. A page marks each as `<!--name/key;format-->text<!---->`, with
`_` in place of the spaces and punctuation of a name or a key.
"""

import json
import math
import re
from collections.abc import Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import pandas as pd

_ROOT = Path(__file__).resolve().parents[1]
FILE = _ROOT / "docs" / "evidence" / "results.json"
_FIGURE = re.compile(r"(<!--([^;<>]+);([^;<>]*)-->)[^<]*(<!---->)")


def record(name: str, figures: Any, *, quiet: bool = False) -> None:
    """Print a mapping or a table, and put it in place of the figures of the same name."""
    plain = _nested(figures)
    if not quiet:
        is_table = isinstance(figures, pd.DataFrame)
        print(
            name,
            figures.round(4).to_string() if is_table else json.dumps(plain, indent=1),
            sep="\n",
        )
    every = json.loads(FILE.read_text("utf-8")) if FILE.exists() else {}
    FILE.write_text(
        json.dumps(dict(sorted((every | {name: plain}).items())), indent=1) + "\n", "utf-8"
    )


def _nested(figures: Any) -> Any:
    """A level for each part of a key, and a table by its rows. What is not finite is left out."""
    if isinstance(figures, pd.DataFrame):
        figures = figures.to_dict("index")
    if not isinstance(figures, Mapping | pd.Series):
        return float(f"{figures:.6g}") if math.isfinite(figures) else None
    found: dict[str, Any] = {}
    for key, one in figures.items():
        *outer, last = map(str, key if isinstance(key, tuple) else [key])
        if (value := _nested(one)) is not None:
            reduce(lambda level, part: level.setdefault(part, {}), outer, found)[last] = value
    return found


def pages() -> list[Path]:
    return [_ROOT / "README.md", *sorted((_ROOT / "docs").rglob("*.md"))]


def with_figures(text: str) -> str:
    every = json.loads(FILE.read_text("utf-8"))

    def shown(found: re.Match[str]) -> str:
        value = every
        for part in found[2].split("/"):
            value = {re.sub(r"[ ,:;/]+", "_", key): one for key, one in value.items()}[part]
        return f"{found[1]}{value:{found[3]}}{found[4]}"

    return _FIGURE.sub(shown, text)


if __name__ == "__main__":
    for page in pages():
        page.write_text(with_figures(page.read_text("utf-8")), "utf-8")
