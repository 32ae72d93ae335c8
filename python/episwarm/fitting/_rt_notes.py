"""What a compartmental fit's Rt rests on."""

import numpy as np

from .._base.arguments import Array
from ..models.durations import moments
from ._assumptions import (
    DEFAULT,
    assumption_warnings,
    default_interval_warning,
    describe_delay,
    is_sir_family,
    source_of,
)
from ._staged import StagedModel

_NOTABLY_WIDER = 1.2


def describe_assumptions(staged: StagedModel, x: Array) -> list[str]:
    statement, lines = staged.statement, ["Generation interval: as the model's rates have it"]
    if is_sir_family(staged.model):
        rates = dict(zip(staged.parameters, staged.values(x[None])[0, -1], strict=True))
        stays = 1 / np.array([rates[key] for key in ("sigma", "gamma") if key in rates])
        source = source_of(statement, "generation_interval") or "as given"
        if _is_default(staged):
            source = f"{DEFAULT} prior, which counts hardly move"
        elif statement.generation_interval is None:
            source = "from the model's rates"
        sd = float(np.hypot.reduce(stays))
        lines = [f"Generation interval: mean {stays.sum():.1f} days, sd {sd:.1f}; {source}"]
        if (given := statement.generation_interval) and sd > _NOTABLY_WIDER * moments(given)[1]:
            lines[0] += (
                f". {staged.model.name} cannot have an sd as small as {moments(given)[1]:.1f}, "
                "which draws Rt a little toward 1; estimate_rt can"
            )
    name, (series, seen, _, _) = next(iter(staged.targets.items()))
    start = "infection" if "flow(S," in staged.observe[name] else staged.observe[name]
    return [*lines, describe_delay(statement, series, seen.delay, start)]


def rt_warnings(staged: StagedModel) -> list[str]:
    statement = staged.statement
    if not (statement.is_likelihood and staged.varying and staged.has_rt):
        return []
    found = [default_interval_warning()] if _is_default(staged) else []
    if statement.generation_interval is not None:
        series, seen, _, _ = next(iter(staged.targets.values()))
        found += assumption_warnings(statement, series, bool(len(seen.delay)))
    if not statement.is_smooth:
        found.append(
            "Rt's band takes the stages' dates as known and rates as constant within them, so it "
            "is too narrow. For one that covers, use stages='smooth' or estimate_rt."
        )
    return found


def _is_default(staged: StagedModel) -> bool:
    statement = staged.statement
    said = {*(statement.fixed or ()), *(statement.priors or ()), *(statement.bounds or ())}
    # Active cases show how long people stay ill.
    return (
        is_sir_family(staged.model)
        and statement.is_likelihood
        and statement.generation_interval is None
        and not said & {"sigma", "gamma"}
        and "active" not in staged.targets
    )
