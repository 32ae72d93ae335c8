"""The result of a backtest."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import DataError, ModelError, unknown
from .._base.notes import Note, caution
from .._series.calendar import Days, dates_of, day_numbers
from .._series.counts import Counts
from .._series.quantiles import HUB_LEVELS
from .._series.steps import Step
from ..data import outbreak_of
from ._scores import score_quantiles
from ._tasks import ForecastTask, Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BASELINE = "baseline"

_TARGET = ["region", "series", "origin", "horizon"]
_KEYS = ["method", *_TARGET, "date"]
_MEANS = {
    "wis": "wis",
    "log_wis": "log_wis",
    "error": "mae",
    "bias": "bias",
    "in_50": "coverage_50",
    "in_95": "coverage_95",
}


class Backtest:
    """Past forecasts beside what happened. Made by `backtest`.

    A target is the sum of incidence over the `step` days to a date (a calendar month for monthly
    data), or prevalence on that date. Its `horizon` counts those steps from the origin. A date
    inside a report moves back to the end of the one before, so that only whole reports are scored.
    """

    def __init__(
        self,
        data: Mapping[str, Counts],
        tasks: Sequence[ForecastTask],
        outcomes: Sequence[Outcome],
        seed: int,
        warnings: Sequence[Note],
    ) -> None:
        self._counts = dict(data)
        self.data = {name: outbreak_of(one) for name, one in data.items()}
        self.seed = seed
        self._step = tasks[0].step
        self.step = self._step.days
        done = list(zip(tasks, outcomes, strict=True))
        self.failures = pd.DataFrame(
            [(t.label, t.region, t.origin, why) for t, why in done if isinstance(why, str)],
            columns=["method", "region", "origin", "error"],
        )
        if len(self.failures) == len(tasks):
            raise DataError(f"Every forecast failed. The last: {outcomes[-1]}")
        self.quantiles, spans = _quantile_table(done)
        self.scores = _score_table(self.quantiles, data, spans)
        self.warnings = (*warnings, *self._failure_notes())

    def summary(self, by: str | Sequence[str] = "series") -> pd.DataFrame:
        """Each method's mean scores, for each "series", "horizon", "region" or "origin".

        `relative_wis` and `relative_log_wis` are its total score over the baseline's, on the
        targets that both forecast: below 1 is better than the baseline.
        """
        keys = [by] if isinstance(by, str) else list(by)
        for key in keys:
            if key not in _TARGET:
                raise ModelError(unknown("grouping", key, _TARGET))
        keys = list(dict.fromkeys(["series", *keys, "method"]))
        groups = self.scores.groupby(keys, sort=False)
        table = groups[list(_MEANS)].mean().rename(columns=_MEANS)
        baseline = self.scores[self.scores["method"] == BASELINE][[*_TARGET, "wis", "log_wis"]]
        paired = self.scores.merge(baseline, on=_TARGET, suffixes=("", "_baseline"))
        for score in ("log_wis", "wis"):
            sums = paired.groupby(keys)[[score, f"{score}_baseline"]].sum()
            table.insert(0, f"relative_{score}", sums[score] / sums[f"{score}_baseline"])
        table.insert(0, "targets", groups.size())
        return table.sort_index(level=keys[:-1], sort_remaining=False)

    def plot(self) -> Figure:
        """Each method's score against the baseline by horizon, and its intervals' coverage."""
        from ..plotting import plot_skill

        return plot_skill(
            self.summary("horizon"), self.scores, self.quantiles, self._step, BASELINE
        )

    def plot_forecasts(self, method: str | None = None, region: str | None = None) -> Figure:
        """One method's past forecasts over what happened; by default the first of each."""
        from ..plotting import plot_forecasts

        return plot_forecasts(self.quantiles, self._counts, self._step, method, region)

    def __repr__(self) -> str:
        notes = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([self._headline(), self._printed().to_string(), *notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<p>{html.escape(self._headline())}</p>{self._printed().to_html(border=0)}{notes}"

    def _headline(self) -> str:
        origins = self.scores["origin"]
        place = next(iter(self.data)) if len(self.data) == 1 else f"{len(self.data)} regions"
        horizon, months = self.scores["horizon"].max(), self._step.months
        reach = f"{horizon * self.step} days"
        if months:
            reach = f"{horizon * months} month{'s' if horizon * months > 1 else ''}"
        return (
            f"Backtest ({place}): {origins.nunique()} origins from {origins.min():%Y-%m-%d} to "
            f"{origins.max():%Y-%m-%d}, up to {reach} ahead, seed {self.seed}. "
            "Relative scores below 1 beat the baseline."
        )

    def _printed(self) -> pd.DataFrame:
        table = self.summary()
        size = "{:,.1f}" if table["wis"].min() >= 1 else "{:,.5g}"
        shown = {
            "targets": ("targets", "{:,}"),
            "WIS": ("wis", size),
            "relative": ("relative_wis", "{:.2f}"),
            "on logs": ("relative_log_wis", "{:.2f}"),
            "MAE": ("mae", size),
            "bias": ("bias", "{:+.2f}"),
            "in 50%": ("coverage_50", "{:.0%}"),
            "in 95%": ("coverage_95", "{:.0%}"),
        }
        return pd.DataFrame({k: table[name].map(form.format) for k, (name, form) in shown.items()})

    def _failure_notes(self) -> list[Note]:
        notes = []
        for method, rows in self.failures.groupby("method", sort=False):
            first = rows["error"].iloc[0]
            text = f"{method} failed {len(rows)} of its forecasts, first with: {first}"
            notes.append(caution("forecasts-failed", text, str(method)))
        return notes


def scoring_step(backtest: Backtest) -> Step:
    """What a horizon stands for. Unlike `Backtest.step`, it tells months from days."""
    return backtest._step


def _quantile_table(done: Sequence[tuple[ForecastTask, Outcome]]) -> tuple[pd.DataFrame, Days]:
    """A row a target, and the days that each covers."""
    keys, blocks, spans = [], [], []
    for task, outcome in done:
        for series, values in ({} if isinstance(outcome, str) else outcome).items():
            blocks.append(values)
            for horizon, (day, days) in enumerate(task.windows(series), 1):
                keys.append((task.label, task.region, series, task.origin, horizon, day))
                spans.append(days)
    levels: dict[str, Any] = dict(zip(_KEYS, zip(*keys, strict=True), strict=True))
    levels["origin"] = dates_of(day_numbers(levels["origin"]))
    levels["date"] = dates_of(np.array(levels["date"]))
    index = pd.MultiIndex.from_arrays(list(levels.values()), names=_KEYS)
    table = pd.DataFrame(np.concatenate(blocks), index, pd.Index(HUB_LEVELS, name="level"))
    has_report = np.array(spans) > 0
    return table[has_report], np.array(spans)[has_report]


def _score_table(quantiles: pd.DataFrame, data: Mapping[str, Counts], spans: Days) -> pd.DataFrame:
    """Scores of the targets with a known outcome. A negative count is a correction, not one."""
    table = quantiles.index.to_frame(index=False).assign(observed=np.nan)
    for (region, series), rows in table.groupby(["region", "series"]):
        dates = pd.DatetimeIndex(rows["date"])
        outcomes = data[str(region)][str(series)].observed_on(dates, spans[rows.index])
        table.loc[rows.index, "observed"] = outcomes.to_numpy()
    table["median"] = quantiles[0.5].to_numpy()
    scores = table.join(score_quantiles(table["observed"].to_numpy(), quantiles.to_numpy()))
    scores = scores[scores["observed"] >= 0].reset_index(drop=True)
    if scores.empty:
        raise DataError("No forecast can be scored: the data need a whole report after an origin.")
    return scores
