"""A forecast: draws of the days ahead, and the tables made from them."""

from __future__ import annotations

import copy
import html
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arguments import Array, finite_number, whole_number
from .._base.errors import ModelError, amount, unknown
from .._series.calendar import DAY, SATURDAY, WEEK, DateLike, Days
from .._series.steps import Step
from ..data import Network, Outbreak, is_count, is_incidence, last_date, report_ends, row_step
from ..hubs import HubTargets, Submission, hub_table
from ._draws import bound, finite_draws, in_pieces, observed_sum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HUB_LEVELS = (0.01, 0.025, *(round(0.05 * step, 2) for step in range(1, 20)), 0.975, 0.99)

MOST_FORECAST_DAYS = 730
_MOST_PRINTED_ROWS = 6
# Twelve months are this many days more than twelve times 30.
_NEARLY_WHOLE_DAYS = 6


class Call(NamedTuple):
    """What `forecast` was given, so that a report can repeat it from past dates."""

    data: Outbreak | Network | Mapping[str, Outbreak]
    method: str
    disease: str | None
    reporting_delay: Any
    related: Any


class Forecast:
    """Draws of the days after the last row of `data`.

    `draws` maps a series to an array with a row a draw and a column a day. Incidence is given
    per day, and prevalence as it stands on each; `data.kinds` says which a series is. Cumulative
    series follow from the last known totals. Draws that are not finite are dropped and counted; the
    rest are kept between zero and the population. `drift` says what rates were taken to do.
    """

    _call: Call | None = None

    def __init__(
        self,
        data: Outbreak,
        draws: Mapping[str, ArrayLike],
        *,
        method: str,
        seed: int | None = None,
        warnings: Sequence[str] = (),
        dropped: int = 0,
        regions: Mapping[str, Forecast] | None = None,
        drift: str | None = None,
        assumptions: Sequence[str] = (),
    ) -> None:
        self._given = data
        data = data.total if isinstance(data, Network) else data
        finite, lost = finite_draws(data, draws)
        self._drift, self._assumptions = drift, tuple(dict.fromkeys(assumptions))
        self._paths = finite
        self._totals, notes = bound(data, finite)
        self._drawn = tuple(finite)
        self._data = data
        self._method = method
        self._seed = seed
        self._dropped = dropped + lost
        if lost:
            notes.append(f"{lost:,} of {lost + self.size:,} draws were not finite and are dropped.")
        self._warnings = tuple(dict.fromkeys([*warnings, *notes, *self._part_month()]))
        self._regions = dict(regions or {})
        self._left_out: dict[str, str] = {}

    @property
    def data(self) -> Outbreak:
        """The counts that the forecast was made from."""
        return self._given

    @property
    def method(self) -> str:
        return self._method

    @property
    def seed(self) -> int | None:
        return self._seed

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    @property
    def drift(self) -> str | None:
        """What a fitted model's rates were taken to do; None for other methods."""
        return self._drift

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the method made of the data, such as the season that it found."""
        return self._assumptions

    @property
    def dropped(self) -> int:
        """How many draws failed and are left out."""
        return self._dropped

    @property
    def size(self) -> int:
        """How many draws there are."""
        return len(self._paths[self._drawn[0]])

    @property
    def days(self) -> int:
        return int(self._paths[self._drawn[0]].shape[1])

    @property
    def origin(self) -> pd.Timestamp:
        """The date of the data's last row."""
        return last_date(self._data)

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Every day that is forecast."""
        return pd.date_range(self.origin + DAY, periods=self.days, name="date", unit="us")

    @property
    def series(self) -> tuple[str, ...]:
        """The series that are forecast, cumulative ones included."""
        return (*self._paths, *self._totals)

    @property
    def draws(self) -> Mapping[str, Array]:
        """The daily draws as the constructor takes them, read-only."""
        views = {name: self._paths[name].view() for name in self._drawn}
        for view in views.values():
            view.flags.writeable = False
        return MappingProxyType(views)

    @property
    def regions(self) -> Mapping[str, Forecast]:
        """Each region's own forecast, where this one is of several."""
        return MappingProxyType(self._regions)

    @property
    def left_out(self) -> Mapping[str, str]:
        """The regions that could not be forecast, and why."""
        return MappingProxyType(self._left_out)

    def region(self, name: str) -> Forecast:
        """One region's forecast, from a forecast of several."""
        if name not in self._regions:
            raise ModelError(unknown("region", name, self._regions))
        return self._regions[name]

    def samples(
        self, series: str, weekly: bool = False, *, every: int | None = None
    ) -> pd.DataFrame:
        """The draws: a row a date, a column a draw. See `quantiles` for the rows."""
        return self._rows(series, self._row_edges(weekly, every))

    def _reports(self, series: str, step: Step) -> pd.DataFrame:
        """The draws for rows of one `step` that follow on from the series' last report."""
        last = int(self._data._days[-1])
        first = report_ends(self._data, series, np.array([last + step.days + 3 * step.months]))[0]
        start = int(step.floor(np.array([last]), first)[0])
        edges = np.append(0, step.ends(start, self.days + last - start))
        return self._rows(series, edges + start - last)

    def _own_name(self, series: str) -> str | None:
        """What a series is called here, where the data have two names for it."""
        pairs = [pair for pair in self._data._synonyms.items() if series in pair]
        names = [series, *(name for pair in pairs for name in pair)]
        return next((name for name in names if isinstance(name, str) and name in self.series), None)

    def _daily(self, name: str) -> Array:
        total = self._totals.get(name)
        return self._paths[name] if total is None else total.paths(self._paths[total.series])

    def _rows(self, series: str, edges: Days) -> pd.DataFrame:
        """A row between each two `edges`, which are days from the origin."""
        if (name := self._own_name(series)) is None:
            raise ModelError(unknown("series", series, self.series))
        paths, ends = self._daily(name), edges[1:] - 1
        if is_incidence(self._data, name):
            values = np.add.reduceat(paths[:, : edges[-1]], edges[:-1].clip(min=0), axis=1)
            if edges[0] < 0:
                values[:, 0] += observed_sum(self._data, name, -int(edges[0]), paths)
                values[:, 0] = values[:, 0].clip(min=0)
        else:
            values = paths if name in self._totals and len(ends) == self.days else paths[:, ends]
        return pd.DataFrame(
            values.T, self.dates[ends], pd.RangeIndex(len(values), name="draw"), copy=False
        )

    def quantiles(
        self,
        series: str,
        levels: Iterable[float] | float | None = None,
        weekly: bool = False,
        *,
        every: int | None = None,
    ) -> pd.DataFrame:
        """A row a date, a column a level; the forecast hubs' 23 levels by default.

        Rows keep the data's rhythm: whole weeks or months for weekly or monthly data, and days for
        daily or uneven data. `every` sets another number of days. `weekly=True` gives each Sunday
        to Saturday that ends within the forecast, with the days of the first already observed.
        Incidence is summed over a row's days; the rest take their value on its date.
        """
        wanted = checked_levels(levels)
        samples = self.samples(series, weekly, every=every)
        values = np.vstack(
            [np.quantile(rows, wanted, axis=1).T for rows in in_pieces(samples.to_numpy())]
        )
        return pd.DataFrame(values, samples.index, pd.Index(wanted, name="level"))

    def to_hub(
        self,
        path: str | PathLike[str] | None = None,
        *,
        location: str | None = None,
        reference_date: DateLike | None = None,
        targets: HubTargets | None = None,
        levels: Iterable[float] | None = None,
        hub: str | PathLike[str] | None = None,
        model_id: str | None = None,
        output_types: str | Sequence[str] | None = None,
        horizons: Iterable[int] | None = None,
        locations: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """Weekly quantiles as a hubverse table, also written to a CSV or Parquet `path`.

        `targets` maps each series wanted to the hub's name for it. `location` defaults to the
        data's name, and `reference_date` to the last Saturday that the data reach.

        With `hub`, a hub's tasks.json, the table is a submission that is checked against it. It is
        written to `<path>/<model_id>/<round>-<model_id>.csv`. A series may then have a list of
        targets, and `reference_date` defaults to the first round after the last count.
        `output_types`, such as "sample", default to quantiles or probabilities; `horizons` to all
        whose weeks are not yet counted; and `locations` to every region.
        """
        if hub is not None:
            wanted = None if levels is None else checked_levels(levels)
            submission = Submission(
                hub, self.origin, targets, reference_date, horizons, output_types, wanted
            )
            file = None if path is None else submission.file(path, model_id)
            return submission.write(self._places(location), locations, file)
        only_with_hub = {
            "model_id": model_id,
            "output_types": output_types,
            "horizons": horizons,
            "locations": locations,
        }
        for name, value in only_with_hub.items():
            if value is not None:
                raise ModelError(f"{name} is for a submission, so it needs hub='tasks.json'.")
        return hub_table(self, path, location, reference_date, targets, checked_levels(levels))

    def plot(
        self,
        series: str | Sequence[str] | None = None,
        *,
        weekly: bool = False,
        observed: Outbreak | None = None,
        history: int | None = None,
        log: bool = False,
    ) -> Figure:
        """A fan chart for each series, after `history` days of data.

        `observed` adds what was reported later, to compare with.
        """
        from ..plotting import plot_forecast

        return plot_forecast(self, series, weekly, observed, history, log)

    def summary(self) -> pd.DataFrame:
        """The median and 90% interval of each series, by week or by the data's longer period."""
        edges = self._edges(max(row_step(self._data), Step(WEEK)))
        edges = edges if len(edges) > 1 else np.array([0, self.days])
        tables = {}
        for name in self._drawn:
            rows = self._rows(name, edges)
            values = np.quantile(rows.to_numpy(), (0.05, 0.5, 0.95), axis=1).T
            tables[name] = pd.DataFrame(values, rows.index, ["5%", "median", "95%"])
            tables[name].insert(0, "days", np.diff(edges) if is_incidence(self._data, name) else 1)
        return pd.concat(tables, names=["series"])

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self._warnings]
        table = self._printed().to_string(index=False)
        return "\n".join([self._headline(), *self._premises(), table, *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self._warnings)
        table = self._printed().to_html(index=False, border=0)
        premises = "".join(f"<br>{html.escape(line)}" for line in self._premises())
        return f"<p><b>{html.escape(self._headline())}</b>{premises}</p>{table}{notes}"

    def _premises(self) -> list[str]:
        return [*[f"Drift: {self._drift}."] * bool(self._drift), *self._assumptions]

    def _warned(self, warnings: Iterable[str]) -> Forecast:
        other = copy.copy(self)
        other._warnings = tuple(dict.fromkeys([*self._warnings, *warnings]))
        return other

    def _places(self, location: str | None) -> dict[str, Forecast]:
        """The forecasts that a hub table holds, by location."""
        return {location or self.data.name or "total": self, **self._regions}

    def _place(self) -> str | None:
        return self._data.name

    def _headline(self) -> str:
        place = f" for {self._place()}" if self._place() else ""
        draws = "one path, no uncertainty" if self.size == 1 else f"{self.size:,} draws"
        seed = "" if self._seed is None else f", seed {self._seed}"
        return (
            f"Forecast{place}: {self.days} days after {self.origin:%Y-%m-%d} "
            f"({self._method}, {draws}{seed})"
        )

    def _printed(self) -> pd.DataFrame:
        rows = []
        for name, table in self.summary().reset_index().groupby("series", sort=False):
            shown_as = "{:,.0f}".format if is_count(self._data, str(name)) else amount
            shown = np.unique(np.linspace(0, len(table) - 1, _MOST_PRINTED_ROWS).round())
            for _, span, end, low, median, high in table.iloc[shown.astype(int)][
                ["series", "days", "date", "5%", "median", "95%"]
            ].to_numpy():
                when = f"{span} days to {end:%Y-%m-%d}" if span > 1 else f"on {end:%Y-%m-%d}"
                rows.append((name, when, shown_as(median), f"{shown_as(low)} to {shown_as(high)}"))
        printed = pd.DataFrame(rows, columns=["series", "when", "median", "90% interval"])
        return printed if self.size > 1 else printed.iloc[:, :3]

    def _edges(self, step: Step) -> Days:
        return np.append(0, step.ends(int(self._data._days[-1]), self.days))

    def _row_step(self) -> Step:
        """That of the data, unless not one of their months is whole within the forecast."""
        step = row_step(self._data)
        return Step(1) if step.months and len(self._edges(step)) == 1 else step

    def _part_month(self) -> list[str]:
        """A warning if the days hold no whole month, or only just miss the end of one."""
        step, last = row_step(self._data), int(self._data._days[-1])
        whole = len(self._edges(step)) - 1
        needed = int(step.after(last, whole + 1)) - last
        if not step.months or (whole and needed - self.days > _NEARLY_WHOLE_DAYS):
            return []
        return [
            f"The {step.name} to {self.origin + needed * DAY:%Y-%m-%d} is not whole within "
            f"{self.days} days, so it has no row; forecast {needed} days to have it."
        ]

    def _row_edges(self, weekly: bool, every: int | None) -> Days:
        """Where the first row starts and where each ends, in days from the origin."""
        if not weekly:
            if every is not None:
                return self._edges(Step(whole_number("every", every, 1, self.days)))
            if len(edges := self._edges(step := self._row_step())) == 1:
                raise ModelError(
                    f"The data have a row every {step.days} days, but {self.days} are forecast. "
                    "Forecast further, or pass every=1 for counts a day."
                )
            return edges
        if every is not None:
            raise ModelError("Give weekly=True or every, not both.")
        first = (SATURDAY - self.origin.weekday() - 1) % 7
        if first >= self.days:
            raise ModelError(
                f"No week ends within the {self.days} days after {self.origin:%Y-%m-%d}; "
                f"forecast at least {first + 1} days to reach a Saturday."
            )
        return np.arange(first + 1 - WEEK, self.days + 1, WEEK)


def checked_levels(levels: Iterable[float] | float | None) -> list[float]:
    if levels is None:
        return list(HUB_LEVELS)
    given = list(levels) if isinstance(levels, Iterable) else [levels]
    if not given:
        raise ModelError("levels is empty; give numbers from 0 to 1, such as [0.05, 0.5, 0.95].")
    return [finite_number("A quantile level", level, 0, 1) for level in given]
