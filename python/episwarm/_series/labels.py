"""What series are called in plots and sentences."""

from collections.abc import Mapping
from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class Wording:
    """What the user or the file calls things, where that is not their name here."""

    place: str | None = None  # the name beside a region's code
    labels: Mapping[str, str] = field(default_factory=dict)  # by series, without groups
    is_place: bool | None = None  # whether the regions' column is known to be of places

    def label(self, series: str) -> str:
        """In words, with any groups after it."""
        whole = without_groups(series)
        groups = series.removeprefix(whole)[1:-1].replace("][", ", ")
        label = self.labels.get(series) or self.labels.get(whole) or _LABELS.get(whole, whole)
        return f"{label} ({groups})" if groups and series not in self.labels else label


def series_in_words(series: str) -> str:
    return Wording().label(series)


def as_words(heading: str) -> str:
    """A column's heading, such as icu_beds, as a label."""
    return capitalised(heading.replace("_", " ").strip())


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
