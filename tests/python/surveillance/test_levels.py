"""Intensity and alerts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm.cli import main


def weekly(values, end="2024-02-03", name=None):
    dates = pd.date_range(end=end, periods=len(values), freq="7D")
    return es.Outbreak(pd.DataFrame({"new_confirmed": values}, dates), name=name)


def seasons(years, seed=0, peak=5, end="2024-02-03"):
    """Counts that peak in that week of each year."""
    dates = pd.date_range(end=end, periods=round(52.18 * years), freq="7D")
    means = (
        20 * np.exp(1.5 + 1.5 * np.cos(2 * np.pi * (dates.day_of_year / 7 - peak) / 52.18)) ** 1.5
    )
    return (
        np.random.default_rng(seed)
        .negative_binomial(40, 40 / (40 + means.to_numpy()))
        .astype(float)
    )


def test_the_thresholds_are_those_of_mem(data_dir):
    table = pd.read_csv(data_dir / "seasonal" / "history" / "ilinet.csv.gz")
    us = es.Outbreak(table.loc[table["location"] == "US", ["date", "ili_percent"]])
    for season in ((40, 20), None):
        found = es.intensity(us.between("2010-10-01", "2020-02-08"), season)
        assert found.thresholds.to_dict() == pytest.approx(
            {"epidemic": 2.476059, "medium": 4.100441, "high": 6.725625, "very high": 8.369849}
        )
    assert found.levels.iloc[[0, -1]].tolist() == ["baseline", "high"]
    assert found.start == pd.Timestamp("2019-11-16") < found.usual_start


def test_the_last_season_sets_no_threshold_and_units_do_not_matter():
    values = seasons(8)
    plain, high = (
        es.intensity(weekly(values)),
        es.intensity(weekly(np.r_[values[:-3], 5 * values[-3:]])),
    )
    pd.testing.assert_series_equal(plain.thresholds, high.thresholds)
    assert high.levels.iloc[-1] == "very high" != plain.levels.iloc[-1]
    np.testing.assert_allclose(es.intensity(weekly(values * 7)).thresholds, 7 * plain.thresholds)


def test_a_southern_season_is_found_and_daily_counts_go_by_the_week():
    values = seasons(7, peak=30)
    first, last = (found := es.intensity(weekly(values))).season
    assert first < 25 < 35 < last
    days = pd.date_range(end="2024-02-03", periods=7 * len(values))
    daily = es.Outbreak(pd.DataFrame({"new_confirmed": np.repeat(values, 7)}, days))
    np.testing.assert_allclose(es.intensity(daily).thresholds, 7 * found.thresholds)


def test_a_season_without_an_epidemic_is_left_out_and_named():
    values = seasons(8)
    values[-190:-130] = 1
    found = es.intensity(weekly(values))
    assert "2020-21" not in found.seasons.index
    assert any(note.code == "seasons-left-out" and "2020-21" in note for note in found.warnings)


def test_what_cannot_be_graded_is_refused():
    with pytest.raises(es.DataError, match=r"at least 3 seasons before the last.*has 2"):
        es.intensity(weekly(seasons(2.6)))
    for season in (40, (0, 20), (40, 42)):
        with pytest.raises(es.ModelError, match="season"):
            es.intensity(weekly(seasons(6)), season)
    months = pd.DataFrame(
        {"new_confirmed": range(96)}, pd.date_range("2010", periods=96, freq="ME")
    )
    with pytest.raises(es.DataError, match="reported a month"):
        es.intensity(es.Outbreak(months))


def test_upper_is_near_the_true_quantile_and_false_alarms_are_as_rare_as_asked():
    regions = {
        str(k): weekly(np.random.default_rng(k).negative_binomial(10, 0.2, 520)) for k in range(40)
    }
    table = es.alerts(regions, "2023-01-01", 0.95)
    assert table["expected"].mean() == pytest.approx(40, rel=0.03)
    assert table["upper"].mean() == pytest.approx(stats.nbinom.ppf(0.95, 10, 0.2), rel=0.05)
    assert 0.03 < table["alert"].mean() < 0.065
    assert (table["alert"] == (table["observed"] > table["upper"])).all()
    assert (table["alert"] == (table["chance"] <= 0.05)).all()
    assert all(one["chance"].is_monotonic_increasing for _, one in table.groupby("date"))


def test_past_outbreaks_hide_no_new_one_and_nothing_later_is_seen():
    values = seasons(8)
    clean = es.alerts(weekly(values), "2023-09-01")
    for back in (52, 104):
        values[-back - 3 : -back + 2] *= 8
    values[-1] *= 3
    table = es.alerts(weekly(values), "2023-09-01")
    assert table["alert"].iloc[-1]
    assert table["expected"].iloc[-1] == pytest.approx(clean["expected"].iloc[-1], rel=0.15)
    earlier = es.alerts(weekly(values).between(None, "2023-12-02"), "2023-11-01")
    pd.testing.assert_frame_equal(earlier, table["2023-11-01":"2023-12-02"], check_freq=False)


def test_a_trend_is_followed():
    means = 30 * np.exp(0.003 * np.arange(400))
    table = es.alerts(weekly(np.random.default_rng(0).poisson(means)))
    np.testing.assert_allclose(table["expected"], means[-4:], rtol=0.06)


def test_late_reports_are_allowed_for():
    values = np.random.default_rng(0).poisson(100, 300)
    values[-1] = 90
    assert not es.alerts(weekly(values))["alert"].iloc[-1]
    late = es.alerts(weekly(values), reporting_delay=(7, 3)).iloc[-1]
    assert late["alert"] and late["expected"] < 40


def test_a_disease_that_was_never_seen_and_a_missing_week():
    table = es.alerts(weekly(np.r_[np.zeros(300), np.nan, 0, 3]))
    assert table["alert"].tolist() == [False, False, False, True]
    assert [note.code for note in table.attrs["warnings"]] == ["dates-not-judged"]


def test_the_command_ranks_regions_and_names_those_left_out(tmp_path, capsys):
    frames = {name: weekly(seasons(5, k)).frame[["new_confirmed"]] for k, name in enumerate("abc")}
    frames["b"].iloc[-1] *= 4
    frames["new"] = frames["a"].tail(30)
    pd.concat(frames, names=["region"]).to_csv(path := tmp_path / "a.csv")
    command = ["alerts", str(path), "--start", "2024-02-01", "--output", str(tmp_path)]
    assert main([*command, "--all-regions"]) == 0
    assert "new: Left out. Alerts need about two years" in capsys.readouterr().out
    first = pd.read_csv(tmp_path / "alerts.csv").iloc[0]
    assert (first["region"], first["alert"]) == ("b", True)
    assert main([*command, "--region", "new"]) == 2
