"""A forecast as a result: its draws, and the tables made from them."""

from ._forecast import HUB_LEVELS as HUB_LEVELS
from ._forecast import Forecast as Forecast
from ._forecast import checked_levels as checked_levels
