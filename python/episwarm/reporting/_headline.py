"""The sentences that a page opens with."""

import re

import numpy as np
import pandas as pd

from .._base.errors import amount, percent
from .._predictive import provenance_of
from .._series.calendar import WEEK, day_of, timestamp_of
from .._series.labels import capitalised
from .._series.names import SERIES
from ..models.durations import moments
from ..surveillance import Intensity
from ._plain import in_sentence
from ._previous import Said
from ._prospects import Exceedance, Peak
from ._situation import Situation
from ._standing import Standing
from ._timeline import Timeline
from ._trend import Trend
from ._words import NOTABLE, doubling_days, long_date, rt_estimate

# Guard: a start within so many weeks of the usual one is neither early nor late.
_USUAL_WEEKS = 1
# Guard: the chances from which a threshold's dates are named.
_POSSIBLE, _LIKELY = 0.1, 0.5
_AFTER_NOUN = re.compile(r" (?:of|in|for|with|to|from|by|per|at|on|among) | \(|,")
_PLURAL = re.compile(r"([^\Wsui]s|people|children)$", re.IGNORECASE)


def headline(one: Situation) -> list[str]:
    """The first is the verdict."""
    lines, standing = [verdict(one)], one.standing
    if isinstance(one.trend, Trend) and one.direction != "unknown":
        lines += [_pace(one.trend, one.direction)] if one.has_pace else []
        lines += _rt(one.trend)
    lines += [*latest_sentences(one), *forecast_sentences(one), *_last_case(one.weeks[0])]
    if standing and isinstance(standing.intensity, Intensity):
        lines += _season(standing.intensity)
    elif standing and not standing.is_alarming:
        lines += _height(one, standing)
    lines += [_exceedance(one.exceedance, one.charts[0])] if one.exceedance else []
    lines += [_peak(one.peak, one.weeks[0])] if one.peak else []
    lines += [_said(one.said, one.weeks[0])] if one.said else []
    return [*lines, *(note for note in one.counts.notes if note.code == "nominal-dates")]


def verdict(one: Situation) -> str:
    """The trend and the level, with the greater news first."""
    trend, standing = _trend(one), one.standing
    if standing and standing.is_alarming:
        return " ".join([*_height(one, standing), trend])
    return " ".join([trend, *(_height(one, standing) if standing and standing.level else ())])


def _noun(line: Timeline) -> tuple[str, bool]:
    """What the series is called within a sentence, and whether that is a plural."""
    series = line.data[line.series]
    if series.whole in line.data.wording.labels or series.name in line.data.wording.labels:
        return in_sentence(series.label), bool(_PLURAL.search(_AFTER_NOUN.split(series.label)[0]))
    if series.whole in SERIES:
        return in_sentence(series.label), True
    return f"the series {series.label}", False


def _height(one: Situation, standing: Standing) -> list[str]:
    step = one.weeks[0].step.name if one.weeks[0].adds_up else "figure"
    step = f"last {step}" if not step[0].isdigit() else "last report"
    parts = []
    if standing.level is not None:
        level = "below the epidemic threshold" if standing.level == "baseline" else standing.level
        parts.append(f"the level is {level}")
    if standing.is_record:
        parts.append(
            f"the {step} is the highest on record{_against_earlier(standing, one.weeks[0])}"
        )
    elif standing.as_high is not None and standing.is_highest_in_years:
        parts.append(f"the {step} is the highest since {standing.as_high:%B %Y}")
    elif standing.level is None and standing.highest and standing.latest > 0:
        date, highest = standing.highest
        share = percent(standing.latest / highest)
        parts.append(
            f"the {step} is {share} of the highest on record, {one.weeks[0].number(highest)} in "
            f"{date:%B %Y}"
        )
    if not parts:
        return []
    condition = "if the last reports hold, " if one.doubts else ""
    return [f"{capitalised(condition + ', and '.join(parts))}."]


def _against_earlier(standing: Standing, line: Timeline) -> str:
    if standing.earlier_peak is None or not standing.is_highest_in_years:
        return ""
    date, peak = standing.earlier_peak
    ratio = standing.latest / peak
    more = f"{ratio:.1f} times" if ratio >= 1.5 else "above"
    return f" (since {standing.first.year}): {more} the {line.number(peak)} of {date:%B %Y}"


def _season(found: Intensity) -> list[str]:
    start, usual = found.start, found.usual_start
    if usual is None or any(note.code == "no-season" for note in found.warnings):
        return []
    if start is None:
        date = long_date(usual)
        late = (found.levels.index[-1] - usual).days // WEEK
        if late > _USUAL_WEEKS:
            return ["This season's epidemic has not started, though it usually has by now."]
        return [f"This season's epidemic has not started; it usually does about {date}."]
    weeks = round((start - usual).days / WEEK)
    how = f"{abs(weeks)} weeks {'later' if weeks > 0 else 'earlier'} than usual"
    how = how if abs(weeks) > _USUAL_WEEKS else "about the usual time"
    return [f"This season's epidemic started in the week to {long_date(start)}, {how}."]


def _trend(one: Situation) -> str:
    noun, is_plural = _noun(one.weeks[0])
    if one.is_silent:
        return f"Nothing has been reported lately of {noun}, so there is no trend."
    if one.direction == "unknown":
        return f"No trend could be estimated for {noun}."
    rising = one.chance_rising
    subject = capitalised(noun)
    verb = "show" if is_plural else "shows"
    if one.doubts:
        is_version = one.doubts[0].code == "turns-on-version"
        cause = "one version of the data" if is_version else "the last reports"
        if one.direction == "unclear":
            return f"{subject} {verb} no clear trend, and much turns on {cause}."
        return f"{subject} may be {one.direction.split()[-1]}, but much turns on {cause}."
    if one.direction == "unclear":
        return f"{subject} {verb} no clear trend (chance of rising: {percent(rising)})."
    verdict = f"{subject} {'are' if is_plural else 'is'} {one.direction}"
    if one.reservation:
        return f"{verdict}, but {one.reservation}."
    return f"{verdict} (chance: {percent(max(rising, 1 - rising))})."


def _pace(trend: Trend, direction: str) -> str:
    rate, lower, upper = trend.growth[["rate", "lower", "upper"]]
    if direction == "unclear":
        halving, doubling = doubling_days(lower), doubling_days(upper)
        return f"The pace may be from halving in {halving} to doubling in {doubling}."
    fastest, slowest = (upper, lower) if rate > 0 else (lower, upper)
    ends = f"{doubling_days(fastest)} to no {'rise' if rate > 0 else 'fall'} at all"
    if slowest * rate > 0:
        both = f"{doubling_days(fastest)} to {doubling_days(slowest)}"
        ends = both.replace(" days to", " to") if both.endswith("days") else both
    word = "doubling" if rate > 0 else "halving"
    return f"The {word} time is {doubling_days(rate)} (90% interval: {ends})."


def _rt(trend: Trend) -> list[str]:
    if (row := trend.latest_rt) is None:
        return []
    interval = trend.interval
    basis = f"by the {trend.model} model"
    if interval is not None:
        basis = f"if {moments(interval)[0]:.1f} days pass from one infection to the next"
    return [
        f"Rt, the number of people that one case infects, was {rt_estimate(row)} on "
        f"{long_date(trend.day)}, {basis}."
    ]


def latest_sentences(one: Situation) -> list[str]:
    # A week with a gap in it has no total.
    lines = [line for line in (one.weeks[0], one.charts[0]) if len(line.reported)]
    if not lines:
        return []
    line = max(lines, key=lambda line: line.reported.index[-1])
    date, value = line.reported.index[-1], line.reported.iloc[-1]
    when = f"In the {line.step.name} to" if line.adds_up and line.step.days > 1 else "On"
    when, rest = f"{when} {long_date(date)}", ""
    if line.adds_up and (whole := _whole_reports(line, date)):
        when, value = whole
    elif date in line.nowcast.index:
        rest = f", which should come to {line.estimate(line.nowcast.iloc[-1])}"
    number, later = line.number(value), f" so far{rest}" if date in line.nowcast.index else ""
    if not later and (rate := line.rate(value)) is not None:
        later = f", or {amount(rate)} per 100,000 people"
    if one.includes_late_reports:
        return [f"{when}, with late reports, the figure was about {number}{later}."]
    if line.adds_up and line.data[line.series].is_count:
        return [f"{when}, {number} {'was' if number == '1' else 'were'} reported{later}."]
    return [f"{when}, the figure was {number}{later}."]


def _whole_reports(line: Timeline, date: pd.Timestamp) -> tuple[str, float] | None:
    """The time and the sum of the last reports, if the step to `date` holds only a share of one."""
    series, end = line.data[line.series], day_of(date)
    start, reports = int(line.step.after(end, -1)), series.reports
    own = reports.only((reports.day > start) & (reports.since < end))
    if not len(own.day) or (own.since[0] >= start and own.day[-1] <= end):
        return None
    is_one_step = int(series.step.after(own.day[-1], -1)) == own.since[0]
    span = series.step.name if is_one_step else f"{own.day[-1] - own.since[0]} days"
    return f"In the {span} to {long_date(timestamp_of(own.day[-1]))}", float(own.values.sum())


def _last_case(line: Timeline) -> list[str]:
    series = line.data[line.series]
    if not (line.series in line.data.columns and line.adds_up and series.is_count):
        return []
    values, day, since = series.reports
    if not (values > 0).any():
        return []
    last = int(np.flatnonzero(values > 0)[-1])
    if (days := int(day[-1] - day[last])) < WEEK:
        return []
    date = long_date(timestamp_of(day[last]))
    when = "on" if day[last] - since[last] == 1 else "in the report of"
    return [f"The last case was {when} {date}, with none in the {days:,} days since."]


def _step_to(line: Timeline, date: pd.Timestamp) -> str:
    is_sum = line.adds_up and line.step.days > 1
    return f"the {line.step.name} to {long_date(date)}" if is_sum else long_date(date)


def forecast_sentences(one: Situation) -> list[str]:
    line = one.weeks[0]
    if line.forecast.empty:
        return []
    first = line.forecast.iloc[0]
    text = f"The forecast for {_step_to(line, line.forecast.index[0])} is {line.estimate(first)}"
    change = first["median"] - line.latest
    if abs(change) > NOTABLE * line.latest:
        if one.direction.endswith("falling" if change > 0 else "rising"):
            return [f"{text}, against the present trend.", _why_against(one)]
    elif one.direction in ("rising", "falling"):
        return [f"{text}, about level despite the present trend.", _why_against(one)]
    return [f"{text}."]


def _why_against(one: Situation) -> str:
    assert one.forecast is not None
    line, is_rising = one.weeks[0], one.direction.endswith("rising")
    call = provenance_of(one.forecast).call
    if drivers := ((call and call.drivers) or {}).get(line.series):
        names = [drivers] if isinstance(drivers, str) else drivers
        labels = " and ".join(in_sentence(line.data[name].label) for name in names)
        return f"That is because it also follows {labels}, and the trend does not."
    dates = line.reported.index[-1:].append(line.forecast.index[:1])
    changes = line.earlier_years.reindex(dates).diff().iloc[-1].dropna()
    turned = int((changes < 0 if is_rising else changes > 0).sum())
    if one.forecast.method == "auto" and 2 * turned > len(changes):
        years = "last year" if len(changes) == 1 else f"in {turned} of {len(changes)} earlier years"
        went = "fell" if is_rising else "rose"
        return (
            f"That is because it allows for the season, and the figure {went} at this time {years}."
        )
    return (
        "That is because the trend is of the latest days alone, while the forecast also weighs "
        f"earlier ones, and takes a {'rise' if is_rising else 'fall'} to fade."
    )


def _exceedance(found: Exceedance, line: Timeline) -> str:
    threshold, chances, is_passed = found
    number, end = f"{threshold:,.10g}", long_date(chances.index[-1])
    number += f" {line.step.rate}" if line.adds_up else ""
    if is_passed:
        when = _step_to(line, chances.index[0])
        return (
            f"The last report is already above {number}. The chance that the next is too, for "
            f"{when}, is {percent(chances.iloc[0])}."
        )
    text = f"The chance of passing {number} by {end} is {percent(chances.iloc[-1])}"
    for least, words in ((_LIKELY, "more likely than not"), (_POSSIBLE, "at least one in ten")):
        if (chances.iloc[:-1] > least).any():
            return f"{text}; it is {words} by {long_date(chances.index[chances > least][0])}."
    return f"{text}."


def _peak(peak: Peak, line: Timeline) -> str:
    end = long_date(line.forecast.index[-1])
    if peak.chance_passed > _LIKELY:
        chance = percent(1 - peak.chance_passed)
        return f"The chance of a peak above the last figure by {end} is {chance}."
    if peak.chance_beyond > _LIKELY:
        chance = percent(peak.chance_beyond)
        return f"The peak will probably come on {end} or later (chance: {chance})."
    size = line.estimate(peak.size)
    within = 1 - peak.chance_passed - peak.chance_beyond
    if within < max(peak.chance_passed, peak.chance_beyond):
        return f"The peak cannot be dated. The highest figure by {end} should be {size}."
    when = (
        _step_to(line, peak.date)
        if line.adds_up
        else f"the {line.step.name} to {long_date(peak.date)}"
    )
    return (
        f"A peak before {end} has a chance of {percent(within)}, most likely in {when}, at {size}."
    )


def _said(said: Said, line: Timeline) -> str:
    opening = f"The forecast of {long_date(said.origin)}"
    if said.rows.empty:
        return f"{opening} has no whole {line.step.name} to be judged by yet."
    row = said.rows.iloc[-1]
    if row["came"] < row["lower"]:
        where = "below"
    elif row["came"] > row["upper"]:
        where = "above"
    else:
        where = "within"
    came = f"{line.number(row['came'])} came, {where} that range"
    came = came if row["is_final"] else f"{line.number(row['came'])} have come so far"
    return f"{opening} said {line.estimate(row)} for {_step_to(line, said.rows.index[-1])}; {came}."
