"""One location's numbers for a target."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import DataError, ModelError, listing, setting
from .._series.calendar import WEEK
from .._series.draws import ForecastDraws
from ._calendar import ONE_WEEK
from ._changes import CATEGORIES, change_probabilities
from ._config import Output
from ._hubverse import rounded
from ._targets import HubTarget

# A type of output, its ids, and their values with a row a horizon.
Block = tuple[str, Sequence[Any], Array]


def blocks(
    forecast: ForecastDraws, target: HubTarget, round_date: date, levels: Sequence[float] | None
) -> Iterator[Block]:
    series = _series(forecast, target)
    _check_series(forecast, series, target)
    is_whole = target.units == "count" or (not target.units and forecast.counts[series].is_count)
    if target.measure == "change":
        yield "pmf", CATEGORIES, _changes(forecast, series, target, round_date)
        return
    draws = _weeks(forecast, series, target.weeks, known=target.measure == "week")
    if target.units == "proportion":
        draws = draws.clip(max=1)
    if target.measure != "week":
        peaks = np.nanmax(draws, axis=0, keepdims=True)
        if target.measure == "peak week":
            # Weeks that tie share a draw.
            ties = draws.round() == peaks.round() if is_whole else draws == peaks
            yield "pmf", list(map(str, target.weeks)), (ties / ties.sum(0)).mean(axis=1)[None]
            return
        draws = peaks
    for kind in target.outputs:
        output = target.task.outputs[kind]
        ids, values = _summary(kind, output, draws, levels)
        is_rounded = output.is_integer or (is_whole and kind != "mean")
        yield kind, ids, values.round() if is_rounded else rounded(values)


def _series(forecast: ForecastDraws, target: HubTarget) -> str:
    drawn = list(forecast.paths)
    wanted = target.series or ("new_confirmed" if "new_confirmed" in drawn else drawn[0])
    is_clear = len(drawn) == 1 or (wanted == "new_confirmed" and "death" not in target.name.lower())
    if target.series is None and not is_clear:
        raise ModelError(
            f"Say which of {listing(drawn)} it is, as with targets={ {drawn[-1]: target.name} } "
            f"(--target '{drawn[-1]}={target.name}')."
        )
    return forecast.own_name(wanted)


def _check_series(forecast: ForecastDraws, series: str, target: HubTarget) -> None:
    data, end = forecast.counts, target.weeks[0]
    if (target.units == "count" or target.measure == "change") and not data[series].counts_people:
        raise DataError(f"{target.name!r} needs counts, but {series} is a rate or a proportion.")
    if series not in data.columns:
        return
    if target.units == "proportion" and (most := np.fmax.reduce(data.columns[series])) > 1:
        raise DataError(f"{target.name!r} is a proportion, but {series} reaches {most:g}.")
    period, days = data[series].kind.period, data[series].reports.day
    if period > WEEK:
        raise DataError(f"The hub takes weeks, but {series} has a value every {period} days.")
    if (
        period == WEEK
        and (last := np.datetime64(int(days[-1]), "D").item()).weekday() != end.weekday()
    ):
        raise DataError(
            f"The hub's weeks end on {end:%A}s, but those of {series} on {last:%A}s. If the file "
            f"dates a week by its first day, read it with {setting('dates', 'start')}."
        )


def _weeks(forecast: ForecastDraws, series: str, ends: Sequence[date], *, known: bool) -> Array:
    """A row a week and a column a draw. Unless they must be `known`, past weeks may be NaN."""
    rows, data = [], forecast.counts
    if min(ends) < (first := data.dates[0].date()):
        raise DataError(f"It needs the week to {min(ends)}, but the data start on {first}.")
    for end in ends:
        ahead = (end - forecast.origin.date()).days
        if ahead > 0:
            rows.append(forecast.between(series, np.array([ahead - WEEK, ahead])).to_numpy()[0])
            continue
        value = data[series].observed_on(pd.DatetimeIndex([end]), WEEK).iloc[0]
        if known and np.isnan(value):
            raise DataError(f"It needs {series} for the week to {end}, which is missing.")
        rows.append(np.full(forecast.size, np.maximum(value, 0)))
    if np.isnan(rows).all():
        raise DataError(f"It needs {series} from {min(ends)} to {max(ends)}, which is missing.")
    return np.array(rows)


def _changes(forecast: ForecastDraws, series: str, target: HubTarget, round_date: date) -> Array:
    if (people := forecast.counts.population) is None:
        raise DataError(
            "Its categories are rates, so it needs the population: read the data with "
            f"{setting('population', 'locations.csv')}."
        )
    weeks = [round_date - ONE_WEEK, *target.weeks]
    before, *later = _weeks(forecast, series, weeks, known=True).round()
    pairs = zip(later, target.horizons, strict=True)
    return np.array(
        [change_probabilities(one - before, people, h or 0, round_date) for one, h in pairs]
    )


def _summary(
    kind: str, output: Output, draws: Array, levels: Sequence[float] | None
) -> tuple[Sequence[Any], Array]:
    if kind == "quantile":
        ids = sorted(output.ids.allowed if levels is None else {round(one, 6) for one in levels})
        return ids, np.quantile(draws, ids, axis=1).T
    if (sampling := output.sampling) is None:
        return [None], (np.median if kind == "median" else np.mean)(draws, axis=1)[:, None]
    if (size := draws.shape[1]) < sampling.fewest:
        raise ModelError(f"The hub takes {sampling.fewest} samples, but there are {size} draws.")
    # Draws may come in an order, and every location must take the same ones.
    chosen = np.random.default_rng(0).permutation(size)[: sampling.most]
    return range(len(chosen)), draws[:, chosen]
