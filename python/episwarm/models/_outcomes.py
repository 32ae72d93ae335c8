"""How random runs of an outbreak end."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from html import escape
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number, resolve_seed, resolve_threads, whole_number
from .._base.errors import ModelError, amount
from ._experiment import Experiment
from ._model import Model
from ._simulate import MOST_RUNS
from .builtin import resolve
from .expression import Node, name, total
from .structure import Structure
from .system import System
from .transmission import transmission

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: the memory that one batch of runs takes.
_VALUES_AT_ONCE = 10_000_000


class Outcomes:
    """The chance that an outbreak dies out, and its final size and peak. `outcomes` makes it.

    A run dies out if it ends with nobody infected, after fewer than `threshold` new infections.
    """

    def __init__(self, runs: pd.DataFrame, days: int, threshold: float, seed: int) -> None:
        self._runs = runs.assign(died_out=runs["ended"] & (runs["final_size"] < threshold))
        self.days, self.threshold, self.seed = days, threshold, seed

    @property
    def runs(self) -> pd.DataFrame:
        """A row a run: its new infections as `final_size`, the most infected at once as `peak`,
        `peak_day`, the `last_day` with anybody infected, and whether it `ended` and `died_out`."""
        return self._runs.copy()

    @property
    def chance_of_extinction(self) -> float:
        """The share of runs that end before the threshold of new infections."""
        return float(self._runs["died_out"].mean())

    def extinction_interval(self, level: float = 0.9) -> tuple[float, float]:
        """Wilson's interval for that chance, from the number of runs alone."""
        z = NormalDist().inv_cdf(0.5 + finite_number("level", level, 0.01, 0.999) / 2)
        chance, spare = self.chance_of_extinction, z * z / len(self._runs)
        reach = (spare * (chance * (1 - chance) + spare / 4)) ** 0.5
        low, high = ((chance + spare / 2 + side * reach) / (1 + spare) for side in (-1, 1))
        return max(low, 0.0), min(high, 1.0)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """The `median`, `lower` and `upper` of each measure: over all runs, and by their fate."""
        levels = 0.5 + finite_number("level", level, 0.01, 0.999) * np.array([0, -0.5, 0.5])
        runs, died = (
            self._runs[["final_size", "peak", "peak_day", "last_day"]],
            self._runs["died_out"],
        )
        kinds = {"all": runs, "died out": runs[died], "went on": runs[~died]}
        tables = {
            kind: rows.quantile(levels, interpolation="nearest")
            .set_axis(["median", "lower", "upper"])
            .T
            for kind, rows in kinds.items()
            if len(rows)
        }
        table: pd.DataFrame = pd.concat(tables, names=["runs", "measure"])
        return table

    def plot(self) -> Figure:
        """The distribution of the final size, and of the peak."""
        from ..plotting import plot_outcomes

        return plot_outcomes(self._runs, self.chance_of_extinction, self.extinction_interval())

    def _lines(self) -> list[str]:
        low, high = self.extinction_interval()
        lines = [
            f"Chance of extinction: {self.chance_of_extinction:.1%} (90%: {low:.1%} to "
            f"{high:.1%}), from {len(self._runs):,} runs of {self.days:,} days, seed {self.seed}",
            f"That is, of ending before {amount(self.threshold)} new infections.",
        ]
        if going := int((~self._runs["ended"]).sum()):
            lines.append(f"Warning: {going:,} runs had not ended, so their sizes are not final.")
        return lines

    def __repr__(self) -> str:
        table = self.summary().set_axis(["median", "5%", "95%"], axis=1).map("{:,.0f}".format)
        return "\n".join([*self._lines(), table.to_string()])

    def _repr_html_(self) -> str:
        table = self.summary().set_axis(["median", "5%", "95%"], axis=1).map("{:,.0f}".format)
        return f"<p>{'<br>'.join(map(escape, self._lines()))}</p>{table.to_html(border=0)}"


def outcomes(
    model: Model | str,
    params: Mapping[str, Any] | pd.DataFrame,
    *,
    initial: Mapping[str, Any] | None = None,
    days: int,
    population: float | None = None,
    stages: Sequence[int] | None = None,
    substeps: int | None = None,
    inputs: Mapping[str, Any] | pd.DataFrame | None = None,
    runs: int = 1000,
    threshold: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Outcomes:
    """Whether an outbreak dies out, and how large it gets, over the random runs of `simulate`.

    A run dies out if it ends before `threshold` new infections. By default that is the population
    to the power 2/3, the size of an outbreak at R0 = 1 (Martin-Löf 1998).
    """
    structure, seed, team = resolve(model), resolve_seed(seed), resolve_threads(threads)
    experiment = Experiment(
        structure,
        params,
        initial,
        days,
        population,
        stages,
        outbreak_series(structure),
        substeps,
        inputs,
        stochastic=True,
        threads=team,
    )
    return outcomes_of(
        experiment.system,
        lambda first, count: experiment.draw(count, seed, first),
        runs,
        days,
        experiment.population,
        threshold,
        seed,
    )


def outbreak_series(model: Structure) -> dict[str, Node]:
    infections, infected, _, why_no_rt = transmission(model)
    if why_no_rt:
        raise ModelError(why_no_rt)
    flows = total(Node("flow", value=ends) for ends in infections)
    return {"infections": flows, "infected": total(map(name, infected))}


def outcomes_of(
    system: System,
    draw: Callable[[int, int], Array],
    runs: int,
    days: int,
    population: float,
    threshold: float | None,
    seed: int,
) -> Outcomes:
    """`draw(first, count)` gives those runs of a system that has the `outbreak_series`."""
    runs = whole_number("runs", runs, 1, MOST_RUNS)
    threshold = (
        round(population ** (2 / 3))
        if threshold is None
        else finite_number("threshold", threshold, 1)
    )
    at_once, tables = max(_VALUES_AT_ONCE // (system.width * (days + 1)), 1), []
    for first in range(0, runs, at_once):
        paths = draw(first, min(at_once, runs - first))
        infected = paths[:, system.outputs["infected"]]
        columns = {
            "final_size": paths[:, system.outputs["infections"], -1].astype(int),
            "peak": infected.max(axis=1).astype(int),
            "peak_day": infected.argmax(axis=1),
            "last_day": (np.arange(days + 1) * (infected > 0)).max(axis=1),
            "ended": infected[:, -1] == 0,
        }
        tables.append(pd.DataFrame(columns))
    return Outcomes(pd.concat(tables, ignore_index=True).rename_axis("run"), days, threshold, seed)
