"""A trained learner as a file."""

from datetime import date
from os import PathLike
from typing import Any

import numpy as np

from .._base.arguments import resolve_seed
from .._base.errors import DataError
from .._storage.container import read_container, write_container
from ._system import BroadSystem, Settings
from ._training import Trained
from ._windows import PAST_DAYS, Encoded

_KIND = "learner"
# Weights mean nothing under another encoding of windows: raise this whenever that changes.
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
        warnings=tuple(map(str, header["warnings"])),
    )
    return _checked(trained)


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
