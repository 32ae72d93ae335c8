"""Tables of parameter intervals."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from .chains import Chains
from .posterior import Posterior

# Guard: enough to place the ends of an interval to a few hundredths of a standard deviation.
_DRAWS = 4000


def deviance_at(level: float) -> float:
    """The chi-squared quantile with one degree of freedom."""
    return NormalDist().inv_cdf(0.5 + level / 2) ** 2


def laplace_ends(posterior: Posterior, level: float, seed: int) -> dict[str, Array]:
    return _ends(posterior.normal_draws(_DRAWS, seed), level)


def chain_ends(chains: Chains, level: float) -> dict[str, Array]:
    return _ends(chains.states.reshape(chains.size, -1), level)


def profile_ends(posterior: Posterior, level: float) -> dict[str, Array]:
    limit = deviance_at(level)
    profiles = (posterior.profile(index, limit) for index in range(len(posterior.mode)))
    lower, upper = np.array([_crossings(profile, limit) for profile in profiles]).T
    return {"lower": lower, "upper": upper}


def _ends(rows: Array, level: float) -> dict[str, Array]:
    lower, upper = np.quantile(rows, [0.5 - level / 2, 0.5 + level / 2], axis=0)
    return {"lower": lower, "upper": upper}


def _crossings(profile: "pd.Series[float]", limit: float) -> list[float]:
    values, root = profile.index.to_numpy(), np.sqrt(profile.to_numpy().clip(min=0))
    best = int(root.argmin())
    sides = (slice(best, None, -1), slice(best, None))
    return [float(np.interp(limit**0.5, np.maximum.accumulate(root[s]), values[s])) for s in sides]
