"""Checks of the plain arguments that many public functions share."""

import math
import secrets
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ModelError, unknown
from .limits import MOST_THREADS

Array = NDArray[np.float64]
Range = tuple[float, float]


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ModelError(
            f"{name} must be a whole number from {least:,} to {most:,}; got {value!r}."
        )
    return int(value)


def finite_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ModelError(f"{name} must be a finite number; got {value!r}.")
    if not least <= float(value) <= most:
        raise ModelError(f"{name} must be from {least:g} to {most:g}; got {value!r}.")
    return float(value)


def resolve_seed(seed: int | None) -> int:
    """The given seed, or a fresh one that the result can report."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0, 2**63 - 1)


def resolve_threads(threads: int | None) -> int:
    """The thread count as the core takes it: 0 stands for every core."""
    return 0 if threads is None else whole_number("threads", threads, 1, MOST_THREADS)


def number_range(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> Range:
    try:
        low, high = [] if isinstance(value, str | Mapping) else list(value)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a pair (lower, upper); got {value!r}.") from None
    low, high = (finite_number(f"{name}, {value!r}: each", end, least, most) for end in (low, high))
    if low > high:
        raise ModelError(f"{name} are reversed: ({low:g}, {high:g}). Give the lower one first.")
    return low, high


def number_or_range(name: str, value: Any, least: float = -math.inf) -> float | Range:
    if isinstance(value, Real):
        return finite_number(name, value, least)
    return number_range(f"The bounds of {name}", value, least)


def prior_pair(name: str, value: Any) -> Range:
    """A log-normal prior's median and the standard deviation of its logarithm."""
    try:
        median, log_sd = value
        return finite_number("", median, 1e-300), finite_number("", log_sd, 1e-6)
    except (TypeError, ValueError):
        raise ModelError(
            f"The prior of {name} must be two positive numbers, its median and the standard "
            f"deviation of its logarithm; got {value!r}."
        ) from None


def mapping(name: str, value: Any) -> dict[str, Any]:
    """A copy of a mapping with text keys; None is an empty one."""
    if value is None:
        return {}
    if not hasattr(value, "items") or not all(isinstance(key, str) for key, _ in value.items()):
        raise ModelError(f"{name} must map names to values; got {value!r}.")
    return dict(value.items())


def named(name: str, value: Any, kind: str, valid: Collection[str]) -> dict[str, Any]:
    """The same, with keys that must be among the `valid` ones."""
    entries = mapping(name, value)
    for key in entries:
        if key not in valid:
            raise ModelError(f"In {name}: {unknown(kind, key, valid)}")
    return entries


def choice(kind: str, value: Any, valid: Collection[str]) -> str:
    if not isinstance(value, str) or value not in valid:
        raise ModelError(unknown(kind, value, valid))
    return value
