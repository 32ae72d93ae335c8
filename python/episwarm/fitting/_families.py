"""Which family of models takes a statement."""

from .._base.arguments import choice
from .._base.errors import DataError, ModelError, listing
from ..data import Network, Outbreak
from ..models import NETWORK_MODELS, Cities, Model, Renewal, RichardsDeaths
from ..models.builtin import BUILTIN
from ._assumptions import refuse_interval
from ._compartmental import Compartmental
from ._deaths import DeathsFormulation
from ._formulation import Formulation
from ._network import NetworkFormulation
from ._renewal import RenewalFormulation
from ._smooth import Smooth
from ._statement import LOSSES, Statement
from ._stochastic import Stochastic


def formulate(data: Outbreak | Network, statement: Statement) -> Formulation:
    choice("loss", statement.loss, LOSSES)
    statement = statement.with_daily_delays()
    if statement.particles is not None:
        return _stochastic(data, statement)
    if isinstance(data, Network):
        return NetworkFormulation(data, statement)
    if not isinstance(data, Outbreak):
        raise DataError(
            f"data must be an Outbreak, as `read` gives, or a Network; got {type(data).__name__}."
        )
    model = statement.model
    compartmental = Smooth if statement.is_smooth else Compartmental
    if model is None or isinstance(model, Model):
        return compartmental(data, statement)
    name = model.name if isinstance(model, Cities | Renewal | RichardsDeaths) else model
    if name in NETWORK_MODELS:
        raise ModelError(f"Model {name!r} is for a Network of regions, not for one outbreak.")
    if choice("model", name, [*BUILTIN, Renewal.name, RichardsDeaths.name]) == Renewal.name:
        return RenewalFormulation(data, statement)
    if name == RichardsDeaths.name:
        refuse_interval(statement, name)
        return DeathsFormulation(data, statement)
    return compartmental(data, statement)


def _stochastic(data: Outbreak | Network, statement: Statement) -> Formulation:
    model = statement.model
    is_compartmental = isinstance(model, Model | None) or (
        isinstance(model, str) and model in BUILTIN
    )
    if not isinstance(data, Outbreak) or not is_compartmental:
        raise ModelError(
            f"particles are for one Outbreak, and a declared Model or one of {listing(BUILTIN)}."
        )
    return Stochastic(data, statement)
