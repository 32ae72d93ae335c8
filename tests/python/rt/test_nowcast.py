"""Counts that are still being reported."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import _core
from episwarm.cli import main

DELAYS = np.array([0.2, 0.3, 0.2, 0.1, 0.1, 0.05, 0.05])
GROWING = 100 * np.exp(0.03 * np.arange(70))
CASES = "new_confirmed"


def on_day(data, row):
    return data.as_of(data.frame.index[row])


def ratios(data, row, rows=7):
    """The nowcast's medians over the final counts."""
    medians = es.nowcast(on_day(data, row), seed=1).quantiles(CASES, 0.5)[0.5].tail(rows)
    return (medians / data.frame[CASES][medians.index]).to_numpy()


@pytest.fixture(scope="module")
def late(reported):
    return on_day(reported(GROWING, DELAYS), 69)


@pytest.mark.parametrize(
    "delays",
    [
        DELAYS,
        np.diff(1 - (1 + np.arange(61)) ** -0.5),
        np.array([0.9, 0.4, -0.2, -0.1]),
        lambda row: DELAYS * ((row + np.arange(7)) % 7 < 5),
    ],
    ids=["plain", "long tail", "corrections", "no weekends"],
)
@pytest.mark.parametrize("row", [130, 133])
def test_final_counts_are_found(reported, delays, row):
    np.testing.assert_allclose(ratios(reported(np.full(140, 5000), delays), row), 1, atol=0.06)


def test_delays_that_lengthen_are_followed(reported):
    data = reported(
        np.full(140, 5000), lambda row: [0.6, 0.3, 0.1] if row < 100 else [0.2, 0.3, 0.5]
    )
    np.testing.assert_allclose(ratios(data, 133), 1, atol=0.12)


def test_weekly_counts(reported):
    data = reported(np.linspace(2000, 4000, 40), [0.5, 0.3, 0.2], period=7)
    np.testing.assert_allclose(ratios(data, 35), 1, atol=0.05)


@pytest.mark.parametrize("mean", [4, 300])
def test_intervals_cover_as_often_as_they_say(reported, mean):
    data, inside = reported(np.full(200, mean), DELAYS), []
    for row in range(60, 190, 5):
        ends = es.nowcast(on_day(data, row), seed=row).quantiles(CASES, [0.1, 0.9]).tail(4)
        inside += list(data.frame[CASES][ends.index].between(ends[0.1], ends[0.9]))
    assert 0.72 < np.mean(inside) < 0.97


def test_draws_are_whole_counts_that_keep_what_is_known(late):
    draws = es.nowcast(late, seed=1, threads=1).samples(CASES)
    assert draws.equals(es.nowcast(late, seed=1, threads=2).samples(CASES))
    assert (draws % 1 == 0).all(axis=None)
    assert draws.ge(late.frame[CASES][draws.index], axis=0).all(axis=None)
    assert draws.index[-1] == late.frame.index[-1]
    assert len(draws) >= 42


def test_revised_running_totals(late):
    versions = {day: late.as_of(day).frame[["confirmed"]] for day in late.versions}
    data = es.read(pd.concat(versions, names=["as_of"]).reset_index())
    assert es.nowcast(data, seed=1).quantiles(CASES, 0.5).iloc[-1, 0] == pytest.approx(
        GROWING[-1], rel=0.1
    )


@pytest.mark.parametrize("stated", [False, True])
def test_rt_fits_and_forecasts_allow_for_late_reports(late, stated):
    data, settings = late, {"seed": 1}
    if stated:
        data, settings = es.Outbreak(late.frame[[CASES]]), {"seed": 1, "reporting_delay": DELAYS}
    for fit in (es.estimate_rt, es.fit):
        result = fit(data, generation_interval=(6, 4.3), **settings)
        assert result.rt().iloc[-1] == pytest.approx(1.19, abs=0.06)
        assert "still being reported" in result.warnings[0]
        assert result.metrics().loc[CASES, "r2"] > 0.97
    week = 100 * np.exp(0.03 * np.arange(70, 77)).sum()
    for made in (result.forecast(7), es.forecast(data, 7, **settings)):
        assert made.quantiles(CASES, 0.5, every=7).iloc[0, 0] == pytest.approx(week, rel=0.15)
        assert made.data == data


def test_a_fall_that_looks_like_late_reports_is_warned_of(late):
    plain = es.Outbreak(late.frame[[CASES]])
    for result in (es.estimate_rt(plain, seed=1), es.fit(plain, seed=1), es.forecast(plain, 7)):
        assert any("still to come" in warning for warning in result.warnings)


@pytest.mark.parametrize("rate", [0.05, 0, -0.1])
def test_an_ordinary_series_seldom_is(rate):
    means = 3000 * np.exp(rate * np.arange(56)) * np.tile([1.3, 1.2, 1.1, 1, 1, 0.5, 0.3], 8)
    warned = 0
    for seed in range(10):
        counts = np.random.default_rng(seed).negative_binomial(40, 40 / (40 + means))
        data = es.Outbreak(pd.DataFrame({CASES: counts}, pd.date_range("2024", periods=56)))
        warned += "still to come" in " ".join(es.forecast(data, 7, method="trend").warnings)
    assert warned <= 1


def test_without_versions_a_delay_is_asked_for(late):
    with pytest.raises(es.DataError, match=r"--reporting-delay 3,2"):
        es.nowcast(es.Outbreak(late.frame))


def test_german_hospitalisations(data_dir):
    data = es.read(data_dir / "nowcast/reports.csv.gz", where={"age_group": "00+"})
    week = es.nowcast(data.as_of("2022-01-10"), seed=1).samples(CASES).tail(7).sum()
    final = data.frame[CASES]["2022-01-04":"2022-01-10"].sum()
    assert week.quantile(0.025) < final < week.quantile(0.975) < 1.4 * final


def test_the_command_writes_rt_and_the_nowcast(late, tmp_path, capsys):
    versions = {day: late.as_of(day).frame[[CASES]] for day in late.versions}
    table = pd.concat(versions, names=["as_of"]).reset_index()
    pd.concat([table.assign(region=name) for name in "AB"]).to_csv(tmp_path / "in.csv", index=False)
    flags = ["rt", str(tmp_path / "in.csv"), "--generation-interval", "6,4.3,se=0.2", "--seed", "1"]
    flags += ["--delay", "5,2", "--output", str(tmp_path / "out")]
    assert main([*flags, "--region", "A"]) == 0
    assert "the latest day that reports can show" in capsys.readouterr().out
    last = pd.read_csv(tmp_path / "out/rt.csv").iloc[-6]
    assert 1 < last["lower"] < 1.19 < last["upper"]
    assert {"nowcast.csv", "nowcast.png", "fit.png"} <= {one.name for one in tmp_path.glob("out/*")}
    assert main([*flags, "--all-regions", "--threads", "1"]) == 0
    for name, ends in (("regions-rt", ["lower", "upper"]), ("regions", ["rt_lower", "rt_upper"])):
        both = pd.read_csv(tmp_path / f"out/{name}.csv").groupby("region")[ends].last()
        assert list(np.sign(both - 1.19).to_numpy().ravel()) == [-1, 1, -1, 1]
    assert not (tmp_path / "out/nowcast.csv").exists()


def test_a_backlog_at_the_start_of_reporting_is_doubted_and_does_not_explode(data_dir):
    cases = es.read(data_dir / "nowcast" / "mpox_nyc_2022_linelist.csv")
    early = cases.as_of("2022-07-23")
    week = es.nowcast(early, seed=1).samples().tail(7).sum().median()
    assert week < 5 * cases.frame["new_confirmed"]["2022-07-15":"2022-07-21"].sum()
    for made in (es.nowcast(early, seed=1), es.forecast(early, 7, seed=1)):
        assert "delays are overstated" in " ".join(made.warnings)
    assert "overstated" not in " ".join(es.nowcast(cases.as_of("2022-09-20"), seed=1).warnings)


def test_one_straggler_among_the_first_cases_does_not_multiply_the_rest():
    dates = pd.date_range("2024-01-01", periods=40)
    onset = dates.repeat(np.where(np.arange(40) < 3, 1, 30))
    report = onset + pd.Timedelta(days=1)
    rows = pd.DataFrame({"date_onset": [dates[0], *onset], "date_report": [dates[-1], *report]})
    now = es.nowcast(es.read(rows).as_of(dates[-1]), seed=1)
    assert now.samples().loc[dates[20]].mean() == pytest.approx(30, rel=0.1)


def codes(result):
    return [note.code for note in result.warnings]


@pytest.mark.parametrize("method", ["auto", "trend", "mechanistic"])
def test_every_method_notes_late_reports_once(late, method):
    made = es.forecast(late, 7, method=method, seed=1)
    assert made.data is late
    assert (codes(made).count("late-reports"), codes(made).count("late-fall")) == (1, 0)
    bare = es.Outbreak(late.frame[[CASES]])
    assert codes(es.forecast(bare, 7, method=method, seed=1)).count("late-fall") == 1


def test_a_command_draws_its_nowcast_once(late, tmp_path, monkeypatch):
    drawn, draw = [], _core.draw_final_counts
    monkeypatch.setattr(_core, "draw_final_counts", lambda *given: drawn.append(1) or draw(*given))
    late.frame[[CASES]].to_csv(tmp_path / "cases.csv")
    flags = ["--reporting-delay", "3,2", "--seed", "1", "--no-backtest", "--method", "trend"]
    assert not main(["forecast", str(tmp_path / "cases.csv"), *flags, "--output", str(tmp_path)])
    assert len(drawn) == 1
    fresh = es.nowcast(es.read(tmp_path / "cases.csv"), reporting_delay=(3, 2), seed=1)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "nowcast.csv")["95%"], fresh.summary()["95%"])
