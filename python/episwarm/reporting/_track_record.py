"""How a forecast's method has done on the same series' past."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import DataError, ModelError, listing
from .._predictive import Forecast, draws_of, provenance_of
from .._series.steps import Step
from ..data import Network, Outbreak
from ..evaluation import BASELINE, Backtest, backtest, scoring_step
from ..parallel import Workers
from ._timeline import Timeline

# Guard: the work budget of a report's own backtest.
_ORIGINS, _DAYS, _STEPS, _DRAWS = 10, 28, 3, 400
_TARGET = ["region", "series", "origin", "horizon"]
_SCORES = ["wis", "error", "in_90", "wis_baseline", "error_baseline"]


class Horizon(NamedTuple):
    """Errors are means, and `in_90` counts targets."""

    steps: int
    targets: int
    error: float
    error_baseline: float
    relative: float
    in_90: float


@dataclass(frozen=True)
class TrackRecord:
    """`scores` has a row a target: `wis`, `error`, the baseline's of both, and `in_90`."""

    scores: pd.DataFrame
    step: Step
    saw_revisions: bool

    @cached_property
    def origins(self) -> int:
        return int(self.scores["origin"].nunique())

    @cached_property
    def relative(self) -> float:
        """Its total interval score over the baseline's."""
        return _relative(self.scores["wis"].sum(), self.scores["wis_baseline"].sum())

    @cached_property
    def coverage(self) -> float:
        return float(self.scores["in_90"].mean())

    def by_horizon(self) -> list[Horizon]:
        horizons, places = np.unique(self.scores["horizon"], return_inverse=True)
        sums = [np.bincount(places, self.scores[name]) for name in _SCORES]
        return [
            Horizon(int(steps), count, own / count, flat / count, _relative(wis, flat_wis), held)
            for steps, count, wis, own, held, flat_wis, flat in zip(
                horizons, np.bincount(places), *sums, strict=True
            )
        ]


class PastScores:
    """A backtest's scores of one method beside the baseline's, by region and series."""

    def __init__(self, past: Backtest, method: str) -> None:
        self._past, scores = past, past.scores
        labels = [one for one in scores["method"].unique() if one != BASELINE] or [BASELINE]
        if method not in (*labels, BASELINE) and len(labels) > 1:
            raise ModelError(
                f"The backtest has {listing(labels)}, but the forecast is by {method}."
            )
        label = method if method in (*labels, BASELINE) else labels[0]
        self._has_failed = label == BASELINE != method
        own, baseline = (scores[scores["method"] == one] for one in (label, BASELINE))
        keys = pd.MultiIndex.from_frame(own[list(map(str, past.quantiles.index.names))])
        ends = past.quantiles[[0.05, 0.95]].reindex(keys).to_numpy()
        own = own.assign(in_90=own["observed"].between(ends[:, 0], ends[:, 1]).astype(float))
        paired = own.merge(baseline, on=_TARGET, suffixes=("", "_baseline"))
        self._rows = paired.groupby(["region", "series"]).indices
        self._scores = paired[["origin", "horizon", "date", *_SCORES]]

    def track_record(self, line: Timeline, region: str | None) -> TrackRecord | str:
        """Steps that are still being reported are not scored."""
        past = self._past
        if self._has_failed:
            return f"Every one of its past forecasts failed. {' '.join(past.warnings)}"
        if len(past.data) == 1 and next(iter(past.data.values())).name == line.data.name:
            region = next(iter(past.data))
        scores = self._scores.take(np.asarray(self._rows.get((region, line.series), []), int))
        if len(line.nowcast):
            scores = scores[scores["date"] < line.nowcast.index[0]]
        if scores.empty:
            return "No past forecast of this series has a complete outcome yet."
        return TrackRecord(scores, scoring_step(past), saw_revisions=line.data.versions is None)


def _relative(own: float, baseline: float) -> float:
    return own / baseline if baseline else float("inf") if own else 1.0


def recent_backtest(
    data: Outbreak | Network | Mapping[str, Outbreak], ahead: Forecast, **settings: Any
) -> Backtest | str:
    """The method in `settings` from the latest origins, or why it cannot be tried."""
    steps = draws_of(next(iter(ahead.regions.values()), ahead)).counts.step
    days = min(ahead.days, max(_DAYS, _STEPS * steps.days))
    try:
        return backtest(data, days, origins=_ORIGINS, seed=ahead.seed, draws=_DRAWS, **settings)
    except (DataError, ModelError) as error:
        return str(error)


def own_backtest(ahead: Forecast, workers: Workers) -> Backtest | str:
    if (call := provenance_of(ahead).call) is None:
        return (
            "This forecast cannot be repeated unasked. Run es.backtest with your method, and give "
            "the result to es.report as backtest."
        )
    settings = {"disease": call.disease, "related": call.related, **vars(workers)}
    settings |= {"drivers": call.drivers, "trials": call.trials}
    return recent_backtest(call.data, ahead, methods=call.method, **settings)
