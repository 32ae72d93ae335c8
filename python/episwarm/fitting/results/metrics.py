"""A fit's errors, series by series."""

import pandas as pd

from ... import metrics
from ..._series.calendar import dates_of
from ..._series.counts import Counts

_METRICS = ("mae", "rmse", "nrmse", "mrae", "smape", "r2")


def metrics_table(counts: Counts, fitted: pd.DataFrame) -> pd.DataFrame:
    frame, rows = counts.frame, {}
    for series in fitted.columns.intersection(frame.columns):
        pair = frame[series], fitted[series]
        if counts[series].is_incidence and counts[series].kind.period > counts.period:
            pair = _by_report(counts, fitted[series])
        if (pair[0].notna() & pair[1].notna()).any():
            rows[series] = [getattr(metrics, name)(*pair) for name in _METRICS]
    return pd.DataFrame.from_dict(rows, "index", columns=list(_METRICS)).rename_axis("series")


def _by_report(counts: Counts, fitted: "pd.Series[float]") -> tuple[pd.Series, pd.Series]:
    """Reports that cover several rows, and the sum of the fitted rows in each."""
    values, day, since = counts[str(fitted.name)].per_period()
    total, ends = fitted.cumsum(), dates_of(day)
    return pd.Series(values, ends), total[ends] - total.reindex(dates_of(since)).to_numpy()
