"""Small made-up files in the form of real ones, each standing for a kind of fault."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es

HERE = Path(__file__).parent


def read(name):
    return es.read(HERE / f"{name}.csv")


def weekly(forecast, series, level=0.5):
    return forecast.quantiles(series, level, every=7)[level].to_numpy()


@pytest.mark.parametrize("method", ["auto", "mechanistic", "baseline", "trend"])
@pytest.mark.parametrize("end", ["2024-02-25", "2024-02-21"])
def test_weekly_deaths_beside_daily_cases_are_forecast_by_the_week(method, end):
    data = read("weekly-deaths-daily-cases").between(None, end)
    made = es.forecast(data, 14, method=method, seed=1)
    np.testing.assert_allclose(weekly(made, "new_deaths"), 14, atol=2)
    np.testing.assert_allclose(weekly(made, "new_confirmed"), 700, rtol=0.08)


def test_weekly_deaths_beside_daily_cases_are_fitted_and_scored_by_the_week():
    data = read("weekly-deaths-daily-cases")
    fit = es.fit(data, seed=1)
    assert fit.fitted["new_deaths"].sum() == pytest.approx(112, rel=0.03)
    assert fit.metrics().loc["new_deaths", "mae"] < 1
    assert "new deaths a week" in [panel.get_ylabel() for panel in fit.plot().axes]
    scores = es.backtest(data, 14, origins=["2024-02-07"], series="new_deaths", seed=1).scores
    assert set(scores["observed"]) == {14} and set(scores["date"].dt.day_name()) == {"Sunday"}
    np.testing.assert_allclose(scores["median"], 14, atol=2)


def test_a_rising_proportion_has_rt_above_one():
    fit = es.fit(read("proportion"), seed=1)
    assert fit.bands()["rt"]["lower"].iloc[-1] > 1.1
    assert 0.05 < weekly(fit.forecast(7), "new_confirmed")[0] < 0.08


@pytest.mark.parametrize("method", ["auto", "mechanistic", "baseline", "trend", "logistic"])
def test_small_proportions_keep_their_digits(method):
    made = es.forecast(read("proportion-small"), 14, method=method, seed=1)
    table = made.to_hub().set_index("output_type_id")["value"]
    np.testing.assert_allclose(table[0.5], 0.0004, rtol=0.1 if method == "auto" else 0.35)
    assert (table[0.05] > 0.00005).all() and (table[0.95] < 0.002).all()
    assert " 0.000" in repr(made) and made.plot().axes[0].get_ylim()[1] < 0.002


def test_there_is_no_rt_before_the_first_case():
    fit = es.fit(read("leading-zeros"), seed=1)
    band = fit.bands()["rt"]
    assert band[:"2024-07-27"].isna().all(axis=None) and fit.rt()[:"2024-07-27"].isna().all()
    assert band["2024-07-28":].notna().all(axis=None) and band.loc["2024-09-01", "lower"] > 1
    assert any("no Rt before 2024-07-28" in warning for warning in fit.warnings)


def test_rt_in_a_later_lull_is_warned_of():
    counts = np.r_[2, 5, 9, 6, 3, 1, np.zeros(12), 1, 3, 8, 15]
    dates = pd.date_range("2024-01-06", periods=len(counts), freq="7D")
    fit = es.fit(es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates)), seed=1)
    assert any("2024-02-11 to 2024-05-04, so Rt" in warning for warning in fit.warnings)


def test_a_long_last_report_gives_a_forecast_that_widens():
    made = es.forecast(read("long-last-report"), 28, seed=1)
    low, high = (weekly(made, "new_confirmed", level) for level in (0.05, 0.95))
    assert low.min() > 100 and high.max() < 4000 and (np.diff(high - low) > 0).all()
    assert "covers 367 days" in made.warnings[0]


def test_a_backtest_scores_whole_reports():
    data = read("wednesday-weeks")
    scores = es.backtest(data, 14, origins=["2024-06-01"], seed=1).scores.query(
        "method == 'baseline'"
    )
    assert scores["date"].astype(str).tolist() == ["2024-06-05", "2024-06-12"]
    assert scores["observed"].tolist() == [170, 220]
    np.testing.assert_allclose(scores["median"], 135)


def test_a_backtest_of_uneven_reports_scores_whole_ones_too():
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum([3, 5, 2, 9, 4] * 5), "D")
    totals = pd.Series(10.0 * (dates - dates[0]).days + np.arange(25) % 3, dates)
    result = es.backtest(es.Outbreak(totals.to_frame("confirmed")), 21, origins=5, seed=1)
    differences = set(np.subtract.outer(totals.to_numpy(), totals.to_numpy()).ravel())
    assert result.scores["date"].isin(dates).all() and set(result.scores["observed"]) <= differences
    np.testing.assert_allclose(result.scores["median"], result.scores["observed"], rtol=0.25)


def test_onsets_that_are_still_being_reported_are_no_decline():
    data = read("onset-truncated")
    assert es.fit(data, seed=1).rt().iloc[-1] > 1.1
    assert es.estimate_rt(data, seed=1).rt().iloc[-1] > 1.05
    low, middle, high = (
        weekly(es.forecast(data, 7, seed=1), "new_confirmed", at)[0] for at in (0.05, 0.5, 0.95)
    )
    assert low < 262 < high
    assert middle > 180
