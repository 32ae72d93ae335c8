"""What the latest counts will come to, once all their reports are in."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _core
from .._base.arguments import Array, choice, resolve_seed, resolve_threads, whole_number
from .._base.errors import DataError, ModelError, amount, listing, setting, unknown
from .._observations.anomalies import Anomalies
from .._observations.late import Lateness
from .._observations.observation import Observation
from .._series.calendar import dates_of
from ..data import (
    Outbreak,
    is_count,
    is_cumulative,
    is_incidence,
    lateness,
    new_counts_of,
    unit_of,
    with_counts,
)
from ..models.durations import daily_probabilities
from ._forecast import checked_levels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWS = 100_000
# The dates that are given even if they are complete, and those that the trend rests on.
_LEAST_DAYS, _LEAST_ROWS = 42, 8
_TREND_DAYS, _TREND_ROWS = 70, 20
# The trend is a renewal model with a generation of one day, so its growth rate walks.
_GROWTH_WALK, _TREND_SWEEPS = (0.003, 1.0, 4.0, 0.0), 96
_FEW_VERSIONS = 4
_PRINTED_ROWS = 7


class Nowcast:
    """Draws of the final values of the latest dates. Made by `nowcast`."""

    def __init__(
        self,
        data: Outbreak,
        draws: Mapping[str, pd.DataFrame],
        seed: int,
        warnings: Sequence[str] = (),
    ) -> None:
        self.data, self.seed, self.warnings = data, seed, tuple(warnings)
        self._draws = dict(draws)

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(self._draws)

    def samples(self, series: str | None = None) -> pd.DataFrame:
        """A row a recent date, a column a draw. Errors are shared among dates, so sum these."""
        return self._draws[self._name(series)].copy()

    def quantiles(
        self, series: str | None = None, levels: Iterable[float] | float | None = None
    ) -> pd.DataFrame:
        """A row a recent date, a column a level; the forecast hubs' 23 levels by default."""
        wanted, draws = checked_levels(levels), self._draws[self._name(series)]
        values = np.quantile(draws.to_numpy(), wanted, axis=1).T
        return pd.DataFrame(values, draws.index, pd.Index(wanted, name="level"))

    def summary(self) -> pd.DataFrame:
        """For each series and date: what is `reported` so far, the median and the 90% interval."""
        tables = {}
        for name in self.series:
            table = self.quantiles(name, (0.05, 0.5, 0.95)).set_axis(
                ["5%", "median", "95%"], axis=1
            )
            table.insert(0, "reported", self.data.frame[name])
            tables[name] = table
        return pd.concat(tables, names=["series"])

    def plot(
        self, series: str | Sequence[str] | None = None, *, observed: Outbreak | None = None
    ) -> Figure:
        """The counts so far and what they will come to. `observed` adds what was reported later."""
        from ..plotting import plot_nowcast

        wanted = [series] if isinstance(series, str) else series or self.series
        return plot_nowcast(self, [self._name(name) for name in wanted], observed)

    def _name(self, series: str | None) -> str:
        name = self.series[0] if series is None else self.data._synonyms.get(series, series)
        if name not in self._draws:
            raise ModelError(unknown("series", series, self._draws))
        return name

    def _completed(self) -> Outbreak:
        """The data with the medians in place of what is known so far, and no versions."""
        data = self.data
        for name in self.series:
            medians = self.quantiles(name, 0.5)[0.5].reindex(data.frame.index).to_numpy()
            medians = medians.round() if is_count(data, name) else medians
            data = with_counts(data, name, np.where(np.isnan(medians), data._series(name), medians))
            data._versions = None
        return data

    def _headline(self) -> str:
        place = f" for {self.data.name}" if self.data.name else ""
        dates = self.data.versions if len(self.data.versions) else self.data.frame.index
        size = self._draws[self.series[0]].shape[1]
        return f"Nowcast{place} as of {dates[-1]:%Y-%m-%d} ({size:,} draws, seed {self.seed})"

    def _printed(self) -> pd.DataFrame:
        rows = self.summary().groupby(level="series", sort=False).tail(_PRINTED_ROWS)
        return rows.map(amount).reset_index()

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([self._headline(), self._printed().to_string(index=False), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        table = self._printed().to_html(index=False, border=0)
        return f"<p><b>{html.escape(self._headline())}</b></p>{table}{notes}"


def nowcast(
    data: Outbreak,
    series: str | Sequence[str] | None = None,
    *,
    reporting_delay: Any = None,
    draws: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
) -> Nowcast:
    """Estimate what the latest counts will come to once their reports are all in.

    Delays are learnt from the data's versions. They may drift, depend on the weekday, have a long
    tail and include downward corrections.

    Args:
        data: Counts with versions; or any, given a `reporting_delay`.
        series: By default all new counts, and any other series whose kind is stated.
        reporting_delay: The days from a count's date until it is in, as `(mean, sd)` or any form
            that `estimate_rt` takes. The data are then taken to be as of their last date.
        draws: How many draws to make.
        seed: Fixes the result, at any thread count.
        threads: By default every core.
    """
    if not isinstance(data, Outbreak):
        raise DataError(f"data must be an Outbreak, as `read` gives; got {type(data).__name__}.")
    draws, seed = whole_number("draws", draws, 1, _MOST_DRAWS), resolve_seed(seed)
    team, delay = resolve_threads(threads), _chances(reporting_delay)
    if delay is None and len(data.versions) < 2:
        lack = "one version is too few" if len(data.versions) else "these data have no report dates"
        raise DataError(
            f"A nowcast learns delays from versions, and {lack}. Instead, "
            f"give a mean and sd in days, as in {setting('reporting_delay', (3, 2))}."
        )
    late = {name: lateness(data, name, delay) for name in _wanted(data, series)}
    return _nowcast(data, late, draws, seed, team)


def nowcast_if_late(
    data: Outbreak, reporting_delay: Any, seed: int, threads: int
) -> tuple[Nowcast | None, list[str]]:
    """A nowcast of the series that are still being reported, if any are, and a note on each."""
    delay = _chances(reporting_delay)
    if delay is None and data._versions is None:
        return None, []
    late = {name: one for name in _wanted(data, None) if (one := lateness(data, name, delay))}
    notes = [one.note(name) for name, one in late.items()]
    return _nowcast(data, late, 1000, seed, threads) if late else None, notes


def _chances(reporting_delay: Any) -> Array | None:
    return (
        None if reporting_delay is None else daily_probabilities("reporting_delay", reporting_delay)
    )


def _wanted(data: Outbreak, series: str | Sequence[str] | None) -> list[str]:
    if series is not None:
        given = [series] if isinstance(series, str) else series
        names = [new_counts_of(data, choice("series", one, data._columns)) for one in given]
        return [data._synonyms.get(name, name) for name in names]
    names = [
        one for one in data._columns if not is_cumulative(data, one) and one not in data._synonyms
    ]
    names = [name for name in names if len(data._reports(name).day)]
    return [name for name in names if not data._kind(name).assumed] or names


def _nowcast(
    data: Outbreak, late: Mapping[str, Lateness | None], draws: int, seed: int, threads: int
) -> Nowcast:
    if not late:
        raise DataError(f"There is nothing to nowcast among {listing(data._columns)}.")
    tables = {
        name: _final_values(data, name, one, draws, seed, threads) for name, one in late.items()
    }
    notes = [
        f"{name} shows no late reports, so it is taken as final." for name in late if not late[name]
    ]
    if (
        any(one and not one.is_stated for one in late.values())
        and len(data.versions) < _FEW_VERSIONS
    ):
        notes.append(
            f"With {len(data.versions)} versions, delays and their errors are barely known."
        )
    notes += [doubt for name, one in late.items() if one for doubt in one.doubts(name)]
    return Nowcast(data, tables, seed, notes)


def _final_values(
    data: Outbreak, series: str, late: Lateness | None, draws: int, seed: int, threads: int
) -> pd.DataFrame:
    reports, last = data._reports(series), data._days[-1]
    first = min(last - _LEAST_DAYS, reports.day[-_LEAST_ROWS:][0], late.days[0] if late else last)
    reports = reports.only(reports.day >= first)
    values = np.tile(reports.values, (draws, 1))
    if late is not None:
        unit, is_open = unit_of(data, series), np.isin(reports.day, late.days)
        rows = [late.rows[at] for at in np.searchsorted(late.days, reports.day[is_open])]
        key = int(np.random.default_rng([seed, *series.encode(errors="replace")]).integers(2**63))
        trends, dispersions = _trends(data, series, late, first, draws, key, threads)
        known = reports.values[is_open] / unit
        values[:, is_open] = unit * _core.draw_final_counts(
            rows, known.tolist(), trends[:, is_open] / unit, dispersions.tolist(), key + 1
        )
        values = values.clip(max=1) if data._kind(series).is_proportion else values
    return pd.DataFrame(values.T, dates_of(reports.day)).rename_axis(columns="draw")


def _trends(
    data: Outbreak, series: str, late: Lateness, first: int, draws: int, key: int, threads: int
) -> tuple[Array, Array]:
    """Draws of a smooth curve's value for each report from `first` on, and of the dispersion."""
    reports, last = data._reports(series), int(data._days[-1])
    reports = reports.only(
        reports.day >= min(first, last - _TREND_DAYS, reports.day[-_TREND_ROWS:][0])
    )
    zero, period = int(reports.since[0]) - 3, data._kind(series).period
    reports = reports._replace(values=reports.values.clip(min=0)).shifted(-zero)
    plain = Observation(
        Anomalies(reports), last - zero, is_incidence(data, series), period, unit_of(data, series)
    )
    seen = plain.completed(late.shifted(-zero))
    seen = replace(seen, weekdays=seen.screened().weekdays)
    model = _core.Renewal(
        [_core.RenewalVariant([1.0], seen.core)],
        [0.0] * (last - zero + 1),
        2,
        _core.DispersionPrior(30, 2.5, 0.05, 1e6),
        _core.WalkPrior(*_GROWTH_WALK),
    )
    xs = model.posterior(threads, _TREND_SWEEPS).draws(draws, key, threads)
    daily = xs[:, :-2] * seen.weekdays[np.arange(last - zero + 1) % 7]
    shown = reports.only(reports.day + zero >= first)
    edges = np.column_stack([shown.since, shown.day]).ravel() + 1
    return np.add.reduceat(np.pad(daily, ((0, 0), (0, 1))), edges, axis=1)[:, ::2], xs[:, -2]
