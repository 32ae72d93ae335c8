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
    if not isinstance(data, Outbreak):
        raise DataError(f"data must be an Outbreak, as `read` gives; got {type(data).__name__}.")
    return Compartmental(data, statement)
