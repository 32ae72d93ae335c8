"""What a fit found, and the tables that follow from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.arguments import Array, choice
from ..._base.errors import ModelError
from ..._base.limits import MOST_FORECAST_DAYS, MOST_PROJECTED_DAYS
from ..._base.notes import Note
from ..._search import Optimum, Search
from ..._series.quantiles import row_quantiles
from ...data import Outbreak, counts_of, outbreak_of
from .._parts import Parts
from .._priors import prior_table
from ..inference.inference import Solution
from ..inference.posterior import SAMPLERS, Draws
from ..processes.process import GROWTH_REACH, Paths, Process
from .growth import growth_table
from .metrics import metrics_table
from .reports import replicated_rows, seeds
from .sampling import Sampling

# Guard: the level of the bands that summaries, plots and reports show.
SHOWN_LEVEL = 0.9
# Guard: each draw of the parameters gets noise so many times, for smoother bands.
_NOISY_REPEATS = 4


class Trend(NamedTuple):
    """Bands are at the level that is shown."""

    rt: pd.DataFrame  # each day's rt, lower and upper; without rows if the model has no Rt
    latest_growth: pd.Series[float]  # the row of `Fit.growth` for the last day that has a report
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Result:
    parts: Parts
    solution: Solution
    seed: int
    warnings: tuple[Note, ...]
    region: str | None = None
    whole: Result | None = None  # of which this is one region, and whose chains it shares

    @classmethod
    def found(cls, parts: Parts, search: Search) -> Result:
        solution = parts.inference.solve(parts.process, parts.known, search)
        if not np.isfinite(solution.optimum.loss):
            raise ModelError(
                "The model diverged or gave NaN with the parameters as they are fixed."
            )
        warnings = (
            *parts.notes,
            *solution.process.check(solution.optimum.x, search.threads),
            *parts.inference.diagnose(solution, search.threads),
        )
        return cls(replace(parts, process=solution.process), solution, search.seed, warnings)

    def in_region(self, name: str) -> Result:
        self.solution.process.in_region(name)
        return replace(self, region=name, whole=self.whole or self)

    @cached_property
    def sampling(self) -> Sampling:
        return Sampling(self.solution) if self.whole is None else self.whole.sampling

    @cached_property
    def process(self) -> Process:
        whole = self.solution.process
        return whole if self.region is None else whole.in_region(self.region)

    @property
    def optimum(self) -> Optimum:
        return self.solution.optimum

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.process.estimates]

    @cached_property
    def data(self) -> Outbreak:
        source, counts = self.parts.source, self.process.observations.counts
        if isinstance(source, Outbreak) and counts_of(source) is counts:
            return source
        return outbreak_of(counts)

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.process.observations.dates

    @property
    def last_seen_date(self) -> pd.Timestamp:
        """The latest day whose Rt reports can show, or else the first."""
        dates = self.dates
        return dates[max(len(dates) - 1 - self.process.meaning.unseen_days, 0)]

    @cached_property
    def log_likelihood(self) -> float:
        self.process.settings.require_likelihood()
        return self.parts.inference.log_likelihood(self.solution.process, self.optimum)

    @property
    def aic(self) -> float:
        if self.process.rates.is_walk:
            raise ModelError("Smooth rates have no number of parameters, and so no AIC.")
        return 2 * len(self.optimum.x) - 2 * self.log_likelihood

    @property
    def most_days_ahead(self) -> int:
        return MOST_FORECAST_DAYS if self.process.meaning.unit_days == 1 else MOST_PROJECTED_DAYS

    def priors(self) -> pd.DataFrame:
        return prior_table(self.process.priors() if self.process.settings.is_likelihood else ())

    @cached_property
    def paths(self) -> Paths:
        """At the estimates."""
        return next(self.process.run(self.optimum.x[None], 0))

    def params(self) -> pd.DataFrame:
        return self.process.params(self.optimum.x)

    def fitted(self) -> pd.DataFrame:
        curves = {name: rows[0] for name, rows in self.paths.curves().items()}
        return pd.DataFrame(curves, self.process.observations.counts.dates.copy(deep=True))

    def metrics(self) -> pd.DataFrame:
        fitted, observations = self.fitted(), self.process.observations
        return metrics_table(observations.counts, fitted * observations.shares(fitted.columns))

    def rt(self) -> pd.Series[float]:
        return pd.Series(self.paths.rt()[0], self.dates, name="rt")

    def band_draws(self, method: str, seed: int, threads: int) -> Draws:
        """Shared, so not to be written to."""
        return _band_draws(self, choice("method", method, SAMPLERS), seed, threads)

    def rts(self, xs: Array, threads: int) -> Array:
        return self._gathered(xs, threads, lambda paths: {"": paths.rt()})[""]

    def daily(self, xs: Array, threads: int) -> Array:
        return self._gathered(xs, threads, lambda paths: {"": paths.daily()})[""]

    def growth(self, xs: Array, level: float, threads: int) -> pd.DataFrame:
        return growth_table(self.daily(xs, threads), self.dates, level)

    def bands(
        self, xs: Array, level: float, threads: int, noise_seed: int | None = None
    ) -> dict[str, pd.DataFrame]:
        has_rt, counts = self.process.meaning.has_rt, self.process.observations.counts
        rows, keys = counts.dates, seeds(noise_seed or 0)
        if noise_seed is not None:
            self.process.settings.require_likelihood()
            if not self.paths.expected():
                raise ModelError(f"Model {self.process.label} has no bands with noise.")
            xs = np.tile(xs, (_NOISY_REPEATS, 1))

        def read(paths: Paths) -> dict[str, Array]:
            series = paths.curves() if noise_seed is None else replicated_rows(paths, counts, keys)
            return series | ({"rt": paths.rt()} if has_rt else {})

        return {
            name: _band(values, self.dates if has_rt and name == "rt" else rows, level)
            for name, values in self._gathered(xs, threads, read).items()
        }

    def trend(self, threads: int) -> Trend:
        xs, notes = self.band_draws("laplace", self.seed, threads)
        has_rt, ago = self.process.meaning.has_rt, self.process.observations.unreported_days
        recent = slice(-1 - ago - GROWTH_REACH, None)

        def read(paths: Paths) -> dict[str, Array]:
            return {"daily": paths.daily()[:, recent]} | ({"rt": paths.rt()} if has_rt else {})

        found = self._gathered(xs, threads, read)
        growth = growth_table(found["daily"], self.dates[recent], SHOWN_LEVEL)
        rows = np.empty((0, 3))
        if has_rt:
            band = _band(found["rt"], self.dates, SHOWN_LEVEL)
            rows = np.column_stack([self.rt(), band["lower"], band["upper"]])
        rt = pd.DataFrame(rows, self.dates[: len(rows)], ["rt", "lower", "upper"])
        return Trend(rt, growth.iloc[-1 - ago], notes)

    def _gathered(
        self, xs: Array, threads: int, read: Callable[[Paths], dict[str, Array]]
    ) -> dict[str, Array]:
        pieces = [read(paths) for paths in self.process.run(xs, threads)]
        if len(pieces) == 1:
            return pieces[0]
        return {name: np.vstack([piece[name] for piece in pieces]) for name in pieces[0]}


@lru_cache(maxsize=1)
def _band_draws(result: Result, method: str, seed: int, threads: int) -> Draws:
    """A fit's summary, tables and plot all ask for the same. Kept on each, they would pile up."""
    return result.sampling.draws(result.parts.inference.band_draws, method, seed, threads)


def _band(rows: Array, index: pd.DatetimeIndex, level: float) -> pd.DataFrame:
    ends = row_quantiles(rows.T, 0.5 + level * np.array([-0.5, 0, 0.5]))
    return pd.DataFrame(ends, index.copy(deep=True), ["lower", "median", "upper"])
