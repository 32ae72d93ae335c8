"""The three SEAIQRD cases of Ma et al. (2022), as problems."""

import json
from typing import Any

import pandas as pd

import episwarm as es
from bench.common import data_dir

NAMES = ("china", "italy", "us")


def settings(name: str) -> dict[str, Any]:
    table = json.loads((data_dir() / "cases" / "seaiqrd.json").read_text())
    return {**table["cases"][name], "bounds": table["bounds"]}


def outbreak(name: str) -> es.Outbreak:
    """All the case's rows, those after the fitted period included."""
    return es.read(data_dir() / "cases" / f"{name}.csv", population=settings(name)["population"])


def problem(name: str, model: es.Model | str = "seaiqrd", **changes: Any) -> es.Problem:
    case = settings(name)
    statement = {"loss": "l1", **{key: case[key] for key in ("stages", "bounds", "initial")}}
    return es.Problem(outbreak(name).between(None, case["fit_until"]), model, **statement | changes)


def first_wave(data: es.Outbreak) -> es.Problem:
    """The same model and loss on a country's 120 days from its 50th case, in five stages."""
    first = data.frame["confirmed"].ge(50).idxmax()
    wave = data.between(first, first + pd.Timedelta(days=119))
    return es.Problem(wave, "seaiqrd", loss="l1", stages=24)
