"""A series' last months, screened: what a forecast starts from."""

from collections.abc import Mapping

import numpy as np

from .._base.notes import Note
from .._series.counts import Counts
from .._series.kinds import whole_of
from .._series.reports import counting_unit, signal_unit
from .anomalies import Anomalies, Calendar
from .anomaly_notes import doubt_notes
from .observation import Observation
from .shares import share_unit, trials_on

# Assumed: filters have forgotten what lies further back than this many days and reports.
_HISTORY_DAYS = 140
HISTORY_REPORTS = 20
# Guard: on the filters' work where reports are far apart.
_MOST_HISTORY_DAYS = 3650
# Assumed: weekday patterns change, so older days count for less.
_PATTERN_DAYS = 21


def recent_reports(
    data: Counts,
    series: str,
    variances: Mapping[int, float] | None = None,
    *,
    trials: str | None = None,
    fewest: int = HISTORY_REPORTS,
) -> Observation:
    """At least the `fewest`, with day 0 just before the first. Some must not be negative.

    Values that are a nowcast's have `variances` on the log scale, by their day. With a column of
    `trials`, the values are shares, or counts in as many trials as the last report's.
    """
    reports, kind = data[series].reports, data[series].kind
    reach = min(max(_HISTORY_DAYS, fewest * kind.period), _MOST_HISTORY_DAYS)
    latest = reports.day[reports.values >= 0][-1]
    reports = reports.only((reports.since >= latest - reach) | (reports.day >= latest))
    zero, incidence = int(reports.since[0]), kind == "incidence"
    tried = trials_on(data, trials, reports.day) if trials else np.ones(len(reports.day))
    if trials:
        unit = 1 if kind.is_count else (whole_of(kind) or 1) / tried[-1]
    elif whole_of(kind) and (reports.values == 0).any():
        unit = share_unit(data[series], reports.values)
    else:
        unit = counting_unit(reports.values) or signal_unit(reports.values)
    last = int(data.days[-1]) - zero
    seen = Observation(
        Anomalies(reports.shifted(-zero)), last, incidence, kind.period, unit, zero=zero
    )
    return seen.screened(
        Calendar.of(data, series, zero),
        memory=_PATTERN_DAYS,
        variances=np.array([(variances or {}).get(day, 0.0) for day in reports.day.tolist()]),
        efforts=tried / tried[-1],
    )


def last_report_notes(
    data: Counts, series: str, variances: Mapping[int, float] | None = None
) -> list[Note]:
    """A grave note if the last reports are in doubt."""
    if data[series].is_cumulative or not (data[series].reports.values >= 0).any():
        return []
    return doubt_notes(series, recent_reports(data, series, variances))
