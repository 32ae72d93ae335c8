"""The `holidays` option: a country's code, or dates."""

import re
from collections.abc import Container, Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache

from .._base.errors import DataError, unknown
from .._series.calendar import YEAR, DateLike, date_of, day_of
from .._series.counts import Counts
from .cells.date_cells import one_day

Holidays = DateLike | Iterable[DateLike]

_CODE = re.compile(r"([A-Za-z]+)(?:[-_](.+))?")


def with_holidays(counts: Counts, given: Holidays | None) -> Counts:
    """A calendar's holidays are listed from the first row to at least a year after the last."""
    if given is None:
        return counts
    first, last = counts.days[0] - counts.first_span + 1, counts.days[-1] + YEAR + 1
    years = range(date_of(first).year, date_of(last).year + 1)
    if isinstance(given, str) and (code := _CODE.fullmatch(given.strip())):
        if any(note.code == "nominal-dates" for note in counts.recorded):
            raise DataError(f"The rows are numbered, so the holidays of {given} cannot be placed.")
        return replace(counts, holidays=_of_country(code[1].upper(), code[2], years))
    # A calendar of the holidays library is empty until it is asked about a year.
    if isinstance(given, Container) and hasattr(given, "expand"):
        return replace(counts, holidays=_of_calendar(given, years))
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    dates = list(given) if is_several else [given]  # type: ignore[arg-type]
    return replace(counts, holidays=tuple(sorted({_day(one) for one in dates})))


def _day(given: object) -> int:
    try:
        first, last = one_day("holidays", given), one_day("holidays", given, last=True)
        if first == last:
            return first
    except DataError:
        pass
    raise DataError(
        "holidays must be one country's code, such as 'US' or 'DE-BY', or dates such as "
        f"'2024-12-25'; got {given!r}."
    )


@lru_cache(maxsize=64)
def _of_country(country: str, subdivision: str | None, years: range) -> tuple[int, ...]:
    import holidays

    try:
        parts = {part.casefold(): part for part in holidays.country_holidays(country).subdivisions}
    except (NotImplementedError, TypeError):
        countries = holidays.list_supported_countries()
        raise DataError(unknown("country code for holidays:", country, countries)) from None
    if subdivision is not None and subdivision.casefold() not in parts:
        if not parts:
            raise DataError(f"The holidays of {country} have no subdivisions; got {subdivision!r}.")
        raise DataError(unknown(f"subdivision of {country}:", subdivision, parts.values()))
    part = subdivision and parts[subdivision.casefold()]
    calendar = holidays.country_holidays(country, subdiv=part, years=years)
    if hasattr(calendar, "include_sundays"):
        # Sweden's has every Sunday, which is the weekday pattern's business.
        calendar = type(calendar)(subdiv=part, years=years, include_sundays=False)  # type: ignore[call-arg]
    if not calendar:
        raise DataError(
            f"No holidays of {country} are known from {years[0]} to {years[-1]}. Give their dates."
        )
    return tuple(sorted(map(day_of, calendar)))


def _of_calendar(calendar: Container[object], years: range) -> tuple[int, ...]:
    days = range(day_of(date(years[0], 1, 1)), day_of(date(years[-1], 12, 31)) + 1)
    return tuple(day for day in days if date_of(day) in calendar)
