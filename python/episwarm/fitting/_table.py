"""What each process takes. Whatever is given is used, refused, or named in a note.

The manual's table is made from this one, and a test tries every cell of it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from enum import Enum
from typing import Any, Generic, NamedTuple, TypeVar

from .._base.arguments import mapping
from .._base.errors import ModelError, listing
from .._base.notes import Note, caution, grave, reworded
from .._predictive import Drift
from ..models import Model, RichardsDeaths, structure_of
from ..models.builtin import BUILTIN, is_builtin
from ..optimizers import LM, Auto, Optimizer, SciPyMethod
from ._change import Change
from ._quantities import Role
from ._settings import SETTINGS, Settings
from .processes.compartments.interval import SIR_FAMILY, takes_interval
from .processes.process import Process, Projection

T = TypeVar("T")


class Family(Enum):
    """A process with the kind of rates and inference that go with it."""

    STAGED = "Equations"
    SMOOTH = "Smooth equations"
    STOCHASTIC = "Random steps"
    RENEWAL = "Renewal"
    DEATHS = "Deaths curve"
    POOLED = "Pooled network"
    PUBLISHED = "Published network"


STAGED, SMOOTH, STOCHASTIC, RENEWAL, DEATHS, POOLED, PUBLISHED = Family
_COMPARTMENTS = (STAGED, SMOOTH, STOCHASTIC)
_NETWORKS = (POOLED, PUBLISHED)
_LIKELIHOODS = (*_COMPARTMENTS, RENEWAL, DEATHS, POOLED)


class Used(NamedTuple):
    pass


class Refused(NamedTuple):
    message: str | None = None  # by default, the family's own


Verdict = Used | Refused | Note
Verdicts = dict[Family, Verdict]


class Row(NamedTuple, Generic[T]):
    """A family has no verdict where the case cannot arise, or is what it does anyway."""

    key: str
    wording: str  # for the manual
    applies: Callable[[T], object]  # or the names that it applies to, for a message's {names}
    verdicts: Verdicts


def check(rows: Iterable[Row[T]], family: Family, label: str, given: T) -> list[Note]:
    """Refuse what the `family` cannot take, and note what has no effect in it."""
    notes = []
    for row in rows:
        verdict = row.verdicts.get(family, Used())
        if isinstance(verdict, Used) or not (found := row.applies(given)):
            continue
        names = listing(found) if isinstance(found, list) else ""
        words = {"model": label, "key": row.key, "names": names, "takes": _taken_by(family)}
        if isinstance(verdict, Refused):
            raise ModelError((verdict.message or _REFUSALS[family]).format_map(words))
        notes.append(reworded(verdict, verdict.format_map(words)))
    return notes


def _used(*families: Family) -> Verdicts:
    return dict.fromkeys(families, Used())


def _refused(*families: Family, message: str | None = None) -> Verdicts:
    return dict.fromkeys(families, Refused(message))


def _only(*families: Family, message: str | None = None) -> Verdicts:
    return _refused(*Family, message=message) | _used(*families)


def _no_effect(subject: str, text: str, *families: Family) -> Verdicts:
    return dict.fromkeys(families, caution("ignored-setting", text, subject))


def _taken_by(family: Family) -> str:
    used = {row.key for row in ARGUMENTS if isinstance(row.verdicts.get(family), Used)}
    return listing(key for key in SETTINGS if key in used)


_NOT_OF_NETWORKS = "{key} does not apply to model {model}, which takes {takes}."
_REFUSALS = {
    RENEWAL: "In the renewal model only Rt varies, so it takes no {key}.",
    DEATHS: "{model} is one curve with its own delay and no stages, so it takes no {key}. Its "
    "settings are those of episwarm.models.RichardsDeaths: "
    f"{listing(one.name for one in fields(RichardsDeaths))}.",
    POOLED: _NOT_OF_NETWORKS,
    PUBLISHED: _NOT_OF_NETWORKS,
}
_DISTANCE = "The loss {names!r} is a plain distance, and has no likelihood."
_NOT_FOR_FILTERS = (
    "particles need a likelihood as the loss, and stages that are not smooth. For a rate that "
    "varies at random, declare rate_noise."
)
_OWN_RATES = (
    f"{{names}} is for estimate_rt and the built-in {listing(SIR_FAMILY)}. Model {{model}} has its "
    "own rates: set them with fixed or priors."
)
_NOT_JOINT = (
    "Several outbreaks are fitted together, with by_group and pooled, only by compartments with "
    "constant or staged rates and no particles. To fit each alone, use fit_many."
)
_NO_STAGES = "Model {model} has no stages."
_L2_ONLY = "Model {model} has the loss 'l2' only; got {names!r}."


# What a call gives.


def _given(settings: Settings, *keys: str) -> list[str]:
    values = {key: getattr(settings, key) for key in keys}
    empty = {key for key, one in values.items() if isinstance(one, Mapping) and not one}
    return [key for key, one in values.items() if one is not None and key not in empty]


def _argument(key: str, verdicts: Verdicts) -> Row[Settings]:
    return Row(key, f"`{key}`", lambda settings: _given(settings, key), verdicts)


def _loss_among(*losses: str) -> Callable[[Settings], list[str]]:
    return lambda settings: [settings.loss] if settings.loss in losses else []


def _has_set_stages(settings: Settings) -> bool:
    return settings.stages is not None and settings.named_stages not in ("auto", "smooth")


def _needs_likelihood(settings: Settings) -> list[str]:
    keys = "priors", "smoothing", "noise", "trials", "reporting_delay"
    return [] if settings.is_likelihood else _given(settings, *keys)


def _interval_of_own_rates(settings: Settings) -> list[str]:
    if takes_interval(structure_of(settings.model)):
        return []
    return _given(settings, "generation_interval", "disease")


ARGUMENTS: Sequence[Row[Settings]] = (
    Row(
        "several outbreaks",
        "several outbreaks as `data`",
        lambda settings: settings.is_joint,
        _used(STAGED) | _refused(SMOOTH, STOCHASTIC, RENEWAL, DEATHS, message=_NOT_JOINT),
    ),
    Row(
        "several by a distance",
        "several outbreaks under a plain distance",
        lambda settings: (
            [settings.loss] if settings.is_joint and not settings.is_likelihood else []
        ),
        _refused(STAGED, message=f"Outbreaks are fitted together by their likelihood. {_DISTANCE}"),
    ),
    *(_argument(key, _only(STAGED, message=_NOT_JOINT)) for key in ("by_group", "pooled")),
    Row(
        "pooled alone",
        "`by_group` or `pooled` with one outbreak",
        lambda settings: [] if settings.is_joint else _given(settings, "by_group", "pooled"),
        _refused(
            STAGED,
            message="{names} is for several outbreaks, given as a dict by name (--all-regions). "
            "For groups within one, use the model's stratify.",
        ),
    ),
    _argument(
        "particles",
        _used(STOCHASTIC)
        | _refused(
            RENEWAL,
            DEATHS,
            *_NETWORKS,
            message="particles are for one Outbreak, and a declared Model or one of "
            f"{listing(BUILTIN)}.",
        ),
    ),
    Row(
        "stages",
        "`stages` as a length, or as dates but in a network",
        _has_set_stages,
        _used(STAGED, STOCHASTIC, POOLED)
        | _refused(RENEWAL, DEATHS)
        | _refused(PUBLISHED, message=_NO_STAGES),
    ),
    Row(
        "stages by parameter",
        "`stages` for each parameter",
        lambda settings: isinstance(settings.stages, Mapping),
        _used(STAGED, STOCHASTIC)
        | _refused(POOLED, message="Model pooled has one length of stage for all its rates."),
    ),
    Row(
        "stages=None",
        "`stages=None`",
        lambda settings: settings.stages is None,
        _used(STAGED, STOCHASTIC, POOLED) | _refused(RENEWAL),
    ),
    Row(
        "stages='smooth'",
        '`stages="smooth"`',
        lambda settings: settings.named_stages == "smooth",
        _used(SMOOTH)
        | _refused(DEATHS, POOLED)
        | _refused(STOCHASTIC, message=_NOT_FOR_FILTERS)
        | _refused(PUBLISHED, message=_NO_STAGES),
    ),
    Row(
        "loss",
        '`loss="poisson"`',
        _loss_among("poisson"),
        _used(*_LIKELIHOODS) | _refused(PUBLISHED, message=_L2_ONLY),
    ),
    Row(
        "plain distance",
        "a plain distance as `loss`",
        _loss_among("l1", "l2", "log"),
        _used(STAGED, DEATHS)
        | _refused(SMOOTH, message=_DISTANCE)
        | _refused(STOCHASTIC, message=_NOT_FOR_FILTERS)
        | _refused(RENEWAL, message=_REFUSALS[RENEWAL].format(key="loss {names!r}"))
        | _refused(
            POOLED,
            message="Model pooled has the loss 'negbin' or 'poisson'; got {names!r}. For squared "
            "errors of the total, use model 'emde'.",
        ),
    ),
    Row(
        "l1 or log",
        '`loss="l1"` or `"log"`',
        _loss_among("l1", "log"),
        _used(STAGED, DEATHS) | _refused(PUBLISHED, message=_L2_ONLY),
    ),
    _argument("observe", _used(*_COMPARTMENTS, RENEWAL) | _refused(*_NETWORKS)),
    _argument("bounds", _only(*_COMPARTMENTS, DEATHS, PUBLISHED)),
    _argument("fixed", _only(*_COMPARTMENTS, DEATHS, *_NETWORKS)),
    _argument("initial", _only(*_COMPARTMENTS, PUBLISHED)),
    _argument("priors", _only(*_COMPARTMENTS, DEATHS, POOLED)),
    Row(
        "distributions",
        "`priors` as SciPy distributions",
        lambda settings: [
            k for k, one in mapping("priors", settings.priors).items() if isinstance(one, str)
        ],
        _used(*_COMPARTMENTS, DEATHS)
        | _refused(
            POOLED,
            message="The rates of model pooled are log-normal curves, so the prior of {names} must "
            "be a pair: its median, and the standard deviation of its logarithm.",
        ),
    ),
    _argument(
        "smoothing",
        _only(STAGED, STOCHASTIC)
        | _refused(
            SMOOTH, message="Smooth rates learn the size of their steps, and take no smoothing."
        ),
    ),
    Row("robust", "`robust=False`", lambda one: one.robust is not True, _only(*_LIKELIHOODS)),
    _argument("substeps", _only(*_COMPARTMENTS)),
    _argument("noise", _only(*_LIKELIHOODS)),
    _argument("trials", _only(*_COMPARTMENTS)),
    _argument("delay", _only(*_COMPARTMENTS, RENEWAL)),
    _argument(
        "generation_interval", _only(*_COMPARTMENTS, RENEWAL) | _refused(DEATHS, message=_OWN_RATES)
    ),
    _argument(
        "disease",
        _only(*_COMPARTMENTS, RENEWAL)
        | _refused(DEATHS, message=_OWN_RATES)
        | _no_effect(
            "disease",
            "disease has no effect on model {model}, whose generation interval is 1 / kappa. "
            "Set kappa with fixed.",
            POOLED,
        ),
    ),
    _argument("reporting_delay", _only(*_LIKELIHOODS)),
    Row(
        "interval of own rates",
        "`generation_interval` or `disease`, but for `sir`, `seir` and `seird`",
        _interval_of_own_rates,
        _refused(*_COMPARTMENTS, message=_OWN_RATES),
    ),
    Row(
        "needs a likelihood",
        "`priors`, `smoothing`, `noise`, `trials` or `reporting_delay` with a plain distance",
        _needs_likelihood,
        _refused(
            STAGED,
            DEATHS,
            message="These need a likelihood, 'negbin' or 'poisson': {names}. A plain distance "
            "has no likelihood.",
        ),
    ),
)


# What meets once the process is put together.


def _has_staged_estimates(process: Process) -> bool:
    return any(one.stage is not None for one in process.estimates)


def _has_idle_stages(process: Process) -> bool:
    by_stage = (not isinstance(one, int | float) for one in (process.settings.fixed or {}).values())
    return _has_set_stages(process.settings) and not (
        _has_staged_estimates(process) or any(by_stage)
    )


def _has_idle_smoothing(process: Process) -> bool:
    is_smoothed = any((process.settings.smoothing or {}).values())
    return is_smoothed and not (process.rates.is_to_be_chosen or _has_staged_estimates(process))


def _not_estimated(process: Process) -> list[str]:
    """Those with priors or bounds. Bounds do their part where they fix a value, or check one."""
    settings, roles = process.settings, {one.role for one in process.estimates}
    wide = (key for key, (low, high) in (settings.bounds or {}).items() if low < high)
    given = [key for key, prior in (settings.priors or {}).items() if prior is not None]
    given += [key for key in wide if key not in (settings.fixed or ())]
    estimated = {one.whole_name for one in process.estimates if one.role is not Role.DISPERSION}
    estimated |= {"dispersion"} if Role.DISPERSION in roles else set()
    return [key for key in dict.fromkeys(given) if re.sub(r"\[.*\]", "", key) not in estimated]


def _is_poisson_overruled(process: Process) -> bool:
    noises = {one.observation.noise for one in process.observations.members}
    return process.settings.loss == "poisson" and "poisson" not in noises


def _is_disease_overruled(process: Process) -> bool:
    return process.settings.disease is not None and not process.settings.sources


def _without_reporting_delay(process: Process) -> list[str]:
    if process.settings.reporting_delay is None:
        return []
    counts = process.observations.counts
    return [name for name in process.observations.series if not counts[name].is_incidence]


def _late_reports_ignored(process: Process) -> list[str]:
    members = process.observations.members
    return list(dict.fromkeys(one.series for one in members if one.ignores_late_reports))


def _declared(process: Process) -> Any:
    return structure_of(process.settings.model).declared


def _has_idle_priors(process: Process) -> bool:
    model = process.settings.model
    is_own = isinstance(model, Model) and not is_builtin(structure_of(model).plain)
    return is_own and bool(model.priors) and not process.settings.is_likelihood


def _variances(process: Process, *, used: bool) -> list[str]:
    model, counts = structure_of(process.settings.model), process.observations.counts
    return [
        one.series
        for one in process.observations.members
        if model.variance(*counts[one.series].names) and one.observation.has_variance == used
    ]


COMBINATIONS: Sequence[Row[Process]] = (
    Row(
        "versions",
        "data with versions",
        lambda process: process.observations.has_late_reports,
        _used(*_LIKELIHOODS),
    ),
    Row(
        "late reports ignored",
        "late reports under a plain distance or binomial noise, or in what active cases come from",
        _late_reports_ignored,
        dict.fromkeys(
            (*_COMPARTMENTS, RENEWAL, DEATHS, *_NETWORKS),
            grave(
                "late-reports-ignored",
                "Reports of {names} are still to come, which has no effect on this fit: its latest "
                "values are taken as final, so a fall in them may not be real. Leave those days "
                "out with between, or fit new counts by a likelihood of counts.",
            ),
        ),
    ),
    Row(
        "reporting_delay of a level",
        "`reporting_delay` of a series that is not incidence",
        _without_reporting_delay,
        _no_effect(
            "reporting_delay",
            "reporting_delay has no effect on {names}: only new counts come in late.",
            *_COMPARTMENTS,
            RENEWAL,
            POOLED,
        ),
    ),
    Row(
        "idle stages",
        "`stages` in which nothing differs",
        _has_idle_stages,
        _no_effect(
            "stages",
            "stages has no effect: no estimate of {model} differs from one stage to the next. Name "
            "the rates that do in the model's varying, and begin a stage within the data.",
            STAGED,
            STOCHASTIC,
        ),
    ),
    Row(
        "idle smoothing",
        "`smoothing` with one stage",
        _has_idle_smoothing,
        _no_effect(
            "smoothing",
            "smoothing has no effect: no estimate of {model} differs from one stage to the next.",
            STAGED,
            STOCHASTIC,
        ),
    ),
    Row(
        "not estimated",
        "`priors` or `bounds` of what is not estimated",
        _not_estimated,
        _no_effect(
            "priors",
            "Priors and bounds have no effect on the estimates for what is fixed, or bears on no "
            "fitted series: {names}.",
            *_COMPARTMENTS,
            DEATHS,
        ),
    ),
    Row(
        "poisson overruled",
        '`loss="poisson"` where every series has other noise',
        _is_poisson_overruled,
        _no_effect(
            "loss", "loss='poisson' has no effect: every series has other noise.", *_LIKELIHOODS
        ),
    ),
    Row(
        "disease overruled",
        "`disease` beside both `generation_interval` and `delay`",
        _is_disease_overruled,
        _no_effect(
            "disease",
            "disease has no effect: the generation interval and the delay are both given.",
            *_COMPARTMENTS,
            RENEWAL,
        ),
    ),
    Row(
        "rate_noise",
        "a model's `rate_noise`",
        lambda process: bool(_declared(process).noise),
        _used(STOCHASTIC)
        | _no_effect(
            "rate_noise",
            "The model's rate_noise has no effect without particles: equations have no noise.",
            STAGED,
            SMOOTH,
        ),
    ),
    Row(
        "variance",
        "a model's `variance`",
        lambda process: _variances(process, used=True),
        _used(STAGED, STOCHASTIC)
        | _refused(
            SMOOTH, message="Smooth rates take no stated variance. Choose other stages or noise."
        ),
    ),
    Row(
        "ratio of flows",
        "a ratio of flows, reported for periods of several days",
        lambda process: [one.series for one in process.observations.members if one.is_ratio],
        _used(STAGED)
        | _refused(
            SMOOTH,
            STOCHASTIC,
            message="{names} is a ratio of flows over several days, which smooth rates and "
            "particles cannot follow. Use stages, or observe each flow as a series of its own.",
        ),
    ),
    Row(
        "variance overruled",
        "a model's `variance` under other noise, or a plain distance",
        lambda process: _variances(process, used=False),
        _no_effect(
            "variance",
            "The model's variance has no effect on {names}: it needs a likelihood with normal "
            "noise.",
            *_COMPARTMENTS,
        ),
    ),
    Row(
        "model's priors",
        "a declared model's `priors` under a plain distance",
        _has_idle_priors,
        _no_effect(
            "priors",
            "The model's priors have no effect on a plain distance, but to start its search.",
            STAGED,
        ),
    ),
)


_NO_OPTIMIZER = (
    "Smooth rates are integrated over by their own method, and take no optimizer; got {names}."
)

OPTIMIZERS: Sequence[Row[Optimizer]] = (
    Row(
        "optimizer",
        "`optimizer`",
        lambda optimizer: [] if optimizer in (Auto(), LM()) else [optimizer.name],
        _only(STAGED, STOCHASTIC, DEATHS, *_NETWORKS, message=_NO_OPTIMIZER),
    ),
    Row(
        "descent",
        "`optimizer` that follows slopes",
        lambda optimizer: [optimizer.name] if isinstance(optimizer, LM | SciPyMethod) else [],
        _used(STAGED, DEATHS, *_NETWORKS)
        | _refused(
            STOCHASTIC,
            message="A filter's loss is noisy, so {names} cannot follow it. Use 'auto', which is "
            "iterated filtering, or a swarm.",
        ),
    ),
)


_NO_MECHANISM = "{model} is a curve with no mechanism to change. For scenarios, fit 'seird'."
_NO_GROUPS = "Model {model} has no groups for the change of {names}."


def _field(key: str, verdicts: Verdicts) -> Row[Change]:
    return Row(
        key,
        f"`Change({key}=)`",
        lambda change: [] if getattr(change, key) is None else [change.parameter],
        verdicts | _refused(DEATHS, message=_NO_MECHANISM),
    )


CHANGES: Sequence[Row[Change]] = (
    *(_field(key, _used(*Family)) for key in ("factor", "value", "start", "end")),
    _field(
        "meeting",
        _only(*_COMPARTMENTS, message="meeting is for contacts, which model {model} has none of."),
    ),
    _field("groups", _only(*_COMPARTMENTS, *_NETWORKS, message=_NO_GROUPS)),
)

# Given the parameters whose changes begin within the data.
PAST_CHANGES: Sequence[Row[list[str]]] = (
    Row(
        "past start",
        "a `Change` that starts within the data",
        lambda parameters: parameters,
        _only(
            STAGED,
            SMOOTH,
            message="The change of {names} starts within the data, outside the days that are "
            "forecast. What would have happened needs compartments, fitted without particles.",
        ),
    ),
)

DRIFTS: Sequence[Row[tuple[Drift | bool, Projection]]] = (
    Row(
        "drift",
        "a `Drift` where no rate can move",
        lambda asked: isinstance(asked[0], Drift) and asked[1].drift is None,
        _no_effect(
            "drift",
            "drift has no effect: model {model} has no rate that it could move.",
            STAGED,
            STOCHASTIC,
            PUBLISHED,
        ),
    ),
)
