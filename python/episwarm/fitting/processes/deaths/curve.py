"""Reported deaths and the curve behind them, as the core takes them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from .... import _core
from ...._base.arguments import Array
from ...._base.errors import DataError, ModelError, listing
from ...._observations.anomalies import Anomalies
from ...._observations.observation import Observation
from ...._series.calendar import DAY
from ...._series.counts import Counts
from ....models import RichardsDeaths
from ..._observations import check_series_named, observe, series_loss
from ..._priors import Term, core_priors
from ..._quantities import Quantity, Variables
from ..._settings import Settings
from .parameters import quantities

_DISPERSION = "dispersion"
# Guard: one wave lasts no longer, and fewer reports or deaths cannot show one.
_MOST_DAYS = 2000
_FEWEST_REPORTS, _FEWEST_DEATHS = 8, 5


class DeathsCurve:
    """Day 1 is the first day that the first row covers. Arrays of days start at day 0."""

    def __init__(self, counts: Counts, settings: Settings) -> None:
        model: RichardsDeaths = settings.model
        frame, given = counts.frame, settings.observe
        names = list(given) if isinstance(given, list | tuple) else [given]
        if given is not None and names not in (["deaths"], ["new_deaths"]):
            raise ModelError(f"{model.name} observes deaths alone; got observe={given!r}.")
        if "deaths" not in frame or frame["deaths"].isna().all():
            present = listing(frame.dropna(axis=1, how="all"))
            raise DataError(f"{model.name} needs deaths; the data have {present}.")
        self.counts, self.model = counts, model
        self.day_zero = frame.index[0] - counts.first_span * DAY
        self.rows = (frame.index - self.day_zero).days.to_numpy()
        self.days = int(self.rows[-1])
        if self.days > _MOST_DAYS:
            raise DataError(
                f"{model.name} fits one wave of at most {_MOST_DAYS:,} days; the data span "
                f"{self.days:,}. Choose a part with `between`."
            )
        check_series_named(settings, [counts["deaths"]])
        zero = counts.days[0] - counts.first_span
        self.observed = observe(counts, "deaths", settings, accumulates=True, zero=zero)
        self.observation = seen = self.observed.observation
        self.new_deaths = seen if seen.incidence else seen.differenced()
        _check_enough(seen, model.name)
        totals = frame["deaths"].to_numpy()
        self.total = float(np.nanmax(totals))
        halfway = self.rows[np.argmax(totals >= self.total / 2)]
        self.quantities = quantities(model, settings, self.days, self.total, halfway)
        if settings.is_likelihood and seen.has_dispersion:
            self.quantities[_DISPERSION] = Quantity.dispersion("new_deaths")
        self.variables = Variables(self.quantities.values())

        known = np.flatnonzero(~np.isnan(totals))[0]
        # The day, and the total on it, from which the modelled total is counted on.
        self._base: tuple[int, float] | None = None
        if settings.is_likelihood:
            self._base = int(self.rows[known]), totals[known]
        elif 0 < totals[0] == frame["new_deaths"].iloc[0]:
            self._base = 0, 0.0
        # The paper lets nobody die who was infected before day 1, which only data that begin
        # well ahead of the first death can bear.
        quiet_days = self.rows[np.argmax(totals > 0)]
        self.from_day_zero = (
            settings.loss == "l2" and known == 0 and quiet_days > model.death_delay[1]
        )
        self._settings = settings
        self.terms = [Term(one, one.prior) for one in self.variables.free if one.prior]
        self.objective = self.problem(core_priors(self.terms, self.variables))

    def problem(self, priors: list[_core.Prior]) -> _core.DeathsProblem:
        slots = {key: self.variables.slot(quantity) for key, quantity in self.quantities.items()}
        model = _core.DeathsModel(
            *self.model.death_delay,
            bool(self.from_day_zero),
            len(self.variables.free),
            self.variables.constants,
            slots["peak"],
            slots["lam"],
            slots["nu"],
            slots.get("final_deaths", -1),
            slots.get("delay", -1),
        )
        seen = self.observation
        if not seen.incidence and self._base:
            from_zero = seen.reports._replace(since=np.zeros_like(seen.reports.day))
            seen = replace(seen, anomalies=Anomalies(from_zero), incidence=True)
        output = _core.ObservedOutput(0, seen.core, slots.get(_DISPERSION, -1))
        return _core.DeathsProblem(model, series_loss(self._settings, [output], priors))

    def value(self, xs: Array, key: str) -> Array:
        return self.variables.with_constants(xs)[:, self.variables.slot(self.quantities[key])]

    def dispersions(self, xs: Array) -> Array:
        """NaN where the loss has none."""
        return (
            self.value(xs, _DISPERSION)
            if _DISPERSION in self.quantities
            else np.full(len(xs), np.nan)
        )

    def day_of(self, date: object) -> int:
        return int((pd.Timestamp(str(date)) - self.day_zero).days)

    def share(self, xs: Array, day: int) -> Array:
        """The share of the wave's infections that have happened by `day`."""
        return self.objective.shares(xs, day, day)[:, 0]

    def fatal(self, xs: Array) -> Array:
        """The final size times the IFR."""
        total: Array = self.objective.weights(xs).sum(axis=1)
        return total

    def deaths(self, xs: Array, last: int) -> Array:
        """Cumulative deaths as [draw, day]."""
        shortest, longest = self.model.death_delay
        shares = self.objective.shares(xs, -longest, last - shortest)
        if self.from_day_zero:
            shares = np.maximum(shares - self.share(xs, 0)[:, None], 0)
        return delayed(shares, self.objective.weights(xs))

    def as_reported(self, deaths: Array) -> Array:
        """Cumulative deaths, counted from where the data's are."""
        return deaths if self._base is None else deaths - deaths[:, [self._base[0]]] + self._base[1]


def delayed(shares: Array, weights: Array) -> Array:
    """Each row's convolution with its weights, on the days that all delays reach."""
    windows = sliding_window_view(shares, weights.shape[1], axis=1)
    outcomes: Array = np.einsum("dtj,dj->dt", windows, weights[:, ::-1])
    return outcomes


def _check_enough(seen: Observation, name: str) -> None:
    values = seen.reports.values / seen.unit
    deaths = 0 if not len(values) else values.sum() if seen.incidence else np.ptp(values)
    if len(values) < _FEWEST_REPORTS or deaths < _FEWEST_DEATHS:
        raise DataError(
            f"{name} needs at least {_FEWEST_REPORTS} reports, and {_FEWEST_DEATHS} deaths after "
            f"the first row; there are {len(values):,} usable reports with {deaths:,.0f} deaths."
        )
