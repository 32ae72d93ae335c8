"""Dates as whole days since 1970, and the rhythm in which reports arrive."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import DataError
from .._base.notes import Note, caution

Days = NDArray[np.int64]
DateLike = str | date | np.datetime64

# Derived: NumPy's NaT as an integer, the days in a week, and Saturday's number from Monday as 0.
NO_DATE = int(np.iinfo(np.int64).min)
WEEK = 7
SATURDAY = 5
# Derived: in microseconds, as pandas 2's default of nanoseconds cannot reach back before 1677.
DAY = pd.Timedelta(days=1).as_unit("us")
# Guard: a longer span is taken for a mistyped year.
MOST_YEARS = 100
# Derived: the days in a common year, the first of the numbered days, and a day's microseconds.
YEAR = 365
_EPOCH = date(1970, 1, 1).toordinal()
_MICROSECONDS = 86_400_000_000
# Assumed: any date would do for numbered rows; this one is round, and a Saturday.
_NOMINAL_START = int(np.datetime64("2000-01-01", "D").astype(np.int64))
# Assumed: so many gaps of a week running are a change of rhythm, and not reports that are missing.
_LEAST_WEEKLY_RUN = 3
# Assumed: a series has its own rhythm if this share of its gaps agree, as closely as months do.
_RHYTHM_SHARE, _RHYTHM_SLACK = 0.75, 0.11
# Derived: the days of a year, with a leap day in every fourth.
MEAN_YEAR = 365.25


def iso(day: int | np.integer) -> str:
    return str(np.datetime64(int(day), "D"))


def dates_of(days: Days) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((days * _MICROSECONDS).view("datetime64[us]"), name="date", copy=False)


def timestamp_of(day: int | np.integer) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(day) * _MICROSECONDS, "us"))


def day_numbers(dates: pd.Index | Sequence[pd.Timestamp]) -> Days:
    cells = dates.to_numpy() if isinstance(dates, pd.Index) else [one.asm8 for one in dates]
    return np.asarray(cells).astype("datetime64[D]").astype(np.int64)


def day_of(when: date) -> int:
    return when.toordinal() - _EPOCH


def date_of(day: int | np.integer) -> date:
    return date.fromordinal(int(day) + _EPOCH)


def month_of(days: Any) -> Days:
    """Months since January 1970."""
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def month_end(months: Any) -> Days:
    following = np.asarray(months + 1).astype("datetime64[M]")
    return following.astype("datetime64[D]").astype(np.int64) - 1


def months_a_row(days: Days) -> int:
    """1, 3 or 12 where sorted, distinct dates mostly end successive months, quarters or years.

    It is 0 for any other rhythm.
    """
    if len(days) < 2 or days[1] - days[0] < 28 or (month_end(month_of(days)) != days).any():
        return 0
    gaps = np.diff(month_of(days))
    step = int(gaps.min())
    return 0 if (gaps % step).any() or 2 * np.count_nonzero(gaps == step) < len(gaps) else step


def row_spans(rows: Days, period: int) -> Days:
    """The days since the row before. The first row covers a usual period, or its own months."""
    months = months_a_row(rows)
    before = month_end(month_of(rows[0]) - months) if months else rows[0] - period
    return np.asarray(rows - np.concatenate([[before], rows[:-1]]))


def even_grid(days: Days, until: int | None = None) -> Days:
    """The coarsest rhythm of days, weeks or months that sorted, distinct dates all lie on.

    It runs to the last of them, or as far as it can `until` a later day.
    """
    last = days[-1] if until is None else until
    if len(days) > 2 and (month_end(month_of(days)) == days).all():
        months = month_of(days)
        stop = int(month_of(last + 1))
        return month_end(np.arange(months[0], stop, np.gcd.reduce(np.diff(months))))
    step = int(np.gcd.reduce(np.diff(days))) if len(days) > 2 else 1
    return np.arange(days[0], last + 1, step if step % WEEK == 0 else 1)


def by_region_and_date(codes: NDArray[np.intp], days: Days) -> NDArray[np.intp]:
    """The order that sorts rows, keeping ties as they are. Quick if they are sorted already."""
    return np.argsort((codes.astype(np.int64) << 32) + days, kind="stable")


def nominal_days(numbers: NDArray[np.float64], unit: str) -> tuple[Days, Note]:
    """Dates for rows numbered by "day" or "week", and the note that says so."""
    step = WEEK if unit == "week" else 1
    wrong = ~(np.abs(numbers) * step <= MOST_YEARS * YEAR) | (numbers != np.round(numbers))
    if wrong.any():
        raise DataError(
            f"Numbered {unit}s must be whole numbers within {MOST_YEARS} years of zero; "
            f"got {numbers[wrong][0]:.12g}."
        )
    # Week 1 ends on a Saturday, as forecast weeks do.
    origin = _NOMINAL_START if unit == "week" else _NOMINAL_START - 1
    note = caution(
        "nominal-dates",
        f"The rows are numbered {unit}s, so the dates are nominal: "
        f"{unit} 1 ends on {iso(origin + step)}.",
    )
    return origin + step * numbers.astype(np.int64), note


def check_span(days: Days) -> None:
    """Refuse sorted dates that only a mistyped year explains, before a grid is laid over them."""
    span = int(days[-1] - days[0])
    if (at := _jump(days)) is not None:
        raise DataError(
            f"The dates jump from {iso(days[at])} to {iso(days[at + 1])}, and span "
            f"{span / MEAN_YEAR:,.0f} years. Is a year mistyped? Dates may span {MOST_YEARS} "
            "years, with no gap of over 5 years that takes up most of that span."
        )


def is_jump(gap: int, span: int) -> bool:
    """Whether only a mistyped year explains such a gap, beside dates that span so many days."""
    return gap > 5 * YEAR and gap > 2 * span


def _jump(days: Days) -> int | None:
    span = int(days[-1] - days[0])
    if span <= 5 * YEAR:
        return None
    gaps = np.diff(days)
    widest = int(gaps.max())
    is_too_long = span > MOST_YEARS * YEAR + MOST_YEARS // 4
    return int(gaps.argmax()) if is_too_long or is_jump(widest, span - widest) else None


def lay_grid(days: Days) -> tuple[Days, int]:
    """The rows that a frame has for these sorted, distinct dates, and the usual days between.

    Regular reports get a row for every absent period. Uneven ones keep their own rows.
    """
    if days[-1] - days[0] == len(days) - 1:
        return days, 1
    if months := months_a_row(days):
        grid = month_end(np.arange(int(month_of(days[0])), int(month_of(days[-1])) + 1, months))
        return grid, usual_gap(grid)
    gaps = days[1:] - days[:-1]
    step = int(gaps.min())
    if step == gaps.max():
        return days, step
    weekly = _in_weekly_run(gaps) if step < WEEK else np.zeros(len(gaps), dtype=bool)
    steady = np.count_nonzero(gaps == step)
    if (
        (gaps % step).any()
        or 2 * steady < np.count_nonzero(~weekly)
        or steady < weekly.any() * WEEK
    ):
        return days, usual_gap(days)
    # Daily reports that turn weekly cover a week each, so those weeks get no empty rows.
    grid = np.arange(days[0], days[-1] + 1, step)
    after = np.searchsorted(days, grid)
    grid = grid[(days[after] == grid) | ~weekly[after - 1]]
    return grid, usual_gap(grid)


def usual_gap(days: Days) -> int:
    return int(np.sort(days[1:] - days[:-1])[len(days) // 2 - 1])


def _in_weekly_run(gaps: Days) -> NDArray[np.bool_]:
    window = np.ones(_LEAST_WEEKLY_RUN)
    if len(gaps) < len(window):
        return np.zeros(len(gaps), dtype=bool)
    starts = np.convolve(gaps == WEEK, window, "valid") == len(window)
    return np.convolve(starts, window) > 0


def covered_days(rows: Days, known: NDArray[np.bool_], period: int) -> Days:
    """The days that each known value of a per-period series covers.

    That is its own row's, unless the blanks between values keep to a rhythm: weekly deaths beside
    daily cases are the deaths of a week, whereas a stray blank is a report that is missing.
    """
    own, dates = row_spans(rows, period)[known], rows[known]
    gaps = np.diff(dates)
    if not (skips := gaps > own[1:]).any():
        return own
    usual = usual_gap(dates)
    is_even = np.mean(np.abs(gaps - usual) <= _RHYTHM_SLACK * usual) >= _RHYTHM_SHARE
    repeated = np.isin(dates + WEEK, dates)[dates + WEEK <= dates[-1]]
    is_regular = is_even or (len(repeated) > 2 and repeated.mean() >= _RHYTHM_SHARE)
    if skips.mean() >= _RHYTHM_SHARE and is_regular and (len(gaps) > 1 or usual == WEEK):
        # A gap of two periods holds a report that is missing.
        longest = usual if is_even else int(np.quantile(gaps, 0.75))
        return np.append(usual, np.where(gaps < 1.75 * longest, gaps, longest))
    return np.append(own[0], np.where(_in_weekly_run(gaps), gaps, own[1:]))
