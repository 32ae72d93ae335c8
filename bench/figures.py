"""The one file of measured figures, which the benchmarks write and the manual's tables show.

    python -m bench.figures

writes the figures into the pages. A page marks each as `<!--name/key;format-->text<!---->`.
"""

import json
import re
from functools import reduce
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).resolve().parents[1]
FILE = _ROOT / "docs" / "evidence" / "results.json"
_FIGURE = re.compile(r"(<!--([^;<>]+);([^;<>]*)-->)[^<]*(<!---->)")


def record(name: str, figures: dict[str, Any], *, quiet: bool = False) -> None:
    """Print them, and put them in place of those of the same name."""
    rounded = json.loads(
        json.dumps(figures, default=float), parse_float=lambda x: float(f"{float(x):.4g}")
    )
    if not quiet:
        print(json.dumps({name: rounded}, indent=1))
    every = json.loads(FILE.read_text("utf-8")) if FILE.exists() else {}
    FILE.write_text(
        json.dumps(dict(sorted((every | {name: rounded}).items())), indent=1) + "\n", "utf-8"
    )


def pages() -> list[Path]:
    return [_ROOT / "README.md", *sorted((_ROOT / "docs").rglob("*.md"))]


def with_figures(text: str) -> str:
    every = json.loads(FILE.read_text("utf-8"))

    def shown(found: re.Match[str]) -> str:
        value = reduce(lambda table, key: table[key], found[2].split("/"), every)
        return f"{found[1]}{value:{found[3]}}{found[4]}"

    return _FIGURE.sub(shown, text)


if __name__ == "__main__":
    for page in pages():
        page.write_text(with_figures(page.read_text("utf-8")), "utf-8")
