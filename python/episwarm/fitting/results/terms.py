"""What a fit's symbols mean, for a reader who has not seen the model."""

import pandas as pd

from ...models import Model, structure_of
from .._quantities import Role
from ..processes.compartments.interval import is_sir_family
from .result import Result

_PARAMETERS = {
    "beta": "the infections that one infectious person causes a day",
    "sigma": "1 / the days from infection to being infectious",
    "gamma": "1 / the days of being infectious",
    "delta": "1 / the further days to death",
    "rho": "the share of infections that are reported",
    "ifr": "the share of the infected who die",
}
_COMPARTMENTS = {
    "S": "susceptible",
    "E": "infected but not yet infectious",
    "I": "infectious",
    "H": "ill and going to die",
    "R": "immune",
    "D": "dead",
}
# Guard: above most known diseases', so more likely a sign of few cases being found.
_HIGH_FATALITY = 0.02


def terms(result: Result) -> list[str]:
    model, estimates = result.process.settings.model, result.process.estimates
    is_known = isinstance(model, Model) and is_sir_family(structure_of(model))
    params = result.params() if is_known else pd.DataFrame()
    parts = [f"{key} is {text}" for key, text in _PARAMETERS.items() if key in params]
    first = [one for one in estimates if one.role is Role.FIRST_VALUE and isinstance(model, Model)]
    for one in [one for one in first if one.group == first[0].group] if is_known else first[:1]:
        where = one.key if one.group is None else f"{one.key}[{one.group}]"
        who = _COMPARTMENTS[one.key] if is_known else f"in {where}"
        parts.append(f"{one.name} is the number {who} on the first day")
    if any(one.role is Role.DISPERSION for one in estimates):
        parts.append("a larger dispersion means less noise in the reports")
    lines = [f"Terms: {'; '.join(parts)}."] if parts else []
    if "ifr" in params and "rho" in params:
        line = (
            "Counts fix only deaths per reported case, which is ifr / rho, so ifr is no measured "
            "fatality."
        )
        if (highest := max(params["ifr"])) > _HIGH_FATALITY:
            line += (
                f" A value of {highest:.0%} may only mean that few infections were found at the "
                "time."
            )
        lines.append(line)
    return lines
