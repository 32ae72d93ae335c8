"""Training: hold out the latest examples, tune on them, keep their errors, then learn from all."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from .._base.arguments import Array, Range
from .._base.errors import DataError, listing
from .._base.notes import Note, caution
from .._base.progress import progress_bar
from .._search import minimize
from .._series.calendar import day_of
from .._series.counts import Counts
from ..optimizers import Optimizer
from ._augmentation import simulated_waves
from ._system import BroadSystem, Settings
from ._windows import PAST_DAYS, DailySeries, Examples, examples

# Guard: the bounds of the search for each setting.
SEARCHED: dict[str, Range] = {
    "windows": (2, 16),
    "features": (2, 16),
    "enhancements": (10, 400),
    "penalty": (1e-4, 10),
}

# Assumed: real examples from the earlier days make up most of what is learnt.
_HELD_OUT_SHARE = 0.2
_ARTIFICIAL_SHARE = 0.2
# Guard: the thresholds of a refusal and of a note, and budgets of work and memory.
_FEWEST_EXAMPLES = 20
_FEW_ERRORS = 200
_MOST_EXAMPLES = 100_000
_MOST_TUNING_EXAMPLES = 4000
_MOST_ERRORS = 5000
_MOST_AUGMENTED_REGIONS = 200


class Plan(NamedTuple):
    series: tuple[str, ...]
    days: int
    augment: bool
    optimizer: Optimizer | None
    fixed: Mapping[str, float]
    seed: int
    progress: bool | None


class Trained(NamedTuple):
    system: BroadSystem
    settings: Settings
    errors: Array  # of held-out examples, as [example, series, day]
    error_traits: Array
    series: tuple[str, ...]
    until: date
    seed: int
    regions: tuple[str, ...]
    warnings: tuple[Note, ...]


def train(regions: Mapping[str, Counts], plan: Plan) -> Trained:
    random = np.random.default_rng(plan.seed)
    share = _MOST_EXAMPLES // len(regions)
    records = {name: DailySeries.of(data, plan.series) for name, data in regions.items()}

    def cut(record: DailySeries) -> Examples:
        return examples(record, plan.series, plan.days).at_most(share, random)

    parts = {name: cut(record) for name, record in records.items()}
    whole = Examples.joined(parts.values())
    _check_enough(len(whole.inputs), "in all", plan)
    split = int(np.quantile(whole.origins, 1 - _HELD_OUT_SHARE))
    early = Examples.joined(cut(record.until(split)) for record in records.values())
    held_out = whole.take(whole.origins >= split).at_most(_MOST_ERRORS, random)
    _check_enough(len(early.inputs), f"that end by {date.fromordinal(split)}", plan)
    _check_enough(len(held_out.inputs), f"that start from {date.fromordinal(split)}", plan)

    used = tuple(name for name, part in parts.items() if len(part.inputs))
    warnings = _warnings([name for name in regions if name not in used], len(held_out.inputs))
    if plan.augment:
        known = [regions[name] for name in used if len(records[name].until(split).values)]
        if artificial := _artificial(known, date.fromordinal(split), plan, random):
            pool = Examples.joined(artificial)
            early, whole = (_mixed(real, pool, random) for real in (early, whole))
        else:
            text = "Nothing is augmented: no region has a long enough first wave."
            warnings.append(caution("nothing-augmented", text, "augment"))

    settings = _tuned(early, held_out, plan, random)
    trust, errors = _trial(early, held_out, settings, plan.seed)
    system = _fit(whole, settings, plan.seed)
    system = system._replace(output_weights=system.output_weights * trust.repeat(plan.days))
    until = date.fromordinal(max(record.last_day for record in records.values()))
    return Trained(
        system,
        settings,
        errors,
        held_out.traits,
        plan.series,
        until,
        plan.seed,
        used,
        tuple(warnings),
    )


def _check_enough(count: int, which: str, plan: Plan) -> None:
    if count < _FEWEST_EXAMPLES:
        raise DataError(
            f"Too little data to train on: {count} examples {which}, and {_FEWEST_EXAMPLES} are "
            f"needed. An example is {PAST_DAYS + 1} days of {listing(plan.series)}, not all zero, "
            f"and the {plan.days} days after. Give more regions, a longer period or fewer days."
        )


def _warnings(unused: Sequence[str], errors: int) -> list[Note]:
    warnings = []
    if unused:
        text = f"Left out, as too short, all zero or lacking a series: {listing(unused)}."
        warnings.append(caution("regions-not-learnt", text))
    if errors < _FEW_ERRORS:
        text = f"Intervals rest on only {errors} held-out errors."
        warnings.append(caution("few-held-out-errors", text))
    return warnings


def _artificial(
    regions: Sequence[Counts], until: date, plan: Plan, random: np.random.Generator
) -> list[Examples]:
    """Examples from SIR curves, which see nothing of the held-out days."""
    chosen = random.permutation(len(regions))[:_MOST_AUGMENTED_REGIONS]
    parts = []
    with progress_bar("SIR curves", plan.progress, "region") as advance:
        for done, place in enumerate(chosen, 1):
            known = regions[place].between(None, day_of(until))
            for record in simulated_waves(known, plan.series, plan.days, plan.seed):
                parts.append(examples(record, plan.series, plan.days).at_most(100, random))
            advance(done, len(chosen))
    return parts


def _mixed(real: Examples, artificial: Examples, random: np.random.Generator) -> Examples:
    count = int(_ARTIFICIAL_SHARE * len(real.inputs))
    return Examples.joined([real, artificial.at_most(count, random)])


def _fit(known: Examples, settings: Settings, seed: int) -> BroadSystem:
    targets = known.targets.reshape(len(known.inputs), -1)
    return BroadSystem.fit(known.inputs, targets, settings, seed)


def _trial(early: Examples, later: Examples, settings: Settings, seed: int) -> tuple[Array, Array]:
    """How far each series' answers held on later examples, from 0 to 1, and the errors left.

    What was learnt in one phase of an epidemic overshoots in the next, so answers are shrunk.
    """
    answers = _fit(early, settings, seed).predict(later.inputs).reshape(later.targets.shape)
    shares = np.linspace(0, 1, 11)
    misses = [np.abs(later.targets - share * answers).mean(axis=(0, 2)) for share in shares]
    trust = shares[np.argmin(misses, axis=0)]
    return trust, later.targets - trust[:, None] * answers


def _tuned(early: Examples, later: Examples, plan: Plan, random: np.random.Generator) -> Settings:
    """The settings with the least mean absolute error on the later examples."""
    start = Settings()._asdict() | dict(plan.fixed)
    free = [name for name in SEARCHED if name not in plan.fixed]
    if plan.optimizer is None or not free:
        return Settings._make(start.values())
    early = early.at_most(_MOST_TUNING_EXAMPLES, random)
    later = later.at_most(_MOST_TUNING_EXAMPLES // 2, random)

    def settings(logs: Array) -> Settings:
        *counts, penalty = (start | dict(zip(free, np.exp(logs), strict=True))).values()
        windows, features, enhancements = (round(float(count)) for count in counts)
        return Settings(windows, features, enhancements, float(penalty))

    def loss(logs: Array) -> float:
        return float(np.abs(_trial(early, later, settings(logs), plan.seed)[1]).mean())

    found = minimize(
        loss,
        np.log([SEARCHED[name] for name in free]),
        optimizer=plan.optimizer,
        x0=np.log([start[name] for name in free]),
        seed=plan.seed,
        threads=1,
        progress=plan.progress,
    )
    return settings(found.x)
