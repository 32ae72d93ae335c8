"""Forecasts of several regions: which can be made, in what pieces and with how many draws."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.errors import DataError, ModelError, listing
from .._base.notes import Note, info
from .._predictive import Forecast, RegionalForecast
from .._series.calendar import iso
from .._series.counts import Counts
from ..data import Outbreak, counts_of

# Each region's forecast, or why it has none.
Outcomes = Mapping[str, Forecast | str]

# Guard: the usual draws, and the fewest that many regions get unless asked.
DRAWS, _FEWEST_DRAWS = 2000, 200
# Guard: on memory, the values that draws may hold by default, and if asked.
_USUAL_VALUES, _MOST_VALUES = 100_000_000, 1_000_000_000
# Guard: on memory, the regions that learn from each other.
_MOST_TOGETHER = 256
# Guard: a region has stopped reporting when it is this many days, and reports, behind the latest.
_STALE_DAYS = 56
_STALE_REPORTS = 4


@dataclass(frozen=True)
class Together:
    function: Callable[..., Outcomes | Forecast]

    @property
    def __name__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def __call__(self, regions: Any, days: int, /, *, seed: int, threads: int | None) -> Any:
        return self.function(regions, days, seed=seed, threads=threads)


def together(function: Callable[..., Outcomes | Forecast]) -> Together:
    """Mark a method of your own as one that needs all regions at once.

    `forecast` and `backtest` call it as `function(regions, days, *, seed, threads)`, with a mapping
    of outbreaks. It returns a mapping from each region to its `Forecast`, or to the reason why it
    has none. Each runs from its own last row to `days` after the latest row of any.
    """
    if not callable(function):
        raise ModelError(f"together takes a function; got {function!r}.")
    return Together(function)


def counts_by_region(regions: Mapping[str, Outbreak]) -> dict[str, Counts]:
    return {name: counts_of(one) for name, one in regions.items()}


def pieces_of(names: Iterable[str]) -> list[list[str]]:
    """The regions in as few equal runs as the limit allows. Neighbours in a file stay together."""
    every = list(names)
    count = -(-len(every) // _MOST_TOGETHER)
    ends = [piece * len(every) // count for piece in range(count + 1)]
    return [every[first:end] for first, end in pairwise(ends)]


def piece_notes(names: Iterable[str]) -> list[Note]:
    if len(pieces := pieces_of(names)) == 1:
        return []
    text = f"The regions learn from each other in {len(pieces)} groups, in the order given."
    return [info("regions-in-groups", text)]


def affordable_draws(
    regions: Mapping[str, Counts], days: int, asked: int | None, named: Container[str] = ()
) -> int | None:
    """Those `asked` for, or fewer than usual for many regions; None for a method's own number."""
    ahead = days_ahead(regions, days)
    each = sum(_drawn_series(one, named) * ahead[name] for name, one in regions.items())
    if asked is None and each * DRAWS <= _USUAL_VALUES:
        return None
    draws = asked or max(_USUAL_VALUES // each // 100 * 100, _FEWEST_DRAWS)
    if each * draws > _MOST_VALUES:
        raise ModelError(
            f"The regions, their series, {days} days and {draws:,} draws make {each * draws:,} "
            f"values, above the limit of {_MOST_VALUES:,}. Take fewer draws, regions or days."
        )
    return draws


def _drawn_series(data: Counts, named: Container[str]) -> int:
    """About how many there are, with those that are `named`."""
    own = [name for name in data.columns if name not in data.synonyms]
    wanted = [name for name in own if name in named or not data[name].kind.assumed]
    return sum(not data[name].is_cumulative for name in wanted) or len(own)


def days_ahead(regions: Mapping[str, Counts], days: int) -> dict[str, int]:
    """From each region's last row to `days` after the latest of any."""
    end = max(int(one.days[-1]) for one in regions.values()) + days
    return {name: end - int(one.days[-1]) for name, one in regions.items()}


def stale_regions(regions: Mapping[str, Counts]) -> dict[str, str]:
    """Those that have stopped reporting, whether their later rows are absent or blank."""
    ends = {name: _last_report(one) for name, one in regions.items()}
    latest = max(ends.values())
    return {
        name: f"The data end on {iso(end)}, {latest - end:,} days before the latest."
        for name, end in ends.items()
        if latest - end > max(_STALE_DAYS, _STALE_REPORTS * regions[name].period)
    }


def _last_report(data: Counts) -> int:
    """Other columns, such as a population or a week's number, may go on without the counts."""
    names = [name for name in data.columns if not data[name].kind.assumed] or data.columns
    days = data.days[~np.isnan([data.columns[name] for name in names]).all(axis=0)]
    return int(days[-1] if len(days) else data.days[-1])


def forecast_regions(
    given: Mapping[str, Outbreak],
    run: Callable[[Mapping[str, Outbreak]], Outcomes],
    method: str,
    seed: int,
) -> RegionalForecast:
    """`run` gets the regions that still report."""
    regions = counts_by_region(given)
    stale = stale_regions(regions)
    current = {name: one for name, one in given.items() if name not in stale}
    outcomes = {**run(current), **stale}
    if not any(isinstance(one, Forecast) for one in outcomes.values()):
        name = next(iter(current))
        raise DataError(f"No region can be forecast. {name}: {outcomes[name]}")
    in_order = {name: outcomes[name] for name in regions}
    return RegionalForecast(regions, in_order, method=method, seed=seed)


def checked_outcomes(
    result: object, regions: Mapping[str, Counts], days: int, method: str
) -> Outcomes:
    """What a method made of all regions, with an entry for each."""
    if isinstance(result, Forecast) and result.regions:
        result = {**result.regions, **result.left_out}
    if not isinstance(result, Mapping):
        raise ModelError(
            f"Method {method!r} must return a mapping of regions to forecasts; "
            f"got {type(result).__name__}."
        )
    if extra := [name for name in result if name not in regions]:
        raise ModelError(f"Method {method!r} returned regions it was not given: {listing(extra)}.")
    outcomes = {name: result.get(name, f"Method {method!r} gave no forecast.") for name in regions}
    for name, ahead in days_ahead(regions, days).items():
        if not isinstance(outcomes[name], str):
            checked_forecast(outcomes[name], regions[name], ahead, method, f" for {name}")
    return outcomes


def checked_forecast(
    result: object, data: Counts, days: int, method: str, place: str = ""
) -> Forecast:
    if not isinstance(result, Forecast):
        raise ModelError(
            f"Method {method!r} must return a Forecast{place}; got {type(result).__name__}."
        )
    if result.days != days or result.origin != data.last_date:
        raise ModelError(
            f"Method {method!r} must forecast {days} days from the data's last row{place}; "
            f"got {result.days} days after {result.origin:%Y-%m-%d}."
        )
    return result
