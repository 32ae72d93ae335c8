"""Reported deaths and the curve behind them, as the core takes them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ... import _core
from ..._arguments import Array
from ..._errors import DataError, listing
from ...data import Outbreak
from ...models import RichardsDeaths
from .._irregularities import Reports
from .._statement import Statement
from .._targets import Target, make_target
from .._variables import Variables
from ._parameters import DISPERSION, quantities

MOST_DAYS = 2000
_FEWEST_REPORTS, _FEWEST_DEATHS = 8, 5


class DeathsCurve:
    """Day 1 is the first day that the first row covers. Arrays of days start at day 0."""

    def __init__(self, data: Outbreak, model: RichardsDeaths, statement: Statement) -> None:
        frame = data.frame
        if "deaths" not in frame or frame["deaths"].isna().all():
            present = listing(frame.dropna(axis=1, how="all"))
            raise DataError(f"{model.name} needs deaths; the data have {present}.")
        self.data, self.model = data, model
        self.day_zero = frame.index[0] - pd.Timedelta(days=data.period)
        self.rows = (frame.index - self.day_zero).days.to_numpy()
        self.days = int(self.rows[-1])
        if self.days > MOST_DAYS:
            raise DataError(
                f"{model.name} fits one wave of at most {MOST_DAYS:,} days; the data span "
                f"{self.days:,}. Choose a part with `between`."
            )
        self.target = _shifted(data, statement)
        _check_enough(self.target, model.name)
        totals = frame["deaths"].to_numpy()
        self.total = float(np.nanmax(totals))
        halfway = self.rows[np.argmax(totals >= self.total / 2)]
        self.quantities = quantities(model, statement, self.days, self.total, halfway)
        self.variables = Variables(list(self.quantities.values()))

        known = np.flatnonzero(~np.isnan(totals))[0]
        # The day, and the total on it, from which the modelled total is counted on.
        self._base: tuple[int, float] | None = None
        if statement.is_likelihood:
            self._base = int(self.rows[known]), totals[known]
        elif 0 < totals[0] == frame["new_deaths"].iloc[0]:
            self._base = 0, 0.0
        # The paper lets nobody die who was infected before day 1, which only data that begin
        # well ahead of the first death can bear.
        quiet_days = self.rows[np.argmax(totals > 0)]
        self.from_day_zero = (
            statement.loss == "l2" and known == 0 and quiet_days > model.death_delay[1]
        )
        self.objective = self._problem(statement)

    def _problem(self, statement: Statement) -> _core.DeathsProblem:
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
        priors = [
            _core.Prior(slots[quantity.name], np.log(quantity.prior[0]), quantity.prior[1])
            for quantity in self.variables.free
            if quantity.prior
        ]
        values, day, since = self.target.reports
        if self.target.is_level and self._base:
            since = np.zeros_like(day)
        columns = (values.tolist(), day.tolist(), since.tolist(), self.target.weights.tolist())
        series = _core.Series(0, *columns, slots.get(DISPERSION, -1))
        return _core.DeathsProblem(model, series, getattr(_core.Loss, statement.loss), priors)

    def value(self, xs: Array, key: str) -> Array:
        return self.variables.with_constants(xs)[:, self.variables.slot(self.quantities[key])]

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


def _shifted(data: Outbreak, statement: Statement) -> Target:
    """The reports, whose days `make_target` counts from the first row."""
    target = make_target(
        data, "deaths", counted=True, likelihood=statement.is_likelihood, robust=statement.robust
    )
    values, day, since = target.reports
    shift = data.period
    reports = Reports(values, day + shift, np.where(since < 0, -1, since + shift))
    return replace(target, reports=reports, weekdays=np.roll(target.weekdays, shift))


def _check_enough(target: Target, name: str) -> None:
    values = target.reports.values
    deaths = 0 if not len(values) else np.ptp(values) if target.is_level else values.sum()
    if len(values) < _FEWEST_REPORTS or deaths < _FEWEST_DEATHS:
        raise DataError(
            f"{name} needs at least {_FEWEST_REPORTS} reports, and {_FEWEST_DEATHS} deaths after "
            f"the first row; there are {len(values):,} usable reports with {deaths:,.0f} deaths."
        )
