"""What the sender of a bulletin asks for."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

from .._base.arguments import finite_number
from .._base.errors import ModelError, unknown
from .._predictive import Forecast, draws_of, load_forecast
from .._series.counts import Counts
from .._series.labels import capitalised

# Guard: on the length of a title or a label.
_MOST_CHARACTERS = 200


@dataclass(frozen=True)
class Brief:
    """The key None stands for the leading series in `labels`, and every region in `thresholds`."""

    title: str | None = None
    lead: str | None = None
    labels: Mapping[str | None, str] = field(default_factory=dict)
    thresholds: Mapping[str | None, float] = field(default_factory=dict)
    previous: Forecast | None = None

    @classmethod
    def of(cls, title: Any, lead: Any, label: Any, threshold: Any, previous: Any) -> Brief:
        if isinstance(previous, str | PathLike):
            previous = load_forecast(previous)
        if previous is not None and not isinstance(previous, Forecast):
            got = type(previous).__name__
            raise ModelError(f"previous must be a Forecast, or the file of one; got {got}.")
        return cls(
            None if title is None else _text("title", title),
            None if lead is None else _text("lead", lead),
            {key: capitalised(_text("label", one)) for key, one in _by_name(label).items()},
            {key: finite_number("threshold", one) for key, one in _by_name(threshold).items()},
            previous,
        )

    def check(self, series: Collection[str], forecast: Forecast | None) -> None:
        """Refuse names that no page has."""
        for name in (self.lead, *self.labels):
            if name is not None and name not in series:
                argument = "lead" if name == self.lead else "label"
                raise ModelError(f"In {argument}: {unknown('series', name, series)}")
        if forecast is None and (self.thresholds or self.previous):
            raise ModelError(
                "threshold and previous are set against a forecast, and there is none."
            )
        regions = {} if forecast is None else forecast.regions
        places = [*regions, *(draws_of(one).counts.place for one in regions.values())]
        for name in self.thresholds:
            if name is not None and name not in places:
                raise ModelError(f"In threshold: {unknown('region', name, dict.fromkeys(places))}")

    def labelled(self, counts: Counts, lead: str) -> Counts:
        if not self.labels:
            return counts
        own = {
            counts.synonyms.get(key or lead, key or lead): one for key, one in self.labels.items()
        }
        labels = {**counts.wording.labels, **own}
        return replace(counts, wording=replace(counts.wording, labels=labels))

    def threshold_of(self, *names: str | None) -> float | None:
        return next(
            (self.thresholds[one] for one in (*names, None) if one in self.thresholds), None
        )


def _by_name(given: Any) -> dict[str | None, Any]:
    if isinstance(given, Mapping):
        return {str(name): one for name, one in given.items()}
    return {} if given is None else {None: given}


def _text(name: str, given: Any) -> str:
    if not isinstance(given, str) or not 0 < len(given.strip()) <= _MOST_CHARACTERS:
        raise ModelError(
            f"{name} must be text of up to {_MOST_CHARACTERS} characters; got {given!r:.80}."
        )
    return given.strip()
