"""Tables of parameter intervals."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from .._arguments import Array, choice
from ._convergence import effective_size, r_hat
from ._uncertainty import GOOD_R_HAT, GOOD_SIZE, SAMPLERS, Uncertainty

_DRAWS = 4000


def deviance_at(level: float) -> float:
    """The chi-squared quantile with one degree of freedom."""
    return NormalDist().inv_cdf(0.5 + level / 2) ** 2


def interval_columns(
    uncertainty: Uncertainty, level: float, method: str, seed: int
) -> dict[str, Array]:
    tails = [0.5 - level / 2, 0.5 + level / 2]
    diagnostics = {}
    if choice("method", method, (*SAMPLERS, "profile")) == "laplace":
        ends = np.quantile(uncertainty.normal_draws(_DRAWS, seed), tails, axis=0)
    elif method == "mcmc":
        chains = uncertainty.chains(seed)
        ends = np.quantile(chains, tails, axis=(0, 1))
        # On ranks, so that a skewed parameter is judged like any other.
        ranks = chains.reshape(-1, chains.shape[-1]).argsort(axis=0).argsort(axis=0)
        mixing, size = (
            check(ranks.reshape(chains.shape).astype(float)) for check in (r_hat, effective_size)
        )
        converged = (mixing < GOOD_R_HAT) & (size > GOOD_SIZE)
        diagnostics = {"r_hat": mixing, "ess": size, "converged": converged}
    else:
        limit = deviance_at(level)
        profiles = (uncertainty.profile(index, limit) for index in range(len(uncertainty.mode)))
        ends = np.array([_crossings(profile, limit) for profile in profiles]).T
    return {"lower": ends[0], "upper": ends[1], **diagnostics}


def _crossings(profile: "pd.Series[float]", limit: float) -> list[float]:
    values, root = profile.index.to_numpy(), np.sqrt(profile.to_numpy().clip(min=0))
    best = int(root.argmin())
    sides = (slice(best, None, -1), slice(best, None))
    return [float(np.interp(limit**0.5, np.maximum.accumulate(root[s]), values[s])) for s in sides]
