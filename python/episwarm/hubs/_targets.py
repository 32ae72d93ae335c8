"""What is asked of each target in one round: its weeks and its types of output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from .._base.errors import ModelError, listing, unknown
from ._calendar import choose_horizons, listed_weeks, season
from ._changes import CATEGORIES, RATE_CHANGE, THRESHOLDS
from ._config import END, HORIZON, LOCATION, TARGET, HubTask

TargetNames = Mapping[str, str | Sequence[str]] | str | Sequence[str]
Measure = Literal["week", "change", "peak", "peak week"]

_OF_DRAWS = ("quantile", "sample", "median", "mean")


@dataclass(frozen=True)
class HubTarget:
    """`weeks` are the ends of the `horizons`, or for a peak, of the season's weeks."""

    name: str
    series: str | None
    task: HubTask
    measure: Measure
    horizons: tuple[int | None, ...]
    weeks: tuple[date, ...]
    outputs: tuple[str, ...]

    @property
    def units(self) -> str:
        return str(self.task.about.get(self.name, {}).get("target_units", "")).lower()


def target_series(given: Any, tasks: Sequence[HubTask]) -> dict[str, str | None]:
    """Each target's series, or None for the forecast's main one."""
    known = list(dict.fromkeys(name for task in tasks for name in task.allowed(TARGET)))
    if given is None and len(known) > 1:
        raise ModelError(
            f"The hub has several targets: {listing(known)}. Choose, as with "
            f"targets={known[0]!r} (--target {known[0]!r})."
        )
    by_series = given if isinstance(given, Mapping) else {None: known if given is None else given}
    found: dict[str, str | None] = {}
    for series, names in by_series.items():
        for name in names if isinstance(names, list | tuple) else [names]:
            if name not in known:
                raise ModelError(unknown("target", name, known))
            if found.setdefault(name, series) != series:
                raise ModelError(f"The target {name!r} is given for two series.")
    if not found:
        raise ModelError(f"targets is empty; the hub has {listing(known)}.")
    return found


def plan_target(
    name: str,
    series: str | None,
    tasks: Sequence[HubTask],
    round_date: date,
    last_count: date,
    horizons: Sequence[int] | None,
    output_types: Sequence[str],
) -> HubTarget:
    """`tasks` are those of the round."""
    task = next((one for one in tasks if name in one.allowed(TARGET)), None)
    if task is None:
        raise ModelError(f"The round of {round_date} does not have the target {name!r}.")
    _check_task(name, task)
    measure = _measure(name, task)
    outputs = _outputs(name, task, measure, output_types)
    if measure in ("peak", "peak week"):
        weeks = tuple(season(tasks, task, round_date))
        return HubTarget(name, series, task, measure, (None,), weeks, outputs)
    ends = choose_horizons(task, round_date, last_count, horizons)
    if measure == "change":
        # Horizon -1 is the week that changes are measured from.
        ends = {one: end for one, end in ends.items() if one in THRESHOLDS}
    if not ends:
        raise ModelError(
            f"No horizon of {name!r} is left to forecast in the round of {round_date}."
        )
    return HubTarget(name, series, task, measure, tuple(ends), tuple(ends.values()), outputs)


def _check_task(name: str, task: HubTask) -> None:
    if (unit := task.about.get(name, {}).get("time_unit", "week")) != "week":
        raise ModelError(f"The horizons of {name!r} go by the {unit}; only weeks can be submitted.")
    for column, values in task.ids.items():
        is_known = column in (task.round_column, TARGET, LOCATION, HORIZON, END)
        if not is_known and len(values.required or values.allowed) > 1:
            raise ModelError(
                f"The hub asks for {name!r} by {column} ({listing(values.allowed)}), which a "
                "forecast does not have."
            )


def _measure(name: str, task: HubTask) -> Measure:
    pmf = task.outputs.get("pmf")
    if task.allowed(HORIZON):
        is_change = name == RATE_CHANGE and pmf and set(pmf.ids.allowed) == set(CATEGORIES)
        return "change" if is_change else "week"
    if "peak" in name.lower():
        return "peak week" if listed_weeks(task) else "peak"
    raise ModelError(f"{name!r} has no horizons and is not a peak, so it cannot be forecast.")


def _outputs(name: str, task: HubTask, measure: Measure, wanted: Sequence[str]) -> tuple[str, ...]:
    """The required and the wanted, or failing those the usual one."""
    makes = _OF_DRAWS if measure in ("week", "peak") else ("pmf",)
    possible = [one for one in makes if one in task.outputs]
    required = [one for one, output in task.outputs.items() if output.is_required]
    chosen = [one for one in task.outputs if one in wanted] or possible[:1]
    if not chosen or not set(possible) >= {*required, *chosen}:
        raise ModelError(
            f"The hub takes {name!r} as {listing(task.outputs)}, but it can be given only as "
            f"{listing(makes)}."
        )
    return tuple(one for one in possible if one in required or one in chosen)
