"""What counts and line lists show without a fitted model."""

from ._alerts import ALERT_LEVEL as ALERT_LEVEL
from ._alerts import alerts
from ._delays import estimate_delay
from ._fatality import fatality
from ._intensity import LEVELS as LEVELS
from ._intensity import Intensity, intensity
from ._intensity import intensity_of as intensity_of
from ._intensity import season_weeks as season_weeks
from ._waves import Wave, Waves, waves
from ._weeks import record_of as record_of

__all__ = [
    "Intensity",
    "Wave",
    "Waves",
    "alerts",
    "estimate_delay",
    "fatality",
    "intensity",
    "waves",
]
