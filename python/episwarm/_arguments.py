"""Checks of the plain arguments that many public functions share."""

import math
import secrets
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import ModelError

Array = NDArray[np.float64]

_MOST_THREADS = 256


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ModelError(f"{name} must be a whole number from {least:,} to {most:,}; got {value!r}.")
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
    return 0 if threads is None else whole_number("threads", threads, 1, _MOST_THREADS)
