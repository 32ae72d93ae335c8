"""Compares the default optimiser's settings with their neighbours, one at a time.

The countries are the nine hardest of 32 that were tried. A setting is worth changing if it ends
nearer their best known losses at no more cost on Italy. It takes about six minutes.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import episwarm as es
from bench import cases
from bench.common import data_dir
from episwarm import _core

HARD = ("Germany", "Japan", "Brazil", "Denmark", "Thailand", "Iraq", "Iceland", "Turkey", "Croatia")
SEEDS = range(100, 108)
NEIGHBOURS = {
    "starts": (16, 40),
    "flat_share": (0, 1),
    "foresight": (10, 100),
    "elite": (4, 24),
    "spacing": (0.05, 0.3),
}


def runs(problem: es.Problem, options: dict[str, float]) -> np.ndarray:
    """The loss and the evaluations of each seed."""
    stated = problem._parts().process
    lower, upper = stated.space.bounds.T

    def run(seed: int) -> tuple[float, int]:
        settings = ("auto", options, seed, 1, None, [], None, False, stated.space.knees)
        result = _core.minimize(stated.objective, lower, upper, *settings)
        return result.loss, result.evaluations

    with ThreadPoolExecutor(2) as pool:
        return np.array(list(pool.map(run, SEEDS)))


if __name__ == "__main__":
    regions = es.read_regions(data_dir() / "jhu")
    problems = [cases.first_wave(regions[name]) for name in HARD]
    trials = [{}, *({name: value} for name, values in NEIGHBOURS.items() for value in values)]
    losses = np.array([[runs(one, options)[:, 0] for one in problems] for options in trials])
    excess = losses / losses.min(axis=(0, 2), keepdims=True) - 1
    for options, own in zip(trials, excess, strict=True):
        cost = runs(cases.problem("italy"), options)[:, 1].mean()
        print(
            f"{options or 'defaults'!s:26} {own.mean():.2%} above the best, {(own > 0.03).sum():2} "
            f"of {own.size} over 3%; {cost:,.0f} evaluations on Italy"
        )
