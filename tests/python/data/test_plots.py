import numpy as np
import pandas as pd
import pytest

from episwarm import DataError, Outbreak
from episwarm.data import plot_regions


def steady(rate, population=None, step="D"):
    dates = pd.date_range("2020-03-01", periods=20, freq=step)
    frame = pd.DataFrame({"new_confirmed": rate, "active": np.arange(20)}, dates)
    return Outbreak(frame, population, "$^$")


@pytest.mark.parametrize("log", [False, True])
def test_a_panel_a_series(log):
    figure = steady(10).plot(log=log)
    figure.canvas.draw()
    assert [panel.get_ylabel() for panel in figure.axes] == ["New cases a day", "Active cases"]
    assert set(figure.axes[0].lines[0].get_ydata()) == {10}


def test_weekly_counts_and_growth():
    figure = steady(70, step="7D").plot(["new_confirmed", "growth_factor", "growth_rate"])
    assert figure.axes[0].get_ylabel() == "New cases a week"
    assert figure.axes[0].dataLim.y1 == 70
    assert set(figure.axes[1].lines[0].get_ydata()) == {1}


def test_regions_scaled_and_lined_up():
    regions = {"Slow": steady(10, 1000), "_Fast": steady(50, 2000), "Quiet": steady(0, 50)}
    (panel,) = plot_regions(regions, "confirmed", per=100, since=100).axes
    assert [text.get_text() for text in panel.get_legend().get_texts()] == ["_Fast", "Slow"]
    assert [line.get_xydata()[0].tolist() for line in panel.lines] == [[0, 5], [0, 10]]
    assert "1 of 3" in panel.get_title()


def test_many_regions_name_the_highest():
    legend = plot_regions({str(rate): steady(rate) for rate in range(13)}).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()][::10] == ["12", "3 more"]


@pytest.mark.parametrize(
    "options", [{"series": "deaths"}, {"per": 100}, {"since": -1}, {"since": 1e9}]
)
def test_what_cannot_be_compared(options):
    with pytest.raises(DataError):
        plot_regions({"A": steady(1)}, **options)
