"""A case of Ma et al. (2022) as plain arrays."""

from typing import NamedTuple

import numpy as np

from bench import cases


class Inputs(NamedTuple):
    start: np.ndarray  # the population, then S, E, A, I, Q, the recovered and the dead
    ends: np.ndarray  # the day after each stage
    observed: np.ndarray  # [day, series]


def inputs(name: str, dtype: type = np.float64) -> Inputs:
    case = cases.settings(name)
    frame = cases.outbreak(name).between(None, case["fit_until"]).frame
    first = [case["initial"][key] for key in "EAIQRD"]
    return Inputs(
        np.array([case["population"], case["population"] - sum(first), *first], dtype),
        np.array([*map(frame.index.get_loc, case["stages"]), len(frame)]),
        np.ascontiguousarray(frame[["active", "recovered", "deaths"]], dtype),
    )
