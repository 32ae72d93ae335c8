"""The generation interval and delay of a fit: given, taken from a disease, or only a default."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._base.arguments import Array, Range
from .._base.errors import ModelError, listing, setting
from ..data import Outbreak
from ..models import Duration
from ..models.builtin import is_builtin
from ..models.diseases import DISEASES, disease_name
from ..models.durations import moments, plausible_distributions
from ..models.structure import Structure
from ._statement import Statement
from ._targets import series_names

SIR_FAMILY = ("sir", "seir", "seird")
DEFAULT = "only a default"
# Between influenza's and SARS's, which it spans within two standard errors.
_DEFAULT_INTERVAL = Duration(6, 3, mean_se=1.5)
# No compartment is left faster than the built-in bounds allow.
_SHORTEST_STAY = 0.5
_SURE = 0.01
_CASES = ("rho * flow(S, I)", "rho * flow(E, I)")


def with_disease(statement: Statement, *, default: bool) -> Statement:
    """With a disease's figures for whatever was not given, and then any `default` interval."""
    found, sources = {}, dict(statement.sources or {})
    if statement.disease is not None:
        name = disease_name(statement.disease)
        interval, interval_source, incubation, incubation_source = DISEASES[name]
        found = {
            "generation_interval": (interval, f"{name}, {interval_source}"),
            "delay": (incubation, f"the incubation period of {name}, {incubation_source}"),
        }
    elif default:
        found = {"generation_interval": (_DEFAULT_INTERVAL, DEFAULT)}
    found = {key: one for key, one in found.items() if getattr(statement, key) is None}
    sources |= {key: source for key, (_, source) in found.items()}
    values = {key: plausible_distributions(key, one).tolist() for key, (one, _) in found.items()}
    return replace(statement, sources=sources or None, **values)


def refuse_interval(statement: Statement, model: str) -> None:
    if given := [key for key in ("generation_interval", "disease") if getattr(statement, key)]:
        raise ModelError(
            f"{given[0]} is for estimate_rt and the built-in {listing(SIR_FAMILY)}. Model {model} "
            "has its own rates: set them with fixed or priors."
        )


def is_sir_family(model: Structure) -> bool:
    return model.name in SIR_FAMILY and is_builtin(model)


def with_interval(model: Structure, statement: Statement) -> Statement:
    """The rates at which the model has the stated interval's mean, and its spread if it can."""
    if statement.generation_interval is None:
        return statement
    mean, sd, mean_se = moments(statement.generation_interval)
    stays = {"gamma": mean}
    if "sigma" in model.parameters:
        # Two exponential stays have an sd of at least 0.71 of their sum.
        gap = min(np.sqrt(max(2 * sd**2 - mean**2, 0)), max(mean - 2 * _SHORTEST_STAY, 0))
        stays = {"sigma": (mean - gap) / 2, "gamma": (mean + gap) / 2}
    for setting_name in ("fixed", "priors", "bounds"):
        if clash := [key for key in stays if key in (getattr(statement, setting_name) or ())]:
            raise ModelError(f"The generation interval sets {clash[0]}, so {setting_name} cannot.")
    rates = {key: 1 / stay for key, stay in stays.items()}
    spread = mean_se / mean * len(rates) ** 0.5
    priors: dict[str, Range | None] = {"beta": (rates["gamma"], model.priors["beta"][1])}
    if not statement.is_likelihood or spread < _SURE:
        statement = replace(statement, fixed={**rates, **(statement.fixed or {})})
    else:
        priors |= {key: (rate, spread) for key, rate in rates.items()}
    if not statement.is_likelihood:
        return statement
    return replace(statement, priors={**priors, **(statement.priors or {})})


def describe_days(label: str, chances: Array, source: str | None) -> str:
    mean, sd, mean_se = moments(chances)
    unsure = f" (standard error {mean_se:.2g})" * (mean_se > _SURE * mean)
    return f"{label}: mean {mean:.1f} days{unsure}, sd {sd:.1f}; {source or 'as given'}"


def describe_delay(statement: Statement, series: str, delay: Array, start: str) -> str:
    if not np.size(delay):
        return f"Delay to {series}: none given"
    return describe_days(f"Delay from {start} to {series}", delay, source_of(statement, "delay"))


def source_of(statement: Statement, key: str) -> str | None:
    return (statement.sources or {}).get(key)


def assumption_warnings(statement: Statement, series: str, has_delay: bool) -> list[str]:
    found = []
    if source_of(statement, "generation_interval") == DEFAULT:
        found.append(default_interval_warning())
    if not has_delay:
        found.append(
            "No delay was given, so by default Rt is dated as the counts are, and changes show "
            "late by the days from infection. Give their mean and sd, as in "
            f"{setting('delay', (6, 3))}."
        )
    elif source_of(statement, "delay"):
        suits = (
            "is far too short for deaths" if "death" in series else "suits counts dated by onset"
        )
        found.append(
            f"The delay is the incubation period alone, which {suits}. Give the whole delay from "
            "infection for counts that are dated by test, admission, death or report."
        )
    return found


def default_interval_warning() -> str:
    return (
        "The generation interval is only a default, and how far Rt lies from 1 rests on it. Give "
        f"generation_interval, or a disease as in {setting('disease', 'influenza')}."
    )


def with_assumptions(
    data: Outbreak, model: Structure, statement: Statement, observe: Mapping[str, str]
) -> tuple[Statement, dict[str, str]]:
    """With a disease's figures. Given an interval, the delay of cases runs from infection."""
    if not is_sir_family(model):
        refuse_interval(statement, model.name)
    cases = [series for series, text in observe.items() if text in _CASES]
    has_delay, statement = statement.delay is not None, with_disease(statement, default=False)
    if statement.delay is not None and not has_delay:
        # Incubation is no delay of deaths, or of those who are ill.
        statement = replace(statement, delay=dict.fromkeys(cases, statement.delay))
    if statement.generation_interval is None or isinstance(statement.observe, Mapping):
        return statement, dict(observe)
    delayed = [one for one in cases if statement.delay_of(*series_names(data, [one])).size]
    infections = {one: observe[one].replace("flow(E, I)", "flow(S, E)") for one in delayed}
    return statement, {**observe, **infections}
