"""What the default forecast assumed, and what it warns of."""

import numpy as np

from .. import _core
from .._base.errors import listing
from .._base.notes import Note, caution, grave, info
from .._series.calendar import MEAN_YEAR, dates_of
from ._ensembles import Group
from ._prepared import Prepared

# Guard: the thresholds of the warnings.
_FEW_REPORTS = 6
_TRUSTED_DAYS = 42
_LONGEST_REPORT = 45
# Guard: below this a member's weight, or a signal's relevance, is of no account.
_SLIGHT = 0.1
# Guard: below this a weight moves no draw.
_NO_WEIGHT = 1e-9
# Guard: a year is named as abnormal if this many of its days were.
_ABNORMAL_DAYS = 120


def members(group: Group, found: _core.EnsembleFindings, place: int) -> Note:
    name = group.series
    parts = {"trend": "its recent growth, which fades"}
    if found.starts_from_rt[place]:
        parts = {"Rt": "growth that starts from Rt and the recent trend, and fades"}
    if delay := found.delays[place]:
        parts["cases"] = f"cases about {delay:.0f} days earlier"
    if found.season_days and (weight := found.season_weights[place]) >= _SLIGHT:
        parts["season"] = f"a season of {_length(found.season_days)} (weight {weight:.1f})"
    if (weight := found.learner_weights[place]) >= _SLIGHT:
        parts["learner"] = f"what was learnt from earlier years (weight {weight:.1f})"
    # With the members in the subject, only regions that rest on the same ones share a note.
    subject = f"{name} by {', '.join(parts)}"
    return info("ensemble-members", f"{name} follows {'; '.join(parts.values())}.", subject)


def shared_assumptions(group: Group, found: _core.EnsembleFindings) -> list[Note]:
    """Those that hold for every region of the group."""
    if not (years := _abnormal_years(group, found)):
        return []
    text = f"Unlike the usual season, and so of less weight: {listing(years)}."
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
