"""A fit's forecast under each scenario."""

from collections.abc import Mapping, Sequence
from functools import partial

from ..._base.arguments import mapping
from ..._base.errors import ModelError
from ..._base.notes import Note
from ..._predictive import HELD, Drift, Forecast, resolve_drift
from ...data import Network
from .._change import Change
from .._table import CHANGES, DRIFTS, check
from ..processes.process import ForecastRequest, Projection
from .result import Result
from .scenarios import Scenarios


def forecasts(
    result: Result,
    changes: Mapping[str, Change | Sequence[Change]],
    request: ForecastRequest,
    drift: Drift | bool,
    draws: int,
    method: str,
) -> dict[str, Forecast]:
    plans, family, label = _plans(changes), result.parts.family, result.process.label
    for change in (one for plan in plans.values() for one in plan):
        check(CHANGES, family, label, change)
    request = request._replace(scenarios=list(plans.values()), drift=resolve_drift(drift))
    xs, sampling_notes = result.draws(draws, method, request.seed, request.threads)
    astray = [note for note in result.warnings if note.code == "regions-astray"]
    made = {}
    for name, projection in zip(plans, result.process.project(xs, request), strict=True):
        idle = check(DRIFTS, family, label, (drift, projection))
        notes = [*result.parts.notes, *astray, *sampling_notes, *projection.notes, *idle]
        made[name] = _forecast(result, projection, request.seed, notes)
    return made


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


def _forecast(result: Result, projection: Projection, seed: int, notes: list[Note]) -> Forecast:
    made = partial(
        Forecast,
        method=result.process.label,
        seed=seed,
        warnings=notes,
        drift=projection.drift or HELD,
        assumptions=projection.assumptions,
    )
    source, regions = result.parts.source, {}
    if isinstance(source, Network) and projection.regions:
        regions = {name: made(source.region(name), own) for name, own in projection.regions.items()}
    return made(result.data, projection.draws, regions=regions)
