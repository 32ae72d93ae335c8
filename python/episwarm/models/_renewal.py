"""The settings of the renewal model."""

from dataclasses import dataclass
from typing import ClassVar

from .._base.errors import ModelError


@dataclass(frozen=True)
class Renewal:
    """A day's infections are Rt times the earlier ones, weighted by the generation interval.

    `estimate_rt` fits it; so does `fit`, given this or its name.

    Args:
        imported: The column that says how many of each row's cases were infected elsewhere.
    """

    name: ClassVar[str] = "renewal"
    imported: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.imported, str | None):
            raise ModelError(f"imported must name a column; got {type(self.imported).__name__}.")
