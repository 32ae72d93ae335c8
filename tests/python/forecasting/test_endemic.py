"""What the default forecast learns from a long record's own past."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

CASES = "new_confirmed"
YEAR = 365.2425 / 7


def weekly(counts):
    dates = pd.date_range("2005-01-01", periods=len(counts), freq="7D")
    return es.Outbreak(pd.DataFrame({CASES: counts}, dates))


def season(weeks, swing=1.0):
    return np.exp(swing * np.cos(2 * np.pi * np.arange(weeks) / YEAR))


def bands(data, weeks, levels=(0.025, 0.5, 0.975)):
    return es.forecast(data, 7 * weeks, seed=1).quantiles(CASES, levels).to_numpy()


@pytest.mark.parametrize("mean", [0.5, 4, 100, 5000])
def test_steady_counts_get_nearly_poissons_interval(mean):
    found = [bands(weekly(np.random.default_rng(k).poisson(mean, 520)), 8)[-1] for k in range(5)]
    low, middle, high = np.mean(found, axis=0)
    exact = stats.poisson.ppf([0.025, 0.5, 0.975], mean)
    assert abs(middle - exact[1]) <= 0.6 * np.sqrt(mean) + 0.3
    assert 0.85 < (high - low) / (exact[2] - exact[0]) < 1.7


@pytest.mark.parametrize("sd", [0.05, 0.2])
def test_the_interval_is_that_of_the_process_at_each_lead(sd):
    kept, ratios = 0.9, []
    exact = sd * np.sqrt((1 - kept ** (2 * np.arange(1, 13))) / (1 - kept**2))
    for seed in range(6):
        steps = np.random.default_rng(seed).normal(0, sd, 700)
        departures = np.convolve(steps, kept ** np.arange(100))[100:700]
        low, high = bands(
            weekly((1e5 * season(600) * np.exp(departures)).round()), 12, (0.1, 0.9)
        ).T
        ratios.append(np.log(high / low) / 2 / stats.norm.ppf(0.9) / exact)
    np.testing.assert_allclose(np.mean(ratios, axis=0), 1, atol=0.3)


def test_a_large_season_gives_way_to_the_usual_level():
    random, months = np.random.default_rng(0), np.arange(246)
    usual = 300 * np.exp(np.cos(2 * np.pi * months / 12))
    dates, regions = pd.date_range("2000-01-31", periods=240, freq="ME"), {}
    for name in "ABCDEF":
        departures = np.convolve(random.normal(0, 0.3, 240), 0.6 ** np.arange(20))[:240]
        departures[-4:] = [0.5, 1, 1.4, 1.5] if name == "A" else departures[-4:]
        counts = random.poisson(usual[:240] * np.exp(departures))
        regions[name] = es.Outbreak(pd.DataFrame({CASES: counts}, dates))
    made = es.forecast(regions, 182, seed=1).region("A")
    excess = np.log(made.quantiles(CASES, 0.5)[0.5].to_numpy() / usual[240:])
    np.testing.assert_allclose(excess, 1.5 * 0.6 ** np.arange(1, 7), atol=0.3)
    assert "a return to its usual level" in made.assumptions[0]
    assert "errors of past forecasts" in made.assumptions[0]


@pytest.mark.parametrize("yearly", [1.5, 0.75])
def test_a_trend_across_years_goes_on(yearly):
    rates = 2000 * season(560) * yearly ** (np.arange(-500, 60) / YEAR)
    middle = bands(weekly(np.random.default_rng(0).poisson(rates[:500])), 60)[:, 1]
    # In years of the trend. A mean of the earlier years would be four behind.
    behind = np.log(rates[500:] / middle) / np.log(yearly)
    assert np.abs(behind[:45]).mean() < 0.6
    assert np.abs(behind).max() < 1.5


@pytest.mark.parametrize(("usual", "weekly_rise", "weeks"), [(5, 2.2, 6), (50, 1.3, 9)])
def test_an_outbreak_is_not_pulled_back_to_a_quiet_past(usual, weekly_rise, weeks):
    rates = usual * np.r_[np.ones(500), weekly_rise ** np.arange(1, weeks + 1)]
    low, middle, high = bands(weekly(np.random.default_rng(0).poisson(rates)), 2)[-1]
    assert middle > rates[-1] * weekly_rise**0.5
    assert low < rates[-1] * weekly_rise**2 < high


def test_three_seasons_that_come_ever_later_are_still_a_year():
    weeks = np.arange(175)
    rates = 50 + sum(3000 * np.exp(-(((weeks - peak) / 5) ** 2)) for peak in (30, 85, 140))
    made = es.forecast(weekly(np.random.default_rng(0).poisson(rates)), 210, seed=1)
    assert "weeks" not in made.assumptions[0]
    assert made.quantiles(CASES, 0.5)[0.5].max() < 1.2 * rates.max()


def test_a_longer_forecast_begins_with_the_shorter():
    data = weekly(np.random.default_rng(0).poisson(200 * season(400)))
    np.testing.assert_allclose(bands(data, 30)[:4], bands(data, 4), rtol=0.05)
