"""From a model's smooth futures to counts as they would be reported."""

import numpy as np

from .._arguments import Array
from ._irregularities import Reports
from ._staged import StagedModel
from ._targets import Target, is_per_period, stem

# The recent days whose misfit is carried into the forecast, and how large a true misfit is.
ANCHOR_DAYS = 7
LEVEL_SPREAD = 0.15
_LARGEST_MEAN = 1e15


def reported(
    staged: StagedModel, xs: Array, course: Array, random: np.random.Generator
) -> dict[str, Array]:
    """Daily draws by series, from runs as [draw, output, day] that go past the data."""
    days = np.arange(staged.days + 1, course.shape[-1])
    slots = staged.variables.with_constants(xs)
    draws = {}
    # A stream a series, and the counts last in each, so that scenarios share all other luck.
    for (series, target), luck in zip(
        staged.targets.items(), random.spawn(len(staged.targets)), strict=True
    ):
        output = course[:, staged.system.outputs[series]]
        name = f"new_{stem(series)}" if stem(series) else series
        is_flow = is_per_period(name, series in staged.system.counters)
        if is_flow and target.is_level:
            target = _differenced(target)
        expected = np.maximum(target.expected(output), 1e-9)
        if series in staged.dispersions:
            dispersion = slots[:, [staged.variables.slot(staged.dispersions[series])]]
        else:
            dispersion = _dispersion_left(target, expected)
        mean = (
            np.diff(output[:, staged.days :]) * target.weekdays[days % 7]
            if is_flow
            else output[:, days]
        )
        mean = np.maximum(mean, 0) * _anchor(target, expected, dispersion, luck)
        # One multiplier a reporting period gives its sum the dispersion that was fitted.
        period = int(np.median(target.reports.day - target.reports.since)) if is_flow else 1
        clumps = luck.gamma(dispersion, 1 / dispersion, (len(xs), -(-len(days) // period)))
        mean *= np.repeat(clumps, period, axis=1)[:, : len(days)]
        usable = np.isfinite(mean) & (mean < _LARGEST_MEAN)
        draws[name] = np.where(usable, luck.poisson(np.where(usable, mean, 0)), np.nan)
    return draws


def _differenced(target: Target) -> Target:
    values, day, _ = target.reports
    reports = Reports(np.maximum(np.diff(values), 0), day[1:], day[:-1])
    return Target(target.series, reports)


def _dispersion_left(target: Target, expected: Array) -> Array:
    """By the method of moments on the latest reports, for a loss that has no dispersion."""
    values, means = target.reports.values[-4 * ANCHOR_DAYS :], expected[:, -4 * ANCHOR_DAYS :]
    excess = ((values - means) ** 2 - means).sum(axis=1) / (means**2 + values**2).sum(axis=1) * 2
    dispersion: Array = 1 / np.nan_to_num(excess).clip(1e-6, 2)[:, None]
    return dispersion


def _anchor(target: Target, expected: Array, dispersion: Array, luck: np.random.Generator) -> Array:
    """A draw of the factor by which the latest reports really lie above the model."""
    values, day, _ = target.reports
    recent = day > day[-1] - ANCHOR_DAYS
    total = expected[:, recent].sum(axis=1, keepdims=True)
    misfit = np.log((max(values[recent].sum(), 0) + 0.5) / (total + 0.5))
    noise = 1 / (total + 0.5) + 1 / (dispersion * recent.sum())
    # A misfit far beyond what was expected is believed too.
    prior = LEVEL_SPREAD**2 + np.maximum(misfit**2 - 4 * noise, 0)
    trust = prior / (prior + noise)
    factor: Array = np.exp(trust * misfit + LEVEL_SPREAD * luck.normal(size=total.shape))
    return factor
