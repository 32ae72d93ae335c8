"""Published generation intervals and incubation periods. docs/methods/rt.md has the references."""

from typing import NamedTuple

from .._base.arguments import choice
from .._base.errors import ModelError
from .durations import Duration


class Disease(NamedTuple):
    """Where only a serial interval is published, it stands in for the generation interval."""

    generation_interval: Duration
    interval_source: str
    incubation: Duration
    incubation_source: str


# Cited: each distribution, from the source beside it, which says where a figure is assumed.
DISEASES = {
    "covid-19": Disease(
        Duration(5.2, 1.72, mean_se=0.77), "Ganyani 2020", Duration(5.5, 2.4), "Lauer 2020"
    ),
    "omicron": Disease(
        Duration(3.0, 1.6, mean_se=0.13), "Park 2023", Duration(4.1, 2.65), "Park 2023"
    ),
    "influenza": Disease(Duration(2.6, 1.5), "Ferguson 2005", Duration(1.5, 0.66), "Lessler 2009"),
    "rsv": Disease(Duration(7.5, 2.1), "Vink 2014", Duration(4.5, 1.0), "Lessler 2009"),
    "measles": Disease(Duration(11.7, 2.2), "Vink 2014", Duration(12.8, 2.7), "Lessler 2009"),
    "ebola": Disease(
        Duration(14.2, 9.6, mean_se=0.56), "WHO 2015", Duration(10.3, 8.2), "WHO 2015"
    ),
    "mpox": Disease(
        Duration(8.5, 5.0, mean_se=0.66), "Madewell 2023", Duration(5.6, 4.4), "Madewell 2023"
    ),
    "cholera": Disease(Duration(5.0, 7.1), "as Kahn 2020 assume", Duration(1.8, 1.4), "Azman 2013"),
    "sars": Disease(Duration(8.4, 3.8), "Lipsitch 2003", Duration(4.8, 3.1), "Lessler 2009"),
    "dengue": Disease(
        Duration(18.3, 7.0, mean_se=2.65),
        "Rovida 2024, with an assumed sd",
        Duration(5.9, 1.64),
        "Chan and Johansson 2012",
    ),
    "pertussis": Disease(
        Duration(22.8, 6.5), "Vink 2014", Duration(9.0, 3.0), "assumed from CDC's range"
    ),
}
_ALIASES = {
    "covid": "covid-19",
    "covid19": "covid-19",
    "sars-cov-2": "covid-19",
    "flu": "influenza",
    "monkeypox": "mpox",
    "whooping-cough": "pertussis",
}


_TITLES = {name: name.upper() for name in ("covid-19", "sars", "mers", "rsv")} | {
    "omicron": "COVID-19 (Omicron)"
}


def disease_name(name: object) -> str:
    if not isinstance(name, str):
        raise ModelError(f"disease must be a name, such as 'influenza'; got {name!r}.")
    folded = name.strip().lower().replace(" ", "-").replace("_", "-")
    return choice("disease", _ALIASES.get(folded, folded), DISEASES)


def disease_title(given: str) -> str:
    """As a page names it."""
    name = disease_name(given)
    return _TITLES.get(name, name.capitalize())
