"""Deaths, and the infections inferred from them."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._series.counts import Counts
from .._series.growth import report_table
from ._style import MODELLED, OBSERVED, count_axis, date_axis, panels

# Each panel's series, the reported series that it is shown against, and its label.
_PANELS = (
    ("deaths", "deaths", "deaths"),
    ("new_deaths", "new_deaths", "new deaths a day"),
    ("infections", "confirmed", "infections"),
    ("new_infections", "new_confirmed", "new infections a day"),
    ("recoveries", "recovered", "recoveries"),
    ("active_infections", "active", "active infections"),
)


def plot_deaths(
    data: Counts, states: pd.DataFrame, bands: Mapping[str, pd.DataFrame], log: bool
) -> Figure:
    title = f"{data.name + ': ' if data.name else ''}infections inferred from deaths"
    figure, axes = panels(len(_PANELS), columns=2, title=title)
    for panel, (series, reported, label) in zip(axes, _PANELS, strict=True):
        _draw_reports(panel, data, reported, "reported" if series == reported else "confirmed only")
        if series in states:
            panel.plot(states.index, states[series], color=MODELLED, label="modelled")
        else:
            _draw_range(panel, states[f"{series}_lower"], states[f"{series}_upper"])
        if series in bands:
            _draw_band(panel, bands[series], data.first_span if data[series].is_incidence else None)
        # A range may span several powers of ten.
        if log or series not in states:
            panel.set_yscale("symlog", linthresh=1)
        panel.set_ylim(bottom=0)
        panel.set_ylabel(label)
        date_axis(panel)
        count_axis(panel)
    for panel in axes[0], axes[2]:
        panel.legend(frameon=False)
    return figure


def _draw_reports(panel: Axes, data: Counts, series: str, label: str) -> None:
    if series not in data.frame:
        return
    values = data.frame[series]
    if data[series].is_incidence:
        reports = report_table(data, series)
        values = reports["count"] / reports["days"]
    panel.plot(values.index, values, ".", color=OBSERVED, markersize=3, label=label)


def _draw_range(panel: Axes, lower: "pd.Series[float]", upper: "pd.Series[float]") -> None:
    if upper.isna().all():
        panel.plot(lower.index, lower, "--", color=MODELLED, label="the fewest possible")
    else:
        _fill(panel, lower, upper, "possible without an anchor")


def _draw_band(panel: Axes, band: pd.DataFrame, first_period: int | None) -> None:
    """With a `first_period`, the band is of counts a row, and is drawn as counts a day."""
    if first_period:
        band = band.div(band.index.to_series().diff().dt.days.fillna(first_period), axis=0)
    _fill(panel, band["lower"], band["upper"], "90% band")


def _fill(panel: Axes, lower: "pd.Series[float]", upper: "pd.Series[float]", label: str) -> None:
    panel.fill_between(lower.index, lower, upper, color=MODELLED, alpha=0.25, lw=0, label=label)
