"""Choosing the integrator's step."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._base.arguments import Array, Range
from .._base.errors import ModelError
from ._flows import flow_name
from .expression import evaluate_all
from .structure import Structure
from .system import MOST_SUBSTEPS

# Derived: classical Runge-Kutta is stable up to a decay rate times step of 2.78; less a margin.
_STABLE_RATE = 2.5
# Guard: the steps a day that a search may take.
_MOST_SEARCH_SUBSTEPS = 128
# Guard: kinks from min and max converge slowly; this much error is accepted at the finest step.
_LAST_RESORT_TOLERANCE = 1e-4


def stable_substeps(
    model: Structure, bounds: Mapping[str, Range], population: float, size: float
) -> int:
    """Steps a day that keep the search stable at the corners of the bounds.

    `size` is a typical compartment's, over all groups. The bounds include the inputs'.
    """
    corners = np.random.default_rng(0).random((len(bounds), 64)) < 0.5
    values: dict[str, float | Array] = {"N": population, "t": np.linspace(0, 100, 64)}
    values |= {key: np.where(low, *bounds[key]) for key, low in zip(bounds, corners, strict=True)}
    layout = model.layout
    sizes = {
        state: size * max(layout.shares[cell], 1e-6) for state, (_, cell) in layout.states.items()
    }
    outflow = {compartment: np.zeros(64) for compartment in model.states}
    for (source, _), rate in zip(
        model.rates, evaluate_all(model.rates.values(), values | sizes), strict=True
    ):
        if source is not None:
            outflow[source] += np.nan_to_num(np.abs(rate), posinf=0) / sizes[source]
    fastest = max(float(rates.max()) for rates in outflow.values())
    return max(1, math.ceil(min(fastest / _STABLE_RATE, _MOST_SEARCH_SUBSTEPS)))


def accurate_substeps(
    model: Structure, solve: Callable[[int], Array], substeps: int, tolerance: float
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
    for compartment, path in zip(model.states, coarse, strict=False):
        if path.min() < -1e-6 * max(np.abs(path).max(), 1):
            raise ModelError(
                f"{compartment} goes negative on day {int(np.argmax(path < 0))}. A flow out of "
                "a compartment must stop when it is empty, and rates must not be negative."
            )
    return substeps


def unbiased_substeps(solve: Callable[[int], Array], tolerance: float, most: int) -> int:
    """Steps a day at which the mean of a stochastic model is within `tolerance` of the equations'.

    Its error is of the first order, so what a halving changes is also what is left.
    """
    substeps, coarse = 1, solve(1)
    while 2 * substeps <= most:
        substeps *= 2
        fine = solve(substeps)
        peaks = np.abs(fine).max(axis=1, keepdims=True).clip(min=1)
        if (np.abs(fine - coarse) <= tolerance * peaks).all():
            break
        coarse = fine
    return substeps


def negative_rate(model: Structure, values: Mapping[str, Any]) -> tuple[str, int] | None:
    """The flow whose rate is the first to be negative or NaN, and where; `values` run by day."""
    found = []
    for ends, rate in zip(model.rates, evaluate_all(model.rates.values(), values), strict=True):
        if (wrong := ~(np.atleast_1d(rate) >= 0)).any():
            found.append((flow_name(ends), int(wrong.argmax())))
    return min(found, key=lambda one: one[1], default=None)
