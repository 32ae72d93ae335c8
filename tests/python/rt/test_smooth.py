"""Smooth rates in compartmental models, and generation intervals in the SIR family."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es

DAYS = 120
BETA = 0.25 * np.exp(0.3 * np.sin(np.arange(DAYS + 1) / 14))
FLOWS = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
OBSERVE = {"new_confirmed": "flow(S, I)"}
SIR = es.Model(flows=FLOWS, parameters={"beta": (0.01, 2), "gamma": (0.25, 0.25)}, observe=OBSERVE)


@pytest.fixture(scope="module")
def waving():
    cases = es.simulate(
        "sir",
        {"beta": BETA, "gamma": 0.25, "rho": 1},
        initial={"I": 500},
        population=1e8,
        days=DAYS,
        stages=range(1, DAYS + 1),
        observe=OBSERVE,
    )["new_confirmed"].bfill()
    counts = np.random.default_rng(0).negative_binomial(80, 80 / (80 + cases.to_numpy()))
    dates = pd.date_range("2024-01-01", periods=DAYS + 1)
    return es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates), 1e8)


@pytest.fixture(scope="module")
def smooth(waving):
    return es.fit(waving, SIR, stages="smooth", seed=1)


def test_a_declared_models_rate_is_recovered_and_covered(smooth):
    truth, band = BETA / 0.25, smooth.bands()["rt"]
    assert np.abs(smooth.rt() - truth).mean() < 0.04
    assert ((band["lower"] < truth) & (truth < band["upper"])).mean() > 0.8
    assert (band["upper"] - band["lower"]).median() < 0.2
    assert smooth.x["dispersion[new_confirmed]"] == pytest.approx(80, rel=0.4)


def test_a_model_whose_first_compartment_is_given(waving, smooth):
    fit = es.fit(waving, SIR, stages="smooth", initial={"S": 1e8}, seed=1)
    np.testing.assert_allclose(fit.rt(), smooth.rt(), atol=0.05)


def test_the_step_size_is_learnt(smooth, noisy):
    steady = es.fit(noisy([1.1]), stages="smooth", seed=1)
    sizes = [
        np.median(one._result.sampling.posterior(0)._walks.step_sizes) for one in (steady, smooth)
    ]
    assert 3 * sizes[0] < sizes[1]
    assert np.ptp(steady.rt()) < 0.05


def test_every_draw_stays_with_the_data_when_run_freely(smooth, waving):
    problem = es.Problem(waving, SIR, stages="smooth")
    assert problem.loss(smooth.x) == pytest.approx(smooth.loss, abs=0.5)
    lost = smooth.log_likelihood - problem.log_likelihood(smooth.draws(200))
    assert np.quantile(lost, 0.95) < 30


def test_the_exact_chains_agree_with_the_approximation(smooth):
    exact, quick = smooth.bands(method="mcmc")["rt"], smooth.bands()["rt"]
    assert ((exact - quick).abs().max(axis=1) / np.ptp(quick, axis=1)).median() < 0.15


def test_walking_rates_do_not_shorten_the_generation_interval():
    fit = es.fit(es.datasets.simulated(), stages="smooth", seed=1)
    rates = fit.params.iloc[-1]
    assert 1 / rates["sigma"] + 1 / rates["gamma"] == pytest.approx(6, abs=0.7)
    assert fit.params["ifr"].nunique() > 1
    assert "smooth" not in " ".join(fit.warnings)


def test_with_a_delay_it_agrees_with_the_renewal_model(renewed, step):
    settings = {"generation_interval": (6, 4.3), "delay": (7, 3), "seed": 1}
    data = renewed(step, (6, 4.3), (7, 3))
    seir, renewal = (
        es.fit(data, "seir", stages="smooth", **settings),
        es.estimate_rt(data, **settings),
    )
    assert (seir.rt() - renewal.rt()).abs().mean() < 0.025
    assert abs(np.argmax(seir.rt() < 1) - 50) <= 3


def test_threads_and_saving_change_no_bit(smooth, waving, tmp_path):
    smooth.save(tmp_path / "fit.episwarm")
    alone = es.fit(waving, SIR, stages="smooth", seed=1, threads=1)
    expected = smooth.forecast(7, draws=50).samples("new_confirmed")
    for other in (alone, es.load(tmp_path / "fit.episwarm")):
        assert other.forecast(7, draws=50).samples("new_confirmed").equals(expected)


@pytest.mark.parametrize("model", ["sir", "seiqrdp", "seaiqrd", "logistic"])
def test_any_model_can_be_smooth(model):
    rates = {"beta": 0.3, "gamma": 0.1, "rho": 1}
    run = es.simulate("sir", rates, initial={"I": 50}, population=1e6, days=40)
    frame = pd.DataFrame(
        {"active": run["I"], "recovered": 0.9 * run["R"], "deaths": 0.1 * run["R"]}
    )
    data = es.Outbreak(frame.round().set_axis(pd.date_range("2024-01-01", periods=41)), 1e6)
    fit = es.fit(data, model, stages="smooth", seed=1)
    assert fit.metrics().loc[list(fit.observed), "r2"].min() > 0.97


@pytest.mark.parametrize(("model", "sd"), [("sir", 9), ("seir", 7.5)])
def test_an_interval_sets_the_rates_and_so_rt(model, sd):
    counts = (300 * np.exp(0.04 * np.arange(60))).round()
    data = es.Outbreak(
        pd.DataFrame({"new_confirmed": counts}, pd.date_range("2024", periods=60)), 1e10
    )
    fit = es.fit(data, model, generation_interval=(9, sd), delay=(8, 3), seed=1)
    # For two exponential stays, their product is half of mean^2 - sd^2.
    assert fit.rt().iloc[-1] == pytest.approx(1 + 0.04 * 9 + 0.04**2 * (81 - sd**2) / 2, abs=0.01)
    assert "mean 9.0 days" in fit.assumptions[0]
    assert "from infection" in fit.assumptions[1]


def test_a_staged_fit_says_that_its_band_is_too_narrow(example_fit):
    assert any("stages='smooth'" in warning for warning in example_fit.warnings)
    assert "only a default" in example_fit.assumptions[0]


def test_incubation_delays_cases_and_not_deaths():
    fit = es.fit(es.datasets.simulated(), disease="covid-19", seed=1)
    assert "new_confirmed (delayed by 5.5 days) negbin, new_deaths negbin" in " ".join(
        repr(fit).split()
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": SIR, "disease": "measles"}, "has its own rates"),
        ({"generation_interval": (5, 2), "fixed": {"gamma": 0.3}}, "sets gamma"),
        ({"stages": "smooth", "loss": "l2"}, "plain distance"),
        ({"stages": "smooth", "smoothing": {"beta": 0.1}}, "learn the size"),
        ({"stages": "smooth", "fixed": {"beta": 0.3}}, "needs a rate to vary"),
        ({"stages": "smooth", "optimizer": "qpso"}, "take no optimizer"),
        ({"model": "renewal", "stages": 7}, "takes no stages"),
    ],
)
def test_bad_settings_are_named(waving, settings, message):
    with pytest.raises(es.ModelError, match=message):
        es.fit(waving, **settings)
