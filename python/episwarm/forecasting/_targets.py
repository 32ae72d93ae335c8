"""Which of an outbreak's series the statistical methods forecast."""

from .._base.errors import DataError, listing, setting
from .._series.calendar import DAY
from .._series.kinds import assumption_note
from ..data import Outbreak, is_cumulative, last_date

STANDARD_SERIES = ("new_confirmed", "new_deaths", "new_recovered", "active")
_FEWEST_REPORTS = 2
# A series is abandoned when its last value is this many days, and reports, older than the others'.
_STALE_DAYS = 28
_STALE_REPORTS = 4
_MOST_GAP_DAYS = 366


def targets(data: Outbreak) -> tuple[list[str], list[str]]:
    """The series whose kind is known, or failing those every column; and warnings."""
    columns = [name for name in data._columns if not is_cumulative(data, name)]
    columns = [name for name in columns if name not in data._synonyms]
    wanted = [name for name in STANDARD_SERIES if name in columns]
    wanted += [name for name in columns if name not in wanted and not data._kind(name).assumed]
    ages, warnings = {}, []
    unstated = [name for name in columns if name not in wanted]
    for name in wanted or columns:
        values, day, _ = data._reports(name)
        age = data._days[-1] - day
        if (values >= 0).sum() >= _FEWEST_REPORTS:
            ages[name] = int(age[values >= 0][-1])
        else:
            warnings.append(f"{name} is not forecast: it has fewer than {_FEWEST_REPORTS} values.")
    if not ages:
        raise DataError(
            f"A forecast needs at least {_FEWEST_REPORTS} values, none negative, of one of "
            f"{listing(wanted or columns)}; the data have too few in their {len(data.frame)} rows."
        )
    newest = min(ages.values())
    if newest > _MOST_GAP_DAYS:
        raise DataError(
            f"The last {newest:,} days of the data are empty; cut them off with "
            f"data.between(None, '{last_date(data) - newest * DAY:%Y-%m-%d}')."
        )
    kept = []
    for name, days in ages.items():
        period = data._kind(name).period
        stale = newest + min(max(_STALE_DAYS, _STALE_REPORTS * period), _MOST_GAP_DAYS)
        kept += [name] * (days <= stale)
        when = f"{last_date(data) - days * DAY:%Y-%m-%d}"
        if days > stale:
            warnings.append(f"{name} is not forecast: its last value is of {when}.")
        elif days > period:
            warnings.append(f"{name} ends on {when}; the {days} days since are estimated too.")
    if wanted and unstated:
        warnings.append(
            f"Not forecast, as their kind is not stated: {listing(unstated)}. To add one, state it "
            f"as in {setting('kinds', {unstated[0]: 'incidence'})}, or as 'prevalence'."
        )
    return kept, warnings + assumption_note([] if wanted else kept)
