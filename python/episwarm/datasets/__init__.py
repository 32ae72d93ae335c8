"""Outbreaks to try things on: two that are embedded, and JHU's, downloaded on request."""

from ._embedded import EXAMPLES as EXAMPLES
from ._embedded import boarding_school, simulated
from ._jhu import jhu

__all__ = ["boarding_school", "jhu", "simulated"]
