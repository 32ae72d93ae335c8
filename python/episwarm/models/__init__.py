"""Built-in and declared models."""

from ._cities import NETWORK_MODELS as NETWORK_MODELS
from ._cities import Cities
from ._contacts import bands_within as bands_within
from ._contacts import merge_bands
from ._declaration import read_toml as read_toml
from ._experiment import per_stage as per_stage
from ._model import Model
from ._model import model_of as model_of
from ._model import structure_of as structure_of
from ._outcomes import Outcomes, outcomes
from ._outcomes import outbreak_series as outbreak_series
from ._outcomes import outcomes_of as outcomes_of
from ._renewal import Renewal
from ._richards_deaths import RichardsDeaths
from ._richards_deaths import stated_ifr as stated_ifr
from ._simulate import simulate
from .builtin import get
from .durations import Duration

__all__ = [
    "Cities",
    "Duration",
    "Model",
    "Outcomes",
    "Renewal",
    "RichardsDeaths",
    "get",
    "merge_bands",
    "outcomes",
    "simulate",
]
