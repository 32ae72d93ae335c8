"""A situation in plain words."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from .._base.errors import amount, listing, percent
from .._predictive import provenance_of
from .._series.calendar import dates_of, day_of
from .._series.labels import series_in_words
from .._series.names import SERIES, without_groups
from .._series.steps import Step
from ..models.durations import moments
from ._situation import Situation
from ._timeline import Timeline
from ._track_record import TrackRecord
from ._trend import Trend

# Guard: a change of under this share is no turn, and a score this near the baseline's no
# difference.
_NOTABLE = 0.05
# Guard: longer doubling times are not told apart.
_LONGEST_PACE = 365
_SINGULARS = {
    "new_confirmed": "the case count",
    "new_deaths": "the death count",
    "new_recovered": "the count of recoveries",
}
_METHODS = {
    "auto": "episwarm's default ensemble",
    "baseline": "the baseline, which holds the last week flat",
    "mechanistic": "the default compartmental model, fitted to the last 49 days",
}


def long_date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%B} {date.year}"


def short_date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%b} {date.year}"


def in_plain_words(text: str) -> str:
    """With the standard series' names spelt out, except where they are there to be typed."""
    pattern = rf"(?<![^ ])({'|'.join(_SINGULARS)})(?=[ ,:;.]|$)"
    plain = re.sub(pattern, lambda found: _SINGULARS[found[1]], text).replace(
        "local the", "the local"
    )
    return plain if plain[:4] == text[:4] else plain[0].upper() + plain[1:]


def rt_estimate(row: "pd.Series[float]") -> str:
    return f"{row['rt']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def headline(one: Situation) -> list[str]:
    """The first sentence is the verdict."""
    lines = [_verdict(one)]
    if isinstance(one.trend, Trend) and one.direction != "unknown":
        lines += [_pace(one.trend, one.direction)] if one.has_pace else []
        lines += _rt(one.trend)
    made_up = [note for note in one.data.notes if note.code == "nominal-dates"]
    return [*lines, *_last(one), *_next(one), *made_up]


def _verdict(one: Situation) -> str:
    line = one.weeks[0]
    words = series_in_words(line.series)
    is_plural = without_groups(line.series) in SERIES
    noun = words[0].lower() + words[1:] if is_plural else f"the series {words}"
    if one.is_silent:
        return f"Nothing has been reported lately of {noun}, so there is no trend."
    if one.direction == "unknown":
        return f"No trend could be estimated for {noun}."
    rising = one.chance_rising
    subject = noun[0].upper() + noun[1:]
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


def _days(rate: float) -> str:
    days = math.log(2) / max(abs(rate), 1e-9)
    if days > _LONGEST_PACE:
        return "over a year"
    return f"{days:.0f} days" if days >= 3 else f"{days:.1f} days"


def _pace(trend: Trend, direction: str) -> str:
    rate, lower, upper = trend.growth[["rate", "lower", "upper"]]
    if direction == "unclear":
        return f"The pace may be from halving in {_days(lower)} to doubling in {_days(upper)}."
    fastest, slowest = (upper, lower) if rate > 0 else (lower, upper)
    ends = f"{_days(fastest)} to no {'rise' if rate > 0 else 'fall'} at all"
    if slowest * rate > 0:
        both = f"{_days(fastest)} to {_days(slowest)}"
        ends = both.replace(" days to", " to") if both.endswith("days") else both
    word = "doubling" if rate > 0 else "halving"
    return f"The {word} time is {_days(rate)} (90% interval: {ends})."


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


def _last(one: Situation) -> list[str]:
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
    return f"In the {span} to {long_date(dates_of(own.day)[-1])}", float(own.values.sum())


def _next(one: Situation) -> list[str]:
    line = one.weeks[0]
    if line.forecast.empty:
        return []
    first, date = line.forecast.iloc[0], long_date(line.forecast.index[0])
    when = f"the {line.step.name} to {date}" if line.adds_up and line.step.days > 1 else date
    text = f"The forecast for {when} is {line.estimate(first)}"
    change = first["median"] - line.latest
    if abs(change) > _NOTABLE * line.latest:
        against = "falling" if change > 0 else "rising"
        if one.direction.endswith(against):
            text += ", against the present trend"
    elif one.direction in ("rising", "falling"):
        text += ", about level despite the present trend"
    return [f"{text}."]


def steps_ahead(step: Step, count: int) -> str:
    number, unit = (step.months, "month") if step.months else (step.days, "day")
    number, unit = (number // 7, "week") if unit == "day" and not number % 7 else (number, unit)
    return f"{count * number} {unit}{'s' if count * number > 1 else ''}"


def _against_baseline(relative: float) -> str:
    if abs(relative - 1) < _NOTABLE:
        return "about as large as"
    if relative < 2:
        return f"{abs(relative - 1):.0%} {'smaller' if relative < 1 else 'larger'} than"
    return f"{amount(round(relative, 1))} times" if math.isfinite(relative) else "larger than"


def record_sentence(record: TrackRecord) -> str:
    scores, dates = record.scores, "dates" if record.origins > 1 else "date"
    return (
        f"From {record.origins} past {dates}, this method's error was "
        f"{_against_baseline(record.relative)} that of a baseline which holds the last "
        f"{record.step.name} flat. Its 90% intervals held {scores['in_90'].sum():.0f} of "
        f"{len(scores)} outcomes."
    )


def assumptions(one: Situation) -> list[str]:
    lines = []
    if isinstance(one.trend, Trend):
        label = one.trend.model
        source = "renewal equation" if label == "renewal" else f"fitted {label} model"
        if reason := one.trend.why_no_rt:
            lines += [f"The trend comes from the {source}. Rt is left out, as {reason}."]
        else:
            lines += [f"The trend and Rt come from the {source}."]
            lines += [f"{line}." for line in one.trend.assumptions]
    if (ahead := one.forecast) is not None:
        method = _METHODS.get(ahead.method, f"the method {ahead.method}")
        method = f"the fitted {ahead.method} model" if one.is_forecast_by_fit else method
        lines += [f"The forecast comes from {method}. It foresees no new variant or policy."]
        lines += provenance_of(ahead).premises
    if any(len(line.nowcast) for line in one.charts):
        is_learnt = len(one.data.versions) > 1
        source = "earlier versions of the data" if is_learnt else "the stated reporting delay"
        lines.append(f"Reports that are still to come are estimated from {source}.")
    return list(map(in_plain_words, lines))


def model_role(one: Situation) -> str | None:
    """What the fitted model has to do with the headline."""
    if one.fit is None:
        return None
    label = one.fit.model.name
    gives = {"the Rt": isinstance(one.trend, Trend) and one.trend.is_of_given_fit}
    gives |= {} if one.forecast is None else {"the forecast": one.is_forecast_by_fit}
    if not (others := [part for part, is_own in gives.items() if not is_own]):
        return None
    return (
        f"The fitted {label} model is a separate description of the past. It does not give "
        f"{' or '.join(others)} above, and its own may differ."
    )


def overview(regions: Sequence[Situation]) -> list[str]:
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
    lines = [f"Of {len(regions):,} regions, the trend is {', '.join(parts)}."]
    rising = [
        (one.trend.growth["rate"], one.name)
        for one in regions
        if isinstance(one.trend, Trend) and one.direction == "rising" and one.has_pace
    ]
    if rising:
        rate, name = max(rising)
        place = f"region {name}" if name.isdecimal() else name
        lines.append(f"The fastest clear rise is in {place}, doubling in {_days(rate)}.")
    records = {one.name: one.record for one in regions if isinstance(one.record, TrackRecord)}
    if records:
        held = pd.concat([one.scores["in_90"] for one in records.values()])
        lost = [name for name, one in records.items() if one.relative >= 1]
        where = f" (not in {listing(lost)})" if 0 < len(lost) <= 3 else ""
        lines.append(
            f"On their own recent past, the forecasts beat a flat baseline in "
            f"{len(records) - len(lost)} of {len(records)} regions{where}, "
            f"and their 90% intervals held {held.mean():.0%} of the outcomes."
        )
    return lines
