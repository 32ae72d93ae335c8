"""Delays, fatality and the days since the last case."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

FIRST = np.datetime64("2024-01-01")


def onsets(random, cases):
    """Over 60 days, doubling weekly."""
    return 10 * np.log1p(random.random(cases) * np.expm1(6))


def line_list(delay, cases=20_000, seed=0):
    random = np.random.default_rng(seed)
    first = onsets(random, cases)
    days = np.floor([first, first + delay.rvs(cases, random_state=random)]).astype(int)
    return pd.DataFrame(FIRST + days.T[days[1] < 60], columns=["onset", "report"])


@pytest.mark.parametrize(
    "delay",
    [
        stats.gamma(4, scale=2),
        stats.gamma(2, scale=0.6),
        stats.lognorm(0.5, scale=6),
        stats.weibull_min(2, scale=8),
    ],
)
def test_the_delay_of_a_growing_outbreak(delay):
    found = es.estimate_delay(line_list(delay), "onset", "report")
    assert found.mean == pytest.approx(delay.mean(), rel=0.04)
    assert found.sd == pytest.approx(delay.std(), rel=0.1)
    assert abs(found.mean - delay.mean()) < 3.5 * found.mean_se


def test_it_goes_straight_into_rt(tmp_path):
    line_list(stats.gamma(4, scale=2), 4000).to_csv(path := tmp_path / "list.csv", index=False)
    delay = es.estimate_delay(path, "onset", "report")
    fit = es.estimate_rt(es.read(path, columns={"date": "report"}, line_list=True), (5, 2), delay)
    assert f"mean {delay.mean:.1f} days" in " ".join(fit.assumptions)


def test_dates_by_the_week_and_as_of():
    table = line_list(stats.gamma(4, scale=3))
    weeks = table.apply(lambda dates: dates - pd.to_timedelta(dates.dt.day_of_week, "D"))
    assert es.estimate_delay(weeks, "onset", "report", as_of="2024-02-19").mean == pytest.approx(
        12, rel=0.1
    )
    earlier = es.estimate_delay(table, "onset", "report", as_of="2024-02-20")
    assert earlier == es.estimate_delay(table[table["report"] <= "2024-02-20"], "onset", "report")


def test_mistyped_dates_are_named_and_change_little(caplog):
    table = line_list(stats.gamma(4, scale=2), 5000)
    clean = es.estimate_delay(table, "onset", "report")
    table.loc[0, "report"] += pd.Timedelta(days=200)
    table.loc[1, "onset"] -= pd.Timedelta(days=150)
    table.loc[2, "report"] -= pd.Timedelta(days=100)
    found = es.estimate_delay(table, "onset", "report")
    assert found.mean == pytest.approx(clean.mean, rel=0.01)
    assert {note.code for note in found.warnings} == {
        "stray-dates",
        "impossible-delays",
        "odd-delays",
    }
    assert "left out" in caplog.text


def test_bad_line_lists_are_refused():
    table = line_list(stats.gamma(4, scale=2), 500)
    for rows, columns, message in [
        (table, ("report", "onset"), "dates are reversed.*Give 'onset' first"),
        (table, ("onset", "repot"), "Did you mean 'report'"),
        (table, ("onset", "onset"), "both the column"),
        (table.head(3), ("onset", "report"), "at least 5 cases"),
        (table.assign(report=None), ("onset", "report"), "No row has a date in both"),
    ]:
        with pytest.raises(es.DataError, match=message):
            es.estimate_delay(rows, *columns)


def test_ebola_in_1976_as_by_cfr(data_dir):
    data = es.read(data_dir / "outbreaks" / "ebola_1976.csv")
    table = es.fatality(data, stats.gamma(2.4, scale=3.33))
    assert table.iloc[-1, 1:].tolist() == pytest.approx([0.9592, 0.9295, 0.9793], abs=0.005)
    assert table.loc["1976-09-23"].tolist()[:2] == pytest.approx([0.4741, 0.9422], abs=0.005)
    assert table.attrs["warnings"][0].code == "deaths-exceed-due"


def outbreak(random, share):
    first = onsets(random, 2000)
    deaths = (first + random.gamma(4, 3, len(first)))[random.random(len(first)) < share]
    days = {"new_confirmed": first, "new_deaths": deaths[deaths < 60]}
    counts = {name: np.bincount(one.astype(int), minlength=60) for name, one in days.items()}
    return es.Outbreak(pd.DataFrame(counts, FIRST + np.arange(60)))


@pytest.mark.parametrize("share", [0.05, 0.7])
def test_fatality_covers_as_often_as_it_says(share):
    random = np.random.default_rng(1)
    rows = pd.DataFrame(
        [es.fatality(outbreak(random, share), (12, 6), 0.9).iloc[-1] for _ in range(250)]
    )
    assert rows["estimate"].mean() == pytest.approx(share, rel=0.03)
    assert 0.85 < ((rows["lower"] < share) & (share < rows["upper"])).mean() < 0.95
    assert rows["naive"].mean() < share / 2


def test_fatality_rests_on_no_later_count_and_on_an_unsure_delay():
    data = outbreak(np.random.default_rng(0), 0.3)
    table = es.fatality(data, (12, 6))
    pd.testing.assert_frame_equal(
        es.fatality(data.between(None, "2024-02-15"), (12, 6)), table[:"2024-02-15"]
    )
    unsure = es.fatality(data, es.Duration(12, 6, mean_se=2)).iloc[-1]
    assert unsure["lower"] < table["lower"].iloc[-1] - 0.02
    with pytest.raises(es.DataError, match="needs cases and deaths"):
        es.fatality(es.Outbreak(data.frame[["new_confirmed"]]), (12, 6))


def test_the_days_since_the_last_case(tmp_path):
    table = line_list(stats.gamma(4, scale=2), 300)[["onset"]].assign(age=30)
    data = es.read(table, line_list=True, as_of="2024-03-20")
    days = (pd.Timestamp("2024-03-20") - table["onset"].max()).days
    assert data.days_since_last_case() == days
    ahead = es.forecast(data, 7, seed=1)
    assert f"none in the {days} days since" in " ".join(
        es.report(forecast=ahead, backtest=False).headline
    )
