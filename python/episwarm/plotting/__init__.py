"""Figures. Imported only when drawing, as matplotlib is slow to load."""

from ._backtest import plot_forecasts as plot_forecasts
from ._backtest import plot_skill as plot_skill
from ._comparison import SearchView as SearchView
from ._comparison import plot_comparison as plot_comparison
from ._deaths import plot_deaths as plot_deaths
from ._fit import FitCurves as FitCurves
from ._fit import RtCurve as RtCurve
from ._fit import plot_fit as plot_fit
from ._forecast import plot_forecast as plot_forecast
from ._network import plot_network as plot_network
from ._network import plot_network_fit as plot_network_fit
from ._nowcast import plot_nowcast as plot_nowcast
from ._outbreak import plot_across_regions as plot_across_regions
from ._outbreak import plot_outbreak as plot_outbreak
from ._outcomes import plot_outcomes as plot_outcomes
from ._png import to_png as to_png
from ._regional import plot_regional_forecast as plot_regional_forecast
from ._regions_fit import plot_regions_fit as plot_regions_fit
from ._scenarios import plot_scenarios as plot_scenarios
from ._style import add_footnote as add_footnote
from ._waves import WavesView as WavesView
from ._waves import plot_waves as plot_waves
