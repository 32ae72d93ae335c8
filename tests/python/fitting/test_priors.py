"""Priors as SciPy distributions, against SciPy's own densities and against quadrature."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import episwarm as es

SIR = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
DISTRIBUTIONS = [
    stats.norm(0.7, 0.4),
    stats.halfnorm(scale=0.8),
    stats.truncnorm(-1, 2, 0.6, 0.3),
    stats.lognorm(0.5, scale=0.6),
    stats.t(3, 0.5, 0.3),
    stats.cauchy(0.5, 0.2),
    stats.halfcauchy(scale=0.4),
    stats.gamma(3, scale=0.2),
    stats.gamma(0.6, scale=0.7),
    stats.invgamma(3, scale=1.2),
    stats.expon(scale=0.5),
    stats.beta(2, 5),
    stats.uniform(0.2, 0.9),
]


def each_distribution(test):
    return pytest.mark.parametrize("prior", DISTRIBUTIONS, ids=lambda one: one.dist.name)(test)


def arrivals(prior, bounds=(0, 3), count=4, **settings):
    """Poisson counts whose mean is 3 + k a day, so that k's posterior is one integral."""
    model = es.Model({"-> A": "3 + k"}, {"k": bounds}, observe={"new_seen": "flow(None, A)"})
    frame = pd.DataFrame({"new_seen": [count] * 5}, pd.date_range("2024-01-01", periods=5))
    given = {"loss": "poisson", "robust": False, "priors": {"k": prior}} | settings
    return es.Problem(es.Outbreak(frame, 1e3), model, **given)


def moments(prior, bounds, count=4):
    def weight(k):
        return prior.pdf(k) * stats.poisson.pmf(count, 3 + k) ** 4

    total, first, second = (
        integrate.quad(lambda k, n=n: k**n * weight(k), *bounds, points=[prior.median()])[0]
        for n in range(3)
    )
    return first / total, np.sqrt(second / total - (first / total) ** 2)


@each_distribution
def test_the_loss_holds_the_density_on_the_parameters_own_scale(prior):
    problem = arrivals(prior)
    ((low, high),) = problem.bounds
    assert (low, high) == pytest.approx((max(prior.support()[0], 0), min(prior.support()[1], 3)))
    ks = np.linspace(low, high, 12)[1:-1, None]
    penalties = problem.loss(ks) + problem.log_likelihood(ks)
    assert np.ptp(penalties + prior.logpdf(ks[:, 0])) < 1e-9


@each_distribution
def test_mcmc_has_the_posterior_of_quadrature(prior):
    problem = arrivals(prior)
    mean, sd = moments(prior, problem.bounds[0])
    draws = problem.fit(seed=1).draws(4000, method="mcmc")["k"]
    assert draws.mean() == pytest.approx(mean, abs=0.1 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.1)


@pytest.mark.parametrize("bounds", [(-2.5, 2.5), (-2.5, 1e6)])
@pytest.mark.parametrize("method", ["laplace", "mcmc"])
def test_a_parameter_may_be_negative(bounds, method):
    prior = stats.norm(-0.5, 0.3)
    mean, sd = moments(prior, (-2.5, 2.5), count=2)
    draws = arrivals(prior, bounds, count=2).fit(seed=1).draws(4000, method=method)["k"]
    assert draws.mean() == pytest.approx(mean, abs=0.15 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.12)


def test_under_a_uniform_prior_the_estimate_is_that_of_greatest_likelihood():
    fit = arrivals(stats.uniform(0, 3)).fit(seed=1)
    assert fit.x["k"] == pytest.approx(1, abs=1e-3)
    assert fit.profile("k").idxmin() == pytest.approx(1, abs=0.05)


@pytest.fixture(scope="module")
def school():
    """As Grinsztajn et al. (2021) state it."""
    frame = es.datasets.boarding_school().frame[["active"]]
    before = frame.index.insert(0, frame.index[0] - pd.Timedelta(days=1))
    model = es.Model(SIR, {"beta": (0, 10), "gamma": (0, 5)}, observe={"active": "I"})
    priors = {
        "beta": stats.norm(2, 1),
        "gamma": stats.norm(0.4, 0.5),
        "dispersion[active]": stats.invgamma(1, scale=5),
    }
    data = es.Outbreak(frame.reindex(before), 763)
    return es.fit(data, model, initial={"I": 1}, priors=priors, robust=False, seed=1)


def test_the_boarding_school_has_stans_posterior(school):
    draws = school.draws(9000, method="mcmc")
    draws["R0"] = draws["beta"] / draws["gamma"]
    published = {"beta": (1.735, 0.053), "gamma": (0.542, 0.045), "R0": (3.222, 0.276)}
    for name, (mean, sd) in published.items():
        assert draws[name].mean() == pytest.approx(mean, abs=0.02 if name == "R0" else 0.005)
        assert draws[name].std() == pytest.approx(sd, rel=0.1)


def test_they_are_saved_pickled_and_listed(school, tmp_path):
    school.save(tmp_path / "fit")
    for again in (es.load(tmp_path / "fit"), pickle.loads(pickle.dumps(school))):
        pd.testing.assert_frame_equal(again.draws(20), school.draws(20))
    assert school.priors["prior"].to_dict() == {
        "beta": "norm(2, 1)",
        "gamma": "norm(0.4, 0.5)",
        "dispersion[active]": "invgamma(1, scale=5)",
    }
    assert "beta norm(2, 1)" in repr(school)


def test_the_defaults_are_listed_too(example_fit):
    listed = example_fit.priors["prior"]
    assert listed["sigma"] == "log-normal(median 0.333, log sd 0.2)"
    assert listed["beta over the stage before"] == "log-normal(median 1, log sd 0.6)"
    assert {"E(0)", "I(0) over E(0)", "dispersion[new_deaths]"} < {*listed.index}
    data = es.datasets.simulated().between(None, "2024-04-15")
    assert "steps of log Rt a day" in es.estimate_rt(data).priors.index
    assert "steps of log beta in 3 days" in es.fit(data, "seir", stages="smooth").priors.index
    assert es.fit(data, "seir", loss="l1", stages=None).priors.empty


def test_what_has_no_prior_is_listed_as_flat():
    assert arrivals(None).fit(seed=1).priors.loc["k", "prior"].startswith("flat")


@pytest.mark.parametrize("settings", [{"stages": None}, {"stages": "smooth"}, {"stages": 20}])
def test_a_sharp_prior_holds_a_first_value_and_a_dispersion(noisy, settings):
    priors = {
        "I(0)": stats.norm(250, 1),
        "R(0)": stats.uniform(1e6, 1e3),
        "dispersion": stats.gamma(1e4, scale=12e-4),
        "gamma": stats.norm(0.3, 0.001),
    }
    fit = es.fit(noisy([1.3], days=50), "seir", priors=priors, seed=1, **settings)
    wanted = {"I(0)": 250, "R(0)": 1e6, "dispersion[new_confirmed]": 12, "gamma": 0.3}
    assert fit.x[list(wanted)].to_dict() == pytest.approx(wanted, rel=0.02)
    assert fit.states.iloc[0].sum() == pytest.approx(5e7)
    assert "I(0) over E(0)" not in fit.priors.index


def test_a_model_keeps_them_as_text():
    priors = {"beta": stats.t(4, 1, 2), "I(0)": stats.expon(scale=3), "gamma": (0.2, 0.5)}
    model = es.Model(SIR, {"beta": (0, 9), "gamma": (0, 5)}, observe={"active": "I"}, priors=priors)
    assert model.priors["beta"] == "t(4, loc=1, scale=2)"
    assert pickle.loads(pickle.dumps(model)) == model
    fit = es.fit(es.datasets.boarding_school(), model, seed=1)
    assert fit.priors.loc["I(0)", "prior"] == "expon(scale=3)"


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (stats.weibull_min(2), "weibull_min, which is not supported.*invgamma"),
        (stats.poisson(3), "poisson, which is not supported"),
        (stats.norm, "norm without arguments"),
        ("__import__('os')", "not supported"),
        (stats.norm(0, -1), "no distribution"),
        (stats.norm([1, 2], 1), "one number"),
        (stats.uniform(5, 1), "no density within its bounds"),
    ],
)
def test_what_cannot_be_a_prior_is_refused(prior, message):
    with pytest.raises(es.ModelError, match=message):
        arrivals(prior)
