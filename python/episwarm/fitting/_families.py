"""Which family of models takes a statement."""

from typing import Any

from .._arguments import choice
from .._errors import DataError
from ..data import Outbreak
from ._compartmental import Compartmental
from ._formulation import Formulation
from ._statement import LOSSES, Statement


def formulate(data: Any, statement: Statement) -> Formulation:
    choice("loss", statement.loss, LOSSES)
    if type(data).__name__ == "Network":
        from ._network import NetworkFormulation

        return NetworkFormulation(data, statement)
    if not isinstance(data, Outbreak):
        raise DataError(f"data must be an Outbreak, as `read` gives; got {type(data).__name__}.")
    if "richards-deaths" in (statement.model, getattr(statement.model, "name", None)):
        from ._deaths import DeathsFormulation

        return DeathsFormulation(data, statement)
    return Compartmental(data, statement)
