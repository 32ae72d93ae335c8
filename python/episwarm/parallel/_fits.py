"""The fits of many regions."""

import textwrap
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import listing, unknown
from ..fitting import Fit, view_of

# Guard: the layout of the printed summary.
_MOST_ROWS = 60
_MOST_REASONS = 10
_WIDTH = 100
_FORMATS: Any = dict.fromkeys(["rt", "rt_lower", "rt_upper"], "{:.2f}".format) | {
    "loss": "{:.6g}".format
}


class Fits(Mapping[str, Fit]):
    """What `fit_many` found: the `Fit` of each region that has one, in the order given.

    Attributes:
        failures: Why each of the other regions has none.
        seed: The seed of the batch; each fit reports its own.
        files: With an output folder, each fit's file, which `load` reads.
        resumed: How many fits were read from that folder.
    """

    def __init__(
        self,
        fits: Mapping[str, Fit],
        failures: Mapping[str, str],
        seed: int,
        files: Mapping[str, Path],
        resumed: int,
    ) -> None:
        self._fits, self.failures, self.files = dict(fits), dict(failures), dict(files)
        self.seed, self.resumed = seed, resumed

    def __getitem__(self, region: str) -> Fit:
        if region in self._fits:
            return self._fits[region]
        if region in self.failures:
            raise KeyError(f"{region} could not be fitted: {self.failures[region]}")
        raise KeyError(unknown("region", region, self._fits))

    def __contains__(self, region: object) -> bool:
        return region in self._fits

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def table(self) -> pd.DataFrame:
        """A row a region: its model, dates, stages, last Rt, loss and number of warnings.

        For smooth rates, Rt is that of the latest day that reports can show, with its 90% band.
        """
        rows = [_row(fit) for fit in self.values()]
        return pd.DataFrame(rows, pd.Index(list(self), name="region", tupleize_cols=False))

    @property
    def params(self) -> pd.DataFrame:
        """A row for each region and stage, a column a parameter."""
        return pd.concat({name: fit.params for name, fit in self.items()}, names=["region"])

    def __repr__(self) -> str:
        table = self.table.reset_index().to_string(
            index=False, na_rep="", max_rows=_MOST_ROWS, formatters=_FORMATS
        )
        lines = [
            textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in self._failure_lines()
        ]
        return "\n\n".join(filter(None, [self._headline(), table, "\n".join(lines)]))

    def _repr_html_(self) -> str:
        table = self.table.reset_index().to_html(
            index=False, na_rep="", max_rows=_MOST_ROWS, formatters=_FORMATS, border=0
        )
        lines = "".join(f"<p>{escape(line)}</p>" for line in self._failure_lines())
        return f"<p><b>{escape(self._headline())}</b></p>{table}{lines}"

    def _headline(self) -> str:
        total = len(self) + len(self.failures)
        headline = f"Fitted {len(self):,} of {total:,} regions, seed {self.seed}."
        if self.resumed:
            headline += f" {self.resumed:,} were read from the output folder."
        return headline

    def _failure_lines(self) -> list[str]:
        regions: dict[str, list[str]] = {}
        for name, reason in self.failures.items():
            regions.setdefault(reason, []).append(name)
        lines = [f"Failed ({listing(names)}): {reason}" for reason, names in regions.items()]
        if rest := sum(map(len, list(regions.values())[_MOST_REASONS:])):
            return [*lines[:_MOST_REASONS], f"{rest:,} more regions failed."]
        return lines


def _row(fit: Fit) -> dict[str, object]:
    view = view_of(fit)
    row: dict[str, object] = {
        "model": view.label,
        "start": view.counts.dates[0],
        "end": view.counts.dates[-1],
        "stages": "smooth" if view.is_smooth else len(fit.params),
        "rt": fit.rt().iloc[-1] if view.has_rt else np.nan,
        "loss": fit.loss,
        "warnings": len(fit.warnings),
    }
    if view.is_smooth and view.has_rt:
        day = view.telling_dates[1]
        rt, lower, upper = view.trend(0).rt.loc[[day]].iloc[0]
        row |= {"rt": rt, "rt_lower": lower, "rt_upper": upper, "rt_date": day}
    return row
