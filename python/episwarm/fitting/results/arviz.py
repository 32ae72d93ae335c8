"""A fit's chains as ArviZ takes them."""

from typing import Any

import numpy as np

from ..._base.arguments import Array
from ..._base.errors import ModelError, import_extra
from ..._series.calendar import dates_of, iso
from .reports import as_reported, log_likelihoods, replicated, report_days, seeds
from .result import Result

# Guard: a limit on memory.
_MOST_VALUES = 100_000_000


def inference_data(result: Result, chains: Array, seed: int, threads: int) -> Any:
    """From states as [step, chain, variable]. `beta[0]`, `beta[1]` and so on become one array."""
    arviz = import_extra("arviz", extra="arviz", feature="to_arviz")
    xarray = import_extra("xarray", extra="arviz", feature="to_arviz")
    states = chains.transpose(1, 0, 2)
    variables: dict[str, Any] = {}
    numbered: dict[str, dict[int, int]] = {}
    for place, one in enumerate(result.process.estimates):
        if one.stage is not None and one.name == f"{one.group_name}[{one.stage}]":
            numbered.setdefault(one.group_name, {})[one.stage] = place
        else:
            variables[one.name] = ("chain", "draw"), states[..., place]
    coordinates: dict[str, Any] = {"chain": range(len(states)), "draw": range(states.shape[1])}
    for name, places in numbered.items():
        variables[name] = ("chain", "draw", f"{name}_index"), states[..., list(places.values())]
        coordinates[f"{name}_index"] = list(places)
    if result.process.meaning.has_rt:
        variables["rt"] = ("chain", "draw", "date"), [result.rts(one, threads) for one in states]
        coordinates["date"] = result.dates
    groups = {"posterior": xarray.Dataset(variables, coordinates)}
    if result.process.settings.is_likelihood and result.paths.expected():
        groups |= _of_reports(xarray, result, states, seed, threads)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)


def _of_reports(
    xarray: Any, result: Result, states: Array, seed: int, threads: int
) -> dict[str, Any]:
    process, keys, shape = result.process, seeds(seed), (*states.shape[:2], -1)
    counts, scored = process.observations.counts, result.paths.expected()
    if (size := states[..., 0].size * process.observations.size) > _MOST_VALUES:
        raise ModelError(
            f"The draws of every report come to {size:,} values, over the limit of "
            f"{_MOST_VALUES:,}. Fit fewer days, or take the estimates from `draws`."
        )
    drawn, scores = [], []
    for paths in process.run(states.reshape(-1, states.shape[2]), threads):
        each = paths.expected()
        drawn.append([replicated(one, counts, next(keys)) for one in each])
        scores.append(np.hstack([log_likelihoods(one) for one in each]))
    names = [one.observed.series for one in scored]
    dates = {
        f"{name}_date": dates_of(report_days(one)).to_numpy()
        for name, one in zip(names, scored, strict=True)
    }
    draws = {"chain": range(shape[0]), "draw": range(shape[1])}
    observed, predicted = {}, {}
    for name, axis, one, pieces in zip(names, dates, scored, zip(*drawn, strict=True), strict=True):
        observed[name] = axis, as_reported(one, counts)
        predicted[name] = (*draws, axis), np.vstack(pieces).reshape(shape)
    groups = {
        "observed_data": xarray.Dataset(observed, dates),
        "posterior_predictive": xarray.Dataset(predicted, draws | dates),
    }
    # A filter's states have seen the reports, so none of those can be left out.
    if process.settings.particles is None:
        # One variable holds all series, so that `loo` and `compare` need no name.
        labels = [f"{one.observed.series} {iso(day)}" for one in scored for day in report_days(one)]
        name, axes = (
            (names[0], dates) if len(names) == 1 else ("reports", {"report": np.array(labels)})
        )
        pointwise = (*draws, *axes), np.vstack(scores).reshape(shape)
        groups["log_likelihood"] = xarray.Dataset({name: pointwise}, draws | axes)
    return groups
