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
from .shares import share_unit

# Assumed: filters have forgotten what lies further back than this many days and reports.
_HISTORY_DAYS = 140
_HISTORY_REPORTS = 20
# Guard: on the filters' work where reports are far apart.
_MOST_HISTORY_DAYS = 3650
# Assumed: weekday patterns change, so older days count for less.
_PATTERN_DAYS = 21


def recent_reports(
    data: Counts, series: str, variances: Mapping[int, float] | None = None
) -> Observation:
    """With day 0 just before the first. Some must not be negative.

    Values that are a nowcast's have `variances` on the log scale, by their day.
    """
    reports, kind = data[series].reports, data[series].kind
    reach = min(max(_HISTORY_DAYS, _HISTORY_REPORTS * kind.period), _MOST_HISTORY_DAYS)
    latest = reports.day[reports.values >= 0][-1]
    reports = reports.only((reports.since >= latest - reach) | (reports.day >= latest))
    zero, incidence = int(reports.since[0]), kind == "incidence"
    unit = counting_unit(reports.values) or signal_unit(reports.values)
    if whole_of(kind) and (reports.values == 0).any():
        unit = share_unit(data[series], reports.values)
    last = int(data.days[-1]) - zero
    seen = Observation(
        Anomalies(reports.shifted(-zero)), last, incidence, kind.period, unit, zero=zero
    )
    known = np.array([(variances or {}).get(day, 0.0) for day in reports.day.tolist()])
    return seen.screened(Calendar.of(data, series, zero), memory=_PATTERN_DAYS, variances=known)


def last_report_notes(
    data: Counts, series: str, variances: Mapping[int, float] | None = None
) -> list[Note]:
    """A grave note if the last reports are in doubt."""
    if data[series].is_cumulative or not (data[series].reports.values >= 0).any():
        return []
    return doubt_notes(series, recent_reports(data, series, variances))
