"""Tables of parameter intervals."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from ..._base.arguments import Array, choice
from .convergence import mixing
from .posterior import SAMPLERS, Posterior

# Guard: enough to place the ends of an interval to a few hundredths of a standard deviation.
_DRAWS = 4000


def deviance_at(level: float) -> float:
    """The chi-squared quantile with one degree of freedom."""
    return NormalDist().inv_cdf(0.5 + level / 2) ** 2


def interval_columns(
    posterior: Posterior, level: float, method: str, seed: int
) -> dict[str, Array]:
    tails = [0.5 - level / 2, 0.5 + level / 2]
    diagnostics = {}
    if choice("method", method, (*SAMPLERS, "profile")) == "laplace":
        ends = np.quantile(posterior.normal_draws(_DRAWS, seed), tails, axis=0)
    elif method == "mcmc":
        chains = posterior.chains(seed)
        ends = np.quantile(chains, tails, axis=(0, 1))
        diagnostics = mixing(chains)._asdict()
    else:
        limit = deviance_at(level)
        profiles = (posterior.profile(index, limit) for index in range(len(posterior.mode)))
        ends = np.array([_crossings(profile, limit) for profile in profiles]).T
    return {"lower": ends[0], "upper": ends[1], **diagnostics}


def _crossings(profile: "pd.Series[float]", limit: float) -> list[float]:
    values, root = profile.index.to_numpy(), np.sqrt(profile.to_numpy().clip(min=0))
    best = int(root.argmin())
    sides = (slice(best, None, -1), slice(best, None))
    return [float(np.interp(limit**0.5, np.maximum.accumulate(root[s]), values[s])) for s in sides]
