"""What is asked of a fit's forecasts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .._predictive import Drift
from ._change import Change


class ForecastRequest(NamedTuple):
    days: int
    scenarios: Sequence[Sequence[Change]] = ((),)
    drift: Drift | None = None  # None holds the rates
    seed: int = 0
    threads: int = 1
    warnings: Sequence[str] = ()
    inputs: Any = None  # their future, as the user gave it
