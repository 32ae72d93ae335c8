import numpy as np
import pandas as pd
import pytest

from episwarm import Outbreak
from episwarm.forecasting import backtest, forecast

WEEKDAYS = np.array([0.4, 0.7, 1.4, 1.3, 1.2, 1.1, 0.9])


def weeks(data, series="new_confirmed", level=0.5):
    return forecast(data, 28, seed=1).quantiles(series, level, weekly=True)[level].to_numpy()


def steady(days=84, rate=1000, seed=0):
    return np.random.default_rng(seed).poisson(np.resize(rate, days)).astype(float)


@pytest.mark.parametrize("growth", [-0.04, 0.04])
def test_growth_continues_but_fades(outbreak, growth):
    counts = steady(56, 3000 * np.exp(growth * np.arange(56)))
    changes = np.diff(np.log([counts[-7:].sum(), *weeks(outbreak(new_confirmed=counts))]))
    assert 0.5 < changes[0] / (7 * growth) < 1.05
    assert abs(changes[-1]) < abs(changes[0]) / 2


def test_the_weekday_pattern_goes_on(outbreak):
    made = forecast(outbreak(new_confirmed=steady(rate=1000 * WEEKDAYS)), 7, seed=1)
    np.testing.assert_allclose(made.quantiles("new_confirmed")[0.5], 1000 * WEEKDAYS, rtol=0.08)


def test_weekly_batches_in_a_daily_file(outbreak):
    data = outbreak(new_confirmed=steady(rate=[0, 0, 0, 7000, 0, 0, 0]))
    medians = forecast(data, 7, seed=1).quantiles("new_confirmed")[0.5]
    np.testing.assert_allclose(medians, [0, 0, 0, 7000, 0, 0, 0], rtol=0.05)


def test_skipped_days_are_caught_up(outbreak):
    data = outbreak(new_confirmed=np.r_[steady(), 0, 0, 0])
    np.testing.assert_allclose(weeks(data)[:2], [10_000, 7000], rtol=0.1)


def test_a_long_silence_is_believed(outbreak):
    made = forecast(outbreak(new_confirmed=np.r_[steady(), np.zeros(30)]), 14, seed=1)
    assert made.quantiles("new_confirmed", weekly=True)[0.9].max() == 0
    assert "about zero for 30 days" in made.warnings[0]


@pytest.mark.parametrize("oddity", [30_000, -5000, np.nan])
def test_one_odd_day_changes_little(outbreak, oddity):
    counts = steady()
    counts[-3] = oddity
    np.testing.assert_allclose(weeks(outbreak(new_confirmed=counts)), 7000, rtol=0.15)


def test_deaths_rise_after_cases_do(outbreak):
    deaths = steady(rate=20, seed=1)
    surge = steady(rate=np.r_[np.full(74, 1000), 1000 * 1.12 ** np.arange(10)])
    calm, led = (
        weeks(outbreak(new_confirmed=cases, new_deaths=deaths), "new_deaths")
        for cases in (steady(), surge)
    )
    assert calm[2] == pytest.approx(140, rel=0.15)
    assert led[2] > 1.8 * calm[2]


def test_growth_slows_in_a_small_population(outbreak):
    counts = steady(42, 100 * np.exp(0.06 * np.arange(42)))
    small, large = (weeks(outbreak(new_confirmed=counts, population=n)) for n in (3e5, 3e9))
    assert small[-1] < 0.6 * large[-1]


def test_erratic_data_get_wider_intervals(outbreak):
    erratic = steady(rate=1000 * np.exp(np.random.default_rng(2).normal(0, 0.5, 84)))
    calm, wild = (
        weeks(data, level=0.95)[0] / weeks(data, level=0.05)[0]
        for data in (outbreak(new_confirmed=steady()), outbreak(new_confirmed=erratic))
    )
    assert wild > 1.3 * calm


def test_active_cases_add_up_in_every_draw(outbreak):
    data = outbreak(
        new_confirmed=steady(), new_recovered=steady(rate=900), new_deaths=steady(rate=20)
    )
    draws = forecast(data, 28, seed=1).samples
    removed = draws("recovered") + draws("deaths")
    np.testing.assert_allclose(draws("active"), draws("confirmed") - removed, atol=1e-6)


def test_an_abandoned_series_is_left_out(outbreak):
    stopped = np.r_[steady(20), np.full(64, np.nan)]
    made = forecast(outbreak(new_confirmed=steady(), new_deaths=stopped / 100), 7, seed=1)
    assert made.series == ("new_confirmed", "confirmed")
    assert "new_deaths is not forecast" in made.warnings[0]


def test_the_longest_forecast_stays_finite(wave):
    made = forecast(Outbreak(wave.frame), 730, seed=1)
    assert made.dropped == 0
    assert made.quantiles("new_confirmed")[0.99].max() < 1e7
    assert "says little" in made.warnings[-1]


def test_it_beats_the_baseline_on_ebola(data_dir):
    cases = pd.read_csv(data_dir / "outbreaks" / "ebola_sierraleone_2014.csv")
    daily = pd.to_datetime(cases["date_of_sample"]).value_counts().sort_index()
    data = Outbreak(daily.asfreq("D", fill_value=0).to_frame("new_confirmed"))
    scores = backtest(data, every=28, origins=40, seed=1).summary().loc["new_confirmed", "auto"]
    assert scores["relative_log_wis"] < 0.9
    assert scores["coverage_95"] > 0.88
