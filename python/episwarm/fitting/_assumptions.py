"""The generation interval and delay of a fit: given, taken from a disease, or only a default."""

from dataclasses import replace
from functools import cache

import numpy as np

from .. import _core
from .._base.arguments import Array
from .._base.errors import setting
from .._base.notes import Note, caution, grave
from .._series.series import Series
from ..models import Duration
from ..models.diseases import DISEASES, disease_name
from ..models.durations import moments, plausible_distributions
from ._settings import Settings

DEFAULT = "only a default"
# Guard: a standard error under this share of its mean is taken as none.
SURE = 0.01


def with_disease(settings: Settings, *, default: bool) -> Settings:
    """With a disease's figures for whatever was not given, and then any `default` interval."""
    found = _published(None if settings.disease is None else disease_name(settings.disease))
    if settings.disease is None and not default:
        found = {}
    found = {key: one for key, one in found.items() if getattr(settings, key) is None}
    sources = {**(settings.sources or {}), **{key: source for key, (_, source) in found.items()}}
    values = {key: one.tolist() for key, (one, _) in found.items()}
    return replace(settings, sources=sources or None, **values)


@cache
def _published(disease: str | None) -> dict[str, tuple[Array, str]]:
    """Each setting's plausible distributions, and their source."""
    if disease is None:
        usual = _core.DEFAULT_GENERATION_INTERVAL
        interval = Duration(usual.mean, usual.sd, mean_se=usual.mean_se, sd_se=usual.sd_se)
        found = {"generation_interval": (interval, DEFAULT)}
    else:
        interval, interval_source, incubation, incubation_source = DISEASES[disease]
        found = {
            "generation_interval": (interval, f"{disease}, {interval_source}"),
            "delay": (incubation, f"the incubation period of {disease}, {incubation_source}"),
        }
    return {
        key: (plausible_distributions(key, one), source) for key, (one, source) in found.items()
    }


def describe_days(label: str, distributions: Array, source: str | None) -> str:
    mean, sd, mean_se = moments(distributions)
    unsure = f" (standard error {mean_se:.2g})" if mean_se > SURE * mean else ""
    return f"{label}: mean {mean:.1f} days{unsure}, sd {sd:.1f}; {source or 'as given'}"


def describe_delay(settings: Settings, series: str, delay: Array, start: str) -> str:
    if not np.size(delay):
        return f"Delay to {series}: none given"
    return describe_days(f"Delay from {start} to {series}", delay, settings.source_of("delay"))


def assumption_notes(settings: Settings, series: Series, has_delay: bool) -> list[Note]:
    notes = []
    if settings.source_of("generation_interval") == DEFAULT:
        notes.append(default_interval_note())
    if not has_delay:
        text = (
            "No delay was given, so by default Rt is dated as the counts are, and changes show "
            "late by the days from infection. Give their mean and sd, as in "
            f"{setting('delay', (6, 3))}."
        )
        notes.append(caution("no-delay", text, "delay"))
    elif settings.source_of("delay"):
        text = (
            "The delay is the incubation period alone, which {}. Give the whole delay from "
            "infection for counts that are dated by test, admission, death or report."
        )
        # Deaths may also go by a publisher's own name, such as icu_deaths.
        if series.role == "deaths" or (series.role == "other" and "death" in series.name):
            notes.append(grave("delay-too-short", text.format("is far too short for deaths")))
        else:
            notes.append(caution("incubation-delay", text.format("suits counts dated by onset")))
    return notes


def default_interval_note() -> Note:
    text = (
        "The generation interval is only a default, and how far Rt lies from 1 rests on it. Give "
        f"generation_interval, or a disease as in {setting('disease', 'influenza')}."
    )
    return grave("default-interval", text, "generation_interval")
