"""How a forecast's method has done on the same series' past."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._base.errors import DataError, ModelError, listing
from .._predictive import Forecast, draws_of, provenance_of
from .._series.steps import Step
from ..data import Network, Outbreak
from ..evaluation import BASELINE, Backtest, backtest, scoring_step
from ._timeline import Timeline

# Guard: the work budget of a report's own backtest.
_ORIGINS, _DAYS, _STEPS = 10, 28, 3
_TARGET = ["origin", "horizon"]


@dataclass(frozen=True)
class TrackRecord:
    """`scores` has a row a target: `wis`, `error`, the baseline's of both, and `in_90`."""

    scores: pd.DataFrame
    step: Step
    saw_revisions: bool

    @property
    def origins(self) -> int:
        return int(self.scores.index.get_level_values("origin").nunique())

    @property
    def relative(self) -> float:
        """Its total interval score over the baseline's."""
        return _relative(self.scores)

    @property
    def coverage(self) -> float:
        return float(self.scores["in_90"].mean())

    def by_horizon(self) -> pd.DataFrame:
        groups = self.scores.groupby(level="horizon")
        return groups.mean().assign(
            targets=groups.size(), relative=[_relative(rows) for _, rows in groups]
        )


def _relative(scores: pd.DataFrame) -> float:
    own, baseline = (float(scores[name].sum()) for name in ("wis", "wis_baseline"))
    return own / baseline if baseline else float("inf") if own else 1.0


def recent_backtest(
    data: Outbreak | Network | Mapping[str, Outbreak], ahead: Forecast, **settings: Any
) -> Backtest | str:
    """The method in `settings` from the latest origins, or why it cannot be tried."""
    steps = draws_of(next(iter(ahead.regions.values()), ahead)).counts.step
    days = min(ahead.days, max(_DAYS, _STEPS * steps.days))
    try:
        return backtest(data, days, origins=_ORIGINS, seed=ahead.seed, **settings)
    except (DataError, ModelError) as error:
        return str(error)


def own_backtest(ahead: Forecast, threads: int | None) -> Backtest | str:
    if (call := provenance_of(ahead).call) is None:
        return (
            "This forecast cannot be repeated unasked. Run es.backtest with your method, and give "
            "the result to es.report as backtest."
        )
    settings = {"disease": call.disease, "related": call.related, "threads": threads}
    settings |= {"drivers": call.drivers, "trials": call.trials}
    return recent_backtest(call.data, ahead, methods=call.method, **settings)


def track_record(past: Backtest, method: str, line: Timeline, region: str) -> TrackRecord | str:
    """Steps that are still being reported are not scored."""
    labels = [one for one in past.scores["method"].unique() if one != BASELINE] or [BASELINE]
    if method not in (*labels, BASELINE) and len(labels) > 1:
        raise ModelError(f"The backtest has {listing(labels)}, but the forecast is by {method}.")
    label = method if method in (*labels, BASELINE) else labels[0]
    if label == BASELINE != method:
        return f"Every one of its past forecasts failed. {' '.join(past.warnings)}"
    if len(past.data) == 1 and next(iter(past.data.values())).name == line.data.name:
        region = next(iter(past.data))
    rows = past.scores[(past.scores["region"] == region) & (past.scores["series"] == line.series)]
    if len(line.nowcast):
        rows = rows[rows["date"] < line.nowcast.index[0]]
    keys = pd.MultiIndex.from_frame(rows[list(map(str, past.quantiles.index.names))])
    ends = past.quantiles[[0.05, 0.95]].reindex(keys).to_numpy()
    rows = rows.assign(in_90=rows["observed"].between(ends[:, 0], ends[:, 1]).astype(float))
    own, baseline = (rows[rows["method"] == one].set_index(_TARGET) for one in (label, BASELINE))
    scores = own[["wis", "error", "in_90"]].join(
        baseline[["wis", "error"]].add_suffix("_baseline"), how="inner"
    )
    if scores.empty:
        return "No past forecast of this series has a complete outcome yet."
    return TrackRecord(scores, scoring_step(past), saw_revisions=line.data.versions is None)
