"""What is wrong with a compartmental fit, besides what its inference finds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.arguments import Array
from ...._base.errors import amount, listing
from ...._base.notes import Note, caution, grave, info
from ...._series.calendar import WEEK, iso
from ....models.accuracy import negative_rate
from ....models.transmission import transmission
from ..._assumptions import assumption_notes, default_interval_note
from ..._quantities import Quantity
from ..few_cases import active_days, lull_notes
from .interval import has_default_interval
from .setup import Setup
from .staged import StagedModel
from .start_checks import start_notes

# Guard: a dispersion this near its bound is held by it.
_AT_FLOOR = 0.99
# Guard: the last days are missed if the model and their reports are this far apart.
_RECENT_DAYS, _MISFIT_RATIO = 14, 1.5
# Guard: a running total falls notably if it loses this share of what it gains.
_FALLING_SHARE = 0.05
# Guard: standard deviations from a prior, with the share infected at which that matters.
_FAR_FROM_PRIOR, _NOTABLE_DEPLETION = 3, 0.25
# Guard: a trend is plain if the last week differs from the one before by this factor.
_PLAIN_TREND = 1.3


def compartment_notes(staged: StagedModel, x: Array, outputs: Array) -> list[Note]:
    """`outputs` are [output, day]."""
    setup = staged.setup
    return [
        *_negative_rates(staged, x, outputs),
        *_idle(staged),
        *start_notes(setup, outputs),
        *_of_negative_runs(staged),
        *_noise_at_floor(staged, x),
        *_falling_totals(setup, outputs),
        *_misfits(setup, outputs),
        *_against_priors(staged, x, outputs),
        *_against_trend(staged, x, outputs),
        *_without_rt(setup),
        *_of_rt(staged),
    ]


def _negative_rates(staged: StagedModel, x: Array, outputs: Array) -> Iterator[Note]:
    """An input can take a rate where the parameters' bounds never would."""
    setup = staged.setup
    if setup.inputs is None:
        return
    model, days = setup.model, np.arange(setup.days + 1)
    table = np.hstack([staged.values(x[None])[0, staged.rates.stage_of(days)], setup.inputs])
    values: dict[str, Any] = dict(zip(model.arguments, table.T, strict=True))
    values |= dict(zip(model.states, outputs.clip(min=1e-9), strict=False))
    if found := negative_rate(model, values | {"N": setup.scale.population, "t": days}):
        yield grave(
            "negative-rate",
            f"The rate of {found[0]!r} is negative on {iso(setup.counts.days[0] + found[1])}, so "
            "people flow backward. Check its inputs, or hold it at zero with max(0, ...).",
        )


def _idle(staged: StagedModel) -> Iterator[Note]:
    model = staged.setup.model
    chosen = {*staged.setup.system.symbols, *(staged.setup.settings.fixed or ())}
    unused = model.rate_names() - chosen
    idle = [
        name
        for name, (low, high) in model.parameters.items()
        if name in unused and staged.parameters[name][0].key not in chosen and low < high
    ]
    if idle:
        text = f"Held at typical values, as no fitted series depends on them: {listing(idle)}."
        yield info("held-parameters", text)


def _of_negative_runs(staged: StagedModel) -> Iterator[Note]:
    if staged.never_negative:
        yield caution(
            "negative-runs",
            "Some values within the bounds take a compartment below zero, and would fit better. "
            "They are ruled out. A flow out of a compartment should stop when it is empty.",
        )


def _noise_at_floor(staged: StagedModel, x: Array) -> Iterator[Note]:
    values = dict(zip(staged.variables.free, x, strict=True))
    for name, one in staged.dispersions.items():
        floor = Quantity.dispersion(one.key, staged.setup.observed[name].observation.least_sd)
        is_floored = one.bounds == floor.bounds != Quantity.dispersion(one.key).bounds
        if is_floored and values[one] > _AT_FLOOR * one.bounds[1]:
            text = (
                f"The noise of {one.key} is held at a floor that comes from the scatter of its "
                "reports. A quick wave passes for scatter, so intervals may be too wide. Set "
                "stages=None, or give bounds for dispersion."
            )
            yield caution("noise-at-floor", text, one.key)


def _falling_totals(setup: Setup, outputs: Array) -> Iterator[Note]:
    for name, (series, seen, *_) in setup.observed.items():
        if not seen.incidence or name in setup.system.counters:
            continue
        steps = np.diff(outputs[setup.system.outputs[name]])
        if -steps[steps < 0].sum() > _FALLING_SHARE * steps[steps > 0].sum():
            text = (
                f"{series} is incidence, so it is compared with the rise in "
                f"{setup.expressions[name]!r}, which also falls. Write new events with flow(A, B)."
            )
            yield caution("falling-total", text, series)


def _misfits(setup: Setup, outputs: Array) -> Iterator[Note]:
    """Where the latest reports, on which Rt and forecasts lean, are far from the model."""
    for name, (series, seen, *_) in setup.observed.items():
        values, day, _ = seen.reports
        recent = day > day[-1] - _RECENT_DAYS
        reported = values[recent].sum()
        modelled = seen.when_all_in(setup.expected(outputs[None], name)[0])[recent].sum()
        low, high = sorted([reported / seen.unit, modelled / seen.unit])
        if high > _MISFIT_RATIO * low + 5 * np.sqrt(max(high, 1)):
            text = (
                f"The fit misses the last {_RECENT_DAYS} days of {series}: they sum to "
                f"{amount(reported)}, against {amount(modelled)} in the model."
            )
            yield grave("misses-latest", text, series)


def _against_priors(staged: StagedModel, x: Array, outputs: Array) -> Iterator[Note]:
    """Where a fall is explained by immunity, at rates that the priors all but rule out."""
    setup = staged.setup
    left = outputs[setup.susceptible].sum(axis=0)
    used = 1 - left[-1] / max(left[0], 1e-300)
    values = dict(zip(staged.parameters, staged.values(x[None])[0, 0], strict=True))
    far = [
        f"{key} {values[key]:.2g} (prior {first.prior[0]:.2g})"
        for key, (first, *_) in staged.parameters.items()
        if isinstance(first.prior, tuple)
        and first.is_free
        and key not in setup.model.varying
        and values[key] > 0
        if abs(np.log(values[key] / first.prior[0])) > _FAR_FROM_PRIOR * first.prior[1]
    ]
    if far and used > _NOTABLE_DEPLETION and setup.settings.is_likelihood:
        yield grave(
            "far-from-priors",
            f"The fit has {used:.0%} of the susceptible infected, by values far from their priors: "
            f"{listing(far)}. If that is too many, fix those values; Rt may be off.",
        )


def _against_trend(staged: StagedModel, x: Array, outputs: Array) -> Iterator[Note]:
    """A turn in the last days is too late for a stage of its own."""
    name, seen, *_ = staged.setup.observations.members[0]
    # One group may well turn against the rest.
    if not staged.has_rt or not seen.incidence or staged.setup.counts[name].group:
        return
    reports, span = seen.reports, max(WEEK, seen.period)
    weeks_back = (reports.day[-1] - reports.day) // span
    counts, days = (
        np.bincount(weeks_back, one, 2)[:2] for one in (reports.values / seen.unit, reports.spans)
    )
    if counts.min() <= 0 or days.min() < span / 2:
        return
    change = np.log(counts[0] / days[0] / counts[1] * days[1])
    rt = staged.rt(x[None], outputs[None])[0, -1]
    is_plain = abs(change) > max(np.log(_PLAIN_TREND), 3 * np.sqrt((1 / counts).sum()))
    if is_plain and change * (rt - 1) < 0:
        text = (
            f"Rt is {rt:.2f} on the last day, yet {name} {'rose' if change > 0 else 'fell'} by "
            f"{abs(np.expm1(change)):.0%} in the last {span} days. The fit takes that for noise, "
            "and would not yet show a real turn."
        )
        yield grave("against-trend", text, name)


def _without_rt(setup: Setup) -> Iterator[Note]:
    found = transmission(setup.model)
    if not found.why_no_rt:
        yield from lull_notes(setup.counts, active_days(setup.counts, setup.observed))
    elif found.infected:
        yield caution("no-rt", found.why_no_rt)


def _of_rt(staged: StagedModel) -> Iterator[Note]:
    setup, settings = staged.setup, staged.setup.settings
    if not (settings.is_likelihood and staged.varying and staged.has_rt):
        return
    if has_default_interval(setup.model, settings, setup.observed):
        yield default_interval_note()
    if settings.generation_interval is not None:
        series, seen, *_ = setup.observations.members[0]
        yield from assumption_notes(settings, setup.counts[series], bool(len(seen.delay)))
    if not staged.rates.is_walk:
        yield grave(
            "rigid-rt-band",
            "Rt's band takes the stages' dates as known and rates as constant within them, so it "
            "is too narrow. For one that covers, use stages='smooth' or estimate_rt.",
        )
