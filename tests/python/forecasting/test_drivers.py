"""Series that follow others."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import episwarm as es
from episwarm import ModelError
from episwarm.cli import main

CASES = "new_confirmed"


def waves(random, steps):
    return signal.lfilter([1], [1, -1.65, 0.7], random.normal(0, 0.12, steps + 50))[50:]


def leading(seed, weeks=90, lead=2):
    """Admissions, visits that lead them, and noise; with two more weeks than are known."""
    random = np.random.default_rng(seed)
    wave = waves(random, weeks + 2 + lead)
    columns = {
        "admissions": random.poisson(300 * np.exp(wave[:-lead])),
        "visits": random.poisson(3000 * np.exp(wave[lead:])),
        "noise": random.lognormal(0, 0.3, weeks + 2),
    }
    return pd.DataFrame(columns, pd.date_range("2020-01-04", periods=weeks + 2, freq="7D"))


def known(frame):
    return es.Outbreak(frame[:-2], kinds={"admissions": "incidence"})


def miss(frame, made):
    return abs(np.log(made.quantiles("admissions", 0.5).iloc[-1, 0] / frame["admissions"].iloc[-1]))


def said(made, series):
    return next(one for one in made.assumptions if one.startswith(series))


def test_a_leading_signal_helps_and_noise_does_no_harm():
    misses = []
    for frame in map(leading, range(20)):
        runs = [
            es.forecast(known(frame), 14, drivers={"admissions": drivers}, seed=1)
            for drivers in ([], "visits", "noise", ["noise", "visits"])
        ]
        misses.append([miss(frame, made) for made in runs])
    alone, led, by_noise, by_both = np.mean(misses, axis=0)
    assert max(led, by_both) < 0.6 * alone
    assert by_noise < 1.1 * alone


@pytest.mark.parametrize("lead", [1, 2, 4])
def test_the_assumptions_give_the_delay_and_the_trust(lead):
    kinds = {"admissions": "incidence", "visits": "incidence"}
    data = es.Outbreak(leading(3, lead=lead), kinds=kinds)
    text = said(es.forecast(data, 14, drivers={"admissions": "visits"}, seed=1), "admissions")
    weight, days = text.split("driven by visits (weight ")[1].split("), about ")
    assert float(weight) >= 0.7
    assert int(days.split()[0]) == pytest.approx(7 * lead, abs=4)
    assert "forecast alone" in said(es.forecast(data, 14, seed=1), "admissions")


def test_a_signal_that_has_helped_narrows_the_interval():
    def width(drivers):
        made = es.forecast(known(leading(0)), 14, drivers=drivers, seed=1)
        low, high = made.quantiles("admissions", [0.05, 0.95]).iloc[-1]
        return np.log(high / low)

    assert width({"admissions": "visits"}) < 0.65 * width(None)


def test_beds_answer_to_a_collapse_in_cases(outbreak):
    random, stay = np.random.default_rng(0), stats.gamma.pdf(np.arange(70), 2.5, scale=6)
    rate = 2000 * np.exp(np.sin(np.arange(200) / 11))
    beds = random.poisson(np.convolve(rate, stay)[70:200] / 5)

    def ahead(rates, **drivers):
        data = outbreak(new_confirmed=random.poisson(rates[70:]), icu=beds)
        made = es.forecast(data, 21, drivers=drivers, seed=1)
        return made.quantiles("icu", 0.5).iloc[-1, 0]

    collapsed = rate * np.minimum(np.exp(-0.25 * (np.arange(200) - 190)), 1)
    assert ahead(collapsed, icu=CASES) < 0.7 * ahead(rate, icu=CASES)


def test_a_driver_may_end_before_or_after_the_series():
    misses = []
    for frame in map(leading, range(12)):
        early, later = frame[:-2].astype(float), frame[:-1].astype(float)
        early.iloc[-2:, 1], later.iloc[-1, 0] = np.nan, np.nan
        runs = [
            es.forecast(
                es.Outbreak(rows, kinds={"admissions": "incidence"}),
                days,
                drivers={"admissions": "visits"},
                seed=1,
            )
            for rows, days in ((early, 14), (later, 7))
        ]
        runs.append(es.forecast(known(frame), 14, seed=1))
        misses.append([miss(frame, made) for made in runs])
    early, later, alone = np.mean(misses, axis=0)
    assert early < 1.25 * alone
    assert later < 0.6 * alone


def test_a_disease_may_follow_the_cold():
    misses = []
    for frame in map(leading, range(12)):
        frame["temperature"] = -10 * np.log(frame.pop("visits") / 3000)
        made = es.forecast(known(frame), 14, drivers={"admissions": "temperature"}, seed=1)
        misses.append([miss(frame, one) for one in (made, es.forecast(known(frame), 14, seed=1))])
    assert np.divide(*np.mean(misses, axis=0)) < 0.65
    assert "falls with a rise in temperature" in said(made, "admissions")
    assert "temperature" not in made.series


def test_deaths_follow_cases_as_any_series_follows_its_driver(wave):
    def deaths(drivers):
        return es.forecast(wave, 14, drivers=drivers, seed=1)

    plain, alone = deaths(None), deaths({"new_deaths": []})
    for named in ({"new_deaths": CASES}, {"deaths": "confirmed"}):
        np.testing.assert_array_equal(deaths(named).draws["new_deaths"], plain.draws["new_deaths"])
    assert "driven by cases" in said(plain, "new_deaths")
    assert "forecast alone" in said(alone, "new_deaths")
    assert "forecast alone" in said(deaths({CASES: "new_deaths"}), "new_deaths")


def test_a_region_without_the_driver_is_forecast_alone_and_says_so():
    regions = {"A": known(leading(0)), "B": known(leading(1).drop(columns="visits"))}
    one, two = (
        es.forecast(regions, 14, drivers={"admissions": "visits"}, seed=1, threads=count)
        for count in (1, 2)
    )
    assert "driver-unused" in [note.code for note in one.region("B").warnings]
    assert "forecast alone" in said(one.region("B"), "admissions")
    np.testing.assert_array_equal(*(x.region("A").draws["admissions"] for x in (one, two)))


@pytest.mark.parametrize(
    ("drivers", "message"),
    [
        ({"admissions": "vists"}, "In drivers: .*vists.*visits"),
        ({"beds": "visits"}, "In drivers: .*beds"),
        ({"admissions": 3}, "In drivers"),
        ({"admissions": "admissions"}, "circle: admissions follows admissions"),
        ({"admissions": "visits", "visits": "admissions"}, "go in a circle"),
        ("visits", "drivers must map"),
    ],
)
def test_wrong_drivers_are_refused(drivers, message):
    with pytest.raises(ModelError, match=message):
        es.forecast(known(leading(0)), 14, drivers=drivers)


def test_a_backtest_uses_drivers_and_keeps_their_forecasts_apart(tmp_path):
    def score(drivers):
        data, settings = known(leading(0)), {"series": "admissions", "output": tmp_path, "seed": 1}
        past = es.backtest(data, 14, origins=12, drivers=drivers, **settings)
        return past.scores.query("method == 'auto'")["log_wis"].mean()

    assert score({"admissions": "visits"}) < 0.75 * score(None)
    with pytest.raises(ModelError, match="drivers is for method 'auto'"):
        es.backtest(known(leading(0)), methods="trend", drivers={"admissions": "visits"})


def test_the_command_line_takes_drivers(tmp_path, capsys):
    leading(0).rename(columns={"admissions": CASES}).to_csv(tmp_path / "a.csv", index_label="date")
    command = [
        "forecast",
        str(tmp_path / "a.csv"),
        "--output",
        str(tmp_path / "out"),
        "--seed",
        "1",
    ]
    flags = ["--driver", f"{CASES}=visits", "--driver", f"{CASES}=noise", "--no-backtest"]
    assert main([*command, *flags]) == 0
    assert "driven by visits (weight" in (tmp_path / "out" / "forecast.txt").read_text()
    assert main([*command, *flags, "--method", "trend"]) != 0
    assert "--driver is for --method auto" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(16))
def test_any_columns_in_any_roles_give_finite_draws(seed):
    random, freq = np.random.default_rng(seed), ["D", "7D", "14D", "ME"][seed % 4]

    def region():
        rows = random.choice([4, 12, 60, 200])
        rates = 10 ** random.uniform(-2, 5, (3, 1)) * np.exp(
            random.normal(0, 0.3, (3, rows)).cumsum(1)
        )
        tests = random.integers(0, 50, rows) + (np.arange(rows) < 3)
        columns = dict(zip((CASES, "icu", "visits"), random.poisson(rates), strict=True))
        columns |= {"cold": random.normal(0, 9, rows) - 20, "flat": np.ones(rows), "tests": tests}
        columns["positive"] = random.binomial(tests, 0.05)
        frame = pd.DataFrame(columns, pd.date_range(end="2021-01-31", periods=rows, freq=freq))
        is_blank = (random.random(frame.shape) < 0.15) & (np.arange(rows) > 2)[:, None]
        return es.Outbreak(frame.mask(is_blank))

    drivers = {"icu": [CASES, "flat", "positive"], CASES: ["visits", "cold"]}
    regions, days = {str(k): region() for k in range(4)}, int(random.integers(1, 120))
    made = es.forecast(regions, days, drivers=drivers, trials={"positive": "tests"}, seed=seed)
    assert not made.left_out
    for one in made.regions.values():
        assert one.dropped == 0
        assert one.draws["positive"].max() <= 50
