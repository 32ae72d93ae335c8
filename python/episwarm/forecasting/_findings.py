"""What the default forecast assumed, and what is doubtful about it, in words."""

import numpy as np

from .. import _core
from .._base.errors import listing
from .._series.calendar import dates_of
from ._ensembles import YEAR_DAYS, Group
from ._prepared import Prepared

_FEW_REPORTS = 6
_TRUSTED_DAYS = 42
_LONGEST_REPORT = 45
# Below this a member's weight, or a signal's relevance, is of no account.
_SLIGHT = 0.1
# A year is named as abnormal if this many of its days were.
_ABNORMAL_DAYS = 120
_NOTABLE_LEAP = 1.2


def assumptions(
    group: Group, found: _core.EnsembleFindings, place: int, region: Prepared
) -> list[str]:
    name = group.series
    parts = ["its recent growth, which fades"]
    if region.rt_of(name) is not None and not _has_leapt(found.leap_factors[place]):
        parts = ["growth that starts from Rt and the recent trend, and fades"]
    if delay := found.delays[place]:
        parts.append(f"cases about {delay:.0f} days earlier")
    if found.season_days and (weight := found.season_weights[place]) >= _SLIGHT:
        parts.append(f"a season of {_length(found.season_days)} (weight {weight:.1f})")
    if (weight := found.learner_weights[place]) >= _SLIGHT:
        parts.append(f"what was learnt from earlier years (weight {weight:.1f})")
    notes = [f"{name} follows {'; '.join(parts)}."]
    if years := _abnormal_years(group, found):
        notes.append(f"Unlike the usual season, and so of less weight: {listing(years)}.")
    return notes


def _has_leapt(factor: float) -> bool:
    return max(factor, 1 / factor) > _NOTABLE_LEAP


def _length(days: float) -> str:
    years = days / YEAR_DAYS
    if abs(years - round(years)) > 1e-3:
        return f"{days / 7:.0f} weeks"
    return "a year" if round(years) == 1 else f"{years:.0f} years"


def _abnormal_years(group: Group, found: _core.EnsembleFindings) -> list[str]:
    steps = -1 - np.array(found.abnormal_steps, dtype=int)
    years = dates_of(group.edges[steps]).year.to_numpy()
    spans = np.diff(group.edges)[steps]
    odd = [year for year in np.unique(years) if spans[years == year].sum() >= _ABNORMAL_DAYS]
    return list(map(str, odd)) if found.season_days else []


def doubts(group: Group, found: _core.EnsembleFindings, place: int, region: Prepared) -> list[str]:
    name, seen = group.series, region.reports[group.series]
    notes = [
        f"The {label} has too few values up to the origin, and is not used."
        for label in group.unused
    ]
    notes += [
        f"The {label} does not rise and fall with {name}, so it counts for little."
        for label, relevance in zip(group.related, found.relevance, strict=True)
        if relevance < _SLIGHT
    ]
    if seen.last_day < min(_FEW_REPORTS * seen.period, 28) or seen.last_day < 14:
        notes.append(f"{name} covers only {seen.last_day} days, so its trend is barely known.")
    if _has_leapt(factor := found.leap_factors[place]):
        notes.append(
            f"The last report of {name} {'rose' if factor < 1 else 'fell'} far more than other "
            f"regions' did. It is taken as mostly an error, and as about {factor:.2g} times its "
            "value. If it is right, forecast this region alone."
        )
    if seen.chance_ended > 0:
        notes.append(
            f"{name} has been about zero for {seen.anomalies.overdue_days} days after larger "
            f"counts: {seen.chance_ended:.0%} of the draws stay at zero, and the rest catch up."
        )
    if (span := seen.reports.spans[-1]) > max(_LONGEST_REPORT, 2 * seen.period):
        notes.append(f"The last report of {name} covers {span} days, taken as evenly spread.")
    if group.days > _TRUSTED_DAYS:
        foreseen = (
            "rests on the usual season, and foresees no change of strain or policy"
            if found.season_days
            else "says little: it foresees no new wave, season or change of policy"
        )
        notes.append(f"Beyond {_TRUSTED_DAYS} days the forecast {foreseen}.")
    return notes
