"""The sign of late reports in counts that have no versions: a fall in the last days."""

import numpy as np

from .._base.errors import setting
from .._base.notes import Note, grave
from .._series.calendar import WEEK
from .._series.counts import Counts
from .scatter import robust_sd

# Guard: a fall is warned of if it goes below this share, by this many standard deviations.
_SUSPECT_SHARE, _SUSPECT_SCORE = 0.65, 3.0


def unfinished_note(data: Counts, series: str) -> list[Note]:
    """A warning if the last counts fall as they do when reports are still to come."""
    if not data[series].is_incidence or (step := data[series].kind.period) > WEEK:
        return []
    # Days are set against the same days of the week before, which cancels any weekday pattern.
    span, stride = (2, 1) if step == 1 else (WEEK, WEEK)
    daily = data[series].daily()[-14 * WEEK :] / data[series].unit
    ends = np.arange(len(daily), span + WEEK - 1, -stride)[: 2 * WEEK + 4]
    totals = np.append(0, np.nan_to_num(daily).clip(min=0).cumsum())
    now, before = (totals[at] - totals[at - span] + 0.5 for at in (ends, ends - WEEK))
    changes, recent = np.log(now / before), 4 // stride or 1
    if len(changes) < recent + 5 or np.isnan(daily[-span:]).any():
        return []
    usual = min(float(np.median(changes[recent : recent + (WEEK // stride)])), 0)
    scatter = robust_sd(np.diff(changes[recent:], 2 if step > 1 else 1)) / 2**0.5
    poisson_variance = (1 + np.exp(-usual)) / before[0]
    fall = changes[0] - usual
    if fall > np.log(_SUSPECT_SHARE) or fall**2 < _SUSPECT_SCORE**2 * (
        scatter**2 + poisson_variance
    ):
        return []
    text = (
        f"{series} falls in its last {span} days to {np.exp(fall):.0%} of its trend. If reports "
        "for those days are still to come, the fall is not real: give the file's report dates, "
        f"or a mean and sd in days, as in {setting('reporting_delay', (3, 2))}."
    )
    return [grave("late-fall", text, series)]
