"""What a fit's figure shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ..._base.arguments import choice
from ..._base.notes import Note
from ...models import Renewal
from .result import SHOWN_LEVEL, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(
    result: Result, series: str | Sequence[str] | None, shaded: bool | None, log: bool
) -> Figure:
    from ...plotting import add_footnote

    process, bands, notes = result.process, {}, tuple[Note, ...]()
    if process.settings.is_likelihood if shaded is None else shaded:
        xs, notes = result.band_draws("laplace", result.seed, 0)
        bands = result.bands(xs, SHOWN_LEVEL, 0)
    if series is None:
        own = process.figure(result.optimum.x, bands, log)
        figure = own or _usual(result, process.observations.series, bands, log)
    else:
        valid = [
            name for name in result.paths.curves() if name in process.observations.counts.columns
        ]
        wanted = [series] if isinstance(series, str) else series
        figure = _usual(result, [choice("series", one, valid) for one in wanted], bands, log)
    add_footnote(figure, notes)
    return figure


def _usual(
    result: Result, shown: Sequence[str], bands: Mapping[str, pd.DataFrame], log: bool
) -> Figure:
    from ...plotting import FitCurves, RtCurve, plot_fit

    process, rt = result.process, None
    is_smooth, stages = process.rates.is_walk, result.params().index
    if process.meaning.has_rt:
        assumptions = process.assumptions(result.optimum.x)
        early_days = process.meaning.early_days
        rt = RtCurve(result.rt(), early_days, result.last_seen_date, is_smooth, assumptions)
    is_renewal = isinstance(process.settings.model, Renewal)
    curves = FitCurves(
        process.observations.counts,
        "Rt by the renewal equation" if is_renewal else process.label,
        result.fitted(),
        process.observations.shares(shown),
        bands,
        list(stages[1:]) if isinstance(stages, pd.DatetimeIndex) and not is_smooth else [],
        rt,
    )
    return plot_fit(curves, shown, log)
