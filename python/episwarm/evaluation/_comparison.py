"""Repeated runs of several optimisers on one problem, compared."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..fitting import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS: Any = {
    "evaluations": "{:,.0f}".format,
    "seconds": "{:.3g}".format,
    "p_value": "{:.2g}".format,
}


class Comparison:
    """What `compare` found. `fits` maps each optimiser's label to its runs.

    `failures` has a row for each run that failed, and `resumed` counts those read from a folder.
    """

    def __init__(
        self,
        fits: Mapping[str, Sequence[Fit]],
        seconds: Mapping[str, Sequence[float]],
        failures: Sequence[tuple[str, int, str]],
        resumed: int,
    ) -> None:
        self.fits = {label: tuple(runs) for label, runs in fits.items()}
        self.failures = pd.DataFrame(list(failures), columns=["optimizer", "seed", "error"])
        self._seconds, self.resumed = seconds, resumed

    @property
    def runs(self) -> pd.DataFrame:
        """A row a run: its optimiser, seed, loss, evaluations and seconds."""
        rows = [
            (label, fit.seed, fit.loss, fit.evaluations, seconds)
            for label, fits in self.fits.items()
            for fit, seconds in zip(fits, self._seconds[label], strict=True)
        ]
        return pd.DataFrame(rows, columns=["optimizer", "seed", "loss", "evaluations", "seconds"])

    @property
    def table(self) -> pd.DataFrame:
        """A row an optimiser, with mean evaluations and seconds.

        `p_value` is of a two-sided Mann-Whitney test against the optimiser with the lowest median.
        """
        from scipy.stats import mannwhitneyu

        groups = self.runs.groupby("optimizer", sort=False)
        of_losses = groups["loss"].agg(
            best="min", median="median", mean="mean", std="std", worst="max"
        )
        table = pd.DataFrame(of_losses).join(groups[["evaluations", "seconds"]].mean())
        losses = {label: [fit.loss for fit in fits] for label, fits in self.fits.items()}
        leader = str(table["median"].idxmin())
        table["p_value"] = [
            np.nan if label == leader else mannwhitneyu(own, losses[leader]).pvalue
            for label, own in losses.items()
        ]
        return table

    def plot(self) -> Figure:
        """Median convergence curves with their middle half, and a box plot of the final losses."""
        from ..plotting import SearchView, plot_comparison

        searches = {
            label: [SearchView(fit.history.to_numpy(), fit.loss) for fit in fits]
            for label, fits in self.fits.items()
        }
        return plot_comparison(searches)

    def __repr__(self) -> str:
        table = self.table.to_string(na_rep="", float_format="{:.6g}".format, formatters=_FORMATS)
        return "\n".join([table, *self._footer()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._footer())
        table = self.table.to_html(
            na_rep="", border=0, float_format="{:.6g}".format, formatters=_FORMATS
        )
        return table + notes

    def _footer(self) -> list[str]:
        notes = [
            f"Warning: {label} failed {len(rows)} of its runs, first with: {rows['error'].iloc[0]}"
            for label, rows in self.failures.groupby("optimizer", sort=False)
        ]
        if self.resumed:
            notes.append(f"{self.resumed:,} runs were read from the output folder.")
        return notes
