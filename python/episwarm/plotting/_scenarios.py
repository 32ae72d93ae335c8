"""Scenarios side by side."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from .._series.counts import Counts
from .._series.draws import ForecastDraws
from .._series.quantiles import quantile_table
from ._forecast import series_label
from ._style import OBSERVED, count_axis, date_axis, panels, plain

# Guard: how much of the data is drawn.
_HISTORY_ROWS = 60


def plot_scenarios(
    forecasts: Mapping[str, ForecastDraws], series: str, reported: Counts | None
) -> Figure:
    """`reported` may go on past the day on which the forecasts begin."""
    before = next(iter(forecasts.values())).reported
    data = reported or before
    figure, (panel,) = panels(1, title=data.name)
    figure.set_figheight(4.5)
    recent = data.frame[series].tail(_HISTORY_ROWS + len(data.days) - len(before.days))
    panel.plot(recent.index, recent, ".", color=OBSERVED, markersize=4, label="reported")
    for name, forecast in forecasts.items():
        fan = quantile_table(forecast.samples(series), [0.25, 0.5, 0.75])
        (line,) = panel.plot(fan.index, fan[0.5], label=plain(name))
        panel.fill_between(
            fan.index, fan[0.25], fan[0.75], color=line.get_color(), alpha=0.2, linewidth=0
        )
    panel.set_ylabel(series_label(data[series], forecast.row_step))
    panel.set_ylim(bottom=0)
    panel.legend(frameon=False, title="median and 50% band")
    date_axis(panel)
    count_axis(panel)
    return figure
