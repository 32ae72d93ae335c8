"""Forecasts and nowcasts as results: their draws, and the tables made from them."""

from ._basis import Basis as Basis
from ._basis import Call as Call
from ._draws import FreshDraws as FreshDraws
from ._drift import HELD as HELD
from ._drift import Drift as Drift
from ._drift import core_drift as core_drift
from ._drift import describe_fading as describe_fading
from ._drift import resolve_drift as resolve_drift
from ._forecast import Forecast as Forecast
from ._forecast import Provenance as Provenance
from ._forecast import draws_by_location as draws_by_location
from ._forecast import draws_of as draws_of
from ._forecast import provenance_of as provenance_of
from ._forecast import with_notes as with_notes
from ._nowcast import Nowcast as Nowcast
from ._nowcasting import completed as completed
from ._nowcasting import delay_probabilities as delay_probabilities
from ._nowcasting import nowcast as nowcast
from ._nowcasting import nowcast_from as nowcast_from
from ._regional import RegionalForecast as RegionalForecast
from ._regional import nation_of as nation_of
from ._saving import load_forecast as load_forecast
from ._totals import total_among as total_among
