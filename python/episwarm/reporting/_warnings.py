"""A situation's warnings, by how much they matter."""

from typing import NamedTuple

from ._sentences import in_plain_words
from ._situation import Situation
from ._track_record import TrackRecord
from ._trend import Trend

# Words of the warnings that put the headline in doubt, the worst first. Saved fits hold their
# warnings as text, so text is all there is to go by.
GRAVE = (
    "the fall is not real",
    "the delays are overstated",
    "The filter collapsed",
    "people flow backward",
    "The fit misses the last",
    "has no usable report",
    "has been about zero",
    "mostly an error",
    "the latest Rt leans on its earlier values",
    "its trend is barely known",
    "would not yet show a real turn",
    "The data begin well into the outbreak",
    "by values far from their priors",
    "did not converge",
    "is far too short for deaths",
    "The generation interval is only a default",
    "too narrow. For one that covers",
)
_RIGID = (
    "The interval of the trend and Rt takes the fitted model as right, so it is likely too narrow. "
    "For one that covers, use stages='smooth' or estimate_rt."
)
# A record is poor past these, if it has enough targets to tell.
_WORSE, _LEAST_COVERAGE, _FEWEST_TARGETS = 1.2, 0.7, 8


class Warnings(NamedTuple):
    grave: list[str]
    others: list[str]
    of_model: list[str]  # those of a fit that the headline does not rest on


def ranked_warnings(one: Situation) -> Warnings:
    found: list[str] = [*(one.forecast.warnings if one.forecast else ())]
    grave = _of_record(one.record) if isinstance(one.record, TrackRecord) else []
    if isinstance(one.trend, Trend):
        found += [*one.trend.fit.warnings, *one.trend.doubts]
        family = one.trend.fit._formulation
        if not (family.is_smooth or family.is_random or any(GRAVE[-1] in text for text in found)):
            found.append(_RIGID)
    else:
        found.append(f"There is no trend or Rt. {one.trend}")
    own = list(one.fit.warnings if one.fit else ())
    found = list(dict.fromkeys(found + own * one.is_forecast_by_fit))
    grave += dict.fromkeys(text for words in GRAVE for text in found if words in text)
    others = [text for text in found if text not in grave]
    return Warnings(
        list(map(in_plain_words, grave)),
        list(map(in_plain_words, others)),
        [text for text in own if text not in found],
    )


def _of_record(record: TrackRecord) -> list[str]:
    if len(record.scores) < _FEWEST_TARGETS:
        return []
    worse = "This method has lately forecast this series worse than a flat baseline has."
    narrow = (
        f"The forecast's 90% intervals have lately held only {record.coverage:.0%} of the "
        "outcomes, so take them as too narrow."
    )
    return [worse] * (record.relative > _WORSE) + [narrow] * (record.coverage < _LEAST_COVERAGE)
