"""Outbreaks to try things on: three that are embedded, and JHU's, downloaded on request."""

from ._embedded import EXAMPLES as EXAMPLES
from ._embedded import REGIONAL_EXAMPLES as REGIONAL_EXAMPLES
from ._embedded import boarding_school, seasonal, simulated
from ._jhu import jhu

__all__ = ["boarding_school", "jhu", "seasonal", "simulated"]
