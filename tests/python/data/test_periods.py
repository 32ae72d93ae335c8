"""Rows that stand for months, quarters, years or intervals."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import main


@pytest.mark.parametrize(
    ("codes", "last"),
    [
        (["202401", "202402", "202403"], "2024-03-31"),
        (["2024-01", "2024-02", "2024-03"], "2024-03-31"),
        (["2024M01", "2024M02", "2024M03"], "2024-03-31"),
        (["Dec 2023", "Jan 2024", "Feb 2024"], "2024-02-29"),
        (["2023Q4", "2024Q1", "2024Q2"], "2024-06-30"),
        (["Q4 2023", "Q1 2024", "Q2 2024"], "2024-06-30"),
        (["2023S2", "2024S1", "2024S2"], "2024-12-31"),
        (["202401B", "202402B", "202403B"], "2024-06-30"),
        (["2021", "2022", "2023"], "2023-12-31"),
        (["2021July", "2022July", "2023July"], "2024-06-30"),
        (["2024SunW1", "2024SunW2", "2024SunW3"], "2024-01-20"),
        (["2023-10-01", "2024-01-01", "2024-04-01"], "2024-06-30"),
        (["2024-01-01/2024-01-07", "2024-01-08/2024-01-14", "2024-01-15/2024-01-21"], "2024-01-21"),
    ],
)
def test_a_period_is_dated_by_its_last_day(read_text, codes, last):
    data = read_text("period,new_cases", *(f"{code},{n}" for n, code in enumerate(codes)))
    assert data.frame["new_confirmed"].tolist() == [0, 1, 2]
    assert data.frame.index[-1] == pd.Timestamp(last)


def test_first_days_move_when_that_is_stated(read_text):
    rows = ["date,new_cases", "2024-01-07,4", "2024-01-14,9", "2024-01-21,7"]
    assert read_text(*rows).frame.index[0] == pd.Timestamp("2024-01-07")
    assert read_text(*rows, dates="start").frame.index[0] == pd.Timestamp("2024-01-13")


def test_a_missing_month_is_a_blank_row(read_text):
    data = read_text("month,new_cases", "2024-01,4", "2024-02,9", "2024-04,7", "2024-05,1")
    assert data.reports("new_confirmed")["days"].tolist() == [31, 29, 30, 31]


def test_a_years_total_among_its_months_is_left_out(read_text):
    months = pd.period_range("2023-01", periods=12, freq="M")
    rows = [f"{one.start_time:%F},{one.end_time:%F},10" for one in months]
    data = read_text("start_date,end_date,new_cases", *rows, "2023-01-01,2023-12-31,120")
    assert data.frame["new_confirmed"].tolist() == [10] * 12


def steady(frequency="ME", rows=30, start="2022-01-01"):
    """A hundred cases a day."""
    ends = pd.date_range(start, periods=rows + 1, freq=frequency)
    counts = pd.DataFrame({"new_confirmed": 100.0 * ends.diff().days}, ends)
    return es.Outbreak(counts.iloc[1:], 5e7)


@pytest.mark.parametrize("method", ["baseline", "trend"])
def test_monthly_data_are_forecast_by_the_month(method):
    made = es.forecast(steady(start="2021-06-01"), 91, method=method, seed=1)
    medians = made.quantiles("new_confirmed", 0.5)[0.5]
    assert list(medians.index) == list(pd.date_range("2024-01", periods=3, freq="ME"))
    np.testing.assert_allclose(medians, [3100, 2900, 3100], rtol=0.05)
    assert made.summary()["days"].tolist() == [31, 29, 31]
    daily = made.samples("new_confirmed", every=1)
    np.testing.assert_allclose(made.samples("new_confirmed"), daily.resample("ME").sum())


def test_a_month_that_is_nearly_whole_is_pointed_out():
    made = es.forecast(steady(start="2021-06-01"), 90, seed=1)
    assert len(made.quantiles("new_confirmed")) == 2
    assert "forecast 91 days" in " ".join(made.warnings)
    assert len(es.forecast(steady(), 28, seed=1).quantiles("new_confirmed")) == 28


def test_monthly_data_are_fitted_and_drawn_by_the_month():
    data = steady(rows=14)
    fit = es.fit(data, seed=1)
    cases = [table["new_confirmed"].iloc[1:] for table in (fit.fitted, data.frame)]
    np.testing.assert_allclose(*cases, rtol=0.02)
    panel = fit.forecast(92).plot("new_confirmed").axes[0]
    assert panel.get_title("left") == "New cases a month"
    reported, median = panel.lines[:2]
    np.testing.assert_allclose(reported.get_ydata(), data.frame["new_confirmed"])
    assert pd.DatetimeIndex(median.get_xdata()).is_month_end.all()


@pytest.mark.parametrize(
    ("frequency", "days", "horizons"), [("ME", 28, 1), ("ME", 90, 3), ("QE", 180, 2)]
)
def test_backtests_score_whole_periods(frequency, days, horizons):
    data = steady(frequency)
    result = es.backtest(data, days, methods="baseline", origins=8, seed=1)
    scores = result.scores
    assert scores["horizon"].max() == horizons
    assert list(scores["origin"].unique()) == list(data.frame.index[-9:-1])
    assert scores["observed"].tolist() == data.frame["new_confirmed"][scores["date"]].tolist()
    np.testing.assert_allclose(scores["median"], scores["observed"], rtol=0.05)
    drawn = result.plot_forecasts().axes[0].lines[0]
    assert set(drawn.get_ydata()) <= set(data.frame["new_confirmed"])


def test_the_command_forecasts_three_months(tmp_path):
    steady().frame[["new_confirmed"]].to_csv(tmp_path / "months.csv", index_label="date")
    assert main(["forecast", str(tmp_path / "months.csv"), "--output", str(tmp_path)]) == 0
    dates = pd.read_csv(tmp_path / "forecast.csv")["date"].unique()
    assert list(dates) == ["2024-08-31", "2024-09-30", "2024-10-31"]
