"""The generation interval of the SIR family: how it sets the rates, and what Rt rests on."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ...._base.errors import ModelError
from ...._series.counts import Counts
from ....models.builtin import is_builtin
from ....models.durations import moments
from ....models.structure import Structure
from ..._assumptions import DEFAULT, SURE, with_disease
from ..._settings import Settings

SIR_FAMILY = ("sir", "seir", "seird")
# The rate at which each infected compartment is left.
EXITS = {"E": "sigma", "I": "gamma"}
# Derived: no compartment is left faster than the built-in bounds allow.
_SHORTEST_STAY = 0.5
# Guard: a model's interval that is this much wider than the one given is remarked on.
_NOTABLY_WIDER = 1.2
_CASES = ("rho * flow(S, I)", "rho * flow(E, I)")


def is_sir_family(model: Structure) -> bool:
    return model.name in SIR_FAMILY and is_builtin(model)


def takes_interval(model: Structure) -> bool:
    """Groups leave the stays as they are; chains do not."""
    return is_sir_family(model.plain) and max(model.layout.stages.values()) == 1


def with_assumptions(
    counts: Counts, settings: Settings, observe: Mapping[str, str]
) -> tuple[Settings, dict[str, str]]:
    """With a disease's figures. Given an interval, the delay of cases runs from infection."""
    cases = [series for series, text in observe.items() if text in _CASES]
    has_delay, settings = settings.delay is not None, with_disease(settings, default=False)
    if settings.delay is not None and not has_delay:
        # Incubation is no delay of deaths, or of those who are ill.
        settings = replace(settings, delay=dict.fromkeys(cases, settings.delay))
    if settings.generation_interval is None or isinstance(settings.observe, Mapping):
        return settings, dict(observe)
    delayed = [one for one in cases if settings.delay_of(counts[one].names).size]
    infections = {one: observe[one].replace("flow(E, I)", "flow(S, E)") for one in delayed}
    return settings, {**observe, **infections}


def with_interval(model: Structure, settings: Settings) -> Settings:
    """The rates at which the model has the stated interval's mean, and its sd if it can."""
    if settings.generation_interval is None:
        return settings
    mean, sd, mean_se = moments(settings.generation_interval)
    stays = {"gamma": mean}
    if "sigma" in model.plain.parameters:
        # Two exponential stays have an sd of at least 0.71 of their sum.
        gap = min(np.sqrt(max(2 * sd**2 - mean**2, 0)), max(mean - 2 * _SHORTEST_STAY, 0))
        stays = {"sigma": (mean - gap) / 2, "gamma": (mean + gap) / 2}
    for name in ("fixed", "priors", "bounds"):
        given = {model.layout.select(key)[0] for key in getattr(settings, name) or ()}
        if clash := [key for key in stays if key in given]:
            raise ModelError(f"The generation interval sets {clash[0]}, so {name} cannot.")
    rates = {key: 1 / stay for key, stay in stays.items()}
    log_sd = mean_se / mean * len(rates) ** 0.5
    usual = model.plain.priors.get("beta")
    priors = {"beta": (rates["gamma"], usual[1])} if isinstance(usual, tuple) else {}
    if not settings.is_likelihood or log_sd < SURE:
        settings = replace(settings, fixed={**rates, **(settings.fixed or {})})
    else:
        priors |= {key: (rate, log_sd) for key, rate in rates.items()}
    if not settings.is_likelihood:
        return settings
    return replace(settings, priors={**priors, **(settings.priors or {})})


def has_default_interval(model: Structure, settings: Settings, fitted: Collection[str]) -> bool:
    given = {*(settings.fixed or ()), *(settings.priors or ()), *(settings.bounds or ())}
    # Active cases show how long people stay ill.
    return (
        is_sir_family(model)
        and settings.is_likelihood
        and settings.generation_interval is None
        and given.isdisjoint(EXITS.values())
        and "active" not in fitted
    )


def describe_interval(
    model: Structure, settings: Settings, fitted: Collection[str], values: Mapping[str, float]
) -> str:
    """At these `values` of the parameters. Where stays differ by group, it is of their means."""
    given = settings.generation_interval
    if not (is_sir_family(model) or given):
        return "Generation interval: as the model's rates have it"
    exits = [model.layout.copies(key) for key in EXITS.values() if key in model.plain.parameters]
    stays = np.array([np.mean([1 / values[name] for name in names]) for names in exits])
    source = settings.source_of("generation_interval") or "as given"
    if has_default_interval(model, settings, fitted):
        source = f"{DEFAULT} prior, which counts hardly move"
    elif given is None:
        source = "from the model's rates"
    sd = float(np.hypot.reduce(stays))
    line = f"Generation interval: mean {stays.sum():.1f} days, sd {sd:.1f}; {source}"
    if given and sd > _NOTABLY_WIDER * moments(given)[1]:
        line += (
            f". {model.name} cannot have an sd as small as {moments(given)[1]:.1f}, "
            "which draws Rt a little toward 1; estimate_rt can"
        )
    return line
