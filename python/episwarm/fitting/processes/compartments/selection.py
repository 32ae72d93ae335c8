"""Which model, series and population a fit uses where the user did not say."""

import shlex
from collections.abc import Collection, Mapping

import numpy as np

from ...._base.arguments import mapping, named
from ...._base.errors import DataError, ModelError, listing, unknown
from ...._base.notes import Note, caution
from ...._series.counts import Counts
from ...._series.kinds import assumption_note
from ...._series.names import SERIES
from ....models.builtin import BUILTIN, is_builtin, takes_one_series
from ....models.structure import Structure
from ....models.system import System
from ..._settings import Observe, Settings


def _stem(counts: Counts, series: str) -> str:
    return counts[series].total or series


def _has_counts(counts: Counts, series: str) -> bool:
    """Whether anything is reported; for a cumulative series, after its first value."""
    if (total := counts[series].total) and total in counts.columns:
        values = counts[total].values
        return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
    return series in counts.columns and bool((counts[series].values > 0).any())


def _wanted(observe: Observe) -> list[str] | None:
    if observe is not None and not len(observe):
        raise ModelError("observe is empty; name at least one series.")
    return None if observe is None else [observe] if isinstance(observe, str) else list(observe)


def other_series(counts: Counts) -> list[str]:
    """Those that are not cases, recoveries or deaths, and have values; each total once."""
    return [
        series
        for series in counts.columns
        if series not in (*SERIES, *counts.synonyms, *counts.constants)
        and _stem(counts, series) == series
        and _has_counts(counts, series)
    ]


def choose_model(counts: Counts, observe: Observe) -> Structure:
    wanted = _wanted(observe) or list(counts.columns)
    present = {_stem(counts, series) for series in wanted if _has_counts(counts, series)}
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


def choose_series(counts: Counts, model: Structure, observe: Observe) -> dict[str, str]:
    """Each fitted series with its expression in the model."""
    wanted = _wanted(observe)
    if wanted is None:
        return _offered_series(counts, model)
    wanted = [own for series in wanted for own in _or_groups(counts, model, series)]
    if isinstance(observe, Mapping):
        given = mapping("observe", observe).items()
        chosen = {own: text for series, text in given for own in _or_groups(counts, model, series)}
    else:
        offered = {_stem(counts, series): text for series, text in model.observe.items()}
        chosen = {}
        for series in wanted:
            text = (
                offered.get(_stem(counts, series))
                or offered.get(_whole(counts, model, series))
                or _signal(counts, model, series)
            )
            if text is None:
                raise ModelError(unknown(f"series of {model.name}", series, model.observe))
            chosen[series] = text
        if len(chosen) > 1 and (
            own := [
                s
                for s in chosen
                if offered.keys().isdisjoint([_stem(counts, s), _whole(counts, model, s)])
            ]
        ):
            raise ModelError(
                f"Beside another series, {own[0]} needs a scale of its own. Declare a Model with "
                f"a parameter for it, as in observe={{{own[0]!r}: 'share * flow(E, I)'}}."
            )
    if len({_stem(counts, series) for series in chosen}) < len(chosen):
        raise ModelError(
            f"observe has the same counts twice, as totals and as new: {listing(chosen)}."
        )
    return named("observe", chosen, "series", list(counts.columns))


def _groups_of(counts: Counts, model: Structure, series: str) -> list[str]:
    return [one for one in counts.columns if model.groups and one != series == counts[one].whole]


def _or_groups(counts: Counts, model: Structure, series: str) -> list[str]:
    return [series] if series in counts.columns else _groups_of(counts, model, series) or [series]


def _whole(counts: Counts, model: Structure, series: str) -> str:
    """The stem of the series that a group's is part of."""
    return _stem(counts, counts[series].whole if model.groups else series)


def _offered_series(counts: Counts, model: Structure) -> dict[str, str]:
    """A model in groups takes a series by group where the data have that, and not its total."""
    if any(_groups_of(counts, model, series) for series in model.observe):
        return {
            own: text
            for series, text in model.observe.items()
            for own in _groups_of(counts, model, series) or [series]
            if own in counts.columns and not np.isnan(counts[own].values).all()
        }
    known = [
        s for s in model.observe if s in counts.columns and not np.isnan(counts[s].values).all()
    ]
    if counted := [series for series in known if _has_counts(counts, series)]:
        return {s: model.observe[s] for s in (counted[:1] if takes_one_series(model) else known)}
    others = other_series(counts)
    others = [series for series in others if not counts[series].kind.assumed] or others
    texts = {series: text for series in others if (text := _signal(counts, model, series))}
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
        f"({listing(counts.columns)}) have no counts of these. "
        "Choose another model, or map a series with `observe`."
    )


def _signal(counts: Counts, model: Structure, series: str) -> str | None:
    """In the SIR family, any other series is a share `rho` of new cases or of the infectious."""
    if series in SERIES or series not in counts.columns or not is_builtin(model):
        return None
    if "rho" not in model.parameters:
        return None
    return "rho * I" if counts[series].measure == "prevalence" else model.observe["new_confirmed"]


def check_trials(counts: Counts, model: Structure, settings: Settings) -> None:
    for series in settings.trials if isinstance(settings.trials, Mapping) else ():
        if counts[series].total or (
            is_builtin(model) and not isinstance(settings.observe, Mapping)
        ):
            raise ModelError(
                "Binomial noise is for a column with a name of its own, and the model must give "
                f"its probability, as in observe={{'positives': 'I / N'}}; got trials for {series}."
            )


def as_observed(counts: Counts, system: System) -> Counts:
    """The data, with a series that the model gives as a flow known to be incidence.

    A ratio of flows does not add up over days, and so is not.
    """
    flows = [series for series in system.counters if counts[series].measure == "prevalence"]
    if stated := [series for series in flows if series in counts.stated]:
        raise ModelError(
            f"{stated[0]} is stated to be prevalence, but its expression has flow(), which adds up "
            "over the days of a report. Observe compartments, or state it to be incidence."
        )
    shares = [
        one for one in system.denominators if counts[one].is_incidence and not counts[one].is_count
    ]
    measures = dict.fromkeys(flows, "incidence") | dict.fromkeys(shares, "prevalence")
    return counts.with_measures(measures) if measures else counts


def selection_notes(
    counts: Counts, model: Structure, chosen: Collection[str], settings: Settings
) -> list[Note]:
    """What was assumed in choosing the series, and what was left out."""
    observe, used = settings.observe, {*chosen, *mapping("trials", settings.trials).values()}
    used |= {*model.inputs}
    wholes = {*chosen, *(counts[one].whole for one in chosen)}
    guessed = (
        []
        if isinstance(observe, Mapping)
        else [s for s in chosen if model.observe.keys().isdisjoint([s, counts[s].whole])]
    )
    notes = assumption_note([series for series in guessed if counts[series].kind.assumed])
    if observe is not None:
        return notes
    absent = [series for series in model.observe if series not in wholes]
    if absent and not is_builtin(model.plain):
        text = f"Not in the data, and so not fitted: {listing(absent)}."
        notes.append(caution("series-absent", text))
    others = [
        series for series in other_series(counts) if used.isdisjoint([series, f"new_{series}"])
    ]
    if others := list(
        dict.fromkeys(one if counts[one].whole in wholes else counts[one].whole for one in others)
    ):
        text = f"In the data, but not fitted: {listing(others)}. Choose with `observe`."
        notes.append(caution("series-left-out", text))
    return notes
