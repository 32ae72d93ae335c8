"""Which model, series and population a fit uses where the user did not say."""

from collections.abc import Mapping

import pandas as pd

from .._arguments import mapping, named
from .._errors import DataError, ModelError, listing, unknown
from ..data import Outbreak
from ..models import Model, get, takes_one_series
from ._statement import Observe
from ._targets import stem

# An assumed population is this many times the counts, so that few susceptibles are used up.
_LEAST_POPULATION = 1e7
_POPULATION_PER_CASE = 100
_POPULATION_PER_DEATH = 10_000


def _has_counts(frame: pd.DataFrame, series: str) -> bool:
    """Whether anything is reported; for a cumulative series, after its first value."""
    if (total := stem(series)) and total in frame:
        return bool(frame[total].nunique() > 1)
    return series in frame and bool((frame[series] > 0).any())


def _refuse_empty(observe: Observe) -> None:
    if observe is not None and not len(observe):
        raise ModelError("observe is empty; name at least one series.")


def choose_model(data: Outbreak, observe: Observe) -> Model:
    frame = data.frame
    _refuse_empty(observe)
    wanted = (
        frame.columns if observe is None else [observe] if isinstance(observe, str) else observe
    )
    present = {stem(series) or series for series in wanted if _has_counts(frame, series)}
    if "deaths" in present and "confirmed" not in present:
        # Deaths alone cannot tell a change in fatality from a change in transmission.
        return Model._from_dict(get("seird")._to_dict() | {"varying": ["beta"]})
    if "deaths" in present:
        return get("seird")
    if "confirmed" in present:
        return get("seir")
    if "active" in present or (present and isinstance(observe, Mapping)):
        return get("sir")
    raise DataError(
        "There is nothing to fit: after the first row, cases, deaths and active cases are all zero "
        f"or absent. The series are {listing(wanted)}; fit any with a model and `observe`."
    )


def choose_series(data: Outbreak, model: Model, observe: Observe) -> dict[str, str]:
    """Each fitted series with its expression in the model."""
    frame = data.frame
    if observe is None:
        present = [series for series in model.observe if series in frame]
        known = [series for series in present if frame[series].notna().any()]
        if not any(_has_counts(frame, series) for series in known):
            raise DataError(
                f"Model {model.name} observes {listing(model.observe) or 'nothing'}, and the data "
                f"({listing(frame.columns)}) have no counts of these. Choose another model, or "
                "map a series with `observe`."
            )
        if takes_one_series(model):
            known = [series for series in known if _has_counts(frame, series)][:1]
        return {series: model.observe[series] for series in known}
    _refuse_empty(observe)
    if isinstance(observe, Mapping):
        chosen = mapping("observe", observe)
    else:
        offered = {stem(series) or series: text for series, text in model.observe.items()}
        chosen = {}
        for series in [observe] if isinstance(observe, str) else observe:
            if (stem(series) or series) not in offered:
                raise ModelError(unknown(f"series of {model.name}", series, model.observe))
            chosen[series] = offered[stem(series) or series]
    if len({stem(series) or series for series in chosen}) < len(chosen):
        raise ModelError(
            f"observe has the same counts twice, as totals and as new: {listing(chosen)}."
        )
    return named("observe", chosen, "series", list(frame.columns))


def largest_count(data: Outbreak, series: str, per_period: bool) -> float:
    frame = data.frame
    if (total := stem(series)) and total in frame:
        return float(max(frame[total].max(), 0))
    return float(frame[series].clip(lower=0).sum() if per_period else frame[series].max())


def assumed_population(largest: Mapping[str, float]) -> float:
    scaled = (
        count * (_POPULATION_PER_DEATH if stem(series) == "deaths" else _POPULATION_PER_CASE)
        for series, count in largest.items()
    )
    return float(f"{min(max(*scaled, _LEAST_POPULATION), 1e10):.0e}")
