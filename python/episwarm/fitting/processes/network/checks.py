"""The notes of a pooled fit, each for all the regions that it concerns."""

from collections.abc import Callable, Iterator

import numpy as np

from ...._base.arguments import Array
from ...._base.errors import listing
from ...._base.notes import Note, caution, grave, grouped_by_region, info
from ...._observations.anomalies import Anomalies
from ...._observations.recent import last_report_notes
from ...._series.calendar import Days, iso
from ...._series.network import NetworkCounts
from ..._observations import Observations

# Guard: two counts are far apart when one is this many times the other, plus a few cases.
_FACTOR, _CASES = 3, 10
# Guard: the last days that a fit must follow, and how many jumps a note names.
_LAST_DAYS, _MOST_JUMPS = 4, 3


def reporting_notes(observations: Observations) -> Iterator[Note]:
    late: dict[str, list[Note]] = {one.region or "": [] for one in observations.members}
    for one in observations.members:
        if one.observation.late:
            dated = one.observation.late.shifted(observations.counts.days[0])
            late[one.region or ""].append(dated.note(one.series))
    # One region of many may well fall by chance, so only the total is doubted.
    yield from grouped_by_region(late) or last_report_notes(observations.counts, "new_confirmed")
    yield from grouped_by_region({one.region or "": one.notes for one in observations.members})
    if falls := _tally(observations, lambda found: found.negative):
        text = f"Left out as corrections: {falls:,} negative daily counts."
        yield caution("corrections-left-out", text)


def anomaly_notes(observations: Observations) -> Iterator[Note]:
    kinds: dict[str, Callable[[Anomalies], Days]] = {
        "zeros amid large counts, taken as skipped days": lambda found: found.skipped,
        "corrections, set against a neighbouring day": lambda found: found.netted,
        "low reports, counted with later ones": lambda found: found.held,
        "low reports, left out": lambda found: found.short,
        "backlogs, discounted": lambda found: found.backlogs,
    }
    counts = {what: _tally(observations, days) for what, days in kinds.items()}
    if counted := "; ".join(f"{count:,} {what}" for what, count in counts.items() if count):
        yield info("regional-anomalies", f"Among the regions' counts: {counted}.")


def misfit_notes(network: NetworkCounts, expected: Array) -> Iterator[Note]:
    """The new cases that the fit does not follow. `expected` is [day, region]."""
    seen, expected = network.table("new_confirmed")[1:], expected[1:]
    names, days = np.array(list(network.regions)), network.days[1:]
    above, below = seen > _FACTOR * expected + _CASES, expected > _FACTOR * seen + _CASES
    if above.any():
        cells = np.argwhere(above)[np.argsort((expected - seen)[above], kind="stable")]
        largest = (
            f"{names[region]} on {iso(days[day])} ({seen[day, region]:,.0f})"
            for day, region in cells[:_MOST_JUMPS]
        )
        text = f"Reports far above the fitted new cases: {len(cells):,}, led by {listing(largest)}."
        yield caution("far-above-fit", text)
    astray = above[-_LAST_DAYS:].all(axis=0) | below[-_LAST_DAYS:].all(axis=0)
    if astray.any():
        yield grave(
            "regions-astray",
            "The fit does not follow the latest reports, so forecasts may be far off, in "
            f"{listing(names[astray])}. If those reports are right, try robust=False.",
        )


def _tally(observations: Observations, days: Callable[[Anomalies], Days]) -> int:
    return sum(len(days(one.observation.anomalies)) for one in observations.members)
