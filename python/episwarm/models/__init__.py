"""Built-in and declared models."""

from ._builtin import get
from ._cities import Cities
from ._model import Model
from ._richards_deaths import RichardsDeaths
from ._simulate import simulate

__all__ = ["Cities", "Model", "RichardsDeaths", "get", "simulate"]
