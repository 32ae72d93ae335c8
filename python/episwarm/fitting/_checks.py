"""What is wrong with a compartmental fit, besides what the shared diagnosis finds."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._base.arguments import Array
from .._base.errors import amount, listing
from .._series.calendar import iso
from .._series.names import without_groups
from .._series.oddities import runs
from ..data import Outbreak, is_count, new_counts_of
from ..models.accuracy import negative_rate
from ..models.builtin import stated_initial
from ..models.transmission import transmission
from ._initial import first_total
from ._staged import StagedModel

_LATE_SHARE = 0.01
_RECENT_DAYS, _MISFIT_RATIO = 14, 1.5
# Infections come up to two weeks before their reports; twice that without one is a lull.
_QUIET_START_DAYS, _LULL_DAYS = 14, 28
FEW_CASES = 12
_FALLING_SHARE = 0.05
_FAR_FROM_PRIOR, _NOTABLE_DEPLETION = 3, 0.25
# A trend is plain if the last week differs from the one before by this factor, beyond chance.
_PLAIN_TREND = 1.3


def compartmental_warnings(staged: StagedModel, x: Array, outputs: Array) -> list[str]:
    return [
        *_negative_rates(staged, x, outputs),
        *_idle(staged),
        *_late_start(staged, outputs),
        *_falling_totals(staged, outputs),
        *_misfits(staged, outputs),
        *_against_priors(staged, x, outputs),
        *_against_trend(staged, x, outputs),
        *_without_rt(staged),
    ]


def quiet_start(staged: StagedModel) -> int:
    return quiet_days(active_days(staged.data, staged.targets))


def quiet_days(active: np.ndarray) -> int:
    """The days before the first case, if they are too many to have a reproduction number."""
    days = int(active.argmax())
    return days if days >= _QUIET_START_DAYS else 0


def active_days(data: Outbreak, fitted: Iterable[str]) -> np.ndarray:
    """For each day, whether a report that covers it has anything in it."""
    each = (data._reports(new_counts_of(data, series)) for series in fitted)
    return np.asarray(
        np.any([one.daily(data._days[0], data._days[-1]) > 0 for one in each], axis=0)
    )


def _negative_rates(staged: StagedModel, x: Array, outputs: Array) -> Iterator[str]:
    """An input can take a rate where the parameters' bounds never would."""
    model, days = staged.model, np.arange(staged.days + 1)
    if staged.inputs is None:
        return
    table = np.hstack([staged.values(x[None])[0, staged.stage_of(range(len(days)))], staged.inputs])
    values: dict[str, Any] = dict(zip(model.arguments, table.T, strict=True))
    values |= dict(zip(model.states, outputs.clip(min=1e-9), strict=False))
    if found := negative_rate(model, values | {"N": staged.population, "t": days}):
        yield (
            f"The rate of {found[0]!r} is negative on {iso(staged.data._days[0] + found[1])}, so "
            "people flow backward. Check its inputs, or hold it at zero with max(0, ...)."
        )


def _idle(staged: StagedModel) -> Iterator[str]:
    chosen = {*staged.system.symbols, *(staged.statement.fixed or ())}
    unused = staged.model.rate_names() - chosen
    idle = [
        key
        for key, (low, high) in staged.model.parameters.items()
        if key in unused and key.partition("[")[0] not in chosen and low < high
    ]
    if idle:
        yield f"Held at typical values, as no fitted series depends on them: {listing(idle)}."


def _late_start(staged: StagedModel, outputs: Array) -> Iterator[str]:
    model = staged.model
    first = dict(zip(model.states, outputs[:, 0], strict=False))
    infected = transmission(model).infected
    stated = {*(staged.statement.initial or ()), *stated_initial(model)}
    is_said = bool(
        {key.partition("[")[0] for key in stated}.difference(transmission(model.plain).infected)
    )
    past = max(sum(first[name] for name in infected), first_total(staged.data, "confirmed"))
    if infected and not is_said and past >= _LATE_SHARE * staged.population:
        yield (
            f"The data begin well into the outbreak, yet "
            f"{outputs[staged.susceptible, 0].sum() / staged.population:.0%} are "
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


def _against_priors(staged: StagedModel, x: Array, outputs: Array) -> Iterator[str]:
    """Where a fall is explained by immunity, at rates that the priors all but rule out."""
    left = outputs[staged.susceptible].sum(axis=0)
    used = 1 - left[-1] / max(left[0], 1e-300)
    values = dict(zip(staged.parameters, staged.values(x[None])[0, 0], strict=True))
    far = [
        f"{key} {values[key]:.2g} (prior {first.prior[0]:.2g})"
        for key, (first, *_) in staged.parameters.items()
        if first.prior and first.is_free and key not in staged.model.varying and values[key] > 0
        if abs(np.log(values[key] / first.prior[0])) > _FAR_FROM_PRIOR * first.prior[1]
    ]
    if far and used > _NOTABLE_DEPLETION and staged.statement.is_likelihood:
        yield (
            f"The fit has {used:.0%} of the susceptible infected, by values far from their priors: "
            f"{listing(far)}. If that is too many, fix those values; Rt may be off."
        )


def _against_trend(staged: StagedModel, x: Array, outputs: Array) -> Iterator[str]:
    """A turn in the last days is too late for a stage of its own."""
    name, seen, _, _ = next(iter(staged.targets.values()))
    # One group may well turn against the rest.
    if transmission(staged.model).why_no_rt or not seen.incidence or name != without_groups(name):
        return
    reports, span = seen.reports, max(7, seen.period)
    weeks_back = (reports.day[-1] - reports.day) // span
    counts, days = (
        np.bincount(weeks_back, one, 2)[:2] for one in (reports.values / seen.unit, reports.spans)
    )
    if counts.min() <= 0 or days.min() < span / 2:
        return
    change = np.log(counts[0] / days[0] / counts[1] * days[1])
    rt = staged.rt(x[None], outputs[None])[0, -1]
    if (
        abs(change) > max(np.log(_PLAIN_TREND), 3 * np.sqrt((1 / counts).sum()))
        and change * (rt - 1) < 0
    ):
        yield (
            f"Rt is {rt:.2f} on the last day, yet {name} {'rose' if change > 0 else 'fell'} by "
            f"{abs(np.expm1(change)):.0%} in the last {span} days. The fit takes that for noise, "
            "and would not yet show a real turn."
        )


def _without_rt(staged: StagedModel) -> Iterator[str]:
    found = transmission(staged.model)
    if found.why_no_rt:
        yield from [found.why_no_rt] * bool(found.infected)
    else:
        yield from lull_warnings(staged.data, active_days(staged.data, staged.targets))


def early_days(data: Outbreak, series: str) -> int:
    """The days until there are enough cases for Rt to mean much, by Cori et al.'s (2013) rule."""
    if not is_count(data, series):
        return 0
    daily = data._reports(series).daily(data._days[0], data._days[-1])
    return int(np.count_nonzero(np.nancumsum(daily) < FEW_CASES))


def lull_warnings(data: Outbreak, active: np.ndarray) -> Iterator[str]:
    zero = data._days[0]
    if start := quiet_days(active):
        yield f"There is no Rt before {iso(zero + start)}, as nothing is reported until then."
    lulls = [
        f"{iso(zero + first)} to {iso(zero + end - 1)}"
        for first, end in runs(~active)
        if first > 0 and end - first >= _LULL_DAYS
    ]
    if lulls:
        yield f"Nothing is reported from {listing(lulls)}, so Rt on those days rests on no case."
