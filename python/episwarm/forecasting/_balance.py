"""Draws of active cases that add up with those of cases, recoveries and deaths."""

import numpy as np

from .._base.arguments import Array
from .._series.counts import Counts

# Assumed: their own trend and what the other series imply are trusted alike.
_OWN_ACTIVE_SHARE = 0.5


def balances(data: Counts, draws: dict[str, Array]) -> bool:
    """Whether active cases are the confirmed less the recovered and dead, all four forecast."""
    if not {"new_confirmed", "new_recovered", "new_deaths", "active"} <= set(draws):
        return False
    last = data.frame.iloc[-1]
    return bool(np.isclose(last["active"], last["confirmed"] - last["recovered"] - last["deaths"]))


def balanced(data: Counts, draws: dict[str, Array]) -> dict[str, Array]:
    """Active cases, deaths and recoveries that add up to the confirmed in every draw.

    Active cases steer between their own trend and what the other series imply. Recoveries, the
    least reliably reported, take up the difference.
    """
    draws = {name: rows.T for name, rows in draws.items()}
    cases, deaths = draws["new_confirmed"], draws["new_deaths"].copy()
    start = max(data["active"].values[-1], 0)
    implied = start + (cases - deaths - draws["new_recovered"]).cumsum(axis=0)
    own = np.empty_like(implied)
    own[:, np.argsort(implied[-1])] = draws["active"][:, np.argsort(draws["active"][-1])]
    aims = _OWN_ACTIVE_SHARE * own + (1 - _OWN_ACTIVE_SHARE) * implied.clip(min=0)
    active, recovered = np.empty_like(aims), np.empty_like(aims)
    current = np.full(cases.shape[1], start)
    for day, aim in enumerate(aims):
        deaths[day] = np.minimum(deaths[day], current + cases[day])
        current = current + cases[day] - deaths[day]
        recovered[day] = (current - aim).clip(min=0)
        active[day] = current = current - recovered[day]
    return {"new_deaths": deaths.T, "new_recovered": recovered.T, "active": active.T}
