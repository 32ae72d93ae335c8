"""EMDE and EMDE-1, as Shi et al. (2022) give them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np
import pandas as pd

from ... import _core
from ..._arguments import Array, finite_number, named, number_or_range, number_range
from ..._errors import DataError, ModelError, listing
from ..._search import Outcome, Search
from ...data import Network
from ...optimizers import LLSO, Auto, Optimizer
from .._statement import Statement
from ._model import Day, NetworkModel
from ._travel import ACTIVE, KAPPA, RATES, E, compiled, step

PARAMETERS = (*RATES, "S(0)", "E(0)")
PARTICLES = 500
EVALUATIONS_A_PARAMETER = 3000
MOST_PARAMETERS = 4000


class Published(NetworkModel):
    cases_travel = True
    changeable = RATES
    observed = ("active",)

    def __init__(self, network: Network, statement: Statement) -> None:
        super().__init__(network, statement, ("loss", "stages", "bounds", "fixed", "initial"))
        self.statement = self._as_published(statement)
        self._assimilates = self.label == "emde"
        self._cases = self._read_cases()
        limits = self._limits().reshape(-1, 2)
        self._free, self._values = limits[:, 0] < limits[:, 1], limits[:, 0]
        names = np.array([f"{key}[{region}]" for key in PARAMETERS for region in self.regions])
        self.names, self.bounds = tuple(names[self._free].tolist()), limits[self._free]
        if len(self.names) > MOST_PARAMETERS:
            raise ModelError(
                f"Model {self.label} would have {len(self.names):,} parameters; the limit is "
                f"{MOST_PARAMETERS:,}. Use the default model, or fix some."
            )
        self.observations = self.days - 1
        self._travel = [compiled(shares) for shares in self.timetable.past[:-1]]
        slots = np.argsort(np.argsort(~self._free, kind="stable"))
        self.objective = _core.TotalLoss(
            self._travel,
            self._cases[:, 0],
            self._cases[:, 1],
            self._assimilates,
            len(self.names),
            slots.tolist(),
            self._values[~self._free],
        )
        self.notes = (
            f"The published loss sets {len(self.names):,} parameters by {self.observations} daily "
            "totals, so single regions and forecasts may be far off. The default model is safer.",
        )

    def _as_published(self, statement: Statement) -> Statement:
        if statement.loss not in ("l2", Statement.loss):
            raise ModelError(f"Model {self.label} has the loss 'l2' only; got {statement.loss!r}.")
        if not statement.auto_stages and statement.stages is not None:
            raise ModelError(f"Model {self.label} has no stages; got {statement.stages!r}.")
        return replace(statement, loss="l2", stages=None)

    def _read_cases(self) -> Array:
        """I and R as [day, compartment, region]."""
        if not (self.has("active") and self.has("confirmed")):
            raise DataError(
                f"Model {self.label} needs active and confirmed cases in every region (or "
                f"confirmed, recovered and deaths); they share {listing(self.network.frame)}."
            )
        active = self.complete("active")
        return np.stack([active, self.complete("confirmed") - active], axis=1)

    def _limits(self) -> Array:
        """As [parameter, region, lower and upper]; equal ends fix a value."""
        limits = np.zeros((len(PARAMETERS), len(self.regions), 2))
        limits[:4, :, 1], limits[4:, :, 1] = 1, self.network._populations
        bounds = named("bounds", self.statement.bounds, "parameter", RATES)
        for key, ends in bounds.items():
            limits[RATES.index(key)] = number_range(f"The bounds of {key}", ends, 0)
        for key, value in named("fixed", self.statement.fixed, "parameter", RATES).items():
            if key in bounds:
                raise ModelError(f"{key} is in both fixed and bounds; give it in one.")
            limits[RATES.index(key)] = finite_number(key, value, 0)
        for key, value in named(
            "initial", self.statement.initial, "compartment", ("S", "E")
        ).items():
            ends = np.broadcast_to(number_or_range(key, value, 0), 2)
            limits[PARAMETERS.index(f"{key}(0)")] = ends
        return limits

    def _unpacked(self, xs: Array) -> Array:
        values = np.tile(self._values, (len(xs), 1))
        values[:, self._free] = xs
        return values.reshape(len(xs), len(PARAMETERS), -1)

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        if not isinstance(chosen, Auto) or chosen.starts or chosen.patience:
            return chosen
        budget = chosen.evaluations or EVALUATIONS_A_PARAMETER * max(len(self.names), 1)
        return LLSO(particles=PARTICLES, evaluations=budget, iterations=max(budget // 100, 1))

    def solve(self, search: Search) -> Outcome:
        search = replace(search, optimizer=self.optimizer_for(search.optimizer))
        outcome = super().solve(search)
        # The paper's search has no end but its budget.
        return (
            replace(outcome, finished=True)
            if search.optimizer == self.optimizer_for(Auto())
            else outcome
        )

    def run(self, xs: Array) -> Iterator[Day]:
        values = self._unpacked(xs)
        rates = values[:, :4]
        states = np.hstack([values[:, 4:], np.tile(self._cases[0], (len(xs), 1, 1))])
        new = rates[:, KAPPA] * states[:, E]
        for day in range(self.days):
            if day:
                new = rates[:, KAPPA] * states[:, E]
                states = step(self._travel[day - 1], rates, states, self.cases_travel)
            series = {
                "active": states[:, ACTIVE].copy(),
                "confirmed": states[:, ACTIVE:].sum(axis=1),
                "new_confirmed": new,
            }
            if self._assimilates:
                states[:, ACTIVE:] = self._cases[day]
            yield Day(states, rates, series)

    def params(self, x: Array, region: int | None) -> pd.DataFrame:
        index = pd.Index(self.regions, name="region")
        table = pd.DataFrame(self._unpacked(x[None])[0].T, index, list(PARAMETERS))
        return table if region is None else table.iloc[[region]]

    def future_rates(
        self, xs: Array, last: Array, days: int, random: np.random.Generator | None
    ) -> Iterator[Array]:
        return repeat(last, days)
