"""Many pages at a glance: in sentences, and as a table."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import amount, listing, percent
from ..surveillance import LEVELS
from ._bulletin import SUM, Bulletin
from ._headline import forecast_sentences, headline, latest_sentences, verdict
from ._plain import in_sentence
from ._situation import Situation
from ._track_record import TrackRecord
from ._trend import SIGNS, Trend
from ._warnings import ranked_warnings
from ._words import doubling_days, long_date, rt_estimate

# Guard: on the length of a sentence.
_MOST_NAMED = 3

# A cell's text, and the number that it sorts by.
Cell = tuple[str, float]
_BLANK: Cell = ("", np.nan)


def page_title(one: Situation) -> str:
    return _title(one, one.place if one.name else None, [one])


def title_of(bulletins: Sequence[Bulletin]) -> str:
    every = [one for bulletin in bulletins for one in bulletin.situations]
    if len(bulletins) > 1:
        subjects = listing(topic_of(one) for one in bulletins)
        return f"{subjects}, to {long_date(max(one.counts.last_date for one in every))}"
    regions, whole = bulletins[0].regions, bulletins[0].whole
    if len(every) == 1:
        return page_title(every[0])
    place = f"{len(regions):,} {bulletins[0].noun}"
    return _title(
        every[0],
        f"{whole.place} and {place}" if whole and _is_named(whole) else place,
        every,
    )


def _is_named(whole: Situation) -> bool:
    """Whether it is a place, such as the nation, and not just the regions' total."""
    return whole.name not in (None, SUM, "total")


def _title(first: Situation, place: str | None, every: Sequence[Situation]) -> str:
    if first.title:
        name = first.title if not place or place in first.title else f"{first.title}: {place}"
    else:
        name = " in ".join(filter(None, (first.disease, place))) or "Outbreak"
    return f"{name}, to {long_date(max(one.counts.last_date for one in every))}"


def topic_of(bulletin: Bulletin) -> str:
    first = bulletin.situations[0]
    return first.title or first.disease or first.place


def lead_of(bulletins: Sequence[Bulletin]) -> list[str]:
    """The sentences that a report opens with."""
    if len(bulletins) > 1:
        return [f"{topic_of(one)}: {in_sentence(lead_of([one])[0])}" for one in bulletins]
    whole, regions = bulletins[0].whole, bulletins[0].regions
    if len(regions) + bool(whole) == 1 or (whole and not regions):
        return headline(whole or regions[0])
    lines = _of_regions(regions, bulletins[0].noun)
    if whole is None:
        return lines
    where = whole.place if _is_named(whole) else "All regions together"
    figures = " ".join([*latest_sentences(whole), *forecast_sentences(whole)])
    return [f"{where}: {in_sentence(verdict(whole))}", *filter(None, [figures]), *lines]


def _of_regions(regions: Sequence[Situation], noun: str) -> list[str]:
    counts = Counter(one.direction.removeprefix("probably ") for one in regions)
    phrases = {
        "rising": "rising or probably rising in {}",
        "falling": "falling or probably falling in {}",
        "unclear": "unclear in {}",
        "unknown": "unknown in {}",
    }
    parts = [phrases[kind].format(counts[kind]) for kind in phrases if counts[kind]]
    parts = (
        [*parts[:-2], " and ".join(parts[-2:])]
        if len(parts) < 3
        else [*parts[:-1], f"and {parts[-1]}"]
    )
    lines = [f"Of {len(regions):,} {noun}, the trend is {', '.join(parts)}."]
    for name, found in {
        "The level is high or very high": [
            one for one in regions if one.level in ("high", "very high")
        ],
        "The last figure is the highest on record": [one for one in regions if one.is_long_record],
    }.items():
        if found:
            names = f": {listing(one.place for one in found)}" if len(found) <= _MOST_NAMED else ""
            lines.append(f"{name} in {len(found):,} of them{names}.")
    rising = [
        (one.trend.growth["rate"], one.place)
        for one in regions
        if isinstance(one.trend, Trend) and one.direction == "rising" and one.has_pace
    ]
    if rising:
        rate, name = max(rising)
        place = f"region {name}" if name.isdecimal() else name
        lines.append(f"The fastest clear rise is in {place}, doubling in {doubling_days(rate)}.")
    records = {one.place: one.record for one in regions if isinstance(one.record, TrackRecord)}
    if records:
        held = pd.concat([one.scores["in_90"] for one in records.values()])
        lost = [name for name, one in records.items() if one.relative >= 1]
        where = f" (not in {listing(lost)})" if 0 < len(lost) <= _MOST_NAMED else ""
        lines.append(
            f"On their own recent past, the forecasts beat a flat baseline in "
            f"{len(records) - len(lost)} of {len(records)} {noun}{where}, "
            f"and their 90% intervals held {held.mean():.0%} of the outcomes."
        )
    return lines


def cells_of(one: Situation) -> dict[str, Cell]:
    """By their columns' headings."""
    line, facts = one.weeks[0], _facts(one)
    step = line.step.name
    rt = one.trend.latest_rt if isinstance(one.trend, Trend) and not one.is_silent else None
    level = ", ".join(
        filter(None, (one.level, "highest on record" if one.is_long_record else None))
    )
    height = (LEVELS.index(one.level) if one.level else 0) + one.is_long_record

    def cell(name: str, words: Any) -> Cell:
        return _BLANK if np.isnan(facts[name]) else (words(facts[name]), facts[name])

    return {
        "Level": (level, height) if level else _BLANK,
        # Regions that are as sure go by their pace.
        "Trend": (
            f"{SIGNS[one.direction]} {one.direction}",
            one.chance_rising + 1e-3 * facts["growth"],
        ),
        "Rt": _BLANK if rt is None else (rt_estimate(rt), rt["rt"]),
        f"Last {step}": cell("latest", line.number),
        "Per 100,000": cell("per_100000", amount),
        f"Next {step}": cell("next", lambda _: line.estimate(line.forecast.iloc[0])),
        "Chance above threshold": cell("chance_above", percent),
    }


def table_of(bulletins: Sequence[Bulletin]) -> pd.DataFrame:
    rows = [
        {"disease": one.title or one.disease, "region": one.place, "code": one.name, **_facts(one)}
        | {"grave_warnings": len(ranked_warnings(one).grave)}
        for bulletin in bulletins
        for one in bulletin.situations
    ]
    return pd.DataFrame(rows)


def _facts(one: Situation) -> dict[str, Any]:
    line = one.weeks[0]
    trend = one.trend if isinstance(one.trend, Trend) and not one.is_silent else None
    rt = {} if trend is None or trend.latest_rt is None else trend.latest_rt.to_dict()
    ahead = line.forecast.iloc[0].to_dict() if len(line.forecast) else {}
    rate = line.rate(line.latest)
    return {
        "series": line.data[line.series].label,
        "date": line.reported.index[-1] if len(line.reported) else pd.NaT,
        "latest": line.latest,
        "per_100000": np.nan if rate is None else rate,
        "level": one.level,
        "highest_on_record": bool(one.standing and one.standing.is_record),
        "trend": one.direction,
        "chance_rising": one.chance_rising,
        "growth": np.nan if trend is None else trend.growth["rate"],
        "rt": rt.get("rt", np.nan),
        "rt_lower": rt.get("lower", np.nan),
        "rt_upper": rt.get("upper", np.nan),
        "next_date": line.forecast.index[0] if ahead else pd.NaT,
        "next": ahead.get("median", np.nan),
        "next_lower": ahead.get("lower", np.nan),
        "next_upper": ahead.get("upper", np.nan),
        "chance_above": one.exceedance.chances.iloc[-1] if one.exceedance else np.nan,
    }
