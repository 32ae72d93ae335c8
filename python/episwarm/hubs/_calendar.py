"""A hub's rounds, the weeks that their horizons stand for, and its season."""

from calendar import SUNDAY, WEDNESDAY
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

from .._base.arguments import whole_number
from .._base.errors import ModelError, listing
from ._config import END, HORIZON, HubTask

# Derived: seven days.
ONE_WEEK = timedelta(7)
# Assumed: hubs skip a few rounds over holidays, so only a longer pause ends a season.
_LONGEST_PAUSE = 4 * ONE_WEEK
# Derived: the most weeks that a year has.
_MOST_SEASON_WEEKS = 53


def latest_week(task: HubTask, round_date: date) -> date:
    """The end of the last week that is over on a round's date: the first that it forecasts."""
    ends = task.allowed(END)
    return round_date - timedelta(
        (round_date - date.fromisoformat(ends[0])).days % 7 if ends else 0
    )


def week_end(task: HubTask, round_date: date, horizon: int) -> date:
    """tasks.json does not say how horizons count, so only the known conventions are taken."""
    latest = latest_week(task, round_date)
    if latest == round_date:
        return latest + horizon * ONE_WEEK
    if (round_date.weekday(), latest.weekday()) == (WEDNESDAY, SUNDAY):  # as in RespiCast
        return latest + (horizon - 1) * ONE_WEEK
    raise ModelError(
        f"This hub has rounds on {round_date:%A}s and weeks that end on {latest:%A}s, and its "
        "configuration does not say which week each horizon is."
    )


def choose_round(tasks: Sequence[HubTask], last_count: date, given: date | None) -> date:
    """The first round of these tasks whose week is not yet counted, or else the one given."""
    week_of = {day: latest_week(task, day) for task in tasks[::-1] for day in task.rounds}
    rounds = sorted(week_of)
    first = next((day for day in rounds if week_of[day] > last_count), None)
    if given is None and first is None:
        raise ModelError(
            f"The hub has no round after the last count, of {last_count}: its last is "
            f"{rounds[-1]}. Get its current tasks.json, or cut the data short."
        )
    advice = f" The first round after the last count is {first}." if first else ""
    if given is not None and given not in week_of:
        days = listing(dict.fromkeys(f"{day:%A}s" for day in rounds))
        raise ModelError(
            f"reference_date {given}, a {given:%A}, is not a round of this hub, whose rounds are "
            f"{days} that it lists from {rounds[0]} to {rounds[-1]}.{advice}"
        )
    if given is not None and week_of[given] <= last_count:
        raise ModelError(
            f"The round of {given} forecasts the week to {week_of[given]}, but the data run to "
            f"{last_count}. Cut them short, or take a later round.{advice}"
        )
    chosen = given or first
    assert chosen is not None
    return chosen


def choose_horizons(
    task: HubTask, round_date: date, last_count: date, given: Iterable[int] | None
) -> dict[int, date]:
    """Each horizon and the end of its week; by default the required and those not yet counted."""
    listed = task.dates(END)
    ends = {one: week_end(task, round_date, one) for one in sorted(task.allowed(HORIZON))}
    ends = {one: end for one, end in ends.items() if end in listed or not listed}
    if given is None:
        required = task.ids[HORIZON].required
        return {one: end for one, end in ends.items() if end > last_count or one in required}
    wanted = sorted({whole_number("A horizon", one, -1000, 1000) for one in given})
    if wrong := [one for one in wanted if one not in ends]:
        raise ModelError(
            f"The round of {round_date} has no horizon {listing(wrong)}; it has {listing(ends)}."
        )
    return {one: ends[one] for one in wanted}


def listed_weeks(task: HubTask) -> list[date]:
    """The weeks that a task takes probabilities of, if it does."""
    with suppress(KeyError, TypeError, ValueError):
        return sorted(map(date.fromisoformat, task.outputs["pmf"].ids.allowed))
    return []


def season(tasks: Sequence[HubTask], own: HubTask, round_date: date) -> list[date]:
    """The weeks in which the hub lets the peak fall, or else the weeks of the season's rounds."""
    rounds = own.rounds
    pauses = [(a, b) for a, b in pairwise(rounds) if b - a > _LONGEST_PAUSE]
    first = max([rounds[0], *(b for _, b in pauses if b <= round_date)])
    last = min([rounds[-1], *(a for a, _ in pauses if a >= round_date)])
    listed = listed_weeks(own)
    for weeks in [listed] if listed else filter(None, map(listed_weeks, tasks)):
        if weeks[0] <= last + _LONGEST_PAUSE and first <= weeks[-1]:
            return weeks
    if listed:
        raise ModelError(
            f"The hub's peak weeks run from {listed[0]} to {listed[-1]}, which is not the season "
            f"of the round of {round_date}. Use that season's tasks.json."
        )
    if (count := (last - first) // ONE_WEEK + 1) > _MOST_SEASON_WEEKS:
        raise ModelError("The hub's configuration does not say when the season starts and ends.")
    return [latest_week(own, first) + week * ONE_WEEK for week in range(count)]
