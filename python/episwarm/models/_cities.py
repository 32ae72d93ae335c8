"""The settings of the models for a network."""

from dataclasses import dataclass

from .._base.arguments import choice, whole_number

NETWORK_MODELS = ("pooled", "emde", "emde-1")


@dataclass(frozen=True)
class Cities:
    """SEIR in daily steps, in regions that exchange people. Pass it, or its name, with a `Network`.

    Args:
        name: "pooled" scores each region's new counts and pools the rates across regions. "emde"
            is Shi et al. (2022) as published: six parameters a region, a loss on the total, and
            each day begun from the reported I and R. "emde-1" runs freely from the first day.
        flow_days: Future flows are the running mean of this many days.
    """

    name: str = "pooled"
    flow_days: int = 3

    def __post_init__(self) -> None:
        choice("model for a network", self.name, NETWORK_MODELS)
        object.__setattr__(self, "flow_days", whole_number("flow_days", self.flow_days, 1, 28))
