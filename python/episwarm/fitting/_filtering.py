"""Maximising a particle filter's likelihood, and saying when the filter cannot be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError, listing
from .._base.progress import progress_bar
from .._search import Optimum, Search, Space
from .._series.calendar import Days, iso
from ..optimizers import LM, Auto, SciPyMethod

# Each round keeps the better half of its starts. Its walk cools from the first spread to the
# second, in the unit cube over one pass; pomp's usual 0.02 a report is about 0.02 of that.
_STARTS, _PASSES = 8, 20
_ROUNDS: tuple[tuple[float, float], ...] = ((0.15, 0.03), (0.06, 0.015), (0.03, 0.005))
_REPEATS, _LAST_REPEATS = 4, 10
_SWARM_PASSES = 4000
# A filter has collapsed if it rests on so few particles, or if even its best is this many times
# less likely than a match, on the log scale.
_FEWEST_EFFECTIVE, _MOST_SHORTFALL = 3, 15
_NOISY, _AT_BOUND = 2.0, 0.01


def seeds(seed: int, count: int, *purpose: int) -> list[int]:
    return list(map(int, np.random.SeedSequence([seed, *purpose]).generate_state(count, np.uint64)))


def iterated_filtering(
    particles: _core.ParticleFilter, space: Space, guesses: Sequence[Array], search: Search
) -> Optimum:
    """IF2 from the guesses and from random starts, or from where a swarm ends.

    The least of many noisy losses flatters, so the loss that is reported is estimated afresh.
    """
    optimizer, seed, threads = search.optimizer, search.seed, search.threads
    if isinstance(optimizer, LM | SciPyMethod):
        raise ModelError(
            f"A filter's loss is noisy, so {optimizer.name} cannot follow it. Use 'auto', which is "
            "iterated filtering, or a swarm."
        )
    xs, spent, history, rounds = np.array(guesses[:1]), 0, [], _ROUNDS if len(space.bounds) else ()
    budget = optimizer.evaluations or np.inf
    if rounds and isinstance(optimizer, Auto):
        box, count = space.box(optimizer.linear), optimizer.starts or _STARTS
        random = box.from_unit(np.random.default_rng(seed).random((count, len(space.bounds))))
        xs = np.vstack([guesses, random])[:count]
    elif rounds:
        swarm = replace(optimizer, evaluations=optimizer.evaluations or _SWARM_PASSES)
        found = replace(search, optimizer=swarm).run(particles, space, guesses)
        xs, spent, rounds = found.x[None], found.evaluations, rounds[1:]
    finished, ends = True, np.empty(0)
    with progress_bar("filtering", search.progress, unit="round") as advance:
        for number, (first, last) in enumerate(rounds):
            if not (finished := spent + len(xs) * (_PASSES + _REPEATS) + _LAST_REPEATS <= budget):
                break
            spreads, own = np.geomspace(first, last, _PASSES), seeds(seed, len(xs), number, 0)
            xs = np.array(particles.iterate(space.box(optimizer.linear), xs, spreads, own, threads))
            ends = _losses(particles, xs, _REPEATS, seeds(seed, 1, number, 1)[0], threads)
            spent += len(xs) * (_PASSES + _REPEATS)
            history.append([spent, ends.min()])
            xs = xs[np.argsort(ends, kind="stable")[: -(-len(xs) // 2)]]
            advance(number + 1, len(rounds))
    loss = float(_losses(particles, xs[:1], _LAST_REPEATS, seed, threads)[0])
    if not np.isfinite(loss):
        raise ModelError(
            "Every particle failed: a rate is negative or NaN, or the initial values are over "
            "the population."
        )
    spent += _LAST_REPEATS
    return Optimum(xs[0], loss, spent, finished, np.array([*history, [spent, loss]]))


def _losses(
    particles: _core.ParticleFilter, xs: Array, repeats: int, seed: int, threads: int
) -> Array:
    """Each is from the mean likelihood of several passes."""
    passes = particles.run(xs.repeat(repeats, axis=0), seeds(seed, repeats) * len(xs), threads)
    found = np.reshape([one.log_likelihood for one in passes], (len(xs), repeats))
    return np.asarray(
        particles.penalties(xs) - np.logaddexp.reduce(found, axis=1) + np.log(repeats)
    )


def collapse_notes(one: _core.Filtered, days: Days, particles: int) -> list[str]:
    if not np.isfinite(one.log_likelihood):
        return [
            f"The filter collapsed by {iso(days[len(one.effective) - 1])}: every particle failed. "
            "A rate is negative or NaN, or the initial values are over the population."
        ]
    few = np.array(one.effective) < min(_FEWEST_EFFECTIVE, particles / 2)
    if not (lost := few | (np.array(one.shortfall) > _MOST_SHORTFALL)).any():
        return []
    return [
        f"The filter collapsed at {lost.sum():,} of {len(days):,} reports, first on "
        f"{iso(days[lost][0])}: hardly any of its {particles:,} particles could explain them, so "
        "the log likelihood is unreliable. Take more particles, or allow for imports or more noise."
    ]


def spread_notes(passes: Sequence[_core.Filtered], names: Sequence[str], unit: Array) -> list[str]:
    notes = []
    found = np.array([one.log_likelihood for one in passes])
    if np.isfinite(found).all() and (sd := found.std(ddof=1)) > _NOISY:
        notes.append(
            f"The filter's log likelihood varies by {sd:.1f} (sd) from pass to pass, which blurs "
            f"the estimates. About {sd**2:,.0f} times the particles would bring that to 1."
        )
    held = [name for name, at in zip(names, unit, strict=True) if min(at, 1 - at) < _AT_BOUND]
    if held := [name for name in held if not name.startswith("dispersion")]:
        notes.append(f"At a bound, which may be too tight: {listing(held)}.")
    return notes
