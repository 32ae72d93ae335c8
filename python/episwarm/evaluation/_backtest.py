"""Forecasting from past dates, to see how each method would have done."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.arguments import whole_number
from .._base.errors import DataError, ModelError, listing, unknown
from .._base.limits import MOST_DRAWS, MOST_FORECAST_DAYS
from .._base.notes import Note, caution, info
from .._series.calendar import WEEK, DateLike
from .._series.counts import Counts
from .._series.steps import Step
from ..data import Network, Outbreak, counts_of, outbreak_of
from ..forecasting import (
    Drivers,
    Method,
    Related,
    Roles,
    as_signals,
    check_method,
    disease_without_rt,
    method_name,
    piece_notes,
    unused_disease,
)
from ..io.cells.date_cells import checked_date
from ..models import NETWORK_MODELS
from ..models.diseases import disease_name
from ..parallel import AnyExecutor, Folder, TaskRunner, task_seed
from ._joint import JointTask, job_outcomes, joined
from ._origins import (
    LEAST_DAYS,
    LEAST_ROWS,
    MOST_FORECASTS,
    choose_origins,
    hindsight_notes,
    is_count_of_origins,
    version_at,
)
from ._scoreboard import BASELINE, Backtest
from ._tasks import ForecastTask, report_edges, scored_counts

Data = Outbreak | Network
Regions = Data | Mapping[str, Data]
Methods = str | Method | Sequence[str | Method] | Mapping[str, str | Method]


def backtest(
    data: Regions,
    days: int = 28,
    *,
    methods: Methods = "auto",
    origins: int | Iterable[DateLike] | None = None,
    every: int | None = None,
    series: str | Sequence[str] | None = None,
    as_known: Mapping[Any, Regions] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    output: Folder | None = None,
    progress: bool | None = None,
    disease: str | None = None,
    related: Related | None = None,
    drivers: Drivers | None = None,
    trials: Mapping[str, str] | None = None,
    draws: int | None = None,
) -> Backtest:
    """Forecast `days` ahead from each origin with each method, and score the results.

    `data` is an outbreak, or a mapping of regions. `methods` are names or functions, as for
    `forecast`, or a mapping that labels them; "baseline" is always added. `origins` are dates, or
    how many to take, `every` days apart (the latest 26, a week apart, by default). A forecast sees
    the data up to and including its origin, and is scored on each following week. Monthly data go
    by the month, with `days` rounded to whole ones.

    Data with `versions` are seen as they stood at each origin, and origins fall on versions.
    `as_known` maps origins to such data instead; `data` then supplies only the outcomes.
    A forecast that fails is listed in `.failures`, and the others go on. `threads`, `executor`
    and `output` are as for `fit_many`; `output` keeps the forecasts of named methods only.
    `disease`, `related`, `drivers`, `trials` and `draws` are as for `forecast`; `related` is cut at
    each origin.

    Given several regions, "auto" and any function marked with `forecasting.together` take them all
    at once, each as it was known at the origin.

    A `Network` is scored on its total. "auto", "pooled", "emde" and "emde-1" fit the network,
    functions receive it, and other methods see the total alone.
    """
    sources = _as_regions(data, "data")
    regions = {name: scored_counts(source) for name, source in sources.items()}
    days = whole_number("days", days, 1, MOST_FORECAST_DAYS)
    draws = None if draws is None else whole_number("draws", draws, 1, MOST_DRAWS)
    asked = _labelled(methods, all(isinstance(one, Network) for one in sources.values()))
    labelled = asked if BASELINE in asked else {**asked, BASELINE: BASELINE}
    disease = None if disease is None else disease_name(disease)
    has_networks = any(isinstance(one, Network) for one in sources.values())
    signals, roles = as_signals(related), Roles.checked(drivers, trials, regions.values())
    for name, value in {"related": signals, "drivers": drivers, "trials": trials}.items():
        if value and (has_networks or "auto" not in labelled.values()):
            raise ModelError(
                f"{name} is for method 'auto' on outbreaks, which this backtest lacks."
            )
    wanted = _wanted_series(series, regions)
    versions = _versions(as_known, data, regions)
    if origins is None and versions:
        origins = sorted(versions)
    step = max(Step(WEEK), *(counts.step for counts in regions.values()))
    step = step if step.months else min(step, Step(days))
    apart = step if every is None else Step(whole_number("every", every, 1, 3650))
    dates = {
        name: choose_origins(counts, origins, apart, step, revised=not versions)
        for name, counts in regions.items()
    }
    _check_size(dates, len(labelled), step.days)
    runner: TaskRunner[Any] = TaskRunner(
        "forecast", seed=seed, threads=threads, executor=executor, output=output, progress=progress
    )
    edges = {
        name: dict(zip(dates[name], report_edges(counts, dates[name], days, step), strict=True))
        for name, counts in regions.items()
    }

    def task(region: str, origin: pd.Timestamp, label: str) -> ForecastTask:
        return ForecastTask(
            region,
            label,
            origin,
            _version(versions, origin, region, regions[region]) if versions else sources[region],
            labelled[label],
            days,
            step,
            wanted,
            task_seed(runner.seed, region, origin.toordinal()),
            edges[region].get(origin, {}),
            None if versions else version_at(regions[region], origin),
            disease,
            signals if labelled[label] == "auto" else (),
            roles,
            draws,
        )

    tasks = [
        task(name, day, label) for name in regions for day in dates[name] for label in labelled
    ]
    together = list(regions) if len(regions) > 1 and not has_networks else []
    jobs = joined(tasks, together, task, runner.seed)
    sizes = [len(job.scored) if isinstance(job, JointTask) else 1 for job in jobs]
    outcomes = job_outcomes(tasks, jobs, runner.run("Backtest", jobs, sizes=sizes))
    notes = [
        caution("too-short-to-backtest", f"{name} is too short to backtest.", name)
        for name in regions
        if not dates[name]
    ]
    if not versions:
        notes += hindsight_notes(regions, dates)
        totals = (regions[name] for name, one in sources.items() if isinstance(one, Network))
        notes += dict.fromkeys(note for total in totals for note in total.recorded)
    if together and "auto" in labelled.values():
        notes += piece_notes(together)
    if disease is not None:
        notes += _disease_notes(asked.values(), sources)
    if every is not None and not is_count_of_origins(origins):
        text = "every has no effect on this backtest: origins or as_known give the dates."
        notes.append(caution("ignored-setting", text, "every"))
    return Backtest(regions, tasks, outcomes, runner.seed, notes + _folder_notes(runner, labelled))


def _disease_notes(methods: Collection[str | Method], sources: Mapping[str, Data]) -> list[Note]:
    outbreaks = {name: counts_of(one) for name, one in sources.items() if isinstance(one, Outbreak)}
    has_networks = len(outbreaks) < len(sources)
    notes = [note for method in methods for note in unused_disease(method, has_networks)]
    return [*dict.fromkeys(notes), *(disease_without_rt(outbreaks) if "auto" in methods else ())]


def _folder_notes(runner: TaskRunner[Any], methods: Mapping[str, str | Method]) -> list[Note]:
    notes = []
    if runner.resumed:
        text = f"{runner.resumed:,} forecasts were read from {runner.folder}, not made again."
        notes.append(info("forecasts-resumed", text, "output"))
    if runner.folder and (own := [label for label, one in methods.items() if callable(one)]):
        text = f"Forecasts by a function are not kept, as it may change: {listing(own)}."
        notes.append(info("forecasts-not-kept", text, "output"))
    return notes


def _as_regions(data: object, argument: str) -> dict[str, Data]:
    if isinstance(data, Data):
        return {data.name or "all": data}
    if isinstance(data, Mapping) and data and all(isinstance(v, Data) for v in data.values()):
        return {str(name): counts for name, counts in data.items()}
    raise DataError(
        f"{argument} must be an Outbreak, a Network or a mapping of one or more regions to them; "
        f"got {type(data).__name__}."
    )


def _labelled(methods: Methods, for_networks: bool) -> dict[str, str | Method]:
    if isinstance(methods, Mapping):
        labelled = {str(label): method for label, method in methods.items()}
    else:
        listed = isinstance(methods, Iterable) and not isinstance(methods, str)
        given: list[Any] = list(methods) if listed else [methods]  # type: ignore[arg-type]
        labelled = {method_name(method): method for method in given}
        if len(labelled) < len(given):
            raise ModelError(
                f"Methods need different names; got {listing(map(method_name, given))}. "
                "Label them with a mapping: methods={'first': ..., 'second': ...}."
            )
    for method in labelled.values():
        if not (for_networks and method in NETWORK_MODELS):
            check_method(method)
    return labelled


def _wanted_series(
    series: str | Sequence[str] | None, regions: Mapping[str, Counts]
) -> tuple[str, ...]:
    wanted = (series,) if isinstance(series, str) else tuple(series or ())
    columns = dict.fromkeys(name for counts in regions.values() for name in counts.columns)
    for name in wanted:
        if name not in columns:
            raise ModelError(unknown("series", name, columns))
    return wanted


def _versions(
    as_known: Mapping[Any, Regions] | None, data: Regions, regions: Mapping[str, Counts]
) -> dict[pd.Timestamp, dict[str, Data]]:
    if as_known is None:
        return {}
    if not isinstance(as_known, Mapping) or not as_known:
        raise DataError("as_known must map one or more dates to the data as they stood then.")
    return {
        checked_date("A key of as_known", date): (
            dict.fromkeys(regions, known)
            if isinstance(data, Data) and isinstance(known, Data)
            else _as_regions(known, "Each value of as_known")
        )
        for date, known in as_known.items()
    }


def _version(
    versions: Mapping[pd.Timestamp, Mapping[str, Data]],
    origin: pd.Timestamp,
    region: str,
    final: Counts,
) -> Data:
    """The newest version of a region's data that existed at the origin.

    Holidays are known in advance, so a version without any has those of the `final` data.
    """
    dates = [date for date, known in versions.items() if date <= origin and region in known]
    if not dates:
        raise DataError(f"as_known has no data for {region} from {origin:%Y-%m-%d} or earlier.")
    known = versions[max(dates)][region]
    if isinstance(known, Outbreak) and final.holidays and not counts_of(known).holidays:
        return outbreak_of(replace(counts_of(known), holidays=final.holidays))
    return known


def _check_size(dates: Mapping[str, Sequence[pd.Timestamp]], methods: int, step: int) -> None:
    forecasts = methods * sum(map(len, dates.values()))
    if not forecasts:
        raise DataError(
            f"There is no origin to forecast from: a backtest needs {LEAST_DAYS} days and "
            f"{LEAST_ROWS} rows of data, then {step} more days to score."
        )
    if forecasts > MOST_FORECASTS:
        raise ModelError(
            f"A backtest makes at most {MOST_FORECASTS:,} forecasts; this one would make "
            f"{forecasts:,}. Take fewer regions, origins or methods."
        )
