"""Which model, series and population a fit uses where the user did not say."""

import shlex
from collections.abc import Collection, Mapping

import numpy as np

from .._base.arguments import mapping, named
from .._base.errors import DataError, ModelError, listing, unknown
from .._series.kinds import assumption_note
from .._series.names import SERIES, without_groups
from ..data import Outbreak, total_of
from ..models.builtin import BUILTIN, is_builtin, takes_one_series
from ..models.structure import Structure
from ..models.system import System
from ._statement import Observe, Statement


def stem(data: Outbreak, series: str) -> str:
    return total_of(data, series) or series


def _has_counts(data: Outbreak, series: str) -> bool:
    """Whether anything is reported; for a cumulative series, after its first value."""
    if (total := total_of(data, series)) and total in data._columns:
        values = data._series(total)
        return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
    return series in data._columns and bool((data._series(series) > 0).any())


def _wanted(observe: Observe) -> list[str] | None:
    if observe is not None and not len(observe):
        raise ModelError("observe is empty; name at least one series.")
    return None if observe is None else [observe] if isinstance(observe, str) else list(observe)


def other_series(data: Outbreak) -> list[str]:
    """Those that are not cases, recoveries or deaths, and have values; each total once."""
    return [
        series
        for series in data._columns
        if series not in (*SERIES, *data._synonyms)
        and stem(data, series) == series
        and _has_counts(data, series)
    ]


def choose_model(data: Outbreak, observe: Observe) -> Structure:
    wanted = _wanted(observe) or list(data._columns)
    present = {stem(data, series) for series in wanted if _has_counts(data, series)}
    if "deaths" in present and "confirmed" not in present:
        # Deaths alone cannot tell a change in fatality from a change in transmission.
        return BUILTIN["seird"].with_varying(["beta"])
    if "deaths" in present:
        return BUILTIN["seird"]
    if "confirmed" in present:
        return BUILTIN["seir"]
    if "active" in present or (present and isinstance(observe, Mapping)):
        return BUILTIN["sir"]
    if present.difference(SERIES):
        return BUILTIN["seir"]
    raise DataError(
        "There is nothing to fit: after the first row, cases, deaths and active cases are all zero "
        f"or absent. The series are {listing(wanted)}; fit any with a model and `observe`."
    )


def choose_series(data: Outbreak, model: Structure, observe: Observe) -> dict[str, str]:
    """Each fitted series with its expression in the model."""
    wanted = _wanted(observe)
    if wanted is None:
        return _offered_series(data, model)
    wanted = [own for series in wanted for own in _or_groups(data, model, series)]
    if isinstance(observe, Mapping):
        given = mapping("observe", observe).items()
        chosen = {own: text for series, text in given for own in _or_groups(data, model, series)}
    else:
        offered = {stem(data, series): text for series, text in model.observe.items()}
        chosen = {}
        for series in wanted:
            text = (
                offered.get(stem(data, series))
                or offered.get(_whole(data, model, series))
                or _signal(data, model, series)
            )
            if text is None:
                raise ModelError(unknown(f"series of {model.name}", series, model.observe))
            chosen[series] = text
        if len(chosen) > 1 and (
            own := [
                s
                for s in chosen
                if offered.keys().isdisjoint([stem(data, s), _whole(data, model, s)])
            ]
        ):
            raise ModelError(
                f"Beside another series, {own[0]} needs a scale of its own. Declare a Model with "
                f"a parameter for it, as in observe={{{own[0]!r}: 'share * flow(E, I)'}}."
            )
    if len({stem(data, series) for series in chosen}) < len(chosen):
        raise ModelError(
            f"observe has the same counts twice, as totals and as new: {listing(chosen)}."
        )
    return named("observe", chosen, "series", list(data._columns))


def _groups_of(data: Outbreak, model: Structure, series: str) -> list[str]:
    return [one for one in data._columns if model.groups and one != series == without_groups(one)]


def _or_groups(data: Outbreak, model: Structure, series: str) -> list[str]:
    return [series] if series in data._columns else _groups_of(data, model, series) or [series]


def _whole(data: Outbreak, model: Structure, series: str) -> str:
    """The stem of the series that a group's is part of."""
    return stem(data, without_groups(series) if model.groups else series)


def _offered_series(data: Outbreak, model: Structure) -> dict[str, str]:
    """A model in groups takes a series by group where the data have that, and not its total."""
    if any(_groups_of(data, model, series) for series in model.observe):
        return {
            own: text
            for series, text in model.observe.items()
            for own in _groups_of(data, model, series) or [series]
            if own in data._columns and not np.isnan(data._series(own)).all()
        }
    known = [s for s in model.observe if s in data._columns and not np.isnan(data._series(s)).all()]
    if counted := [series for series in known if _has_counts(data, series)]:
        return {s: model.observe[s] for s in (counted[:1] if takes_one_series(model) else known)}
    others = other_series(data)
    others = [series for series in others if not data._kind(series).assumed] or others
    texts = {series: text for series in others if (text := _signal(data, model, series))}
    if len(texts) == 1:
        return texts
    if texts:
        first = next(iter(texts))
        raise DataError(
            f"Model {model.name} can follow any one of {listing(texts)}. Choose it, as with "
            f"observe=[{first!r}] (--observe {shlex.quote(first)})."
        )
    raise DataError(
        f"Model {model.name} observes {listing(model.observe) or 'nothing'}, and the data "
        f"({listing(data._columns)}) have no counts of these. "
        "Choose another model, or map a series with `observe`."
    )


def _signal(data: Outbreak, model: Structure, series: str) -> str | None:
    """In the SIR family, any other series is a share `rho` of new cases or of the infectious."""
    if series in SERIES or series not in data._columns or not is_builtin(model):
        return None
    if "rho" not in model.parameters:
        return None
    return "rho * I" if data._measure(series) == "prevalence" else model.observe["new_confirmed"]


def check_trials(data: Outbreak, model: Structure, statement: Statement) -> None:
    for series in statement.trials if isinstance(statement.trials, Mapping) else ():
        if total_of(data, series) or (
            is_builtin(model) and not isinstance(statement.observe, Mapping)
        ):
            raise ModelError(
                "Binomial noise is for a column with a name of its own, and the model must give "
                f"its probability, as in observe={{'positives': 'I / N'}}; got trials for {series}."
            )


def as_observed(data: Outbreak, system: System) -> Outbreak:
    """The data, with a series that the model gives as a flow known to be incidence."""
    flows = [series for series in system.counters if data._measure(series) == "prevalence"]
    if stated := [series for series in flows if series in data._stated]:
        raise ModelError(
            f"{stated[0]} is stated to be prevalence, but its expression has flow(), which adds up "
            "over the days of a report. Observe compartments, or state it to be incidence."
        )
    return data._with_measures(dict.fromkeys(flows, "incidence")) if flows else data


def selection_notes(
    data: Outbreak, model: Structure, chosen: Collection[str], statement: Statement
) -> list[str]:
    """What was assumed in choosing the series, and what was left out."""
    observe, used = statement.observe, {*chosen, *mapping("trials", statement.trials).values()}
    used |= {*model.inputs}
    wholes = {*chosen, *map(without_groups, chosen)}
    guessed = (
        []
        if isinstance(observe, Mapping)
        else [s for s in chosen if model.observe.keys().isdisjoint([s, without_groups(s)])]
    )
    notes = assumption_note([series for series in guessed if data._kind(series).assumed])
    if observe is not None:
        return notes
    absent = [series for series in model.observe if series not in wholes]
    if absent and not is_builtin(model.plain):
        notes.append(f"Not in the data, and so not fitted: {listing(absent)}.")
    others = [series for series in other_series(data) if used.isdisjoint([series, f"new_{series}"])]
    if others := list(
        dict.fromkeys(
            one if without_groups(one) in wholes else without_groups(one) for one in others
        )
    ):
        notes.append(f"In the data, but not fitted: {listing(others)}. Choose with `observe`.")
    return notes
