"""EMDE and EMDE-1, as Shi et al. (2022) give them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array, finite_number, named, number_or_range, number_range
from ..._base.errors import DataError, ModelError, listing
from ..._search import Optimum, Search, Space
from ...data import Network
from ...optimizers import LLSO, Auto, Optimizer
from .._statement import Statement
from ._model import NetworkModel, Run, day_before
from ._travel import ACTIVE, KAPPA, RATES, E, trips

PARAMETERS = (*RATES, "S(0)", "E(0)")
PARTICLES = 500
EVALUATIONS_A_PARAMETER = 3000
MOST_PARAMETERS = 4000


class Published(NetworkModel):
    cases_travel = True
    changeable = RATES
    objective: _core.TotalLoss
    observed = ("active",)

    def __init__(self, network: Network, statement: Statement) -> None:
        super().__init__(network, statement, ("loss", "stages", "bounds", "fixed", "initial"))
        self.statement = self._as_published(statement)
        self._assimilates = self.label == "emde"
        self._cases = self._read_cases()
        limits = self._limits().reshape(-1, 2)
        self._free, self._values = limits[:, 0] < limits[:, 1], limits[:, 0]
        names = np.array([f"{key}[{region}]" for key in PARAMETERS for region in self.regions])
        self.names, self.space = tuple(names[self._free].tolist()), Space(limits[self._free])
        if len(self.names) > MOST_PARAMETERS:
            raise ModelError(
                f"Model {self.label} would have {len(self.names):,} parameters; the limit is "
                f"{MOST_PARAMETERS:,}. Use the default model, or fix some."
            )
        self.observations = self.days - 1
        slots = np.argsort(np.argsort(~self._free, kind="stable"))
        self.objective = _core.TotalLoss(
            [_core.Travel(len(self.regions), trips(shares)) for shares in self.travel[:-1]],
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

    def solve(self, search: Search) -> Optimum:
        search = replace(search, optimizer=self.optimizer_for(search.optimizer))
        outcome = super().solve(search)
        # The paper's search has no end but its budget.
        return (
            replace(outcome, finished=True)
            if search.optimizer == self.optimizer_for(Auto())
            else outcome
        )

    def run(self, xs: Array) -> Run:
        states = self.objective.states(xs).reshape(len(xs), self.days, 4, -1)
        rates = np.broadcast_to(self._unpacked(xs)[:, None, :4], states.shape)
        series = {
            "active": states[:, :, ACTIVE].copy(),
            "confirmed": states[:, :, ACTIVE:].sum(axis=2),
            "new_confirmed": rates[:, :, KAPPA] * day_before(states[:, :, E]),
        }
        if self._assimilates:
            states[:, :, ACTIVE:] = self._cases
        return Run(states, rates, series)

    def params(self, x: Array, region: int | None) -> pd.DataFrame:
        index = pd.Index(self.regions, name="region")
        table = pd.DataFrame(self._unpacked(x[None])[0].T, index, list(PARAMETERS))
        return table if region is None else table.iloc[[region]]
