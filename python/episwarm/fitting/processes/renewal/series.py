"""The counts that Rt is estimated from, and those among them that were infected elsewhere."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...._base.arguments import Array, choice
from ...._base.errors import DataError, ModelError, listing, setting
from ...._base.notes import Note, caution, info
from ...._observations.observation import Observation
from ...._series.calendar import Days, iso, row_spans
from ...._series.counts import Counts
from ...._series.names import SERIES
from ...._series.reports import Reports
from ....io.names import LOCAL_WORDS, words
from ..._settings import Observe
from ..compartments.selection import other_series

# Assumed: imports that the data cannot show are the mean of this many days beside them.
_USUAL_DAYS = 14


def choose_one_series(
    counts: Counts, observe: Observe, imported: str | None
) -> tuple[str, list[Note]]:
    """The series to follow, and a note on any others that were passed over."""
    if observe is not None:
        names = [observe] if isinstance(observe, str) else list(observe)
        if len(names) != 1 or isinstance(observe, Mapping):
            raise ModelError(f"Rt is estimated from one series, by its name; got {observe!r}.")
        series = counts[choice("series", names[0], counts.columns)].new_counts
        if not _has_cases(counts, series):
            raise DataError(f"{series} has no count above zero, so there is no Rt.")
        return series, []
    others = [counts[name].new_counts for name in other_series(counts) if name != imported]
    others = [name for name in others if _has_cases(counts, name)]
    stated = [name for name in others if not counts[name].kind.assumed]
    # Where new cases are known to be none, active ones are only those of before.
    usual = ["new_confirmed", "new_deaths"]
    if "new_confirmed" not in counts.columns:
        usual.append("active")
    choices = [name for name in usual if _has_cases(counts, name)][:1] or stated or others
    if not choices:
        raise DataError("There is no Rt, as the data have no new case or death.")
    if len(choices) > 1:
        raise DataError(
            f"Rt can follow any one of {listing(choices)}. Choose it, as with "
            f"{setting('series', choices[0])}."
        )
    if choices[0] != "new_deaths" or not others:
        return choices[0], []
    text = (
        f"Rt follows deaths, not {listing(others)}; for that, set {setting('series', others[0])}."
    )
    return choices[0], [caution("series-left-out", text)]


def _has_cases(counts: Counts, series: str) -> bool:
    return series in counts.columns and bool((counts[series].reports.values > 0).any())


def are_local(series: str) -> bool:
    """Whether its name says that a series leaves imported cases out."""
    return bool(LOCAL_WORDS & set(words(series)))


def import_notes(series: str, imported: str | None) -> list[Note]:
    """How the imported cases are taken, unless the series is plainly that of all cases."""
    if imported is None or series in SERIES:
        return []
    text = f"{series} is taken to include the imported cases; if it does not, name it 'local'."
    if are_local(series):
        text = f"{series} is taken to count local cases only, and {imported} to come on top."
    return [info("imported-cases", text, "imported")]


def imported_cases(counts: Counts, series: str, imported: str | None) -> Array:
    """Those of each row."""
    if imported is None:
        return np.zeros(len(counts.days))
    column = counts[choice("series", imported, counts.columns)].new_counts
    if column == series or not counts[series].is_incidence:
        raise ModelError(f"imported must name a part of new cases; got {imported} of {series}.")
    total, abroad = counts[series].values, np.nan_to_num(counts[column].values)
    most = np.inf if are_local(series) else total.clip(min=0)
    if (wrong := (abroad < 0) | (abroad > most)).any():
        row = wrong.argmax()
        raise DataError(
            f"{column} is {abroad[row]:g} on {iso(counts.days[row])}, when {series} is "
            f"{total[row]:g}. Imported cases are a part of all cases, from none to all of them. "
            "A column of local cases alone must say so in its name, as 'local' does."
        )
    return abroad


def local_cases(seen: Observation, days: Days, abroad: Array) -> Observation:
    """Taken off after screening, as a day with only imported cases is no day without a report."""
    if not abroad.any():
        return seen
    total = np.append(0, abroad.cumsum())

    def local(reports: Reports) -> Reports:
        edges = (reports.since, reports.day)
        first, end = (total[np.searchsorted(days, at, "right")] for at in edges)
        shares = seen.late.shares_of(reports) if seen.late and seen.incidence else 1
        left = reports.values - (end - first) / shares
        return reports._replace(values=np.maximum(left, reports.values.clip(max=0)))

    return replace(seen, anomalies=seen.anomalies.with_each(local))


def imported_infections(counts: Counts, abroad: Array, days: int, delay: int) -> Array:
    """On the model's `days`, moved back by the mean delay, and going on at either end."""
    spans = row_spans(counts.days, counts.period)
    daily = np.repeat(abroad / spans, spans)
    before, after = daily[:_USUAL_DAYS].mean(), daily[-_USUAL_DAYS:].mean()
    return np.concatenate([np.full(days, before), daily, np.full(delay, after)])[-days:]
