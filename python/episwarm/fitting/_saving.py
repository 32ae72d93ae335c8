"""Saving and loading a fit. docs/saving.md describes the file."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, resolve_seed
from .._search import Optimum
from .._storage.container import read_container, write_container
from .._storage.encoding import decode_data, decode_model, encode_data, encode_model, plain
from ..models import Model
from ..optimizers import BY_NAME
from ._families import formulate
from ._result import Fit
from ._statement import Statement

_KIND = "fit"


def save(fit: Fit, path: str | PathLike[str]) -> None:
    formulation, outcome = fit._whole, fit._outcome
    arrays = {"x": outcome.x, "history": outcome.history}
    settings = {
        field.name: getattr(formulation.statement, field.name) for field in fields(Statement)
    }
    header = {
        "data": encode_data(formulation.source, arrays),
        "model": encode_model(settings.pop("model")),
        "settings": settings,
        "optimizer": {"name": fit.optimizer.name, "settings": asdict(fit.optimizer)},
        "seed": fit.seed,
        "names": formulation.names,
        "loss": outcome.loss,
        "evaluations": outcome.evaluations,
        "finished": outcome.finished,
        "restart_losses": [loss for loss in outcome.restart_losses if np.isfinite(loss)],
        "warnings": fit.warnings,
        "region": fit._region,
    }
    write_container(path, _KIND, plain(header), arrays)


def load(path: str | PathLike[str]) -> Fit:
    """Read a fit that `Fit.save` wrote. Nothing in the file is run or unpickled."""
    return read_container(path, _KIND, _rebuild)


def _rebuild(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Fit:
    statement = Statement(decode_model(header["model"]), **header["settings"])
    if "format_1" not in header["settings"] and isinstance(statement.model, Model):
        statement = replace(statement, format_1=header["names"])
    formulation = formulate(decode_data(header["data"], arrays), statement)
    x = pd.Series(arrays["x"], header["names"], dtype=float)[list(formulation.names)].to_numpy()
    outcome = Optimum(
        x,
        float(header["loss"]),
        int(header["evaluations"]),
        bool(header["finished"]),
        arrays["history"],
        tuple(header["restart_losses"]),
    )
    _check(outcome, formulation.space.bounds)
    optimizer = BY_NAME[header["optimizer"]["name"]](**header["optimizer"]["settings"])
    warnings = tuple(map(str, header["warnings"]))
    if header["seed"] is None:
        raise ValueError("it has no seed")
    seed = resolve_seed(header["seed"])
    return Fit(formulation, outcome, optimizer, seed, warnings, header["region"])


def _check(outcome: Optimum, bounds: Array) -> None:
    # Bounds that follow from the data have moved between releases, so only the sign is held to.
    if not np.isfinite(outcome.x).all() or (outcome.x[bounds[:, 0] >= 0] < 0).any():
        raise ValueError("its parameters are not all possible values")
    if outcome.history.shape[1:] != (2,) or outcome.history.dtype.kind not in "fi":
        raise ValueError("its history is not a table of evaluations and losses")
    losses = np.array([outcome.loss, *outcome.restart_losses], dtype=float)
    if np.isnan(losses).any() or outcome.evaluations < 0:
        raise ValueError("its losses or its count of evaluations are not possible values")
