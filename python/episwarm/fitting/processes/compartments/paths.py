"""From a compartmental model's daily outputs to the series that are shown."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...._base.arguments import Array
from ...._series.calendar import Days
from ...._series.names import CUMULATIVE
from ....models.reproduction import next_generations
from ..few_cases import active_days, quiet_days
from ..process import Expected, Paths, dates_after
from .setup import Setup
from .staged import StagedModel


@dataclass(frozen=True, eq=False)
class CompartmentPaths(Paths):
    """Arrays are [draw, output, day]."""

    staged: StagedModel
    xs: Array
    outputs: Array
    reported: Array  # the same, unless a filter has each series follow one particle

    def curves(self) -> dict[str, Array]:
        days = self.staged.setup.counts.days
        return _series(self.staged.setup, self.reported, days - days[0])

    def daily(self) -> Array:
        setup = self.staged.setup
        name, (_, seen, *_) = next(iter(setup.observed.items()))
        rows = [setup.system.outputs[one] for one in leading_series(setup)]
        if name in setup.system.denominators:
            return setup.delayed(self.reported, name)
        path = seen.core.delayed(self.reported[:, rows].sum(axis=1))
        if not (seen.incidence or setup.counts[name].total):
            return path
        return np.diff(path, prepend=2 * path[:, :1] - path[:, 1:2])

    def states(self) -> pd.DataFrame:
        setup = self.staged.setup
        people = np.maximum(setup.model.layout.merged(self.outputs[0]).T, 0)
        return pd.DataFrame(people, setup.observations.dates, list(setup.model.compartments))

    def rt(self) -> Array:
        return self._once_reported(self.staged.rt(self.xs, self.outputs))

    def rt_by(self, by: str) -> dict[str, Array]:
        setup = self.staged.setup
        return {
            label: self._once_reported(self.staged.rt(self.xs, self.outputs, matrix))
            for label, matrix in next_generations(setup.model, setup.scale.population, by).items()
        }

    def expected(self) -> list[Expected]:
        staged, setup = self.staged, self.staged.setup
        values, found = staged.variables.with_constants(self.xs), []
        for name, observed in setup.observed.items():
            dispersions = np.ones(len(values))
            if name in staged.dispersions:
                dispersions = values[:, staged.variables.slot(staged.dispersions[name])]
            variances = partial(self._variances, name) if name in setup.variances else None
            found.append(
                Expected(observed, setup.expected(self.reported, name), dispersions, variances)
            )
        return found

    def _variances(self, series: str, means: Array, days: Days) -> Array:
        setup, days = self.staged.setup, days.clip(0, self.staged.setup.days)
        table = self.staged.arguments(self.xs)[:, self.staged.rates.stage_of(days)]
        if setup.inputs is not None:
            table[..., -setup.inputs.shape[1] :] = setup.inputs[days]
        points = np.dstack([table, means]).reshape(means.size, -1)
        return setup.variances[series].at(points).reshape(means.shape)

    def _once_reported(self, numbers: Array) -> Array:
        setup = self.staged.setup
        numbers[:, : quiet_days(active_days(setup.counts, setup.observed))] = np.nan
        return numbers


def leading_series(setup: Setup) -> list[str]:
    """The first that is fitted, in all its groups."""
    first, *others = (setup.counts[name] for name in setup.observed)
    if not (setup.model.groups and first.group):
        return [first.name]
    return [first.name, *(one.name for one in others if one.group and one.whole == first.whole)]


def extrapolated(setup: Setup, outputs: Array, days: int) -> pd.DataFrame:
    """From one vector's outputs, which go on for `days` after the data."""
    series = _series(setup, outputs, setup.days + np.arange(days + 1))
    table = {name: rows[0, 1:] for name, rows in series.items()}
    return pd.DataFrame(table, dates_after(setup.counts, days))


def share_to_value(setup: Setup, series: str) -> float:
    """From a share of trials to the series' own values; 1 for any other noise."""
    observed = setup.observed[series]
    seen = observed.observation
    trials = 1.0 if observed.trials is None else float(seen.trials[-1])
    is_shared_out = setup.counts[series].is_incidence and not seen.incidence
    return trials / seen.period if is_shared_out else trials


def _series(setup: Setup, outputs: Array, rows: np.ndarray) -> dict[str, Array]:
    """The observed series on the days `rows`, with those that follow from them."""

    def new_counts(total: Array) -> Array:
        # The first row's period lies before the model starts; the next day stands in for it.
        first = (total[:, [rows[0] + 1]] - total[:, [rows[0]]]) * setup.counts.first_span
        return np.maximum(np.hstack([first, np.diff(total[:, rows])]), 0)

    series, totals, levels = {}, {}, {}
    for name, observed in setup.observed.items():
        seen, path = observed.observation, setup.delayed(outputs, name)
        if total := setup.counts[name].total:
            totals[total] = path
        elif seen.incidence:
            series[name] = new_counts(path)
        else:
            levels[name] = path
            series[name] = path[:, rows] if seen.noise == "normal" else np.maximum(path[:, rows], 0)
        if observed.trials is not None:
            # Days to come have the last report's trials, shared among the days that it covers.
            is_past = rows[-1] == setup.days
            series[name] = series[name] * (
                observed.trials if is_past else share_to_value(setup, name)
            )
    if "active" in levels and set(totals) == {"recovered", "deaths"}:
        totals["confirmed"] = levels["active"] + sum(totals.values())
    for name in filter(totals.__contains__, dict.fromkeys([*CUMULATIVE, *totals])):
        series |= {name: totals[name][:, rows], f"new_{name}": new_counts(totals[name])}
    return series
