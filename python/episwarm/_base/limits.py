"""Limits that several packages share."""

# Guard: the most that the core takes.
MOST_THREADS = 256
# Guard: in one column of a file, where each is read as a table of its own, or in one `stratify`.
MOST_GROUPS = 1000
# Guard: on the size of a forecast's draws.
MOST_FORECAST_DAYS, MOST_DRAWS = 730, 100_000
# Guard: the same where rates are per week or longer, which is a century.
MOST_PROJECTED_DAYS = 36_525
# Guard: the most variables that the core's optimisers take.
MOST_VARIABLES = 4000
# Derived: with more variables, central differences cost more than an exact gradient.
MOST_DIFFERENCED = 12

# Guard: more flawed cells than this share are no slip of the hand, but a sign that the column is
# misunderstood. A short column may have one.
MOST_FLAWED = 0.05
_ROWS_TO_SPARE_ONE = 8


def is_tolerable(flawed: int, rows: int) -> bool:
    return flawed <= max(MOST_FLAWED * rows, 1 if rows >= _ROWS_TO_SPARE_ONE else 0)
