"""A forecast: draws of the days ahead, and the tables made from them."""

from __future__ import annotations

import html
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.arguments import Array, finite_number
from .._base.errors import ModelError, amount, unknown
from .._base.notes import Note, caution, distinct_notes
from .._series.calendar import DAY, WEEK, DateLike
from .._series.draws import ForecastDraws
from .._series.outlook import chance_above, peaks
from .._series.quantiles import checked_levels, quantile_table
from .._series.steps import Step
from ..data import Network, Outbreak
from ..hubs import Submission, TargetNames, hub_table
from ._basis import Basis, Call
from ._display import html_warnings, later_counts, median_and_interval, printed_warnings
from ._draws import bound, finite_draws
from ._nowcast import Nowcast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Guard: on the size of the printed table.
_MOST_PRINTED_ROWS = 6
# Derived: twelve months are at most this many days more than twelve times 30.
_NEARLY_WHOLE_DAYS = 6


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Forecast:
    """Draws of the days after the last row of `data`.

    `draws` maps a series to an array with a row a draw and a column a day. Incidence is given
    per day, and prevalence as it stands on each; `data.kinds` says which a series is. Cumulative
    series follow from the last known totals. Draws that are not finite are dropped and counted; the
    rest are kept between zero and the population. `drift` says what rates were taken to do.
    """

    _basis: Basis
    _draws: ForecastDraws
    _method: str
    _seed: int | None
    _warnings: tuple[Note, ...]
    _dropped: int
    _regions: Mapping[str, Forecast]
    _drift: str | None
    _assumptions: tuple[str, ...]

    def __init__(
        self,
        data: Outbreak | Network | Basis,
        draws: Mapping[str, ArrayLike] | ForecastDraws,
        *,
        method: str,
        seed: int | None = None,
        warnings: Sequence[str] = (),
        dropped: int = 0,
        regions: Mapping[str, Forecast] | None = None,
        drift: str | None = None,
        assumptions: Sequence[str] = (),
    ) -> None:
        basis = data if isinstance(data, Basis) else Basis.as_reported(data)
        if not isinstance(draws, ForecastDraws):
            draws, lost, notes = _checked(basis, draws)
            dropped, warnings = dropped + lost, [*warnings, *notes]
        vars(self).update(
            _basis=basis,
            _draws=draws,
            _method=method,
            _seed=seed,
            _warnings=distinct_notes([*basis.notes, *warnings]),
            _dropped=dropped,
            _regions=dict(regions or {}),
            _drift=drift,
            _assumptions=tuple(dict.fromkeys(assumptions)),
        )

    @property
    def data(self) -> Outbreak:
        """The counts that the forecast was made from."""
        return self._basis.given  # type: ignore[return-value]

    @property
    def method(self) -> str:
        return self._method

    @property
    def seed(self) -> int | None:
        return self._seed

    @property
    def warnings(self) -> tuple[Note, ...]:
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
        return self._draws.size

    @property
    def days(self) -> int:
        return self._draws.days

    @property
    def origin(self) -> pd.Timestamp:
        """The date of the data's last row."""
        return self._draws.origin

    @property
    def dates(self) -> pd.DatetimeIndex:
        """Every day that is forecast."""
        return pd.date_range(self.origin + DAY, periods=self.days, name="date", unit="us")

    @property
    def series(self) -> tuple[str, ...]:
        """The series that are forecast, cumulative ones included."""
        return self._draws.series

    @property
    def draws(self) -> Mapping[str, Array]:
        """The daily draws as the constructor takes them, read-only."""
        views = {name: paths.view() for name, paths in self._draws.paths.items()}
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
        return MappingProxyType({})

    def region(self, name: str) -> Forecast:
        """One region's forecast, from a forecast of several."""
        if name not in self._regions:
            raise ModelError(unknown("region", name, self._regions))
        return self._regions[name]

    def samples(
        self, series: str, weekly: bool = False, *, every: int | None = None
    ) -> pd.DataFrame:
        """The draws: a row a date, a column a draw. See `quantiles` for the rows."""
        return self._draws.samples(series, weekly, every)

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
        return quantile_table(self.samples(series, weekly, every=every), levels)

    def chance_above(
        self, threshold: float, series: str | None = None, *, weekly: bool = False
    ) -> pd.Series[float]:
        """By date, the chance that some report up to then is above `threshold`.

        The `series` is by default the first. Reports are at its own rhythm, unless `weekly`.
        """
        return chance_above(self._reports(series, weekly), finite_number("threshold", threshold))

    def peak(self, series: str | None = None, *, weekly: bool = False) -> pd.DataFrame:
        """A row a draw: the `date` and `value` of its highest report, as in `chance_above`.

        On the first date the true peak may have passed, and on the last it may be yet to come.
        """
        return peaks(self._reports(series, weekly))

    def _reports(self, series: str | None, weekly: bool) -> pd.DataFrame:
        draws = self._draws
        name = draws.own_name(draws.series[0] if series is None else series)
        return draws.samples(name, True) if weekly else draws.reports(name, draws.shown_step(name))

    def save(self, path: str | PathLike[str]) -> None:
        """Write it with its data and every draw, for `load` or a report's `previous`."""
        from ._saving import save_forecast

        save_forecast(self, path)

    def to_hub(
        self,
        path: str | PathLike[str] | None = None,
        *,
        location: str | None = None,
        reference_date: DateLike | None = None,
        targets: TargetNames | None = None,
        levels: Iterable[float] | None = None,
        hub: str | PathLike[str] | None = None,
        model_id: str | None = None,
        output_types: str | Sequence[str] | None = None,
        horizons: Iterable[int] | None = None,
        locations: Iterable[str] | None = None,
        horizon_offset: int | None = None,
    ) -> pd.DataFrame:
        """Weekly quantiles as a hubverse table, also written to a CSV or Parquet `path`.

        `targets` maps each series wanted to the hub's name for it. `location` defaults to the
        data's name, and `reference_date` to the last Saturday that the data reach.

        With `hub`, a hub's tasks.json, the table is a submission that is checked against it. It is
        written to `<path>/<model_id>/<round>-<model_id>` in the hub's format, and the rows of other
        targets there are kept. A series may then have a list of targets, another forecast may stand
        in the place of a series, and `reference_date` defaults to the first round after the last
        count. `horizon_offset` is the days from the round's date to the last day of horizon 0.
        `output_types`, such as "sample", default to quantiles or probabilities; `horizons` to all
        whose weeks are not yet counted; and `locations` to every region. Notes are in the table's
        `attrs["notes"]`, and cautions are logged.
        """
        if hub is not None:
            wanted = None if levels is None else checked_levels(levels)
            targets, others = _other_forecasts(targets)
            latest = max([self, *others.values()], key=lambda one: one.origin)
            periods = {one.counts.period for one in latest._places(None).values()}
            submission = Submission(
                hub,
                latest.origin,
                targets,
                reference_date,
                horizons,
                output_types,
                wanted,
                horizon_offset=horizon_offset,
                is_weekly=WEEK in periods,
                days=latest.days,
            )
            file = None if path is None else submission.file(path, model_id)
            places = {one: others.get(one, self)._places(location) for one in submission.targets}
            table, notes = submission.write(places, locations, file)
            table.attrs["notes"] = notes
            for note in (one for one in notes if one.severity != "info"):
                logging.getLogger("episwarm").warning("Note: %s", note)
            return table
        only_with_hub = {
            "model_id": model_id,
            "output_types": output_types,
            "horizons": horizons,
            "locations": locations,
            "horizon_offset": horizon_offset,
        }
        for name, value in only_with_hub.items():
            if value is not None:
                raise ModelError(f"{name} is for a submission, so it needs hub='tasks.json'.")
        wanted = checked_levels(levels)
        return hub_table(self._places(location), self.origin, path, reference_date, targets, wanted)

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

        later = later_counts(observed)
        return plot_forecast(self._draws, self._method, series, weekly, later, history, log)

    def summary(self) -> pd.DataFrame:
        """The median and 90% interval of each series, by week or by the data's longer period."""
        draws = self._draws
        edges = draws.edges(max(draws.counts.step, Step(WEEK)))
        edges = edges if len(edges) > 1 else np.array([0, self.days])
        tables = {}
        for name in draws.paths:
            tables[name] = median_and_interval(draws.between(name, edges))
            tables[name].insert(0, "days", np.diff(edges) if draws.counts[name].is_incidence else 1)
        return pd.concat(tables, names=["series"])

    def __repr__(self) -> str:
        table = self._printed().to_string(index=False)
        notes = printed_warnings(self._warnings)
        return "\n".join([self._heading(), *self._premises(), table, *notes])

    def _repr_html_(self) -> str:
        notes = html_warnings(self._warnings)
        table = self._printed().to_html(index=False, border=0)
        premises = "".join(f"<br>{html.escape(line)}" for line in self._premises())
        return f"<p><b>{html.escape(self._heading())}</b>{premises}</p>{table}{notes}"

    def _premises(self) -> tuple[str, ...]:
        return (f"Drift: {self._drift}.", *self._assumptions) if self._drift else self._assumptions

    def _provenance(self) -> Provenance:
        return Provenance(self._basis.call, self._basis.nowcast, self._headline(), self._premises())

    def _with_notes(self, notes: Sequence[Note], call: Call | None) -> Forecast:
        return Forecast(
            self._basis if call is None else replace(self._basis, call=call),
            self._draws,
            method=self.method,
            seed=self.seed,
            warnings=[*self.warnings, *notes],
            dropped=self.dropped,
            regions={name: one._with_notes(notes, call) for name, one in self.regions.items()},
            drift=self.drift,
            assumptions=self.assumptions,
        )

    def _places(self, location: str | None) -> dict[str, ForecastDraws]:
        regions = {name: one._draws for name, one in self._regions.items()}
        return {location or self.data.name or "total": self._draws, **regions}

    def _place(self) -> str | None:
        return self._draws.counts.place

    def _headline(self) -> str:
        place = f" for {self._place()}" if self._place() else ""
        draws = "one path, no uncertainty" if self.size == 1 else f"{self.size:,} draws"
        seed = "" if self._seed is None else f", seed {self._seed}"
        return (
            f"Forecast{place}: {self.days} days after {self.origin:%Y-%m-%d} "
            f"({self._method}, {draws}{seed})"
        )

    def _heading(self) -> str:
        """Of the printed table."""
        return self._headline()

    def _printed(self) -> pd.DataFrame:
        rows = []
        for name, table in self.summary().reset_index().groupby("series", sort=False):
            shown_as = "{:,.0f}".format if self._draws.counts[str(name)].is_count else amount
            shown = np.unique(np.linspace(0, len(table) - 1, _MOST_PRINTED_ROWS).round())
            for _, span, end, low, median, high in table.iloc[shown.astype(int)][
                ["series", "days", "date", "5%", "median", "95%"]
            ].to_numpy():
                when = f"{span} days to {end:%Y-%m-%d}" if span > 1 else f"on {end:%Y-%m-%d}"
                rows.append((name, when, shown_as(median), f"{shown_as(low)} to {shown_as(high)}"))
        printed = pd.DataFrame(rows, columns=["series", "when", "median", "90% interval"])
        return printed if self.size > 1 else printed.iloc[:, :3]


class Provenance(NamedTuple):
    """How a forecast came about, for a report to say and to repeat."""

    call: Call | None
    nowcast: Nowcast | None
    headline: str
    premises: tuple[str, ...]


def provenance_of(forecast: Forecast) -> Provenance:
    return forecast._provenance()


def draws_of(forecast: Forecast) -> ForecastDraws:
    return forecast._draws


def draws_by_location(forecast: Forecast, location: str | None) -> dict[str, ForecastDraws]:
    """What a hub's table holds. `location` names the whole."""
    return forecast._places(location)


def with_notes(forecast: Forecast, notes: Sequence[Note], call: Call | None = None) -> Forecast:
    """Another forecast on the same draws, with more notes and any `call`."""
    return forecast._with_notes(notes, call)


def _other_forecasts(targets: TargetNames | None) -> tuple[TargetNames | None, dict[str, Forecast]]:
    """The targets by series alone, and the forecast of each that has its own."""
    if not isinstance(targets, Mapping):
        return targets, {}
    by_series: dict[str | None, list[str]] = {}
    others: dict[str, Forecast] = {}
    for key, given in targets.items():
        names: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        by_series.setdefault(None if isinstance(key, Forecast) else key, []).extend(names)
        for name in map(str, names if isinstance(key, Forecast) else ()):
            if others.setdefault(name, key) is not key:
                raise ModelError(f"The target {name!r} is given for two forecasts.")
    return by_series, others


def _checked(basis: Basis, given: Mapping[str, ArrayLike]) -> tuple[ForecastDraws, int, list[Note]]:
    """The finite draws within their limits, how many were not finite, and warnings."""
    paths, lost = finite_draws(basis.counts, given)
    totals, notes = bound(basis.counts, paths)
    draws = ForecastDraws(basis.reported, basis.counts, paths, totals)
    if lost:
        text = f"{lost:,} of {lost + draws.size:,} draws were not finite and are dropped."
        notes.append(caution("draws-not-finite", text))
    return draws, lost, notes + _part_month(draws)


def _part_month(draws: ForecastDraws) -> list[Note]:
    """A warning if the days hold no whole month, or only just miss the end of one."""
    step, last = draws.counts.step, int(draws.counts.days[-1])
    whole = len(draws.edges(step)) - 1
    needed = int(step.after(last, whole + 1)) - last
    if not step.months or (whole and needed - draws.days > _NEARLY_WHOLE_DAYS):
        return []
    text = (
        f"The {step.name} to {draws.origin + needed * DAY:%Y-%m-%d} is not whole within "
        f"{draws.days} days, so it has no row; forecast {needed} days to have it."
    )
    return [caution("part-month", text)]
