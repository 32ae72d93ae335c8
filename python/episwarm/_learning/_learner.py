"""The broad learner: trained once on many regions, then a method of `forecast` and `backtest`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array, finite_number, named, resolve_seed, whole_number
from .._base.blas import one_blas_thread
from .._base.errors import DataError, ModelError, listing, unknown
from .._base.notes import Note, caution
from .._predictive import Forecast
from .._series.calendar import DAY, DateLike, day_of
from .._series.counts import Counts
from .._series.names import CUMULATIVE
from ..data import Network, Outbreak, counts_of
from ..forecasting import STANDARD_SERIES
from ..io.cells.date_cells import checked_date
from ..optimizers import PSO, Optimizer
from ._file import read_learner, write_learner
from ._training import SEARCHED, Plan, Trained, train
from ._windows import PAST_DAYS, DailySeries, Encoded, are_incidence

# Guard: the budget of the tuning, and the limits on what is learnt.
_SWARM = PSO(particles=10, iterations=8)
_MOST_DAYS = 56
_MOST_SERIES = 8
_MOST_REGIONS = 5000
_MOST_NODES = {"windows": 32, "features": 32, "enhancements": 1000}
# Assumed: a forecast takes the errors of this many windows, which are few enough to be like its
# own, and enough for its tails.
_DRAWS = 300


class BroadLearner:
    """A broad learning system that reads a region's last 14 days and forecasts the next ones.

    Make one with `train` or `load`, and pass it as a `method` of `forecast` or `backtest`.

    It follows Zhan et al. (2021), with these departures: each window is scaled by its own size;
    one system serves all regions and is tuned on past data alone; and it learns a correction to
    last week's pace, shrunk to what held on held-out data.
    """

    def __init__(self, trained: Trained) -> None:
        if not isinstance(trained, Trained):
            raise ModelError(
                "Make a learner with BroadLearner.train(...) or BroadLearner.load(...)."
            )
        self._trained = trained

    @classmethod
    def train(
        cls,
        regions: Outbreak | Network | Mapping[str, Outbreak],
        days: int = 28,
        *,
        until: DateLike | None = None,
        series: str | Sequence[str] | None = None,
        augment: bool = True,
        tune: bool | Optimizer = True,
        fixed: Mapping[str, float] | None = None,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> BroadLearner:
        """Learn to forecast up to `days` (at most 56) ahead.

        Args:
            regions: Up to 5,000 outbreaks, by name, or a network's.
            days: The longest forecast wanted.
            until: The last day to learn from; by default the data's last.
            series: What to read and forecast. By default, those of `new_confirmed`, `new_deaths`,
                `new_recovered` and `active` that most regions have.
            augment: Add SIR curves that resemble each region's first wave.
            tune: Search for the four settings, with a small `PSO` or the optimiser given.
            fixed: Values for any of `windows`, `features`, `enhancements` and `penalty`.
            seed: One seed gives one learner.
            progress: Whether to show progress; by default, if somebody is watching.
        """
        known = _known_regions(regions, until)
        if not isinstance(augment, bool):
            raise ModelError(f"augment must be True or False; got {augment!r}.")
        if not isinstance(tune, bool | Optimizer):
            raise ModelError(f"tune must be True, False or an optimiser's settings; got {tune!r}.")
        plan = Plan(
            series=_chosen_series(known, series),
            days=whole_number("days", days, 1, _MOST_DAYS),
            augment=augment,
            optimizer=_SWARM if tune is True else tune or None,
            fixed=_checked_settings(fixed),
            seed=resolve_seed(seed),
            progress=progress,
        )
        with one_blas_thread():
            return cls(train(known, plan))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> BroadLearner:
        """Read a file that `save` wrote."""
        return cls(read_learner(path))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one file, which holds numbers and names but no code."""
        write_learner(path, self._trained)

    @property
    def days(self) -> int:
        """The longest forecast it makes."""
        return int(self._trained.errors.shape[2])

    @property
    def series(self) -> tuple[str, ...]:
        """The series that it reads and forecasts."""
        return self._trained.series

    @property
    def until(self) -> pd.Timestamp:
        """The last day of its training data, and so the earliest origin it accepts."""
        return pd.Timestamp(self._trained.until)

    @property
    def regions(self) -> tuple[str, ...]:
        """The regions that it learnt from."""
        return self._trained.regions

    @property
    def settings(self) -> dict[str, float]:
        """`windows`, `features`, `enhancements` and `penalty`, as `train` takes them in `fixed`."""
        return self._trained.settings._asdict()

    @property
    def seed(self) -> int:
        return self._trained.seed

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self._trained.warnings

    def __call__(
        self, data: Outbreak, days: int, /, *, seed: int | None = None, threads: int | None = None
    ) -> Forecast:
        """Forecast the `days` after the data's last row. Nothing in this is random."""
        if not isinstance(data, Outbreak):
            raise DataError(f"data must be an Outbreak; got {type(data).__name__}.")
        window, gap = self._window(counts_of(data))
        if gap + whole_number("days", days, 1, 10**6) > self.days:
            late = f", after the {gap} since every series was last reported" if gap else ""
            raise ModelError(
                f"This learner was trained for {self.days} days; got {days}{late}. "
                "Ask for fewer days, or train one for more."
            )
        paths = self._paths(window)[..., gap : gap + days]
        draws = dict(zip(self.series, paths.swapaxes(0, 1), strict=True))
        warnings: list[Note] = []
        if len(paths) < _DRAWS / 3:
            text = f"Its intervals rest on only {len(paths)} errors."
            warnings.append(caution("few-held-out-errors", text))
        if gap:
            text = f"The last {gap} days are incomplete, and are estimated too."
            warnings.append(caution("last-days-estimated", text))
        return Forecast(data, draws, method="broad-learner", seed=seed, warnings=warnings)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name} {value:.4g}" for name, value in self.settings.items())
        lines = [
            f"BroadLearner of {listing(self.series)}, up to {self.days} days ahead",
            f"Trained on {len(self.regions):,} regions to {self.until:%Y-%m-%d}, seed {self.seed}",
            f"Settings: {settings}",
        ]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])

    def _window(self, data: Counts) -> tuple[Array, int]:
        """The latest values as [series, day], and the days from their end to the origin."""
        origin = data.last_date
        if origin < self.until:
            raise ModelError(
                f"This learner has seen data to {self.until:%Y-%m-%d}, so a forecast from "
                f"{origin:%Y-%m-%d} would know its own future. Start from that day or later, or "
                f"train with until='{origin:%Y-%m-%d}'."
            )
        record = DailySeries.of(data, self.series)
        record = record.until(record.last_day) if record.reported.any() else record
        window = record.values[-PAST_DAYS - 1 :].T
        gap = origin.toordinal() - record.last_day
        whole = np.isfinite(window).all(axis=1) & (window.shape[1] > PAST_DAYS)
        if lacking := [name for name, ok in zip(self.series, whole, strict=True) if not ok]:
            raise DataError(
                f"The learner needs {PAST_DAYS + 1} days of each of its series; the data lack some "
                f"of {listing(lacking)} up to {origin - gap * DAY:%Y-%m-%d}. Give more days, or "
                "train with series= naming only what the data have."
            )
        return window, gap

    def _paths(self, window: Array) -> Array:
        """[draw, series, day]: the answer, plus the held-out errors of similar windows."""
        trained = self._trained
        seen = Encoded.of(window[None], self.series)
        with one_blas_thread():
            answer = trained.system.predict(seen.inputs).reshape(1, len(self.series), -1)
        totals = seen.totals(answer + _like_errors(trained, seen.traits))
        counts = np.diff(np.maximum.accumulate(totals.clip(min=0), axis=2), prepend=0)
        return np.where(are_incidence(self.series)[:, None], counts, window[:, -1:] + totals)


def _like_errors(trained: Trained, traits: Array) -> Array:
    """Each series' errors on the windows most like its own, with a median of zero.

    Series are paired by rank as in the windows most alike overall, so that they err together.
    """
    unlike = ((trained.error_traits - traits) ** 2).sum(axis=2)
    series = np.arange(unlike.shape[1])
    errors = trained.errors[unlike.argsort(axis=0, kind="stable")[:_DRAWS], series]
    pattern = trained.errors[unlike.sum(axis=1).argsort(kind="stable")[:_DRAWS]]
    ranks = pattern.sum(axis=2).argsort(axis=0, kind="stable").argsort(axis=0)
    rising = errors[errors.sum(axis=2).argsort(axis=0, kind="stable"), series]
    paired: Array = rising[ranks, series] - np.median(errors, axis=0)
    return paired


def _by_name(regions: object) -> dict[str, Counts]:
    if isinstance(regions, Outbreak):
        return {regions.name or "all": counts_of(regions)}
    given = regions.regions if isinstance(regions, Network) else regions
    if (
        isinstance(given, Mapping)
        and given
        and all(isinstance(v, Outbreak) for v in given.values())
    ):
        return {str(name): counts_of(data) for name, data in given.items()}
    raise DataError(
        "regions must map the names of one or more regions to Outbreaks, as "
        f"episwarm.read_regions does; got {type(regions).__name__}."
    )


def _known_regions(regions: object, until: DateLike | None) -> dict[str, Counts]:
    """The regions that have begun by `until`, cut there."""
    given = _by_name(regions)
    if len(given) > _MOST_REGIONS:
        raise DataError(f"A learner takes at most {_MOST_REGIONS:,} regions; got {len(given):,}.")
    if until is None:
        return given
    last = checked_date("until", until)
    starts = {name: data.dates[0] for name, data in given.items()}
    if min(starts.values()) > last:
        first = f"{min(starts.values()):%Y-%m-%d}"
        raise DataError(f"until is {last:%Y-%m-%d}, but the data start on {first}.")
    return {name: given[name].between(None, day_of(last)) for name in given if starts[name] <= last}


def _chosen_series(regions: Mapping[str, Counts], series: Any) -> tuple[str, ...]:
    held = Counter(
        name for data in regions.values() for name in data.frame.dropna(axis=1, how="all")
    )
    if series is None:
        common = [name for name in held if 2 * held[name] > max(held.values())]
        series = [name for name in STANDARD_SERIES if name in common] or common
    names = list(series) if isinstance(series, list | tuple) else [series]
    for name in names:
        if not isinstance(name, str) or name not in held:
            raise DataError(unknown("series", name, held))
    chosen = tuple(dict.fromkeys(f"new_{name}" if name in CUMULATIVE else name for name in names))
    if not 1 <= len(chosen) <= _MOST_SERIES:
        raise DataError(f"Name from 1 to {_MOST_SERIES} series to learn; got {len(chosen)}.")
    return chosen


def _checked_settings(fixed: Mapping[str, float] | None) -> dict[str, float]:
    return {
        name: finite_number(name, value, 1e-10, 1e6)
        if name == "penalty"
        else whole_number(name, value, 1, _MOST_NODES[name])
        for name, value in named("fixed", fixed, "setting", SEARCHED).items()
    }
