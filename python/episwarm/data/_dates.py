"""Dates as they are written. The order of day and month is settled by the whole column."""

import calendar
import re
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arguments import Array
from .._errors import DataError
from ._calendar import Days, iso
from ._cells import Cells, as_text, distinct, is_blank, locate
from ._months import month_number
from ._names import key

NO_DATE = np.iinfo(np.int64).min
_EPOCH = date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_SECONDS = 86_400
_LONGEST = 64

_TIME = re.compile(
    r"(?:T|[\s,_]+(?:at )?)(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:[a-z]{1,4})?\s*(?:[-+]\d\d(?::?\d\d)?)?(?=$| \d{4}$)",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"X?(\d{1,4})\s*[-/._ 年년]\s*(\d{1,2})\s*[-/._ 月월]\s*(\d{1,4})[.日일]?")
_COMPACT = re.compile(r"([12]\d{3})(\d\d)(\d\d)")
_YEAR_AND_PART = re.compile(r"(\d{4})(?:[-/_ ]?([WS])|[-/])(\d{1,2})", re.IGNORECASE)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_UNIX = re.compile(r"(1\d{9})(?:\d{3})?")
_WORD = re.compile(r"[^\W\d_]+")
_DIGITS = re.compile(r"\d+")


class _Unordered(NamedTuple):
    """A date such as 03/04/2020."""

    first: int
    second: int
    year: str

    def day(self, dayfirst: bool) -> int | None:
        day, month = (self.first, self.second) if dayfirst else (self.second, self.first)
        return _day(_year(self.year), month, day)


@dataclass(frozen=True)
class Dates:
    """A parsed column: days since 1970, `NO_DATE` where blank, and any times of day."""

    days: Days
    seconds: Array | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def blank(self) -> NDArray[np.bool_]:
        return np.equal(self.days, NO_DATE)

    def required(self, name: str, cells: Cells = None) -> Days:
        if self.blank.any():
            raise DataError(
                f"Column {name!r} is blank{locate(cells, self.blank)}; every row needs a date."
            )
        return self.days


def parse_dates(
    cells: Cells, name: str, *, dayfirst: bool | None = None, date_format: str | None = None
) -> Dates:
    """Parse a column. A timestamp belongs to the date written in it, whatever its time zone."""
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = pd.PeriodIndex(cells).end_time
    if pd.api.types.is_datetime64_any_dtype(cells.dtype):
        stamps = pd.DatetimeIndex(cells)
        moments = (stamps if stamps.tz is None else stamps.tz_localize(None)).to_numpy()
        days = moments.astype("datetime64[D]")
        return Dates(days.astype(np.int64), (moments - days) / np.timedelta64(1, "s"))
    codes, values = distinct(cells)
    weeks = bool(re.search("week|semaine|semana|woche", key(name)))
    notes: dict[str, None] = {}
    parsed, seconds = [], []
    for place, value in enumerate(values):
        day, second = _parse_cell(value, weeks, date_format, notes)
        if day is None:
            raise DataError(
                f"Column {name!r} holds {str(value)[:60]!r}{locate(cells, codes == place)}, which "
                f"is not a date{f' of the form {date_format}' if date_format else ''}. Write "
                "dates as 2020-03-31, or set date_format (--date-format), such as '%d%m%Y'."
            )
        parsed.append(day)
        seconds.append(second)
    ordered = _settle_order(parsed, values, name, dayfirst)
    if any(isinstance(value, date) for value in values) and ordered != parsed:
        notes["some dates are text; check that the spreadsheet did not swap day and month"] = None
    times = np.array(seconds)[codes] if any(seconds) else None
    said = [f"Column {name!r}: {note}." for note in notes]
    return Dates(np.array(ordered, dtype=np.int64)[codes], times, said)


def looks_like_date(cell: object) -> bool:
    """Whether a cell spells out a date. A bare number that might be one does not."""
    if isinstance(cell, date | np.datetime64):
        return True
    text = as_text(cell)
    if not 6 <= len(text) <= _LONGEST or _SERIAL.fullmatch(text) or _UNIX.fullmatch(text):
        return False
    found = _parse_text(_TIME.sub("", text), True, {})
    if isinstance(found, _Unordered):
        return found.day(True) is not None or found.day(False) is not None
    return found is not None


def one_day(name: str, value: Any, *, last: bool = False) -> int:
    """An argument that is a date. A whole month stands for its first day, or its `last`."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d", value) and not last:
        value += "-01"
    if isinstance(value, str | date | np.datetime64) and not pd.isna(value):
        day, _ = _parse_cell(value, False, None, {})
        if isinstance(day, _Unordered):
            readings = {day.day(True), day.day(False)} - {None}
            day = readings.pop() if len(readings) == 1 else None
        if day is not None and day != NO_DATE:
            return day
    raise DataError(f"{name} must be a date such as '2020-03-31'; got {value!r}.")


def week_end(year: int, week: int) -> int | None:
    """The Sunday that ends an ISO week."""
    try:
        return date.fromisocalendar(year, week, 7).toordinal() - _EPOCH
    except ValueError:
        return None


def _parse_cell(
    cell: Any, weeks: bool, date_format: str | None, notes: dict[str, None]
) -> tuple[int | _Unordered | None, float]:
    if is_blank(cell):
        return NO_DATE, 0
    if isinstance(cell, np.datetime64):
        cell = pd.Timestamp(cell)
    if date_format and not isinstance(cell, date):
        try:
            cell = datetime.strptime(as_text(cell), date_format)
        except (ValueError, re.error):
            return None, 0
    if isinstance(cell, date):
        clock = cell.timetuple()
        return cell.toordinal() - _EPOCH, 3600 * clock.tm_hour + 60 * clock.tm_min + clock.tm_sec
    text, seconds = as_text(cell).removeprefix("'"), 0
    if len(text) > _LONGEST:
        return None, 0
    if len(text) > 10 and (time := _TIME.search(text)):
        hour = int(time[1]) % 12 + 12 * (time[4] in "pP") if time[4] else int(time[1])
        seconds = 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
        text = text[: time.start()] + text[time.end() :]
    return _parse_text(text, weeks, notes), seconds


def _parse_text(text: str, weeks: bool, notes: dict[str, None]) -> int | _Unordered | None:
    if parts := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        first, second, third = parts.groups()
        if len(first) == 4:
            return _day(int(first), int(second), int(third))
        return _Unordered(int(first), int(second), third) if len(third) in (2, 4) else None
    if parts := _YEAR_AND_PART.fullmatch(text):
        year, part = int(parts[1]), int(parts[3])
        if weeks or parts[2]:
            notes["weeks are taken as ISO weeks, each dated by its Sunday"] = None
            return week_end(year, part)
        notes["each month is dated by its last day"] = None
        return _day(year, part, calendar.monthrange(year, part)[1]) if 1 <= part <= 12 else None
    if _SERIAL.fullmatch(text):
        notes["numbers are read as spreadsheet dates, in which 43831 is 2020-01-01"] = None
        return _SPREADSHEET_EPOCH + int(text[:5])
    if parts := _UNIX.fullmatch(text):
        notes["numbers are read as Unix times, in UTC"] = None
        return int(parts[1]) // _SECONDS
    return _with_month_name(text)


def _with_month_name(text: str) -> int | None:
    numbers = _DIGITS.findall(text)
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(year) not in (2, 4):
        return None
    # A weekday comes before the month, and may look like one: "mar. 3 nov. 2020".
    months = (month_number(word) for word in reversed(_WORD.findall(text)) if len(word) > 2)
    month = next(filter(None, months), None)
    return None if month is None else _day(_year(year), month, int(day))


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None


def _settle_order(
    parsed: list[int | _Unordered], cells: list[Any], name: str, dayfirst: bool | None
) -> list[int]:
    unordered = {at: cell for at, cell in enumerate(parsed) if isinstance(cell, _Unordered)}
    if dayfirst is None:
        _refuse_year_first(list(unordered.values()), name)
    readings, failures = [], []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        each = (cell.day(order) if isinstance(cell, _Unordered) else cell for cell in parsed)
        days = list(takewhile(lambda day: day is not None, each))
        if len(days) < len(parsed):
            label = "day first" if order else "month first"
            failures.append(f"{cells[len(days)]!r} is not a date with the {label}")
        else:
            readings.append([day for day in days if day is not None])
    if not readings:
        raise DataError(
            f"In column {name!r}, {', and '.join(failures)}. Write dates as 2020-03-31."
        )
    if readings[0] != readings[-1]:
        at = next(at for at in unordered if readings[0][at] != readings[1][at])
        raise DataError(
            f"The dates in column {name!r} are ambiguous: {cells[at]!r} may be "
            f"{iso(readings[0][at])} or {iso(readings[1][at])}. Set dayfirst=True (--dayfirst) "
            "for the first, or dayfirst=False (--no-dayfirst) for the second."
        )
    return readings[0]


def _refuse_year_first(dates: list[_Unordered], name: str) -> None:
    """20-03-14, 20-03-15 and 20-03-16 would otherwise pass for one day in each of three years."""
    years = {cell.year for cell in dates if len(cell.year) == 2 and 1 <= int(cell.year) <= 31}
    if len(years) > len({cell.first for cell in dates}) and max(cell.second for cell in dates) < 13:
        raise DataError(
            f"The dates in column {name!r} seem to begin with a two-digit year. If so, set "
            "date_format (--date-format), such as '%y-%m-%d'; if not, set dayfirst."
        )
