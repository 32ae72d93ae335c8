"""What a user asks to be fitted, apart from the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._arguments import Range
from ..data import DateLike

LIKELIHOODS = ("negbin", "poisson")
LOSSES = (*LIKELIHOODS, "l1", "l2", "log")

Stages = str | int | Sequence[DateLike] | None
Observe = Mapping[str, str] | Sequence[str] | None


@dataclass(frozen=True)
class Statement:
    """The arguments of `Problem`, which documents them."""

    model: Any = None
    stages: Stages = "auto"
    loss: str = "negbin"
    observe: Observe = None
    bounds: Mapping[str, Range] | None = None
    fixed: Mapping[str, float | Sequence[float]] | None = None
    initial: Mapping[str, float | Range] | None = None
    priors: Mapping[str, Range | None] | None = None
    smoothing: Mapping[str, float | None] | None = None
    robust: bool = True
    substeps: int | None = None

    @property
    def is_likelihood(self) -> bool:
        return self.loss in LIKELIHOODS

    @property
    def auto_stages(self) -> bool:
        return isinstance(self.stages, str) and self.stages == "auto"
