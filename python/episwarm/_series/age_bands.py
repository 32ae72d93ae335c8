"""The ages that a group's label stands for."""

import math
import re

_AGE = r"[A-Za-z_]*(\d+)"
_RANGE = re.compile(rf"\[?{_AGE}(?:-|\u2013|,|to|_){_AGE}(\)?)\]?(?:years?|y)?")
_ONE_AGE = re.compile(rf"(<|under|>=|\u2265|\[)?{_AGE}(\+|plus|,Inf\))?(?:years?|y)?")


def age_band(label: str) -> tuple[float, float] | None:
    """From and below what age, for labels such as "0-4", "[0,5)", "7", "<5" and "80+"."""
    text = label.replace(" ", "")
    if match := _RANGE.fullmatch(text):
        low, high = int(match[1]), int(match[2]) + (not match[3])
        return (low, high) if low < high else None
    if not (match := _ONE_AGE.fullmatch(text)):
        return None
    age = int(match[2])
    if match[1] in ("<", "under"):
        return 0, age
    return age, math.inf if match[1] or match[3] else age + 1
