"""What a fit's symbols mean, for a reader who has not seen the model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from ..models import Model, structure_of
from ._assumptions import is_sir_family

if TYPE_CHECKING:
    from ._result import Fit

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
# Above most known diseases', so more likely a sign of few cases being found.
_HIGH_FATALITY = 0.02


def terms(fit: Fit) -> list[str]:
    names = list(fit.x.index)
    is_known = isinstance(fit.model, Model) and is_sir_family(structure_of(fit.model))
    params = fit.params if is_known else pd.DataFrame()
    parts = [f"{key} is {text}" for key, text in _PARAMETERS.items() if key in params]
    for name in (one for one in names if one.endswith("(0)")):
        state = name.removesuffix("(0)")
        who = _COMPARTMENTS.get(state) if is_known else None
        parts.append(f"{name} is the number {who or f'in {state}'} on the first day")
        if not is_known:
            break
    if any(name.startswith("dispersion") for name in names):
        parts.append("a larger dispersion means less noise in the reports")
    lines = [f"Terms: {'; '.join(parts)}."] * bool(parts)
    if "ifr" in params and "rho" in params:
        highest = max(params["ifr"])
        lines.append(
            "Counts fix only deaths per reported case, which is ifr / rho, so ifr is no measured "
            "fatality."
            + f" A value of {highest:.0%} may only mean that few infections were found at the time."
            * (highest > _HIGH_FATALITY)
        )
    return lines
