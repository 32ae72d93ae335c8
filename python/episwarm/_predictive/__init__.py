"""A forecast as a result: its draws, and the tables made from them."""

from ._draws import FreshDraws as FreshDraws
from ._draws import observed_sum as observed_sum
from ._drift import HELD as HELD
from ._drift import Drift as Drift
from ._drift import core_drift as core_drift
from ._drift import resolve_drift as resolve_drift
from ._forecast import HUB_LEVELS as HUB_LEVELS
from ._forecast import MOST_FORECAST_DAYS as MOST_FORECAST_DAYS
from ._forecast import Call as Call
from ._forecast import Forecast as Forecast
from ._forecast import checked_levels as checked_levels
from ._nowcast import Nowcast as Nowcast
from ._nowcast import nowcast as nowcast
from ._nowcast import nowcast_if_late as nowcast_if_late
from ._regional import RegionalForecast as RegionalForecast
from ._steps import NOTABLY_LATE as NOTABLY_LATE
from ._steps import forecast_step as forecast_step
from ._steps import observed_steps as observed_steps
from ._steps import series_words as series_words
