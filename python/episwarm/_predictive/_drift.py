"""What rates do after the data."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass, fields

from .. import _core
from .._base.arguments import finite_number
from .._base.errors import ModelError

HELD = "none: rates stay at their last values"


@dataclass(frozen=True, kw_only=True)
class Drift:
    """How a fit's rates move in its forecasts and scenarios. Sds are on the log scale.

    Behaviour and policy respond to an outbreak, so log Rt fades toward 0, and transmission wanders
    about that path. The defaults were chosen on eight countries of the European COVID-19 hub.

    Args:
        damping_days: Log Rt falls by a factor of e in this many days; `math.inf` for never.
        initial_sd: The sd of transmission on the first day, since the latest changes do not
            show in the counts yet.
        settled_sd: The sd that it settles at.
        memory_days: How long a departure lasts.
        other_sd: The daily step in the random walk of any other rate that varies by stage.
        tail_df: Degrees of freedom: each draw's sds share a factor that makes them Student's t.
    """

    damping_days: float = _core.DEFAULT_DRIFT.damping_days
    initial_sd: float = _core.DEFAULT_DRIFT.initial_sd
    settled_sd: float = _core.DEFAULT_DRIFT.settled_sd
    memory_days: float = _core.DEFAULT_DRIFT.memory_days
    other_sd: float = _core.DEFAULT_DRIFT.other_sd
    tail_df: float = _core.DEFAULT_DRIFT.tail_df

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            limits = (0, 5) if field.name.endswith("_sd") else (0.1, math.inf)
            if not (field.name == "damping_days" and value == math.inf):
                finite_number(field.name, value, *limits)


def describe_fading(drift: Drift, subject: str, end: str = "") -> str:
    if drift.damping_days == math.inf:
        return f"{subject} is not damped"
    return f"{subject} fades{end} over {drift.damping_days:g} days"


def resolve_drift(drift: Drift | bool) -> Drift | None:
    """None holds the rates."""
    if not isinstance(drift, Drift | bool):
        raise ModelError(f"drift must be True, False or an episwarm.Drift; got {drift!r}.")
    return drift if isinstance(drift, Drift) else Drift() if drift else None


def core_drift(drift: Drift | None) -> _core.Drift:
    return _core.Drift() if drift is None else _core.Drift(*astuple(drift))
