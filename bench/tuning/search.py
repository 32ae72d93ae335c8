"""A search along one setting at a time, for scores that take seconds each."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor

Settings = dict[str, float]


def coordinate_search(
    score: Callable[[Settings], float], start: Settings, grids: Mapping[str, Sequence[float]]
) -> Settings:
    """A setting moves only for a gain of 1%, so the result is a start that nothing improves on."""
    best, known = dict(start), dict[tuple[float, ...], float]()
    with ProcessPoolExecutor() as pool:
        while True:
            before = best
            for name, values in grids.items():
                tries = [best, *(best | {name: value} for value in values)]
                new = {
                    tuple(one.values()): one for one in tries if tuple(one.values()) not in known
                }
                known |= zip(new, pool.map(score, new.values()), strict=True)
                found = [known[tuple(one.values())] for one in tries]
                print(name, {one[name]: round(at, 4) for one, at in zip(tries, found, strict=True)})
                if min(found) < 0.99 * found[0]:
                    best = tries[found.index(min(found))]
            if best == before:
                return best
