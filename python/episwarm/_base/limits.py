"""Limits that several packages share."""

# More than this is no slip of the hand, but a sign that the column is misunderstood.
MOST_FLAWED = 0.05
_ROWS_TO_SPARE_ONE = 8


def is_tolerable(flawed: int, rows: int) -> bool:
    return flawed <= max(MOST_FLAWED * rows, rows >= _ROWS_TO_SPARE_ONE)
