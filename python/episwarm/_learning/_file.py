"""A trained learner as a file."""

from datetime import date
from os import PathLike
from typing import Any

import numpy as np

from .._base.arguments import resolve_seed
from .._base.errors import DataError
from .._base.notes import Note, caution
from .._storage.container import read_container, write_container
from ._system import BroadSystem, Settings
from ._training import Trained
from ._windows import PAST_DAYS, Encoded

_KIND = "learner"
# Derived: the number of the encoding of windows. Weights mean nothing under another, so raise it
# whenever that changes.
_ENCODING = 1


def write_learner(path: str | PathLike[str], trained: Trained) -> None:
    header = {
        "encoding": _ENCODING,
        "series": trained.series,
        "until": trained.until.isoformat(),
        "seed": trained.seed,
        "settings": trained.settings._asdict(),
        "regions": trained.regions,
        "warnings": trained.warnings,
        "warning_kinds": [(one.code, one.severity, one.subject) for one in trained.warnings],
    }
    errors = {"errors": trained.errors, "error_traits": trained.error_traits}
    write_container(path, _KIND, header, trained.system._asdict() | errors)


def read_learner(path: str | PathLike[str]) -> Trained:
    if (trained := read_container(path, _KIND, _restored)) is None:
        raise DataError(
            f"{path} holds a learner of a newer kind than this one reads. Upgrade episwarm."
        )
    return trained


def _restored(header: Any, arrays: dict[str, np.ndarray]) -> Trained | None:
    if header["encoding"] > _ENCODING:
        return None
    if not all(array.dtype == float and np.isfinite(array).all() for array in arrays.values()):
        raise ValueError("its weights are not all finite numbers")
    *counts, penalty = Settings(**header["settings"])
    windows, features, enhancements = map(int, counts)
    trained = Trained(
        system=BroadSystem._make(arrays[name] for name in BroadSystem._fields),
        settings=Settings(windows, features, enhancements, float(penalty)),
        errors=arrays["errors"],
        error_traits=arrays["error_traits"],
        series=tuple(header["series"]),
        until=date.fromisoformat(header["until"]),
        seed=resolve_seed(int(header["seed"])),
        regions=tuple(map(str, header["regions"])),
        warnings=_warnings(header),
    )
    return _checked(trained)


def _warnings(header: Any) -> tuple[Note, ...]:
    texts = list(map(str, header["warnings"]))
    if "warning_kinds" not in header:
        return tuple(map(_old_warning, texts))
    kinds = zip(texts, header["warning_kinds"], strict=True)
    return tuple(Note(text, *kind) for text, kind in kinds)


def _old_warning(text: str) -> Note:
    """Releases up to 0.2 saved the words alone."""
    if text.startswith("Left out"):
        return caution("regions-not-learnt", text)
    if text.startswith("Intervals rest"):
        return caution("few-held-out-errors", text)
    if text.startswith("Nothing is augmented"):
        return caution("nothing-augmented", text, "augment")
    return Note(text)


def _checked(trained: Trained) -> Trained:
    count, series, days = trained.errors.shape
    windows, features, enhancements, _ = trained.settings
    nodes = windows * features
    if not trained.errors.size or series != len(set(trained.series)):
        raise ValueError("errors of the wrong shape")
    inputs = Encoded.of(np.zeros((0, series, PAST_DAYS + 1)), trained.series).inputs.shape[1]
    wanted = [
        (inputs + 1, nodes),
        (nodes + 1, enhancements),
        (nodes + enhancements + 1, series * days),
        (count, series, 2),
    ]
    shapes = [array.shape for array in (*trained.system, trained.error_traits)]
    if shapes != wanted:
        raise ValueError("arrays of the wrong shape")
    return trained
