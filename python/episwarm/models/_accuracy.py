"""Choosing the integrator's step."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from .._arguments import Array, Range
from .._errors import ModelError
from ._expression import evaluate
from ._model import Model
from ._system import MOST_SUBSTEPS

# Classical Runge-Kutta is stable up to a decay rate times step of 2.78.
_STABLE_RATE = 2.5
_MOST_SEARCH_SUBSTEPS = 128
# Kinks from min and max converge slowly; this much error is accepted at the finest step.
_LAST_RESORT_TOLERANCE = 1e-4


def stable_substeps(
    model: Model, bounds: Mapping[str, Range], population: float, size: float
) -> int:
    """Steps a day that keep the search stable at the corners of the bounds.

    `size` is a typical compartment's.
    """
    corners = np.random.default_rng(0).random((len(bounds), 64)) < 0.5
    values: dict[str, float | Array] = {"N": population, "t": np.linspace(0, 100, 64)}
    values |= {key: np.where(low, *bounds[key]) for key, low in zip(bounds, corners, strict=True)}
    values |= dict.fromkeys(model.compartments, size)
    outflow = {compartment: np.zeros(64) for compartment in model.compartments}
    for (source, _), rate in model._rates.items():
        if source is not None:
            outflow[source] += np.nan_to_num(np.abs(evaluate(rate, values)), posinf=0) / size
    fastest = max(float(rates.max()) for rates in outflow.values())
    return max(1, math.ceil(min(fastest / _STABLE_RATE, _MOST_SEARCH_SUBSTEPS)))


def accurate_substeps(
    model: Model, solve: Callable[[int], Array], substeps: int, tolerance: float
) -> int:
    """Halve the step until no output, as [output, day], moves by `tolerance` of its peak."""
    coarse, error = solve(substeps), math.inf
    while 2 * substeps <= MOST_SUBSTEPS and not error <= tolerance:
        substeps *= 2
        fine = solve(substeps)
        with np.errstate(all="ignore"):
            peaks = np.maximum(np.abs(fine).max(axis=1, keepdims=True), 1e-9)
            error = float((np.abs(fine - coarse) / peaks).max())
        coarse = fine
    if not error <= max(tolerance, _LAST_RESORT_TOLERANCE):
        raise ModelError(
            f"The equations of {model.name} cannot be solved accurately with {MOST_SUBSTEPS:,} "
            "steps a day: they diverge, give NaN or have rates that are too fast."
        )
    for compartment, path in zip(model.compartments, coarse, strict=False):
        if path.min() < -1e-6 * max(np.abs(path).max(), 1):
            raise ModelError(
                f"{compartment} goes negative on day {int(np.argmax(path < 0))}. A flow out of "
                "a compartment must stop when it is empty, and rates must not be negative."
            )
    return substeps
