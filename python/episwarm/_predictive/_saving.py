"""A forecast as what is saved, and back."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from .._series.draws import ForecastDraws
from .._storage.forecasts import SavedDraws, SavedForecast, read_forecast, write_forecast
from ..data import Network, Outbreak, outbreak_of
from ._basis import Basis, Call
from ._forecast import Forecast, provenance_of, with_notes
from ._nowcasting import delay_probabilities
from ._regional import RegionalForecast


def save_forecast(forecast: Forecast, path: str | PathLike[str]) -> None:
    call, whole, left_out = provenance_of(forecast).call, None, {}
    if isinstance(forecast, RegionalForecast):
        given = forecast._given
        left_out = {
            name: (outbreak_of(given[name]), why) for name, why in forecast.left_out.items()
        }
    else:
        whole = _saved(forecast)
    settings = call and {
        "method": call.method,
        "disease": call.disease,
        "reporting_delay": delay_probabilities(call.reporting_delay),
        "drivers": call.drivers,
        "trials": call.trials,
        "order": list(call.data) if isinstance(call.data, dict) else None,
    }
    regions = {name: _saved(one) for name, one in forecast.regions.items()}
    related = call.related if call else ()
    write_forecast(path, SavedForecast(whole, regions, left_out, settings or None, related))


def _saved(one: Forecast) -> SavedDraws:
    draws, given = one._draws, one._basis.given
    # A model may have stated what a series measures.
    data = given if isinstance(given, Network) else outbreak_of(draws.reported)
    before = Basis.as_reported(data).counts.columns
    completed = {
        name: values
        for name, values in draws.counts.columns.items()
        if name not in before or not np.array_equal(values, before[name], equal_nan=True)
    }
    facts = one.method, one.seed, one.warnings, one.assumptions, one.dropped, one.drift
    return SavedDraws(data, completed, draws.paths, draws.totals, *facts)


def load_forecast(path: str | PathLike[str]) -> Forecast:
    return read_forecast(path, _restored)


def _restored(saved: SavedForecast) -> Forecast:
    regions = {name: _one(one, {}) for name, one in saved.regions.items()}
    settings = dict(saved.settings or {})
    data: Any
    if saved.whole is None:
        outcomes: dict[str, Forecast | str] = dict(regions)
        data = {name: one.data for name, one in regions.items()}
        for name, (own, reason) in saved.left_out.items():
            data[name], outcomes[name] = own, reason
        data = {name: data[name] for name in map(str, settings.get("order") or data)}
        given = {name: Basis.as_reported(one).counts for name, one in data.items()}
        first = next(iter(regions.values()), None)
        if first is None:
            raise ValueError("it has no region")
        made: Forecast = RegionalForecast(given, outcomes, method=first.method, seed=first.seed)
    else:
        made, data = _one(saved.whole, regions), saved.whole.data
    if not settings:
        return made
    own = {name: settings[name] for name in Call._fields if name not in ("data", "related")}
    return with_notes(made, [], Call(data, related=tuple(saved.related), **own))


def _one(saved: SavedDraws, regions: dict[str, Forecast]) -> Forecast:
    if not isinstance(saved.data, Outbreak | Network):
        raise ValueError("a region's data are several outbreaks")
    basis = Basis.as_reported(saved.data)
    reported = basis.counts
    if any(values.shape != reported.days.shape for values in saved.completed.values()):
        raise ValueError("its nowcast does not fit its data")
    counts = replace(reported, columns={**reported.columns, **saved.completed})
    return Forecast(
        replace(basis, counts=counts),
        ForecastDraws(reported, counts, saved.paths, saved.totals),
        method=saved.method,
        seed=saved.seed,
        warnings=saved.warnings,
        dropped=saved.dropped,
        regions=regions,
        drift=saved.drift,
        assumptions=saved.assumptions,
    )
