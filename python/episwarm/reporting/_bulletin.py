"""One disease's pages: the whole, and its regions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .._base.errors import DataError, listing
from .._base.progress import progress_bar
from .._predictive import Forecast, RegionalForecast, draws_of, nation_of
from ..data import counts_of
from ..evaluation import Backtest
from ..fitting import Fit
from ..parallel import Workers
from ._brief import Brief
from ._situation import Situation
from ._subject import Subject
from ._track_record import PastScores, own_backtest

SKIPPED = "The backtest was turned off."
_OF_TOTAL = "A network is scored on its total alone."
_OF_SUM = "The regions' forecasts are scored, and not their sum."
SUM = "All regions"


@dataclass(frozen=True)
class Bulletin:
    whole: Situation | None  # one outbreak, or the regions' total
    regions: Sequence[Situation] = ()
    apart: Situation | None = None  # a fit of other counts
    left_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def situations(self) -> list[Situation]:
        return [*filter(None, (self.whole, self.apart)), *self.regions]

    @property
    def noun(self) -> str:
        """What its regions are."""
        return "series" if self.regions[0].counts.wording.is_place is False else "regions"


def bulletin_of(
    fit: Fit | None,
    forecast: Forecast | None,
    past: Backtest | bool | str,
    workers: Workers,
    brief: Brief,
) -> Bulletin:
    """Text as `past` says why there is no backtest."""
    brief.check(_series_of(fit, forecast), forecast)
    if forecast is None:
        return Bulletin(_assess([Subject.of(None, fit, None, brief)], [None], workers)[0])
    whole, regions, apart = _subjects(fit, forecast, brief)
    if isinstance(past, bool):
        past = own_backtest(forecast, workers) if past else SKIPPED
    scores = past if isinstance(past, str) else PastScores(past, forecast.method)
    of_whole = of_regions = scores
    if isinstance(past, Backtest) and not isinstance(forecast, RegionalForecast):
        of_regions = _OF_TOTAL
    elif isinstance(past, Backtest) and whole and whole.is_sum:
        of_whole = _OF_SUM
    first = [(one, own) for one, own in ((whole, of_whole), (apart, None)) if one]
    subjects, records = zip(*first, *((one, of_regions) for one in regions), strict=True)
    found = iter(_assess(subjects, records, workers))
    of_all, of_fit = (next(found) if one else None for one in (whole, apart))
    return Bulletin(of_all, list(found), of_fit, forecast.left_out)


def _series_of(fit: Fit | None, forecast: Forecast | None) -> list[str]:
    if forecast is None:
        assert fit is not None
        return list(counts_of(fit.data).columns)
    one = next(iter(forecast.regions.values()), forecast)
    synonyms = draws_of(one).counts.synonyms
    return [*forecast.series, *(name for name in synonyms if synonyms[name] in forecast.series)]


def _subjects(
    fit: Fit | None, forecast: Forecast, brief: Brief
) -> tuple[Subject | None, list[Subject], Subject | None]:
    """The whole, the other regions, and a fit that is of none of them."""
    earlier = _previous_by_region(brief.previous, forecast)
    if not isinstance(forecast, RegionalForecast):
        regions = [
            Subject.of(name, None, one, replace(brief, previous=None))
            for name, one in forecast.regions.items()
        ]
        return (
            Subject.of(None, fit, forecast, replace(brief, previous=earlier[None])),
            regions,
            None,
        )
    owner = next(
        (name for name, one in forecast.regions.items() if fit and fit.data == one.data), None
    )
    each = {
        name: Subject.of(
            name, fit if name == owner else None, one, replace(brief, previous=earlier.get(name))
        )
        for name, one in forecast.regions.items()
    }
    alone = Brief(brief.title, None, brief.labels)
    apart = Subject.of(None, fit, None, alone) if fit and owner is None else None
    name, total = nation_of(forecast)
    whole = None if name is None else each.pop(name)
    if whole is None and total is not None:
        whole = Subject.of_sum(
            SUM, total, list(each.values()), replace(brief, thresholds={}, previous=None)
        )
    return whole, list(each.values()), apart


def _previous_by_region(
    previous: Forecast | None, forecast: Forecast
) -> dict[str | None, Forecast | None]:
    if previous is None:
        return {None: None}
    earlier = dict(previous.regions) if isinstance(previous, RegionalForecast) else None
    if isinstance(forecast, RegionalForecast):
        names: Sequence[str | None] = list(forecast.regions)
        earlier = earlier or {draws_of(previous).counts.name or "": previous}
    elif earlier is None:
        return {None: previous}
    else:
        names = [draws_of(forecast).counts.name]
    found: dict[str | None, Forecast | None] = {x: earlier[x] for x in names if x in earlier}
    if not found:
        then, now = (
            listing(filter(None, one)) or "a place with no name" for one in (earlier, names)
        )
        raise DataError(f"The previous forecast is of other data: {then}, not {now}.")
    return {None: next(iter(found.values())), **found}


def _assess(
    subjects: Sequence[Subject], records: Sequence[PastScores | str | None], workers: Workers
) -> list[Situation]:
    trends = workers.run("Trends", [subject.trend_search() for subject in subjects])
    situations: list[Situation] = []
    with progress_bar("Report", workers.progress and None, "region") as advance:
        for subject, past, trend in zip(subjects, records, trends, strict=True):
            situations.append(subject.situation(trend, past, workers.threads))
            advance(len(situations), len(subjects))
    return situations
