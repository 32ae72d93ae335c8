"""The names of the package's own series."""

CUMULATIVE = ("confirmed", "recovered", "deaths")
SERIES = (*CUMULATIVE, "active", *(f"new_{total}" for total in CUMULATIVE))


def in_group(name: str, label: str) -> str:
    """`deaths[north]` for `deaths`. The label comes before any others."""
    whole = without_groups(name)
    return f"{whole}[{label}]{name.removeprefix(whole)}"


def without_groups(series: str) -> str:
    """`deaths` for `deaths[0-4]`."""
    return series.partition("[")[0] if series.endswith("]") else series
