"""The observation model, against SciPy: what it scores, and what it draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm._observations.anomalies import Anomalies
from episwarm._observations.observation import Observation
from episwarm._series.reports import Reports
from episwarm.cli import main

FLOWS = {"S -> I": "beta * S * I / N", "I -> R": "0.2 * I"}
N = 200_000
DATES = pd.date_range("2024-01-01", periods=71)


def sir(expression, **more):
    return es.Model(
        FLOWS, {"beta": (0.05, 2)}, observe={"y": expression}, initial={"I": 200}, **more
    )


def truth(expression):
    model = sir(expression)
    return es.simulate(model, {"beta": 0.3}, population=N, days=70, observe=model.observe)[
        "y"
    ].to_numpy()


def outbreak(values, **columns):
    return es.Outbreak(pd.DataFrame({"y": values, **columns}, DATES), N)


def density(noise, y, mean, k):
    if noise == "normal":
        return stats.norm(mean, np.sqrt(np.mean(y**2) / k)).logpdf(y)
    if noise == "lognormal":
        return stats.lognorm(k**-0.5, scale=mean).logpdf(y)
    return (stats.poisson(mean) if noise == "poisson" else stats.nbinom(k, k / (k + mean))).logpmf(
        y
    )


@pytest.mark.parametrize("noise", ["negbin", "poisson", "lognormal", "normal"])
@pytest.mark.parametrize("expression", ["I", "flow(S, I)"])
def test_the_log_likelihood_is_scipys(noise, expression, instruction_set):
    mean, first = truth(expression), expression != "I"
    y = np.random.default_rng(0).negative_binomial(20, 20 / (20 + mean))
    problem = es.Problem(
        outbreak(y),
        sir(expression, priors={"beta": (1, 0.1)}),
        noise=noise,
        robust=False,
        substeps=16,
    )
    x = [0.3, 17.0][: len(problem.names)]
    expected = density(noise, y[first:], mean[first:], 17).sum()
    assert problem.log_likelihood(x) == pytest.approx(expected, rel=1e-7)
    scores = np.array([np.log(0.3) / 0.1, np.log(17 / 30) / 2.5])[: len(x)]
    assert problem.loss(x) == pytest.approx(scores @ scores / 2 - expected, rel=1e-7)


@pytest.mark.parametrize("as_share", [False, True])
def test_binomial_noise_takes_its_trials_from_a_column(as_share, instruction_set):
    random, p = np.random.default_rng(0), truth("I / N")
    tests = random.integers(200, 3000, 71)
    positives = random.binomial(tests, p)
    data = outbreak(positives / tests if as_share else positives, tests=tests)
    problem = es.Problem(data, sir("I / N"), trials={"y": "tests"}, substeps=16)
    assert problem.log_likelihood([0.3]) == pytest.approx(
        stats.binom(tests, p).logpmf(positives).sum()
    )
    fit, scale = problem.fit(seed=1), 1 if as_share else tests
    assert fit.x["beta"] == pytest.approx(0.3, rel=0.01)
    np.testing.assert_allclose(fit.fitted["y"], p * scale, rtol=0.05)
    ahead = fit.forecast(2, drift=False).quantiles("y", 0.5).iloc[0, 0]
    assert ahead == pytest.approx((p * scale)[-1], rel=0.2)


def test_a_share_of_the_population_is_fitted_with_its_first_value():
    model = es.Model(FLOWS, {"beta": (0.05, 2)}, observe={"y": "I / N"})
    shares = truth("I / N") * np.random.default_rng(0).lognormal(0, 0.1, 71)
    fit = es.fit(outbreak(shares), model, seed=1)
    assert fit.x[["beta", "I(0)"]].tolist() == pytest.approx([0.3, 200], rel=0.1)
    assert fit.x["dispersion[y]"] ** -0.5 == pytest.approx(0.1, rel=0.25) and "lognormal" in repr(
        fit
    )


def test_series_have_noises_of_their_own_and_aic_finds_the_right_ones(tmp_path):
    random = np.random.default_rng(0)
    frame = {
        "y": truth("I") + random.normal(0, 300, 71),
        "cases": random.poisson(truth("flow(S, I)")),
    }
    data, observe = outbreak(frame["y"], cases=frame["cases"]), {"y": "I", "cases": "flow(S, I)"}
    fit = es.fit(data, sir("I"), observe=observe, noise={"y": "normal", "cases": "poisson"}, seed=1)
    assert list(fit.x.index) == ["beta", "dispersion[y]"] and frame["y"].min() < 0
    assert fit.aic == pytest.approx(4 - 2 * fit.log_likelihood)
    assert fit.aic < es.fit(data, sir("I"), observe=observe, noise="normal", seed=1).aic
    fit.save(tmp_path / "fit")
    assert es.load(tmp_path / "fit").log_likelihood == fit.log_likelihood


@pytest.mark.parametrize("expression", ["I", "flow(S, I)"])
def test_a_delay_is_a_convolution(expression, instruction_set):
    chances = np.diff(stats.gamma(4, scale=1.5).cdf(np.arange(-0.5, 30)))
    late = np.convolve(truth(expression), chances / chances.sum())[:71]
    y = np.where(np.arange(71) > 30, late.round(), np.nan)
    for delay in ((6, 3), stats.gamma(4, scale=1.5), chances):
        fit = es.fit(outbreak(y), sir(expression), delay=delay, loss="poisson", seed=1)
        assert fit.x["beta"] == pytest.approx(0.3, rel=1e-3)
        np.testing.assert_allclose(fit.fitted["y"][31:], late[31:], rtol=0.005)
    assert es.fit(outbreak(y), sir(expression), loss="poisson", seed=1).x["beta"] < 0.295
    ahead = fit.forecast(10, drift=False).quantiles("y", 0.5)[0.5]
    np.testing.assert_allclose(ahead, fit.extrapolate(10)["y"], rtol=0.05)


def test_a_delay_carries_growth_back_before_the_first_day():
    seen = Observation(Anomalies(Reports(*np.empty((3, 0)))), 9, True, delay=np.full(5, 0.2))
    daily = 1.1 ** np.arange(-4, 10)
    delayed = np.diff(seen.core.delayed(daily.cumsum()[None, 4:])[0])
    np.testing.assert_allclose(delayed, np.convolve(daily, seen.delay, "valid")[1:])


def draws(mean, days=7, **settings):
    reports = Reports(np.array([0.5]), np.array([7]), np.array([0]))
    seen = Observation(Anomalies(reports), 7, True, **settings)
    return seen.core.draw_reports(np.full((20_000, days), float(mean)), 8, 9.0, 1)


@pytest.mark.parametrize(
    ("noise", "mean", "trials", "expected"),
    [
        *(("poisson", mean, 0, stats.poisson(mean)) for mean in (0.3, 9.5, 10.5, 400, 1e9, 1e12)),
        *(("negbin", mean, 0, stats.nbinom(9, 9 / (9 + mean))) for mean in (2, 5000)),
        *(
            ("binomial", p, n, stats.binom(n, p))
            for n, p in [(1, 0.4), (30, 0.2), (30, 0.5), (500, 0.97), (10**9, 0.3)]
        ),
        ("lognormal", 3, 0, stats.lognorm(1 / 3, scale=3)),
        ("normal", 3, 0, stats.norm(3, 0.5 / 3)),
    ],
)
def test_a_weekly_report_is_drawn_from_the_distribution_that_scores_it(
    noise, mean, trials, expected
):
    totals = draws(mean / 7, noise=noise, period=7, trials=np.array([trials])).sum(axis=1)
    if noise in ("poisson", "negbin", "binomial"):
        counts = (totals * (trials or 1)).round()
        levels = np.random.default_rng(0).uniform(expected.cdf(counts - 1), expected.cdf(counts))
    else:
        levels = expected.cdf(totals)
    assert stats.kstest(levels, "uniform").pvalue > 0.001


def test_a_fit_forecasts_skipped_days_and_their_backlog(noisy):
    counts = noisy([1.0], days=69, dispersion=1000, start=3000).frame["new_confirmed"]
    weekend = counts.index.day_of_week >= 5
    batched = counts.mask(weekend, 0) + counts.where(weekend, 0).rolling(2).sum().shift() * (
        counts.index.day_of_week == 0
    )
    data = es.Outbreak(batched["2021-01-04":"2021-03-07"].to_frame(), 5e7)
    medians = es.fit(data, seed=1).forecast(7).quantiles("new_confirmed", 0.5)[0.5]
    np.testing.assert_allclose(medians / counts.iloc[-14:].mean(), [3, 1, 1, 1, 1, 0, 0], rtol=0.12)


def test_a_declared_flow_is_forecast_for_its_reporting_period():
    model = es.Model(FLOWS, {"beta": (0.05, 2)}, observe={"admissions": "0.1 * flow(S, I)"})
    weeks = pd.date_range("2024-01-06", periods=14, freq="7D")
    data = es.Outbreak(
        pd.DataFrame({"admissions": np.random.default_rng(0).poisson(921, 14)}, weeks), 1e9
    )
    fit = es.fit(data, model, seed=1)
    made = fit.forecast(14)
    assert fit.data == data and fit.data.kinds["admissions"] == "incidence"
    np.testing.assert_allclose(made.quantiles("admissions", 0.5), 921, rtol=0.05)
    np.testing.assert_allclose(
        made.to_hub().query("output_type_id == 0.5")["value"], 921, rtol=0.05
    )

    def method(data, days, *, seed, threads):
        return es.fit(data, model, seed=seed).forecast(days, draws=200)

    scores = es.backtest(data, 7, methods=method, origins=2, seed=1, threads=1).scores
    np.testing.assert_allclose(scores["median"], scores["observed"], rtol=0.15)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("series", ["new_confirmed", "active", "new_deaths"])
def test_rt_does_not_depend_on_the_unit(noisy, whole, series):
    signal = noisy([1.5, 0.8, 1.3], [30, 60], days=85, start=20).frame["new_confirmed"]
    signal = signal if whole else (signal + 1) * np.random.default_rng(0).lognormal(0, 0.01, 86)
    rts = [
        es.fit(es.Outbreak((signal * unit).to_frame(series)), seed=1).rt()
        for unit in (1, 1e-3, 1e6)
    ]
    for other in rts[1:]:
        np.testing.assert_allclose(other, rts[0], atol=0.005)
    assert rts[0].iloc[-1] > 1.1


def test_an_expression_that_is_no_running_total_is_warned_of():
    data = es.Outbreak(
        pd.DataFrame({"y": truth("flow(S, I)").round()}, DATES), N, kinds={"y": "incidence"}
    )
    fit = es.fit(data, sir("0.2 * I"), fixed={"beta": 0.4}, seed=1)
    assert any("Write new events with flow" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"noise": "gaussian"}, "Unknown noise"),
        ({"noise": {"z": "normal"}}, "Unknown fitted series 'z'"),
        ({"noise": "binomial"}, "column of trials"),
        ({"noise": "normal", "trials": {"y": "tests"}}, "column of trials"),
        ({"trials": {"y": "test"}}, "Did you mean 'tests'"),
        ({"trials": {"y": "tests"}}, "at most tests"),
        ({"noise": "normal", "loss": "l2"}, "need a likelihood"),
        ({"delay": (5, -1)}, "standard deviation of delay"),
        ({"delay": [5, 2]}, "sum to 1"),
        ({"delay": stats.norm(0, 5)}, "within 0 to 365"),
    ],
)
def test_bad_reporting_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        es.Problem(outbreak(truth("I").round(), tests=50), sir("I"), **settings)


def test_a_distance_has_no_likelihood():
    with pytest.raises(es.ModelError, match="no likelihood"):
        _ = es.fit(es.datasets.boarding_school(), loss="l2", seed=1).aic


def test_the_command_takes_noise_delay_and_drift(tmp_path, capsys):
    flags = [
        "--noise",
        "active=lognormal",
        "--delay",
        "1,0.5",
        "--no-drift",
        "--output",
        str(tmp_path),
    ]
    assert main(["forecast", "example:boarding-school", "--days", "5", *flags]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "(delayed by 1.0 days) lognormal" in text and "Drift: none" in text
