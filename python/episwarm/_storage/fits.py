"""A fit's file. docs/guide/saving.md describes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.arguments import resolve_seed, whole_number
from .._base.notes import Note
from .._search import Optimum
from ..models import Model
from ..optimizers import BY_NAME, Optimizer
from . import format_1
from .container import read_container, write_container
from .encoding import Data, decode_data, decode_model, encode_data, encode_model, plain
from .notes import decode_notes, kinds_of
from .old_fit_notes import old_fit_note

T = TypeVar("T")

_KIND = "fit"


class SavedFit(NamedTuple):
    """The same whichever format it was read from."""

    data: Data
    model: Any
    settings: Mapping[str, Any]
    pinned: Mapping[str, Any]  # choices that are otherwise made from the data
    names: Sequence[str]
    optimum: Optimum
    optimizer: Optimizer
    seed: int
    warnings: tuple[Note, ...]
    premises: int | None  # how many of the warnings arose before the search, if that is known
    region: str | None


def write_fit(path: str | PathLike[str], fit: SavedFit) -> None:
    optimum = fit.optimum
    arrays = {"x": optimum.x, "history": optimum.history}
    header = {
        "data": encode_data(fit.data, arrays),
        "model": encode_model(fit.model),
        # The last key tells format 2 from format 1.
        "settings": {**fit.settings, "format_1": None},
        "pinned": fit.pinned,
        "since_release_2": True,
        "optimizer": {"name": fit.optimizer.name, "settings": asdict(fit.optimizer)},
        "seed": fit.seed,
        "names": fit.names,
        "loss": optimum.loss,
        "evaluations": optimum.evaluations,
        "finished": optimum.finished,
        "restart_losses": [loss for loss in optimum.restart_losses if np.isfinite(loss)],
        "warnings": fit.warnings,
        "warning_kinds": kinds_of(fit.warnings),
        "premises": fit.premises,
        "region": fit.region,
    }
    write_container(path, _KIND, plain(header), arrays)


def read_fit(path: str | PathLike[str], restore: Callable[[SavedFit], T]) -> T:
    """Whatever `restore` finds wrong is reported as damage too."""
    return read_container(path, _KIND, lambda header, arrays: restore(_decode(header, arrays)))


def _decode(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> SavedFit:
    model, settings = decode_model(header["model"]), dict(header["settings"])
    pinned = header.get("pinned", {})
    # Format 1 lacks the key. Release 0.2 saved such a fit again with its names under it.
    old_names = settings.pop("format_1", header["names"])
    if old_names is not None and isinstance(model, Model):
        model, pinned = format_1.translated(model, settings.get("initial"), old_names)
    if isinstance(model, Model) and "since_release_2" not in header:
        pinned = {**pinned, "is_of_release_2": True}
    if header["seed"] is None:
        raise ValueError("it has no seed")
    warnings = decode_notes(header["warnings"], header.get("warning_kinds"), old_fit_note)
    premises = header.get("premises")
    return SavedFit(
        decode_data(header["data"], arrays),
        model,
        settings,
        pinned,
        header["names"],
        _optimum(header, arrays),
        BY_NAME[header["optimizer"]["name"]](**header["optimizer"]["settings"]),
        resolve_seed(header["seed"]),
        warnings,
        None if premises is None else whole_number("premises", premises, 0, len(warnings)),
        header["region"],
    )


def _optimum(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Optimum:
    optimum = Optimum(
        arrays["x"],
        float(header["loss"]),
        int(header["evaluations"]),
        bool(header["finished"]),
        arrays["history"],
        tuple(header["restart_losses"]),
    )
    if optimum.history.shape[1:] != (2,) or optimum.history.dtype.kind not in "fi":
        raise ValueError("its history is not a table of evaluations and losses")
    losses = np.array([optimum.loss, *optimum.restart_losses], dtype=float)
    if np.isnan(losses).any() or optimum.evaluations < 0:
        raise ValueError("its losses or its count of evaluations are not possible values")
    return optimum
