"""Which of an outbreak's series the statistical methods forecast."""

from collections.abc import Collection, Sequence

from .._base.errors import DataError, listing, setting
from .._base.notes import Note, caution, info
from .._series.calendar import iso
from .._series.counts import Counts
from .._series.kinds import assumption_note

STANDARD_SERIES = ("new_confirmed", "new_deaths", "new_recovered", "active")
# Guard: one value shows no change.
_FEWEST_REPORTS = 2
# Guard: a series is abandoned when its last value is this many days, and reports, older than the
# others', and always after a year.
_STALE_DAYS = 28
_STALE_REPORTS = 4
_MOST_GAP_DAYS = 366


def targets(
    data: Counts, named: Sequence[str] = (), trials: Collection[str] = ()
) -> tuple[list[str], list[Note]]:
    """The series that are `named` or of a known kind, or else every column; and warnings.

    Columns of `trials` are forecast only if named.
    """
    columns = [name for name in data.columns if not data[name].is_cumulative]
    idle = {*data.synonyms, *data.constants, *trials} - set(named)
    columns = [name for name in columns if name not in idle]
    wanted = [name for name in STANDARD_SERIES if name in columns]
    wanted += [name for name in columns if name not in wanted and not data[name].kind.assumed]
    wanted += [name for name in named if name in columns and name not in wanted]
    ages, warnings = {}, []
    unstated = [name for name in columns if name not in wanted]
    for name in wanted or columns:
        values, day, _ = data[name].reports
        age = data.days[-1] - day
        if (values >= 0).sum() >= _FEWEST_REPORTS:
            ages[name] = int(age[values >= 0][-1])
        else:
            text = f"{name} is not forecast: it has fewer than {_FEWEST_REPORTS} values."
            warnings.append(caution("too-few-values", text, name))
    if not ages:
        raise DataError(
            f"A forecast needs at least {_FEWEST_REPORTS} values, none negative, of one of "
            f"{listing(wanted or columns)}; the data have too few in their {len(data.days)} rows."
        )
    newest = min(ages.values())
    if newest > _MOST_GAP_DAYS:
        raise DataError(
            f"The last {newest:,} days of the data are empty; cut them off with "
            f"data.between(None, '{iso(data.days[-1] - newest)}')."
        )
    kept = []
    for name, days in ages.items():
        period = data[name].kind.period
        stale = newest + min(max(_STALE_DAYS, _STALE_REPORTS * period), _MOST_GAP_DAYS)
        when = iso(data.days[-1] - days)
        if days > (_MOST_GAP_DAYS if name in named else stale):
            text = f"{name} is not forecast: its last value is of {when}."
            warnings.append(caution("stale-series", text, name))
            continue
        kept.append(name)
        if days > period:
            text = f"{name} ends on {when}; the {days} days since are estimated too."
            warnings.append(caution("series-ends-early", text, name))
    if data.constants and not wanted:
        text = f"Not forecast, as they never change: {listing(data.constants)}."
        warnings.append(info("constant-columns", text))
    if wanted and unstated:
        text = (
            f"Not forecast, as their kind is not stated: {listing(unstated)}. To add one, state it "
            f"as in {setting('kinds', {unstated[0]: 'incidence'})}, or as 'prevalence'."
        )
        warnings.append(caution("kind-not-stated", text))
    return kept, warnings + assumption_note([name for name in kept if data[name].kind.assumed])
