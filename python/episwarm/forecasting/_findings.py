"""What the default forecast assumed, and what it warns of."""

import numpy as np

from .. import _core
from .._base.errors import listing
from .._base.notes import Note, caution, grave, info
from .._series.calendar import MEAN_YEAR, dates_of
from ._ensembles import Group
from ._prepared import Prepared
from ._roles import Roles

# Guard: the thresholds of the warnings.
_FEW_REPORTS = 6
_TRUSTED_DAYS = 42
_LONGEST_REPORT = 45
# Guard: below this a member's weight, or a signal's relevance, is of no account.
_SLIGHT = 0.1
# Derived: a share above this is most.
_MOSTLY = 0.5
_PLAIN = {"new_confirmed": "cases"}
# Guard: below this a weight moves no draw.
_NO_WEIGHT = 1e-9
# Guard: a year is named as abnormal if this many of its days were.
_ABNORMAL_DAYS = 120


def members(group: Group, found: _core.EnsembleFindings, place: int) -> Note:
    name = group.series
    parts = {"trend": "its recent growth, which fades"}
    if found.starts_from_rt[place]:
        parts = {"Rt": "growth that starts from Rt and the recent trend, and fades"}
    if found.season_days and (weight := found.season_weights[place]) >= _SLIGHT:
        parts["season"] = f"a season of {_length(found.season_days)} (weight {weight:.1f})"
    if (weight := found.learner_weights[place]) >= _SLIGHT:
        parts["learner"] = f"what was learnt from earlier years (weight {weight:.1f})"
    if (weight := found.endemic_weights[place]) >= _SLIGHT:
        when = f" in a season of {_length(found.season_days)}" if found.season_days else ""
        when = "" if "season" in parts else when
        parts["endemic"] = f"a return to its usual level{when} (weight {weight:.1f})"
    sentences = [f"{name} follows {'; '.join(parts.values())}.", _driven(group, found, place)]
    if found.error_weights[place] >= _MOSTLY:
        sentences.append("Its intervals come mostly from the errors of past forecasts.")
    # With the members in the subject, only regions that rest on the same ones share a note.
    helpers = [x for x, own in _drivers(group, found, place).items() if own >= _SLIGHT]
    subject = f"{name} by {', '.join([*parts, *helpers])}"
    return info("ensemble-members", " ".join(sentences), subject)


def _drivers(group: Group, found: _core.EnsembleFindings, place: int) -> dict[str, float]:
    return dict(zip(group.drivers, found.driver_weights[place], strict=True))


def _driven(group: Group, found: _core.EnsembleFindings, place: int) -> str:
    if not (weights := _drivers(group, found, place)):
        return "It is forecast alone, with no driver."
    named = listing(f"{_PLAIN.get(name, name)} (weight {one:.1f})" for name, one in weights.items())
    if sum(weights.values()) < _SLIGHT:
        return f"Following {named} has not helped, so it is forecast nearly alone."
    how = "falls with a rise in" if found.elasticities[place] < 0 else "is driven by"
    return f"It {how} {named}, about {found.delays[place]:.0f} days earlier."


def unused_roles(region: Prepared, roles: Roles) -> list[Note]:
    """Warnings of drivers and trials that a region cannot use."""
    notes = []
    for name in roles.named:
        if name not in region.reports and name not in region.data.columns:
            text = f"{name} is named in drivers or trials, but this region does not report it."
            notes.append(caution("ignored-setting", text, name))
    for name, drivers in roles.drivers.items():
        if name in region.reports and (absent := [x for x in drivers if x not in region.reports]):
            text = f"{name} does not follow {listing(absent)}, which cannot be forecast here."
            notes.append(caution("driver-unused", text, name))
    return notes


def shared_assumptions(group: Group, found: _core.EnsembleFindings) -> list[Note]:
    """Those that hold for every region of the group."""
    if not (years := _abnormal_years(group, found)):
        return []
    text = f"Years that were unlike the usual season: {listing(years)}."
    return [info("abnormal-years", text, group.series)]


def _length(days: float) -> str:
    years = days / MEAN_YEAR
    if abs(years - round(years)) > 1e-3:
        return f"{days / 7:.0f} weeks"
    return "a year" if round(years) == 1 else f"{years:.0f} years"


def _abnormal_years(group: Group, found: _core.EnsembleFindings) -> list[str]:
    steps = -1 - np.array(found.abnormal_steps, dtype=int)
    years = dates_of(group.edges[steps]).year.to_numpy()
    spans = np.diff(group.edges)[steps]
    odd = [year for year in np.unique(years) if spans[years == year].sum() >= _ABNORMAL_DAYS]
    return list(map(str, odd)) if found.season_days else []


def warnings(
    group: Group, found: _core.EnsembleFindings, place: int, region: Prepared
) -> list[Note]:
    name, seen, notes = group.series, region.reports[group.series], []
    for label in group.unused:
        text = f"The {label} has too few values up to the origin, and is not used."
        notes.append(caution("related-unused", text, label))
    for label, relevance in zip(group.related, found.relevance, strict=True):
        if relevance < _SLIGHT:
            text = f"The {label} does not rise and fall with {name}, so it counts for little."
            notes.append(caution("related-irrelevant", text, name))
    if group.related and not found.season_days and found.learner_weights[place] < _NO_WEIGHT:
        text = (
            f"related has no effect on {name}: the records show no season, and hold too little to "
            "learn from."
        )
        notes.append(caution("ignored-setting", text, "related"))
    if seen.last_day < min(_FEW_REPORTS * seen.period, 28) or seen.last_day < 14:
        text = f"{name} covers only {seen.last_day} days, so its trend is barely known."
        notes.append(grave("short-series", text, name))
    if seen.chance_ended > 0:
        text = (
            f"{name} has been about zero for {seen.anomalies.overdue_days} days after larger "
            f"counts: {seen.chance_ended:.0%} of the draws stay at zero, and the rest catch up."
        )
        notes.append(grave("reports-stopped", text, name))
    if (span := seen.reports.spans[-1]) > max(_LONGEST_REPORT, 2 * seen.period):
        text = f"The last report of {name} covers {span} days, taken as evenly spread."
        notes.append(caution("long-last-report", text, name))
    if group.days > _TRUSTED_DAYS:
        foreseen = (
            "rests on the usual season, and foresees no change of strain or policy"
            if found.season_days
            else "says little: it foresees no new wave, season or change of policy"
        )
        text = f"Beyond {_TRUSTED_DAYS} days the forecast {foreseen}."
        notes.append(caution("far-horizon", text, "days"))
    return notes
