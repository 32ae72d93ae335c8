"""Putting a fit together: a process with its rates and observations, and a method of inference."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .._base.arguments import choice, whole_number
from .._base.errors import DataError, ModelError, listing
from .._base.notes import Note, grouped_by_region
from .._search import Optimum
from .._series.counts import Counts
from .._series.network import NetworkCounts
from ..data import Network, Outbreak, counts_of, network_counts_of
from ..models import NETWORK_MODELS, Cities, Model, Renewal, RichardsDeaths, model_of, structure_of
from ..models.builtin import BUILTIN, is_builtin
from ..models.system import MOST_SUBSTEPS
from ..models.transmission import transmission
from ._rates import RandomWalk, Rates
from ._settings import Settings
from ._table import ARGUMENTS, COMBINATIONS, Family, check
from .inference.filtering import IteratedFiltering
from .inference.inference import Inference
from .inference.joint import JointSearch
from .inference.search import Optimisation
from .inference.stages import StagedSearch
from .inference.walks import RenewalWalk, SmoothRates
from .processes.compartments.equations import Equations
from .processes.compartments.random_steps import RandomSteps
from .processes.compartments.selection import choose_model
from .processes.compartments.setup import check_rows, set_up
from .processes.compartments.staged import StagedModel
from .processes.deaths.curve import DeathsCurve
from .processes.deaths.infections import check_anchor
from .processes.deaths.process import GrowthCurve
from .processes.deaths.residuals import variance_inflation
from .processes.network.pooled import PooledNetwork
from .processes.network.published import PublishedNetwork
from .processes.process import Process
from .processes.regions.process import Regions, largest, naming
from .processes.renewal.process import RenewalProcess

# Guard: a limit on memory.
_MOST_PARTICLES = 10_000_000
# Assumed: few variables and a first guess from the data leave little for more descents to find.
_CURVE_DESCENTS = 3

Source = Outbreak | Network | Mapping[str, Outbreak]
Joined = tuple[Process, Inference[Any]]


@dataclass(frozen=True, eq=False)
class Parts:
    source: Source
    family: Family
    process: Process
    inference: Inference[Any]
    notes: tuple[Note, ...]  # what was assumed, left out or given in vain
    known: Optimum | None = None  # a good point that settling found

    def settled(self, threads: int, progress: bool | None) -> Parts:
        process, known = self.inference.settle(self.process, threads, progress)
        return replace(self, process=process, known=known)


def put_together(source: Source, settings: Settings) -> Parts:
    if isinstance(source, Mapping):
        return _together(_checked_regions(source), replace(settings, is_joint=True))
    data: Counts | NetworkCounts
    model: Model | Renewal | RichardsDeaths | Cities
    if isinstance(source, Network):
        data, model = network_counts_of(source), _network_model(settings.model)
    elif isinstance(source, Outbreak):
        data, model = counts_of(source), _outbreak_model(counts_of(source), settings)
    else:
        raise DataError(
            f"data must be an Outbreak, as `read` gives, or a Network; got "
            f"{type(source).__name__}. Several outbreaks go in a dict, by name."
        )
    settings = replace(settings, model=model)
    family = _family(settings)
    notes = check(ARGUMENTS, family, model.name, settings)
    process, inference = _BUILDERS[family](data, settings)
    notes += check(COMBINATIONS, family, model.name, process)
    return Parts(source, family, process, inference, (*process.notes, *notes))


def _checked_regions(source: Mapping[Any, Any]) -> dict[str, Outbreak]:
    regions = {str(name): one for name, one in source.items()}
    if len(regions) < max(len(source), 1):
        raise DataError("A joint fit needs at least one outbreak, and a different name for each.")
    for name, one in regions.items():
        if not isinstance(one, Outbreak):
            raise DataError(
                f"{name} must be an Outbreak, as `read` gives; got {type(one).__name__}."
            )
        if not name or "[" in name or "]" in name:
            raise DataError(
                f"The region {name!r} needs a name without brackets, to label its estimates."
            )
    return regions


def _together(source: Mapping[str, Outbreak], settings: Settings) -> Parts:
    regions = {name: counts_of(one) for name, one in source.items()}
    with naming(leader := largest(regions)):
        model = _outbreak_model(regions[leader], settings)
    settings = replace(settings, model=model)
    family = _family(settings)
    notes = check(ARGUMENTS, family, model.name, settings)
    process = Regions.of(regions, settings)
    parts: Mapping[str, Process] = process.parts
    each = {name: check(COMBINATIONS, family, model.name, part) for name, part in parts.items()}
    return Parts(
        source, family, process, JointSearch(), (*process.notes, *notes, *grouped_by_region(each))
    )


def _network_model(model: object) -> Cities:
    if model is None or isinstance(model, Cities):
        return model or Cities()
    if isinstance(model, str):
        return Cities(model.lower())
    raise ModelError(
        f"A network takes the models {listing(NETWORK_MODELS)}; got "
        f"{getattr(model, 'name', model)!r}. "
        "To fit another to the sum of the regions, pass network.total."
    )


def _outbreak_model(counts: Counts, settings: Settings) -> Model | Renewal | RichardsDeaths:
    model = settings.model
    if model is None:
        check_rows(counts)
        return model_of(choose_model(counts, settings.observe))
    if isinstance(model, Model | Renewal | RichardsDeaths):
        return model
    name = model.name if isinstance(model, Cities) else model
    if name in NETWORK_MODELS:
        raise ModelError(f"Model {name!r} is for a Network of regions, not for one outbreak.")
    if choice("model", name, [*BUILTIN, Renewal.name, RichardsDeaths.name]) in BUILTIN:
        return model_of(BUILTIN[name])
    return Renewal() if name == Renewal.name else RichardsDeaths()


def _family(settings: Settings) -> Family:
    match settings.model:
        case Cities(name="pooled"):
            return Family.POOLED
        case Cities():
            return Family.PUBLISHED
        case Renewal():
            return Family.RENEWAL
        case RichardsDeaths():
            return Family.DEATHS
    if settings.particles is not None:
        return Family.STOCHASTIC
    return Family.SMOOTH if settings.named_stages == "smooth" else Family.STAGED


def _staged(counts: Counts, settings: Settings) -> Joined:
    return Equations.in_stages(counts, settings), StagedSearch()


def _stochastic(counts: Counts, settings: Settings) -> Joined:
    whole_number("particles", settings.particles, 2, _MOST_PARTICLES)
    if settings.substeps is not None:
        whole_number("substeps", settings.substeps, 1, MOST_SUBSTEPS)
    return RandomSteps.in_stages(counts, settings), IteratedFiltering()


def _smooth(counts: Counts, settings: Settings) -> Joined:
    model = _with_varying(settings.model)
    rates = RandomWalk.over(int(counts.days[-1] - counts.days[0]), model.varying)
    setup = set_up(counts, replace(settings, model=model))
    return Equations(StagedModel.of(setup, rates), setup.settings_to_save()), SmoothRates()


def _with_varying(given: Model) -> Model:
    """A model in which nothing varies lets its transmission walk."""
    if given.varying:
        return given
    model = structure_of(given)
    is_growth_curve = is_builtin(model) and "K" in model.parameters
    if not (rates := ("r",) if is_growth_curve else transmission(model.plain).rates):
        raise ModelError(
            f"stages='smooth' needs a rate to vary; name one in {model.name}'s varying."
        )
    return model_of(model.with_varying(rates))


def _renewal(counts: Counts, settings: Settings) -> Joined:
    return RenewalProcess.of(counts, settings), RenewalWalk()


def _deaths(counts: Counts, settings: Settings) -> Joined:
    curve = DeathsCurve(counts, settings)
    check_anchor(curve)
    return GrowthCurve(curve, settings, Rates()), Optimisation(
        [curve.variables.typical],
        _CURVE_DESCENTS,
        variance_inflation=partial(variance_inflation, curve),
    )


def _pooled(network: NetworkCounts, settings: Settings) -> Joined:
    if not isinstance(settings.robust, bool):
        raise ModelError(f"robust must be True or False; got {settings.robust!r}.")
    process = PooledNetwork.of(network, settings)
    return process, Optimisation([process.core.start()])


def _published(network: NetworkCounts, settings: Settings) -> Joined:
    process = PublishedNetwork.of(network, settings)
    return process, Optimisation(published=process.published_search)


_BUILDERS: dict[Family, Any] = {
    Family.STAGED: _staged,
    Family.SMOOTH: _smooth,
    Family.STOCHASTIC: _stochastic,
    Family.RENEWAL: _renewal,
    Family.DEATHS: _deaths,
    Family.POOLED: _pooled,
    Family.PUBLISHED: _published,
}
