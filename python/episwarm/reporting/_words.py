"""Dates, numbers and spans of time as a page words them."""

import math
from typing import Any

import pandas as pd

from .._series.steps import Step

# Guard: a change of under this share is no turn, and a score this near the baseline's no
# difference.
NOTABLE = 0.05
# Guard: longer doubling times are not told apart.
_LONGEST_PACE = 365


def long_date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%B} {date.year}"


def short_date(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%b} {date.year}"


def rt_estimate(row: Any) -> str:
    return f"{row['rt']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def doubling_days(rate: float) -> str:
    days = math.log(2) / max(abs(rate), 1e-9)
    if days > _LONGEST_PACE:
        return "over a year"
    return f"{days:.0f} days" if days >= 3 else f"{days:.1f} days"


def steps_ahead(step: Step, count: int) -> str:
    number, unit = (step.months, "month") if step.months else (step.days, "day")
    number, unit = (number // 7, "week") if unit == "day" and not number % 7 else (number, unit)
    return f"{count * number} {unit}{'s' if count * number > 1 else ''}"
