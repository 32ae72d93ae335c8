"""The names of the package's own series."""

CUMULATIVE = ("confirmed", "recovered", "deaths")
SERIES = (*CUMULATIVE, "active", *(f"new_{total}" for total in CUMULATIVE))


def without_groups(series: str) -> str:
    """`deaths` for `deaths[0-4]`."""
    return series.partition("[")[0] if series.endswith("]") else series
