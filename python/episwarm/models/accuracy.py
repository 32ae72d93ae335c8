"""Choosing the integrator's step."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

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


class NegativeCompartmentError(ModelError):
    """The equations take a compartment below zero."""


def stable_steps(
    model: Structure, bounds: Mapping[str, Range], population: float, size: float
) -> float:
    """Steps a day, or a part of one, that keep the search stable at the corners of the bounds.

    `size` is a typical compartment's, over all groups. The bounds include the inputs'.
    """
    corners = np.random.default_rng(0).random((len(bounds), 64)) < 0.5
    days = np.linspace(0, 100 * model.declared.unit_days, 64)
    values: dict[str, float | Array] = {"N": population, "t": days}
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
    return min(fastest / _STABLE_RATE, _MOST_SEARCH_SUBSTEPS)


class Solved(NamedTuple):
    substeps: int
    paths: Array  # as [run, output, day]
    errors: Array  # of each run: what the last halving moved, as a share of an output's peak


def halved(solve: Callable[[int], Array], substeps: int, tolerance: float) -> Solved:
    """Halve the step until no output of any run moves by `tolerance` of its peak."""
    coarse = solve(substeps)
    errors = np.full(len(coarse), math.inf)
    while 2 * substeps <= MOST_SUBSTEPS and not errors.max() <= tolerance:
        substeps *= 2
        fine = solve(substeps)
        with np.errstate(all="ignore"):
            peaks = np.maximum(fine.max(axis=2), -fine.min(axis=2)).clip(min=1e-9)
            moved = np.abs(np.subtract(fine, coarse, out=coarse), out=coarse).max(axis=2)
            errors = (moved / peaks).max(axis=1)
        coarse = fine
    return Solved(substeps, coarse, errors)


def check_solved(
    model: Structure, solved: Solved, tolerance: float, names: Sequence[str] = ("",)
) -> None:
    """Refuse what is not accurate, or negative. A message begins with its run's name."""
    if (rough := ~(solved.errors <= max(tolerance, _LAST_RESORT_TOLERANCE))).any():
        raise ModelError(
            f"{names[int(rough.argmax())]}The equations of {model.name} cannot be solved "
            f"accurately with {MOST_SUBSTEPS:,} steps a day: they diverge, give NaN or have rates "
            "that are too fast."
        )
    states = solved.paths[:, : len(model.states)]
    for run, state in np.argwhere(states.min(axis=2) < -1e-6 * states.max(axis=2).clip(min=1))[:1]:
        raise NegativeCompartmentError(
            f"{names[run]}{model.states[state]} goes negative on day "
            f"{np.argmax(states[run, state] < 0)}. A flow out of a compartment must stop when it "
            "is empty, and rates must not be negative."
        )


def unbiased_substeps(solve: Callable[[int], Array], tolerance: float, most: int) -> int:
    """Steps a day at which the mean of a stochastic model is within `tolerance` of the equations'.

    Its error is of the first order, so what a halving changes is also what is left.
    """
    substeps, coarse = 1, solve(1)
    while 2 * substeps <= most:
        substeps *= 2
        fine = solve(substeps)
        peaks = np.abs(fine).max(axis=-1, keepdims=True).clip(min=1)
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
