"""What forecasts and nowcasts share in how they are printed and drawn."""

import html
from collections.abc import Iterable

import pandas as pd

from .._base.errors import ModelError
from .._series.counts import Counts
from .._series.quantiles import quantile_table
from ..data import Outbreak, counts_of


def median_and_interval(samples: pd.DataFrame) -> pd.DataFrame:
    return quantile_table(samples, (0.05, 0.5, 0.95)).set_axis(["5%", "median", "95%"], axis=1)


def printed_warnings(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def html_warnings(warnings: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in printed_warnings(warnings))


def later_counts(observed: Outbreak | None) -> Counts | None:
    """What was reported later, for a plot to compare with."""
    if observed is not None and not isinstance(observed, Outbreak):
        raise ModelError(f"observed must be an Outbreak; got {type(observed).__name__}.")
    return None if observed is None else counts_of(observed)
