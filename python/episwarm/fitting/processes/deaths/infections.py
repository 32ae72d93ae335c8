"""What deaths say of infections: figures given an anchor, and otherwise a range."""

import numpy as np
import pandas as pd

from ...._base.arguments import Array
from ...._base.errors import DataError
from ...._base.notes import Note, caution, info
from ....models import RichardsDeaths, stated_ifr
from .curve import DeathsCurve, delayed

# Assumed: the days to recovery are gamma, with a standard deviation of 0.3 of their mean.
_RECOVERY_SHAPE = 11.0


def recovery_weights(model: RichardsDeaths) -> "pd.Series[float]":
    """A discrete gamma distribution within the window. It is assumed: deaths say nothing of it."""
    days = np.arange(model.recovery_delay[0], model.recovery_delay[1] + 1)
    relative = (days + 1e-9) / (model.recovery_mode + 1e-9)
    density = (relative * np.exp(1 - relative)) ** (_RECOVERY_SHAPE - 1)
    return pd.Series(density / density.sum(), days)


def check_anchor(curve: DeathsCurve) -> None:
    if curve.model.serosurvey is None:
        return
    date = curve.model.serosurvey[0]
    if curve.counts.population is None:
        raise DataError("A serosurvey needs the population: give population= when reading.")
    if not 1 <= curve.day_of(date) <= curve.days:
        first, last = curve.counts.frame.index[[0, -1]]
        raise DataError(
            f"The serosurvey of {date} lies outside the data, {first:%Y-%m-%d} to {last:%Y-%m-%d}."
        )


def anchored_ifr(curve: DeathsCurve, xs: Array) -> Array | None:
    """The IFR of each draw; None without an anchor."""
    if curve.model.serosurvey is None:
        ratio = stated_ifr(curve.model)
        return None if ratio is None else np.full(len(xs), ratio)
    date, infected = curve.model.serosurvey
    fatal = curve.fatal(xs) * curve.share(xs, curve.day_of(date))
    ratios: Array = np.clip(fatal / (infected * (curve.counts.population or 0)), 1e-300, 1)
    return ratios


def possible_ifr(curve: DeathsCurve, x: Array) -> tuple[float, float]:
    """Infections so far are at most the population, and at least the confirmed cases."""
    fatal, frame = curve.fatal(x[None])[0], curve.counts.frame
    lower, upper = 0.0, 1.0
    if "confirmed" in frame and frame["confirmed"].max() > 0:
        day = curve.rows[np.flatnonzero(frame["confirmed"] == frame["confirmed"].max())[-1]]
        upper = min(fatal * curve.share(x[None], day)[0] / frame["confirmed"].max(), 1)
    if curve.counts.population is not None:
        lower = fatal * curve.share(x[None], curve.days)[0] / curve.counts.population
    return float(min(lower, upper)), float(upper)


def totals(curve: DeathsCurve, xs: Array, ifr: Array, last: int) -> dict[str, Array]:
    """Infections and their outcomes as [draw, day], were the IFR `ifr`."""
    size = (curve.fatal(xs) / ifr)[:, None]
    weights = recovery_weights(curve.model)
    shortest, longest = curve.model.recovery_delay
    shares = curve.objective.shares(xs, -longest, last - shortest)
    recoveries = size * delayed(shares, np.outer(1 - ifr, weights))
    infections = size * curve.objective.shares(xs, 0, last)
    active = np.maximum(infections - recoveries - curve.deaths(xs, last), 0)
    return {"infections": infections, "active_infections": active, "recoveries": recoveries}


def ifr_notes(curve: DeathsCurve, x: Array) -> list[Note]:
    lower, upper = possible_ifr(curve, x)
    ifr = anchored_ifr(curve, x[None])
    allowed = f"{_percent(lower)} to {_percent(upper)}"
    if ifr is None:
        text = (
            "Deaths determine only the product of infections and the infection fatality ratio "
            f"(IFR). Any IFR from {allowed} fits equally well and suits what is known of the "
            "population and confirmed cases, so infections are given as a range. For one figure, "
            "give an anchor: episwarm.models.RichardsDeaths(ifr=...), or serosurvey= or ages=."
        )
        return [caution("no-anchor", text)]
    days = curve.model.recovery_delay
    text = (
        f"Infections rest on the anchor, taken as exact (IFR {_percent(ifr[0])}); recoveries and "
        f"active infections also on an assumed {days[0]} to {days[1]} days to recovery."
    )
    found = [info("anchored", text)]
    if not lower <= ifr[0] < upper:
        clash = (
            "more infections than people"
            if ifr[0] < lower
            else "no more infections than confirmed cases or deaths"
        )
        text = f"The anchor implies {clash}: the data allow an IFR from {allowed}."
        found.append(caution("impossible-anchor", text))
    return found


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 3, fractional=False, trim="-") + "%"
