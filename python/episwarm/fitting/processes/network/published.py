"""EMDE and EMDE-1, as Shi et al. (2022) give them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array, finite_number, named, number_or_range, number_range
from ...._base.errors import DataError, ModelError, listing
from ...._base.limits import MOST_VARIABLES
from ...._base.notes import Note, grave
from ...._search import Space
from ...._series.network import NetworkCounts
from ....optimizers import LLSO, Optimizer
from ..._observations import Observations, observe
from ..._quantities import Quantity, Role, bounds_of
from ..._rates import Rates
from ..._settings import Settings
from ..process import Meaning
from .process import RATES, NetworkProcess, complete, daily_trips

_FIRST_VALUES = ("S", "E")
_COLUMNS = (*RATES, *(f"{key}(0)" for key in _FIRST_VALUES))
# Cited: the search of Shi et al. (2022).
_PARTICLES, _EVALUATIONS_A_PARAMETER = 500, 3000


@dataclass(frozen=True, eq=False, kw_only=True)
class PublishedNetwork(NetworkProcess):
    shown = ("active", "confirmed", "new_confirmed")

    limits: Array  # as [column, region, lower and upper]; equal ends fix a value

    @classmethod
    def of(cls, network: NetworkCounts, settings: Settings) -> PublishedNetwork:
        trips, label = daily_trips(network), settings.model.name
        settings = replace(settings, loss="l2", stages=None)
        if not network.total.columns.keys() >= {"active", "confirmed"}:
            raise DataError(
                f"Model {label} needs active and confirmed cases in every region (or "
                f"confirmed, recovered and deaths); they share {listing(network.total.columns)}."
            )
        active = complete(network, "active", label)
        removed = complete(network, "confirmed", label) - active
        limits = _limits(network, settings)
        estimates = _estimates(list(network.regions), limits)
        if len(estimates) > MOST_VARIABLES:
            raise ModelError(
                f"Model {label} would have {len(estimates):,} parameters; the limit is "
                f"{MOST_VARIABLES:,}. Use the default model, or fix some."
            )
        zero, totals = network.days[0], len(network.days) - 1
        members = tuple(
            observe(counts, "active", settings, accumulates=False, zero=zero, region=name)
            for name, counts in network.regions.items()
        )
        text = (
            f"The published loss sets {len(estimates):,} parameters by {totals} daily "
            "totals, so single regions and forecasts may be far off. The default model is safer."
        )
        lower, upper = limits.reshape(-1, 2).T
        return cls(
            network=network,
            trips=trips,
            core=_core.PublishedNetwork(trips, active, removed, label == "emde", lower, upper),
            settings=settings,
            rates=Rates(),
            everywhere=Observations(network.total, ("active",), members, totals),
            estimates=estimates,
            space=Space(bounds_of(estimates)),
            notes=(grave("published-loss", text), *network.left_out(["active"])),
            changeable=RATES,
            limits=limits,
        )

    @property
    def meaning(self) -> Meaning:
        return Meaning("active")

    def published_search(self, evaluations: int | None) -> Optimizer:
        budget = evaluations or _EVALUATIONS_A_PARAMETER * max(len(self.estimates), 1)
        return LLSO(particles=_PARTICLES, evaluations=budget, iterations=max(budget // 100, 1))

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        raise ModelError(f"Model {self.label} has no likelihood.")

    def params(self, x: Array) -> pd.DataFrame:
        values = self.limits[..., 0].copy()
        values[values < self.limits[..., 1]] = x
        index = pd.Index(list(self.network.regions), name="region")
        table = pd.DataFrame(values.T, index, list(_COLUMNS))
        return table if self.region is None else table.loc[[self.region]]

    def check(self, x: Array, threads: int) -> list[Note]:
        return []


def _limits(network: NetworkCounts, settings: Settings) -> Array:
    limits = np.zeros((len(_COLUMNS), len(network.regions), 2))
    limits[: len(RATES), :, 1], limits[len(RATES) :, :, 1] = 1, network.populations
    bounds = named("bounds", settings.bounds, "parameter", RATES)
    for key, ends in bounds.items():
        limits[RATES.index(key)] = number_range(f"The bounds of {key}", ends, 0)
    for key, value in named("fixed", settings.fixed, "parameter", RATES).items():
        if key in bounds:
            raise ModelError(f"{key} is in both fixed and bounds; give it in one.")
        limits[RATES.index(key)] = finite_number(key, value, 0)
    for key, value in named("initial", settings.initial, "compartment", _FIRST_VALUES).items():
        ends = np.broadcast_to(number_or_range(key, value, 0), 2)
        limits[len(RATES) + _FIRST_VALUES.index(key)] = ends
    return limits


def _estimates(regions: list[str], limits: Array) -> list[Quantity]:
    keys = [(Role.PARAMETER, key) for key in RATES] + [(Role.FIRST_VALUE, k) for k in _FIRST_VALUES]
    return [
        Quantity(f"{column}[{region}]", role, key, (low, high), group=region)
        for column, (role, key), rows in zip(_COLUMNS, keys, limits.tolist(), strict=True)
        for region, (low, high) in zip(regions, rows, strict=True)
        if low < high
    ]
