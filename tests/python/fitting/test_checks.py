"""Where reports would fall, and each report's log likelihood."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import arviz as az

SIR = {"S -> I": "beta * S * I / N", "I -> R": "I / 4"}
WEEK = np.array([1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])


def inside(fit, series, level=0.9):
    band, values = fit.bands(level, noise=True)[series], fit.data.frame[series]
    assert band.index.equals(values.index) and band.notna().all().all()
    return values.between(band["lower"], band["upper"]).mean()


@pytest.fixture(scope="module")
def with_weekdays(noisy):
    smooth = noisy([1.15], days=210, dispersion=1e6).frame["new_confirmed"]
    means = smooth * WEEK[smooth.index.day_of_week]
    counts = np.random.default_rng(1).negative_binomial(80, 80 / (80 + means))
    return es.Outbreak(pd.DataFrame({"new_confirmed": counts}, smooth.index), 5e7)


@pytest.mark.parametrize("model", ["seir", "renewal"])
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_reports_fall_in_their_band_as_often_as_it_says(with_weekdays, model, level):
    fit = es.fit(with_weekdays, model, seed=1)
    assert inside(fit, "new_confirmed", level) == pytest.approx(level, abs=0.08)


def test_so_do_deaths_about_their_curve():
    days = np.arange(100)
    deaths = np.random.default_rng(0).poisson(8000 * stats.logistic.pdf(days, 50, 9))
    data = es.Outbreak(
        pd.DataFrame({"new_deaths": deaths}, pd.date_range("2020-03-01", periods=100))
    )
    assert inside(es.fit(data, "richards-deaths", seed=1), "new_deaths") == pytest.approx(
        0.9, abs=0.08
    )


def test_aic_says_that_it_leaves_out_the_weekday_factors(with_weekdays, noisy):
    assert "not counting the weekday" in " ".join(repr(es.fit(with_weekdays, seed=1)).split())
    assert "weekday" not in repr(es.fit(noisy([1.2], days=40), seed=1))


def small_fit(noise):
    more = {"variance": {"seen": "4 + scale * mean"}} if noise == "stated" else {}
    observed = "I / N" if noise == "binomial" else "I"
    model = es.Model(
        SIR, {"beta": (0.1, 2), "scale": (0.1, 50)}, observe={"seen": observed}, **more
    )
    people = es.simulate(model, {"beta": 0.5}, initial={"I": 100}, population=1e4, days=39)[
        "I"
    ].to_numpy()
    random = np.random.default_rng(0)
    tests = random.integers(200, 900, 40)
    values = (
        random.binomial(tests, people / 1e4)
        if noise == "binomial"
        else people * random.lognormal(0, 0.1, 40)
    )
    frame = pd.DataFrame(
        {"seen": np.round(values), "tests": tests}, pd.date_range("2024-01-01", periods=40)
    )
    given = {"binomial": {"trials": {"seen": "tests"}}, "stated": {}}.get(noise, {"noise": noise})
    return es.fit(es.Outbreak(frame, 1e4), model, robust=False, seed=1, **given), given


@pytest.mark.parametrize(
    "noise", ["negbin", "poisson", "binomial", "lognormal", "normal", "stated"]
)
def test_the_log_likelihoods_of_the_reports_add_up_to_the_fits(noise):
    fit, given = small_fit(noise)
    found = fit.to_arviz()
    draw = found.posterior.isel(chain=3, draw=7)
    x = [float(draw[name]) for name in fit.x.index]
    whole = es.Problem(fit.data, fit.model, robust=False, substeps=16, **given).log_likelihood(x)
    assert float(found.log_likelihood["seen"][3, 7].sum()) == pytest.approx(whole, abs=0.02)
    np.testing.assert_allclose(found.observed_data["seen"], fit.data.frame["seen"])
    means = found.posterior_predictive["seen"].mean(["chain", "draw"])
    np.testing.assert_allclose(means, fit.fitted["seen"], rtol=0.05, atol=5)
    assert noise == "poisson" or inside(fit, "seen") > 0.78


def test_a_reports_log_likelihood_is_scipys():
    fit, _ = small_fit("negbin")
    found = fit.to_arviz()
    draw = found.posterior.isel(chain=0, draw=0)
    first, k = {"I": float(draw["I(0)"])}, float(draw["dispersion[seen]"])
    means = es.simulate(
        fit.model, {"beta": float(draw["beta"])}, initial=first, population=1e4, days=39
    )["I"]
    exact = stats.nbinom.logpmf(fit.data.frame["seen"], k, k / (k + means))
    np.testing.assert_allclose(found.log_likelihood["seen"][0, 0], exact, atol=1e-3)


@pytest.mark.filterwarnings(
    "ignore:Estimated shape parameter", "ignore::FutureWarning", "ignore::DeprecationWarning"
)
def test_arviz_compares_models_and_draws_the_check():
    data = es.datasets.simulated().between(None, "2024-04-30")
    fits = {
        name: es.fit(data, stages=stages, seed=1).to_arviz()
        for name, stages in {"staged": "auto", "steady": None}.items()
    }
    assert az.compare(fits).index[0] == "staged"
    assert az.loo(fits["staged"]).n_data_points == 2 * (len(data.frame) - 1)
    assert len(az.plot_ppc(fits["staged"], num_pp_samples=5)) == 2


def test_a_plain_distance_has_no_noise(noisy):
    with pytest.raises(es.ModelError, match="no likelihood"):
        es.fit(noisy([1.2], days=30), loss="l2", stages=None, seed=1).bands(noise=True)
