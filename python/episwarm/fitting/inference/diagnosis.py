"""What is wrong with a search, or with the estimates that it found."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..._base.arguments import Array
from ..._base.errors import ModelError, listing
from ..._base.notes import Note, caution
from ..._search import Optimum, Search, Space
from ...optimizers import LM
from .._quantities import Quantity, Role
from ..processes.process import Process
from .posterior import Posterior

Mask = NDArray[np.bool_]

# Guard: a parameter is undetermined if it keeps this share of the standard deviation that it had
# before the data, or if its logarithm is still uncertain by this much.
_KEPT_SHARE, _LARGE_LOG_SD = 0.6, 0.7
# Derived: the standard deviation of a uniform distribution from 0 to 1.
_BOX_SD = 12**-0.5
# Guard: restarts agree if they end this close: in log likelihood, or as a share of a distance.
_AGREEING_LIKELIHOOD, _AGREEING_SHARE = 3.0, 0.03
# Guard: past this many estimates, their covariance costs more than the fit.
_MOST_DIAGNOSED = 1200
# Guard: the same for a refit along each.
_MOST_TRADED = 24
# Derived: what a normal posterior loses at one standard deviation.
_UNNOTICED_LOSS = 0.5


def search_notes(process: Process, optimum: Optimum) -> Iterator[Note]:
    if not optimum.finished:
        text = f"The budget ran out after {optimum.evaluations:,} evaluations, ending the search."
        yield caution("budget-spent", text)
    if len(losses := optimum.restart_losses) < 2:
        return
    best, second = sorted(losses)[:2]
    is_likelihood = process.settings.is_likelihood
    if second - best > (_AGREEING_LIKELIHOOD if is_likelihood else _AGREEING_SHARE * best + 1e-6):
        yield caution(
            "restarts-disagree",
            f"The restarts disagree: the best two of {len(losses)} ended at {best:.5g} and "
            f"{second:.5g}, so there may be a better fit. Try another seed or more starts.",
        )


def at_bound(process: Process, x: Array, tolerance: float) -> Mask:
    """Which estimates lie within `tolerance` of a bound, on the search's scale from 0 to 1."""
    bounds, knees, *_ = process.space
    found = np.zeros(len(x), dtype=bool)
    places = np.flatnonzero(_are_findings(process.estimates))
    # A walk or a network may have more estimates than one box takes.
    for first in range(0, len(places), _MOST_DIAGNOSED):
        part = places[first : first + _MOST_DIAGNOSED]
        box = Space(bounds[part], [knees[k] for k in part] if knees else ()).box()
        unit = box.to_unit(x[part].clip(*bounds[part].T))
        found[part] = np.minimum(unit, 1 - unit) < tolerance
    return found


def bound_notes(process: Process, held: Mask) -> Iterator[Note]:
    if held.any():
        yield caution("at-bound", f"At a bound, which may be too tight: {_names(process, held)}.")


def vague_notes(process: Process, x: Array, posterior: Posterior, held: Mask) -> Iterator[Note]:
    """Of the estimates that are not `held` at a bound."""
    if not 0 < len(x) <= _MOST_DIAGNOSED:
        return
    sds, mode = posterior.unit_sds(), posterior.mode
    vague = sds > _KEPT_SHARE * _BOX_SD
    low, high = posterior.at(mode - 1e-4)[0], posterior.at(mode + 1e-4)[0]
    log_sds = sds * (high - low) / 2e-4 / np.maximum(np.abs(x), 1e-300)
    vague |= (process.space.bounds[:, 0] >= 0) & (log_sds > _LARGE_LOG_SD)
    if is_likelihood := process.settings.is_likelihood:
        prior_sds = np.array([one.prior_log_sd for one in process.estimates])
        vague |= log_sds > _KEPT_SHARE * prior_sds
    vague &= _are_findings(process.estimates)
    traded = _traded(process, x, vague | held) if is_likelihood else False
    if (vague := (vague & ~held) | traded).any():
        rest = "rest on priors and bounds" if is_likelihood else "mean little"
        text = f"Not determined by the data, so their values {rest}: {_names(process, vague)}."
        yield caution("not-determined", text)


def _traded(process: Process, x: Array, loose: Mask) -> Mask:
    """Parameters without priors of which one can be halved, if another makes up for it.

    The slopes at the mode miss that where the other is near zero, as in a sum of two rates.
    """
    bounds, knees, *_ = process.space
    is_flat = np.array(
        [one.role is Role.PARAMETER and one.prior is None for one in process.estimates]
    )
    places, found = (
        np.flatnonzero(is_flat & ~loose & (x / 2 > bounds[:, 0].clip(min=0))),
        np.zeros(len(x), bool),
    )
    if not (is_flat & loose).any() or len(x) > _MOST_TRADED or not process.objective.has_residuals:
        return found
    best, search = (
        process.objective.losses(x[None], 1)[0],
        Search(LM(rough=False, iterations=30), 0, 1),
    )
    for place in places:
        halved = bounds.copy()
        halved[place] = x[place] / 2
        start = np.where(is_flat & loose, np.maximum(x, x[place] / 2), x)
        with suppress(ModelError):
            end = search.run(process.objective, Space(halved, knees), [start])
            if end.loss - best < _UNNOTICED_LOSS:
                found |= is_flat & (np.abs(end.x - x) > _KEPT_SHARE * np.abs(np.minimum(x, end.x)))
    return found


def _are_findings(estimates: Sequence[Quantity]) -> Mask:
    """The noise is none: the upper bound of its dispersion merely means Poisson counts."""
    return np.array([one.role in (Role.PARAMETER, Role.FIRST_VALUE) for one in estimates], bool)


def _names(process: Process, chosen: Mask) -> str:
    """One name stands for all its groups or stages if all are chosen, and always for a walk."""
    picked = [one for one, is_chosen in zip(process.estimates, chosen, strict=True) if is_chosen]
    others = [
        one for one, is_chosen in zip(process.estimates, chosen, strict=True) if not is_chosen
    ]
    split_wholes = {one.whole_name for one in others}
    split_groups = set() if process.rates.is_walk else {one.group_name for one in others}

    def shown(one: Quantity) -> str:
        if one.whole_name not in split_wholes:
            return one.whole_name
        return one.name if one.group_name in split_groups else one.group_name

    return listing(dict.fromkeys(map(shown, picked)))
