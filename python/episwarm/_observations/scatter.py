"""A standard deviation that a few gross errors do not move."""

import numpy as np

from .._base.arguments import Array

# Derived: one over the normal distribution's upper quartile.
_SD_PER_MAD = 1.4826


def robust_sd(deviations: Array) -> float:
    """From the median absolute deviation, of values that are centred on zero."""
    return _SD_PER_MAD * float(np.median(np.abs(deviations)))
