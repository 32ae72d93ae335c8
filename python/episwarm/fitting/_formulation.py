"""What a family of models must provide to be fitted, summarised and forecast."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array
from .._base.errors import ModelError
from .._observations.observation import Observation
from .._predictive import Forecast
from .._search import Optimum, Search, Space
from .._series.calendar import dates_of, row_spans
from ..data import Outbreak, is_incidence
from ..models import Outcomes
from ..optimizers import Optimizer
from ._posterior import Posterior
from ._request import ForecastRequest
from ._statement import Statement

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Formulation(ABC):
    """Data and a statement, turned into an objective of the core and back into tables.

    `x` is one parameter vector, and `xs` a matrix of them, a row a draw. It is rebuilt from
    `source` and `statement` alone when pickled or loaded, so those must say everything.
    """

    source: Any  # the data as given
    data: Outbreak  # the counts that `curves` model: the same, or the sum over regions
    statement: Statement
    label: str  # the model's name
    names: tuple[str, ...]
    space: Space
    objective: _core.Objective
    observed: tuple[str, ...]  # the series that are fitted
    noises: Mapping[str, Observation]  # how each of them is reported
    observations: int  # how many numbers that is
    notes: tuple[str, ...] = ()  # what was assumed or left out
    has_rt: bool = False
    is_smooth: bool = False  # rates follow random walks, and `x` is a posterior mean
    is_random: bool = False  # the loss is a particle filter's estimate
    # Each variable's prior, as the standard deviation of its logarithm; NaN if it has none.
    prior_spreads: Array | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source, self.statement)

    def settle(self, threads: int, progress: bool | None) -> Formulation:
        """The same with every choice made that needs a search, so that `names` are final."""
        return self

    def optimizer_for(self, chosen: Optimizer) -> Optimizer:
        """What `solve` runs when it is given `chosen`."""
        return chosen

    def solve(self, search: Search) -> tuple[Formulation, Optimum]:
        """The optimum, with the formulation under which its loss is accurate."""
        return self, search.run(self.objective, self.space)

    @abstractmethod
    def log_likelihood(self, xs: Array, threads: int) -> Array:
        """Of each vector, without the priors. The loss must be a likelihood."""

    def seeded_log_likelihood(self, xs: Array, threads: int, *, seed: int) -> Array:
        """The same, where it has to be estimated."""
        return self.log_likelihood(xs, threads)

    def fitted_log_likelihood(self, outcome: Optimum) -> float:
        return float(self.log_likelihood(outcome.x[None], 1)[0])

    @abstractmethod
    def params(self, x: Array) -> pd.DataFrame:
        """A row a stage or region, a column a parameter."""

    @abstractmethod
    def curves(self, xs: Array) -> dict[str, Array]:
        """The modelled series, each as [draw, row of the data]."""

    @abstractmethod
    def states(self, x: Array) -> pd.DataFrame:
        """A row a day, a column a compartment."""

    @abstractmethod
    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        """The modelled series on the days after the data, with nothing changed."""

    @abstractmethod
    def forecasts(self, xs: Array, request: ForecastRequest) -> list[Forecast]:
        """One for each scenario, all on the same random numbers."""

    def outcomes(self, xs: Array, request: ForecastRequest, threshold: float | None) -> Outcomes:
        """How the outbreak ends, a run for each vector."""
        raise ModelError(
            "Only a stochastic model can die out. Fit it with particles, such as 2000."
        )

    def rt(self, xs: Array) -> Array:
        """The reproduction number as [draw, day]."""
        raise ModelError(f"Model {self.label} has no reproduction number.")

    def daily(self, xs: Array) -> Array:
        """The first series' expected value as [draw, day], which its growth is read from."""
        series, days = self.observed[0], self.data._days
        rows = self.curves(xs)[series].clip(min=1e-300)
        spans = row_spans(days, self.data.period) if is_incidence(self.data, series) else 1
        middles, each = days - (spans - 1) / 2, np.arange(days[0], days[-1] + 1)
        after = np.searchsorted(middles, each).clip(1, len(days) - 1)
        share = (each - middles[after - 1]) / (middles[after] - middles[after - 1])
        logs = np.log(rows / spans)
        return np.asarray(np.exp(logs[:, after - 1] * (1 - share) + logs[:, after] * share))

    def assumptions(self, x: Array) -> list[str]:
        """Lines on the generation interval and the delay that Rt rests on."""
        return []

    def early_days(self) -> int:
        """The first days, on which Rt rests on a handful of cases."""
        return 0

    @property
    def growing(self) -> str:
        """What `daily` is of."""
        return self.observed[0]

    def unreported_days(self) -> int:
        """The last days, on which no series has a report that is scored."""
        gaps = (one.last_day - one.reports.day[-1] for one in self.noises.values())
        return int(min(gaps, default=0))

    def unseen_days(self) -> int:
        """The last days, of whose infections most are not reported yet."""
        return 0

    def last_seen_date(self) -> pd.Timestamp:
        """The latest day whose Rt reports can show, or else the first."""
        dates = self.dates
        return dates[max(len(dates) - 1 - self.unseen_days(), 0)]

    def warnings(self, x: Array) -> list[str]:
        """What is wrong with this result, besides what the shared diagnosis finds."""
        return []

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        """Further results that only this family has."""
        return {}

    def region(self, name: str) -> Formulation:
        """The same objective and vectors, with the tables of one region."""
        raise ModelError(f"This fit is of one outbreak, and has no region {name!r}.")

    def posterior(self, x: Array, loss: float, threads: int) -> Posterior:
        return Posterior(self.objective, self.space, x, self.temperature(loss), threads)

    def plot(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure | None:
        """The family's own figure, if the usual one does not suit it."""
        return None

    def temperature(self, loss: float) -> float:
        """What to divide the loss by to read it as a negative log likelihood.

        A plain distance is taken as independent errors, normal or for `l1` Laplace, of the size
        that the fit left.
        """
        if self.statement.is_likelihood:
            return 1.0
        freedom = max(self.observations - len(self.names), 1)
        return max(loss, 1e-12) / freedom * (1 if self.statement.loss == "l1" else 2)

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Every day from the data's first to its last."""
        index = self.data.frame.index
        return pd.date_range(index[0], index[-1], name="date", unit="us")

    def shares_in(self, columns: Iterable[str]) -> pd.DataFrame:
        """For each row and series, the share of its final value that has been reported."""
        shares = pd.DataFrame(1.0, self.data.frame.index, list(columns))
        for series, seen in self.noises.items():
            if seen.late is not None:
                days = seen.late.days + self.data._days[-1] - seen.last_day
                known = pd.Series(seen.late.shares, dates_of(days))
                shares[series] = known.reindex(shares.index, fill_value=1.0)
        return shares

    def fitted(self, x: Array) -> pd.DataFrame:
        curves = self.curves(x[np.newaxis])
        return pd.DataFrame({name: rows[0] for name, rows in curves.items()}, self.data.frame.index)
