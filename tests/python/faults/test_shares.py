"""Percentages are a unit, a share's zeros are small values, and its tests count."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

RISING = Path(__file__).with_name("percent-rising.csv")
WEEKS = pd.date_range("2024-01-06", periods=4, freq="7D")


def unnamed(kind):
    table = pd.read_csv(RISING).rename(columns={"visits_pct": "visits"})
    return es.read(table, kinds={"visits": kind})


@pytest.mark.parametrize("method", ["auto", "trend"])
def test_a_percentage_is_forecast_to_100_at_most(method):
    def largest(data):
        return max(
            draws.max() for draws in es.forecast(data, 56, method=method, seed=1).draws.values()
        )

    assert largest(unnamed("prevalence rate")) > 100
    assert largest(unnamed("prevalence percent")) == largest(es.read(RISING)) == 100


def test_weekly_incidence_in_percent_adds_up_to_100_at_most():
    ahead = es.forecast(unnamed("incidence percent"), 56, seed=1)
    assert ahead.samples("visits").max(axis=None) == pytest.approx(100)


@pytest.mark.parametrize(
    ("name", "values", "is_percent"),
    [
        ("% positive", [3, 5, 8, 9], True),
        ("ili_percent", [0.3, 0.5, 0.8, 0.9], True),
        ("pct_of_baseline", [80, 90, 120, 140], False),
        ("percent_change", [3, 5, 8, 9], False),
        ("percentile", [3, 5, 8, 9], False),
    ],
)
def test_a_name_marks_a_percentage_if_the_values_fit(name, values, is_percent):
    kind = es.Outbreak(pd.DataFrame({name: values}, WEEKS)).kinds[name]
    assert (kind.is_percent, kind.is_count) == (is_percent, not is_percent)


def test_a_hubs_percentages_may_all_be_small():
    table = pd.DataFrame(
        {"date": WEEKS, "target": "pct wk lab det", "observation": [0, 0.2, 0.5, 0.9]}
    )
    kind = es.read(table).kinds["observation"]
    assert kind.is_percent and not kind.is_proportion


@pytest.mark.parametrize(
    ("unit", "last", "cure"), [("proportion", 9, "percent"), ("percent", 140, "rate")]
)
def test_a_share_above_its_whole_is_refused_with_the_unit_that_fits(unit, last, cure):
    frame = pd.DataFrame({"share": [0.1, 0.2, 0.3, last]}, WEEKS)
    with pytest.raises(es.DataError, match=f"'prevalence {cure}'"):
        es.Outbreak(frame, kinds={"share": f"prevalence {unit}"})


def test_the_unit_is_saved_and_can_be_passed_on(tmp_path):
    data = unnamed("prevalence percent")
    es.estimate_rt(data, (5, 2), (5, 2), seed=1).save(tmp_path / "fit.episwarm")
    assert es.load(tmp_path / "fit.episwarm").data.kinds["visits"].is_percent
    assert es.Outbreak(data.frame, kinds=data.kinds).kinds == data.kinds


def test_the_report_gives_no_rt_of_a_percentage_by_a_built_in_model():
    data = es.read(RISING)
    headline = str(es.report(fit=es.fit(data, seed=1), backtest=False)).split("\n\n")[1]
    assert "rising" in headline and "Rt," not in headline


def shares(values, kind="prevalence proportion", **columns):
    dates = pd.date_range("2024-01-06", periods=len(values), freq="7D")
    return es.Outbreak(pd.DataFrame({"share": values, **columns}, dates), kinds={"share": kind})


def next_week(data, levels=(0.025, 0.5, 0.975), **settings):
    return es.forecast(data, 28, seed=1, **settings).quantiles("share", levels).iloc[0].to_numpy()


@pytest.mark.parametrize("measure", ["prevalence", "incidence"])
@pytest.mark.parametrize(("unit", "whole"), [("proportion", 1), ("percent", 100)])
def test_a_share_of_zero_stays_near_zero_and_can_rise_again(measure, unit, whole):
    def bands(*last):
        return next_week(shares(whole * np.r_[np.zeros(12), last], f"{measure} {unit}")) / whole

    assert bands()[1] == 0
    assert bands()[2] < 0.005
    assert bands(0.02)[2] >= 0.02
    assert 0.05 < bands(0.02, 0.05, 0.09)[1] < 0.25


def test_years_with_summers_of_zeros_do_not_make_a_winter_look_wrong():
    random, weeks = np.random.default_rng(0), np.arange(625)
    true = 0.0003 + 0.25 * np.exp(6 * (np.cos(2 * np.pi * weeks / 52.18) - 1))
    regions = {
        str(k): shares((100 * random.binomial(n, true) / n).round(2), "prevalence percent")
        for k, n in enumerate([60, 150, 300, 500, 700, 900, 2000, 5000])
    }
    made = es.forecast(regions, 7, seed=1)
    medians = [one.quantiles("share", 0.5).iloc[0, 0] for one in made.regions.values()]
    np.testing.assert_allclose(medians, 25, rtol=0.4)


@pytest.mark.parametrize("tests", [40, 4000])
def test_trials_give_the_binomial_interval(tests):
    found = np.random.default_rng(0).binomial(tests, 0.1, 300) / tests
    data = shares(found, tests=np.full(300, tests))
    low, _, high = next_week(data, trials={"share": "tests"})
    exact = np.ptp(stats.binom.interval(0.95, tests, 0.1)) / tests
    assert 0.85 < (high - low) / exact < 1.6
    assert es.forecast(data, 7, trials={"share": "tests"}, seed=1).series == ("share",)


def test_a_week_of_few_tests_counts_for_little():
    tests, found = np.r_[np.full(19, 2000), 10], np.r_[np.full(19, 0.1), 0.3]
    few, many = (shares(found, tests=one) for one in (tests, np.full(20, 2000)))
    few, many = (es.forecast(one, 7, trials={"share": "tests"}, seed=1) for one in (few, many))
    assert few.samples("share").mean(axis=None) == pytest.approx(0.1, abs=0.03)
    assert "grave" not in [note.severity for note in few.warnings]
    assert "grave" in [note.severity for note in many.warnings]


def test_more_tests_are_not_taken_for_more_disease():
    tests = (500 * 1.2 ** np.arange(15)).round()
    data = shares((0.2 * tests).round(), "incidence", tests=tests)
    made = es.forecast(data, 28, trials={"share": "tests"}, seed=1)
    np.testing.assert_allclose(made.quantiles("share", 0.5), 0.2 * tests[-1], rtol=0.1)
    assert "trials-ahead" in [note.code for note in made.warnings]


def test_trials_must_fit_their_series():
    with pytest.raises(es.DataError, match="a count of at most tests"):
        next_week(shares([5, 9, 30], "incidence", tests=[20, 21, 22]), trials={"share": "tests"})
    with pytest.raises(es.ModelError, match="In trials"):
        next_week(shares([0.1, 0.2, 0.3]), trials={"share": "tests"})
