"""What a page says below its chart: the method's record, and what was assumed."""

import math

from .._base.errors import amount, listing
from .._predictive import provenance_of
from .._series.calendar import YEAR
from ..surveillance import Intensity
from ._plain import for_page
from ._situation import Situation
from ._track_record import TrackRecord
from ._trend import Trend
from ._words import NOTABLE, long_date

_METHODS = {
    "auto": "episwarm's default ensemble",
    "baseline": "the baseline, which holds the last week flat",
    "mechanistic": "the default compartmental model, fitted to the last 49 days",
}


def _against_baseline(relative: float) -> str:
    if abs(relative - 1) < NOTABLE:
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
        is_learnt = one.counts.versions is not None and len(one.counts.versions.dates) > 1
        source = "earlier versions of the data" if is_learnt else "the stated reporting delay"
        lines.append(f"Reports that are still to come are estimated from {source}.")
    found = one.standing and one.standing.intensity
    if isinstance(found, Intensity):
        values = listing(
            f"{name} {one.weeks[0].number(value)}" for name, value in found.thresholds.items()
        )
        lines.append(
            f"The level is graded by the moving epidemic method, from {len(found.seasons)} earlier "
            f"seasons. Its thresholds are: {values}."
        )
    elif one.standing and (one.standing.last - one.standing.first).days > YEAR:
        lines.append(f"The level is not graded. {found}")
    return for_page(lines, one.counts)


def data_sentence(one: Situation) -> str:
    counts = one.counts
    first, last = (long_date(date) for date in counts.dates[[0, -1]])
    people = "" if counts.population is None else f", in {counts.population:,.0f} people"
    source = "The regions' sums" if one.is_sum else "Reports"
    return f"{source} of {len(counts.days):,} dates from {first} to {last}{people}."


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
