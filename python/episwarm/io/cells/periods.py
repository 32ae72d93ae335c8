"""Codes for weeks, months, quarters and years, as health information systems export them."""

import re
from datetime import date
from typing import NamedTuple

from ..._series.calendar import WEEK, day_of, month_end
from .months import month_number
from .weeks import Week, week_end

_YEAR = r"(?P<year>[12]\d{3})"
_WEEK_WORD = r"(?:w|wk|week|kw|ew|se|sem|semana|semaine|woche|v)\.?"
_JOINT = r"[-/_., ]{0,2}"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# Derived: the number of the month that each begins in.
_FINANCIAL_YEARS = {"April": 4, "July": 7, "Oct": 10}


def _either_order(part: str) -> list[re.Pattern[str]]:
    forms = (_YEAR + _JOINT + part, part + r"[-/_., ]{1,2}" + _YEAR)
    return [re.compile(form, re.IGNORECASE) for form in forms]


_WEEK = _either_order(rf"{_WEEK_WORD}[-_ ]?(?P<part>\d\d?)")
_LETTERED = _either_order(r"(?P<letter>[mqths])(?P<part>\d\d?)")
_MONTH_NAME = _either_order(r"(?:de )?(?P<part>[^\W\d_]{3,})\.?(?: de)?")
_BARE = [
    re.compile(_YEAR + r"[-/_ ](?P<part>\d\d?)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<part>\d\d)"),
    re.compile(r"(?P<part>\d\d?)[-/]" + _YEAR),
    re.compile(r"(?P<part>\d\d)\." + _YEAR),
    re.compile(_YEAR + r"年(?P<part>\d\d?)月"),
]
# DHIS2's own: weeks from another weekday, fortnights, two months, and financial years.
_SHIFTED_WEEK = re.compile(_YEAR + rf"(?P<first>{'|'.join(_WEEKDAYS)}|bi)W(?P<part>\d\d?)", re.I)
_TWO_MONTHS = re.compile(_YEAR + r"0(?P<part>[1-6])B")
_FINANCIAL = re.compile(_YEAR + rf"(?P<first>{'|'.join(_FINANCIAL_YEARS)})(?:S(?P<part>[12]))?")


class Span(NamedTuple):
    """A period of known first and last days."""

    first: int
    last: int


class YearPart(NamedTuple):
    """2024-02, a month or a week; or 2024S2, a half-year or a French week. The column decides."""

    year: int
    part: int
    months: int

    def as_months(self) -> Span | None:
        return _part_of_year(self.year, self.part, self.months)


def parse_period(text: str) -> Span | Week | YearPart | None:
    if found := _match(_WEEK, text):
        return Week(int(found["year"]), int(found["part"]))
    if found := _match(_BARE, text):
        part = int(found["part"])
        return YearPart(int(found["year"]), part, 1) if 1 <= part <= 53 else None
    if found := _match(_LETTERED, text):
        year, part, letter = int(found["year"]), int(found["part"]), found["letter"].lower()
        if letter == "s":
            return YearPart(year, part, 6)
        return _part_of_year(year, part, {"m": 1, "q": 3, "t": 3, "h": 6}[letter])
    if found := _SHIFTED_WEEK.fullmatch(text):
        return _shifted_week(int(found["year"]), int(found["part"]), found["first"].lower())
    if found := _TWO_MONTHS.fullmatch(text):
        return _part_of_year(int(found["year"]), int(found["part"]), 2)
    if found := _FINANCIAL.fullmatch(text):
        first = _FINANCIAL_YEARS[found["first"]] + 6 * (found["part"] == "2")
        return months_from(int(found["year"]), first, 6 if found["part"] else 12)
    if (found := _match(_MONTH_NAME, text)) and (month := month_number(found["part"])):
        return months_from(int(found["year"]), month, 1)
    return None


def months_from(year: int, month: int, months: int) -> Span:
    first = 12 * (year - 1970) + month - 1
    return Span(int(month_end(first - 1)) + 1, int(month_end(first + months - 1)))


def _match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def _part_of_year(year: int, part: int, months: int) -> Span | None:
    return months_from(year, (part - 1) * months + 1, months) if 0 < part * months <= 12 else None


def _shifted_week(year: int, number: int, first: str) -> Span | None:
    """Week 1 holds 4 January, whichever day it starts on."""
    if first == "bi":
        end = week_end(Week(year, 2 * number - 1), "iso")
        return None if end is None else Span(end - WEEK + 1, end + WEEK)
    fourth = date(year, 1, 4)
    start = day_of(fourth) - (fourth.weekday() - _WEEKDAYS.index(first)) % WEEK
    start += WEEK * (number - 1)
    return Span(start, start + WEEK - 1) if 1 <= number <= 53 else None
