"""Comparing regions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING

from .._base.errors import DataError
from ._outbreak import Outbreak, counts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_regions(
    regions: Mapping[str, Outbreak],
    series: str = "new_confirmed",
    *,
    per: float | None = None,
    since: float | None = None,
    log: bool = False,
) -> Figure:
    """Draw one series for several regions. The ten with the highest peaks are named.

    Args:
        regions: Outbreaks by name, as `read_regions` returns them.
        series: A series, `"growth_factor"` or `"growth_rate"`. New counts are drawn as daily
            means over seven days.
        per: Scale counts to this many people, such as 100_000.
        since: Line the regions up on the day that each reached this many confirmed cases.
        log: Use a logarithmic axis.
    """
    from ..plotting import plot_across_regions

    if not isinstance(regions, Mapping) or not all(
        isinstance(outbreak, Outbreak) for outbreak in regions.values()
    ):
        raise DataError("regions must map names to outbreaks, as read_regions returns them.")
    for name, value in (("per", per), ("since", since)):
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise DataError(f"{name} must be a positive number; got {value!r}.")
    counts = {name: counts_of(outbreak) for name, outbreak in regions.items()}
    return plot_across_regions(counts, series, per, since, log)
