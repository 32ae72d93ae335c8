"""Which family of models takes a statement."""

from .._arguments import choice
from .._errors import DataError, ModelError
from ..data import Network, Outbreak
from ..models import BUILTIN, NETWORK_MODELS, Cities, Model, RichardsDeaths
from ._compartmental import Compartmental
from ._deaths import DeathsFormulation
from ._formulation import Formulation
from ._network import NetworkFormulation
from ._statement import LOSSES, Statement


def formulate(data: Outbreak | Network, statement: Statement) -> Formulation:
    choice("loss", statement.loss, LOSSES)
    statement = statement.with_daily_delays()
    if isinstance(data, Network):
        return NetworkFormulation(data, statement)
    if not isinstance(data, Outbreak):
        raise DataError(
            f"data must be an Outbreak, as `read` gives, or a Network; got {type(data).__name__}."
        )
    model = statement.model
    if model is None or isinstance(model, Model):
        return Compartmental(data, statement)
    name = model.name if isinstance(model, Cities | RichardsDeaths) else model
    if name in NETWORK_MODELS:
        raise ModelError(f"Model {name!r} is for a Network of regions, not for one outbreak.")
    if choice("model", name, [*BUILTIN, RichardsDeaths.name]) == RichardsDeaths.name:
        return DeathsFormulation(data, statement)
    return Compartmental(data, statement)
