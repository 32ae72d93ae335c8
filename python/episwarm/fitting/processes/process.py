"""What inference and results ask of a process. `x` is a parameter vector; `xs` has a row a draw."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array
from ..._base.errors import ModelError
from ..._base.notes import Note
from ..._predictive import Drift
from ..._search import Space
from ..._series.calendar import Days, dates_of, row_spans
from ..._series.counts import Counts
from ...models import Outcomes
from .._change import Change
from .._observations import Observations, Observed
from .._priors import Listed
from .._quantities import Quantity
from .._rates import Rates
from .._settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Derived: a day's growth is that over the week around it, or over as much of it as there is.
GROWTH_REACH = 3


class ForecastRequest(NamedTuple):
    days: int
    scenarios: Sequence[Sequence[Change]] = ((),)
    drift: Drift | None = None  # None holds the rates
    seed: int = 0
    threads: int = 1
    inputs: Any = None  # their future, as the user gave it
    since: int | None = None  # the day of the earliest change, if that is within the data

    def rewound(self, counts: Counts) -> int:
        """How many of the data's last days are run again: those after the last row unchanged."""
        if self.since is None:
            return 0
        row = max(int(np.searchsorted(counts.days, self.since)) - 1, 0)
        return int(counts.days[-1] - counts.days[row])


class Projection(NamedTuple):
    """One scenario's daily reports, as [draw, day] for each series."""

    draws: Mapping[str, Array]
    drift: str | None  # what rates were taken to do; None if they were held
    notes: Sequence[Note] = ()
    assumptions: Sequence[str] = ()
    regions: Mapping[str, Mapping[str, Array]] | None = None


class Meaning(NamedTuple):
    """How a process's Rt and growth are to be read."""

    growing: str  # the series that growth is of
    has_rt: bool = False
    early_days: int = 0  # the first days, on which Rt rests on a handful of cases
    unseen_days: int = 0  # the last days, of whose infections most are not reported yet
    unit_days: float = 1  # in the unit of time that its rates are per


class Expected(NamedTuple):
    """What some parameter vectors make of one series' reports."""

    observed: Observed
    means: Array  # as [draw, report]
    dispersions: Array  # one a draw
    # If the model states them: from means, and the days that they are of.
    variances: Callable[[Array, Days], Array] | None = None
    unmodelled: Array | None = None  # the part of each row that is given, as imported cases are


class Paths(ABC):
    """What some parameter vectors make of the data's days."""

    @abstractmethod
    def curves(self) -> dict[str, Array]:
        """The modelled series, each as [draw, row of the data]."""

    @abstractmethod
    def daily(self) -> Array:
        """The first series' expected value as [draw, day], which its growth is read from."""

    @abstractmethod
    def states(self) -> pd.DataFrame:
        """Of the first vector: a row a day, a column a compartment."""

    @abstractmethod
    def rt(self) -> Array:
        """The reproduction number as [draw, day]."""

    def expected(self) -> list[Expected]:
        """For each series that is scored; none if the process cannot score reports one by one."""
        return []

    def rt_by(self, by: str) -> dict[str, Array]:
        """The same for each "strain" or "group"."""
        raise ModelError(f"Rt by {by} is for compartmental models. A network has `Fit.region`.")


class Process(ABC):
    """A model of infections, joined to the `rates` and `observations` that it was given.

    It is rebuilt from the data and `settings` alone when loaded, so those must say everything.
    """

    if TYPE_CHECKING:
        # Each process has these, as fields or as properties.
        @property
        def settings(self) -> Settings: ...
        @property
        def rates(self) -> Rates: ...
        @property
        def observations(self) -> Observations: ...
        @property
        def estimates(self) -> Sequence[Quantity]: ...
        @property
        def space(self) -> Space: ...
        @property
        def objective(self) -> _core.Objective: ...
        @property
        def meaning(self) -> Meaning: ...
        @property
        def notes(self) -> Sequence[Note]: ...

    @property
    def label(self) -> str:
        return str(self.settings.model.name)

    @property
    def sampled(self) -> _core.Objective:
        """The objective with each prior as a density on the scale that draws are made on."""
        return self.objective

    def differentiable(self) -> _core.Objective:
        """The same with a gradient, if it can have one."""
        return self.sampled

    def priors(self) -> list[Listed]:
        return []

    @abstractmethod
    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        """Of each vector, without the priors. The seed is for one that has to be estimated."""

    @abstractmethod
    def run(self, xs: Array, threads: int) -> Iterator[Paths]:
        """In pieces that fit in memory."""

    @abstractmethod
    def params(self, x: Array) -> pd.DataFrame:
        """A row a stage or region, a column a parameter."""

    @abstractmethod
    def extrapolate(self, x: Array, days: int) -> pd.DataFrame:
        """The modelled series on the days after the data, with nothing changed."""

    @abstractmethod
    def project(self, xs: Array, request: ForecastRequest) -> Iterator[Projection]:
        """One for each scenario, all on the same random numbers."""

    @abstractmethod
    def check(self, x: Array, threads: int) -> list[Note]:
        """What is wrong with this result, besides what its inference finds."""

    def rt_at_starts(self, x: Array) -> Array | None:
        """Rt as each row of `params` begins, if the rows are not by date alone."""
        return None

    def assumptions(self, x: Array) -> list[str]:
        """Lines on the generation interval and the delay that Rt rests on."""
        return []

    def tables(self, x: Array) -> dict[str, pd.DataFrame]:
        """Further results that only this process has."""
        return {}

    def figure(self, x: Array, bands: Mapping[str, pd.DataFrame], log: bool) -> Figure | None:
        """Its own, if the usual one does not suit it."""
        return None

    def outcomes(self, xs: Array, request: ForecastRequest, threshold: float | None) -> Outcomes:
        """How the outbreak ends, a run for each vector."""
        raise ModelError(
            "Only a stochastic model can die out. Fit it with particles, such as 2000."
        )

    def in_region(self, name: str) -> Process:
        """The same objective and vectors, with the tables of one region."""
        raise ModelError(f"This fit is of one outbreak, and has no region {name!r}.")


def no_rt(label: str) -> ModelError:
    return ModelError(f"Model {label} has no reproduction number.")


def dates_after(counts: Counts, days: int) -> pd.DatetimeIndex:
    return dates_of(counts.days[-1] + np.arange(1, days + 1))


def between_rows(counts: Counts, series: str, rows: Array) -> Array:
    """From [draw, row] to [draw, day], by straight lines on the log scale."""
    days = counts.days
    spans = row_spans(days, counts.period) if counts[series].is_incidence else 1
    middles, each = days - (spans - 1) / 2, np.arange(days[0], days[-1] + 1)
    after = np.searchsorted(middles, each).clip(1, len(days) - 1)
    share = (each - middles[after - 1]) / (middles[after] - middles[after - 1])
    logs = np.log(rows.clip(min=1e-300) / spans)
    return np.asarray(np.exp(logs[:, after - 1] * (1 - share) + logs[:, after] * share))
