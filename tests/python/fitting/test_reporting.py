"""Fits withstand what reporting does to counts."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es

STAGES = ["2021-02-19"]


@pytest.fixture(scope="module")
def clean(noisy):
    data = noisy([1.4, 0.8], [49], days=98, dispersion=100)
    return data.frame["new_confirmed"], es.fit(data, stages=STAGES, seed=1)


def refit(counts, name="new_confirmed", **settings):
    return es.fit(es.Outbreak(counts.to_frame(name), 5e7), stages=STAGES, seed=1, **settings)


def assert_same_rates(fit, reference):
    days = ["2021-02-01", "2021-03-20"]
    band = reference.bands()["rt"].loc[days]
    assert fit.rt()[days].between(band["lower"], band["upper"]).all()


def test_weekly_and_uneven_reports_give_the_daily_rates(clean):
    counts, daily = clean
    weekly = refit(counts.rolling(7, min_periods=1).sum()[::7])
    assert_same_rates(weekly, daily)
    assert_same_rates(daily, weekly)
    assert weekly.fitted["new_confirmed"][1:].sum() == pytest.approx(counts[1:].sum(), rel=0.03)
    rows = np.cumsum([0, *[3, 4, 9, 2] * 5])
    assert_same_rates(refit(counts.cumsum().iloc[rows], "confirmed"), daily)


def test_missing_days_are_left_out(clean):
    counts, daily = clean
    fit = refit(counts.mask(np.arange(len(counts)) % 5 == 2))
    assert_same_rates(fit, daily)
    assert fit.fitted["new_confirmed"].sum() == pytest.approx(counts.sum(), rel=0.04)


def test_weekday_patterns_are_not_taken_for_noise(clean):
    counts, daily = clean
    patterned = (counts * np.resize([1.4, 1.3, 1.2, 1.1, 1, 0.6, 0.4], len(counts))).round()
    dispersion = "dispersion[new_confirmed]"
    assert refit(patterned).x[dispersion] > 0.7 * daily.x[dispersion]
    assert refit(patterned, robust=False).x[dispersion] < 15


def test_dumps_and_corrections_are_left_out_and_named(clean):
    counts, daily = clean
    spoiled = counts.copy()
    spoiled["2021-03-10"], spoiled["2021-03-25"] = 40 * counts.max(), -500
    fit = refit(spoiled)
    assert_same_rates(fit, daily)
    text = " ".join(fit.warnings)
    assert "backlogs (2021-03-10)" in text and "corrections are left out (2021-03-25)" in text


def test_an_excess_that_is_taken_back_cancels(clean):
    counts, daily = clean
    spoiled = counts.copy()
    spoiled.iloc[[60, 61]] += np.array([2, -2]) * counts.iloc[60]
    fit = refit(spoiled)
    assert_same_rates(fit, daily)
    assert "set against a neighbouring report (2021-03-03)" in " ".join(fit.warnings)


def test_weekly_totals_in_daily_rows_are_understood(clean):
    counts, daily = clean
    batched = counts.rolling(7).sum().where(np.arange(len(counts)) % 7 == 3).fillna(0)
    fit = refit(batched)
    assert_same_rates(fit, daily)
    assert fit.fitted["new_confirmed"].iloc[-1] == pytest.approx(
        daily.fitted["new_confirmed"].iloc[-1], rel=0.2
    )


def test_reporting_that_stops_is_not_the_end_of_the_outbreak(clean):
    counts, daily = clean
    assert_same_rates(refit(counts.mask(counts.index > "2021-03-20", 0)), daily)


def test_a_correction_that_the_next_report_restores_cancels(clean):
    counts, daily = clean
    spoiled = counts.copy()
    spoiled.iloc[[-2, -1]] += np.array([-9, 9]) * counts.iloc[-2]
    fit = refit(spoiled)
    assert_same_rates(fit, daily)
    assert fit.warnings[0].endswith("set against a neighbouring report (2021-04-08).")


def test_a_long_silence_is_joined_to_the_report_that_makes_up_for_it(clean):
    counts, daily = clean
    spoiled = counts.copy()
    spoiled.iloc[55:85], spoiled.iloc[85] = 0, counts.iloc[55:86].sum()
    fit = refit(spoiled)
    assert_same_rates(fit, daily)
    assert not any("backlogs" in warning for warning in fit.warnings)


def test_a_late_turn_that_rt_does_not_show_is_warned_of(clean):
    counts, daily = clean
    turned = (counts * np.r_[np.ones(len(counts) - 7), np.full(7, 1.9)]).round()
    assert any("yet new_confirmed rose" in warning for warning in refit(turned).warnings)
    assert not any("yet new_confirmed" in warning for warning in daily.warnings)


@pytest.mark.parametrize(
    ("last", "is_backlog"),
    [([73], False), ([73, 100], False), ([17, 42, 93], False), ([73, 1, 0, 1], True)],
)
def test_a_first_surge_stands_unless_reports_fall_back(last, is_backlog):
    counts = np.r_[np.resize([1, 0, 1, 1, 0], 30), last]
    frame = pd.DataFrame(
        {"new_confirmed": counts}, pd.date_range("2020-01-22", periods=len(counts))
    )
    codes = [note.code for note in es.estimate_rt(es.Outbreak(frame)).warnings]
    assert ("backlogs" in codes) == is_backlog
