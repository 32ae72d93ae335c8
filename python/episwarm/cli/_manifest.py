"""Which files of an output folder the commands wrote, so that no other is ever removed."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .._base.writing import write_text

_MANIFEST = ".episwarm-files.json"
_PNG = b"\x89PNG"
# No beginning marks a file that the first release did not write.
_NEVER_UNLISTED = ()
# Each group's files, and how they begin. The first two are always written.
FILES: dict[str, dict[str, bytes | tuple[bytes, ...]]] = {
    "fit": {
        "fit.episwarm": b"PK",
        "summary.txt": (b"Note: ", b"Fit of "),
        "fit.png": _PNG,
        "params.csv": b"start,",
        "fitted.csv": b"date,",
        "states.csv": b"date,",
        "rt.csv": b"date,rt",
        "metrics.csv": b"series,mae,",
        "history.csv": b"step,evaluations,",
        "delays.csv": b"days,death,",
        "nowcast.csv": b"series,date,reported,",
        "nowcast.png": _PNG,
        "ifr.csv": b"figure,ifr",
        "residual_checks.csv": b"check,value",
    },
    "forecast": {
        "forecast.csv": b"series,date,0.01,",
        "report.html": b"<!doctype html>",
        "hub.csv": b"reference_date,target,horizon,",
        "forecast.png": _PNG,
        "forecast.episwarm": _NEVER_UNLISTED,
        "forecast.txt": _NEVER_UNLISTED,
        "overview.csv": _NEVER_UNLISTED,
    },
    "regions": {
        "regions.csv": b"region,model,start,end,stages,",
        "regions-params.csv": b"region,start,",
        "regions-rt.csv": b"region,date,rt,",
        "regions-failures.csv": b"region,error",
        "regions-warnings.csv": b"region,warning",
    },
    "alerts": {"alerts.csv": _NEVER_UNLISTED},
    "backtest": {
        "backtest-scores.csv": b"method,region,series,origin,",
        "backtest-summary.csv": b"series,method,",
        "backtest-regions.csv": b"series,region,method,",
        "backtest-failures.csv": b"method,region,origin,",
        "backtest-skill.png": _PNG,
        "backtest-forecasts.png": _PNG,
    },
}


def group_of(name: str) -> str:
    """Models name their own tables, so a name that is not listed is a fit's."""
    return next((group for group, names in FILES.items() if name in names), "fit")


def digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def write_manifest(folder: Path, digests: Mapping[str, str | None]) -> None:
    write_text(folder / _MANIFEST, json.dumps(digests, indent=1, sort_keys=True) + "\n")


def read_manifest(folder: Path) -> dict[str, str | None]:
    """The commands' files that are still there, each with its digest as it was written."""
    try:
        listed = dict(json.loads((folder / _MANIFEST).read_bytes()))
        return {one.name: listed[one.name] for one in folder.iterdir() if listed.get(one.name)}
    except (OSError, ValueError, TypeError):
        return {name: digest(folder / name) for name in _recognised(folder)}


def _recognised(folder: Path) -> list[str]:
    """In a folder without a manifest, as the first release left them."""
    found = []
    for files in FILES.values():
        names = [
            name for name, start in files.items() if _beginning(folder / name).startswith(start)
        ]
        # One file alone may be a user's, such as a fit saved from Python.
        if names[:2] == list(files)[:2]:
            found += names
    return found


def _beginning(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(100)
    return b""
