"""What is wrong with a result."""

import numpy as np
from numpy.typing import NDArray

from .._base.errors import listing
from .._search import Optimum
from ._formulation import Formulation

_AT_BOUND = 1e-6
# A parameter is undetermined if it keeps this share of the spread that it had before the data,
# or if its logarithm is still uncertain by this much.
_KEPT_SHARE = 0.6
_LARGE_LOG_SPREAD = 0.7
_BOX_SPREAD = 12**-0.5
# Restarts agree if they end this close: in log likelihood, or as a share of a plain distance.
_AGREEING_LIKELIHOOD, _AGREEING_SHARE = 3.0, 0.03
_MOST_DIAGNOSED = 1200


def diagnose(formulation: Formulation, outcome: Optimum, threads: int) -> tuple[str, ...]:
    found = [*formulation.warnings(outcome.x)]
    if not outcome.finished:
        found.append(
            f"The budget ran out after {outcome.evaluations:,} evaluations, ending the search."
        )
    found += _disagreement(formulation, outcome.restart_losses)
    if 0 < len(outcome.x) <= _MOST_DIAGNOSED and not (
        formulation.is_smooth or formulation.is_random
    ):
        found += _parameter_warnings(formulation, outcome, threads)
    return tuple(found)


def _disagreement(formulation: Formulation, losses: tuple[float, ...]) -> list[str]:
    if len(losses) < 2:
        return []
    best, second = sorted(losses)[:2]
    likelihood = formulation.statement.is_likelihood
    if second - best <= (_AGREEING_LIKELIHOOD if likelihood else _AGREEING_SHARE * best + 1e-6):
        return []
    return [
        f"The restarts disagree: the best two of {len(losses)} ended at {best:.5g} and "
        f"{second:.5g}, so there may be a better fit. Try another seed or more starts."
    ]


def _parameter_warnings(formulation: Formulation, outcome: Optimum, threads: int) -> list[str]:
    posterior = formulation.posterior(outcome.x, outcome.loss, threads)
    names, mode = formulation.names, posterior.mode
    # The noise level is no finding: its upper bound merely means Poisson counts.
    subject = np.array([not name.startswith("dispersion") for name in names])
    at_bound = subject & (np.minimum(mode, 1 - mode) < _AT_BOUND)
    spreads = posterior.unit_spreads()
    vague = spreads > _KEPT_SHARE * _BOX_SPREAD
    low, high = posterior.at(mode - 1e-4)[0], posterior.at(mode + 1e-4)[0]
    log_spreads = spreads * (high - low) / 2e-4 / np.maximum(np.abs(outcome.x), 1e-300)
    vague |= (formulation.space.bounds[:, 0] >= 0) & (log_spreads > _LARGE_LOG_SPREAD)
    if formulation.prior_spreads is not None:
        vague |= log_spreads > _KEPT_SHARE * formulation.prior_spreads
    found = []
    if at_bound.any():
        found.append(f"At a bound, which may be too tight: {_grouped(names, at_bound)}.")
    if (vague := vague & subject & ~at_bound).any():
        rest = "rest on priors and bounds" if formulation.statement.is_likelihood else "mean little"
        found.append(
            f"Not determined by the data, so their values {rest}: {_grouped(names, vague)}."
        )
    return found


def _grouped(names: tuple[str, ...], chosen: NDArray[np.bool_]) -> str:
    """The chosen names, with a parameter named once if it is chosen in all its stages."""
    bases = np.array([name.rpartition("[")[0] or name for name in names])
    whole = {base for base in set(bases[chosen]) if chosen[bases == base].all()}
    picked = zip(np.array(names)[chosen], bases[chosen], strict=True)
    return listing(dict.fromkeys(base if base in whole else name for name, base in picked))
