"""What series are called in plots and sentences."""

from .names import without_groups

_LABELS = {
    "confirmed": "Confirmed cases",
    "recovered": "Recoveries",
    "deaths": "Deaths",
    "active": "Active cases",
    "new_confirmed": "New cases",
    "new_recovered": "New recoveries",
    "new_deaths": "New deaths",
    "growth_factor": "Growth factor",
    "growth_rate": "Growth of active cases, %",
}


def series_in_words(series: str) -> str:
    """In words, with any groups after it."""
    whole = without_groups(series)
    groups = series.removeprefix(whole)[1:-1].replace("][", ", ")
    label = _LABELS.get(whole, whole)
    return f"{label} ({groups})" if groups else label
