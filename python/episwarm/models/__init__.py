"""Built-in and declared models."""

from ._builtin import get
from ._model import Model
from ._simulate import simulate

__all__ = ["Model", "get", "simulate"]
