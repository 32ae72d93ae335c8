"""What is wrong with a compartmental fit, besides what the shared diagnosis finds."""

from collections.abc import Iterator

import numpy as np

from .._arguments import Array
from .._errors import amount, listing
from ..data import iso, new_counts_of, runs
from ..models import is_builtin, transmission
from ._quantities import first_total
from ._staged import StagedModel

_LATE_SHARE = 0.01
_RECENT_DAYS, _MISFIT_RATIO = 14, 1.5
# Infections come up to two weeks before their reports; twice that without one is a lull.
_QUIET_START_DAYS, _LULL_DAYS = 14, 28
_FALLING_SHARE = 0.05


def compartmental_warnings(staged: StagedModel, x: Array) -> list[str]:
    outputs = staged.run(x[None])[0]
    return [
        *_idle(staged),
        *_late_start(staged, outputs),
        *_falling_totals(staged, outputs),
        *_misfits(staged, outputs),
        *_without_rt(staged),
    ]


def quiet_start(staged: StagedModel) -> int:
    """The days before the first case, if they are too many to have a reproduction number."""
    days = int(_active_days(staged).argmax())
    return days if days >= _QUIET_START_DAYS else 0


def _active_days(staged: StagedModel) -> np.ndarray:
    """For each day, whether a report that covers it has anything in it."""
    zero, active = staged.data._days[0], np.zeros(staged.days + 1, dtype=bool)
    for series in staged.targets:
        reports = staged.data._reports(new_counts_of(staged.data, series))
        active |= reports.daily(zero, zero + staged.days) > 0
    return active


def _idle(staged: StagedModel) -> Iterator[str]:
    chosen = {*staged.system.symbols, *(staged.statement.fixed or ())}
    idle = [
        key
        for key, (low, high) in staged.model.parameters.items()
        if key in staged.model._rate_names() - chosen and low < high
    ]
    if idle:
        yield f"Held at typical values, as no fitted series depends on them: {listing(idle)}."


def _late_start(staged: StagedModel, outputs: Array) -> Iterator[str]:
    model = staged.model
    first = dict(zip(model.compartments, outputs[:, 0], strict=False))
    infected = transmission(model).infected
    stated = {*(staged.statement.initial or ()), *(() if is_builtin(model) else model.initial)}
    past = max(sum(first[name] for name in infected), first_total(staged.data, "confirmed"))
    if infected and not stated.difference(infected) and past >= _LATE_SHARE * staged.population:
        yield (
            f"The data begin well into the outbreak, yet "
            f"{outputs[0, 0] / staged.population:.0%} are "
            "taken to be susceptible then. Give the immune in `initial`, or the rates will be off."
        )


def _falling_totals(staged: StagedModel, outputs: Array) -> Iterator[str]:
    for series, target in staged.targets.items():
        if not target.observation.incidence or series in staged.system.counters:
            continue
        steps = np.diff(outputs[staged.system.outputs[series]])
        if -steps[steps < 0].sum() > _FALLING_SHARE * steps[steps > 0].sum():
            yield (
                f"{target.series} is incidence, so it is compared with the rise in "
                f"{staged.observe[series]!r}, which also falls. Write new events with flow(A, B)."
            )


def _misfits(staged: StagedModel, outputs: Array) -> Iterator[str]:
    """Where the latest reports, on which Rt and forecasts lean, are far from the model."""
    for series, (name, seen, _, _) in staged.targets.items():
        values, day, _ = seen.reports
        recent = day > day[-1] - _RECENT_DAYS
        reported = values[recent].sum()
        modelled = seen.expected(outputs[staged.system.outputs[series]])[recent].sum()
        low, high = sorted([reported / seen.unit, modelled / seen.unit])
        if high > _MISFIT_RATIO * low + 5 * np.sqrt(max(high, 1)):
            yield (
                f"The fit misses the last {_RECENT_DAYS} days of {name}: they sum to "
                f"{amount(reported)}, against {amount(modelled)} in the model."
            )


def _without_rt(staged: StagedModel) -> Iterator[str]:
    found, zero = transmission(staged.model), staged.data._days[0]
    if found.doubt:
        yield from [found.doubt] * bool(found.infected)
        return
    if start := quiet_start(staged):
        yield f"There is no Rt before {iso(zero + start)}, as nothing is reported until then."
    lulls = [
        f"{iso(zero + first)} to {iso(zero + end - 1)}"
        for first, end in runs(~_active_days(staged))
        if first > 0 and end - first >= _LULL_DAYS
    ]
    if lulls:
        yield f"Nothing is reported from {listing(lulls)}, so Rt on those days rests on no case."
