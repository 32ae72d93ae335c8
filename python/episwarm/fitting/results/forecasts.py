"""A fit's forecast under each scenario."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..._base.arguments import mapping
from ..._base.errors import ModelError
from ..._base.limits import MOST_FORECAST_DAYS
from ..._base.notes import Note
from ..._predictive import HELD, Drift, Forecast, resolve_drift
from ...data import Network, Outbreak, counts_of, outbreak_of
from .._change import Change, check_dates, start_of
from .._table import CHANGES, DRIFTS, PAST_CHANGES, check
from ..processes.process import ForecastRequest, Projection
from .result import Result
from .scenarios import Scenarios

# Derived: the days of a month, which a year is over.
_LONGEST_DRIFTING_UNIT = 31


def forecasts(
    result: Result,
    changes: Mapping[str, Change | Sequence[Change]],
    request: ForecastRequest,
    drift: Drift | bool,
    draws: int,
    method: str,
) -> dict[str, Forecast]:
    plans, family, label = _plans(changes), result.parts.family, result.process.label
    since = _earliest_past_change(
        result, [one for plan in plans.values() for one in plan], request.days
    )
    # The default drift is of epidemics over weeks, and says nothing of years.
    is_slow = (
        result.process.meaning.unit_days > _LONGEST_DRIFTING_UNIT
        or request.days > MOST_FORECAST_DAYS
    )
    request = request._replace(
        scenarios=list(plans.values()),
        drift=None if drift is True and is_slow else resolve_drift(drift),
        since=since,
    )
    xs, sampling_notes = result.sampling.draws(draws, method, request.seed, request.threads)
    astray = [note for note in result.warnings if note.code == "regions-astray"]
    projections = list(result.process.project(xs, request))
    _keep_paired(projections)
    made = {}
    for name, projection in zip(plans, projections, strict=True):
        idle = check(DRIFTS, family, label, (drift, projection)) if request.days else []
        notes = [*result.parts.notes, *astray, *sampling_notes, *projection.notes, *idle]
        made[name] = _forecast(result, projection, request, notes)
    return made


def _earliest_past_change(result: Result, changes: Sequence[Change], days: int) -> int | None:
    """Its day, once all have been checked."""
    family, label, counts = (
        result.parts.family,
        result.process.label,
        result.process.observations.counts,
    )
    origin = int(counts.days[-1])
    for change in changes:
        check(CHANGES, family, label, change)
    past = [change for change in changes if start_of(change, origin) <= origin]
    check(PAST_CHANGES, family, label, [change.parameter for change in past])
    if not (past or days):
        raise ModelError("days must be at least 1, unless a change starts within the data.")
    for change in changes:
        check_dates(change, counts, days)
    return min((start_of(change, origin) for change in past), default=None)


def _keep_paired(projections: Sequence[Projection]) -> None:
    """A draw that fails in one scenario is dropped from all."""
    if len(projections) < 2:
        return
    tables = [own for one in projections for own in (one.draws, *(one.regions or {}).values())]
    arrays = [rows for table in tables for rows in table.values()]
    if (failed := ~np.all([np.isfinite(rows).all(axis=1) for rows in arrays], axis=0)).any():
        for rows in arrays:
            rows[failed] = np.nan


def _plans(changes: Mapping[str, Change | Sequence[Change]]) -> dict[str, list[Change]]:
    plans: dict[str, list[Change]] = {Scenarios.BASELINE: []}
    for name, plan in mapping("changes", changes).items():
        steps = list(plan) if isinstance(plan, list | tuple) else [plan]
        if name in plans or not all(isinstance(step, Change) for step in steps):
            raise ModelError(
                f"Scenario {name!r} must be a Change or a list of them, "
                "and not be named 'baseline'."
            )
        plans[name] = steps
    return plans


def _forecast(
    result: Result, projection: Projection, request: ForecastRequest, notes: list[Note]
) -> Forecast:
    made = partial(
        Forecast,
        method=result.process.label,
        seed=request.seed,
        warnings=notes,
        drift=projection.drift or HELD,
        assumptions=projection.assumptions,
    )

    def unchanged(data: Outbreak) -> Outbreak:
        counts = counts_of(data)
        rewound = request.rewound(counts)
        return outbreak_of(counts.between(last=int(counts.days[-1]) - rewound)) if rewound else data

    source, regions = result.parts.source, {}
    for name, draws in (projection.regions or {}).items():
        data = source.region(name) if isinstance(source, Network) else result.in_region(name).data
        regions[name] = made(unchanged(data), draws)
    return made(unchanged(result.data), projection.draws, regions=regions)
