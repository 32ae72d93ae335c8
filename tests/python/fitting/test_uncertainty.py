import numpy as np
import pytest
from scipy.optimize import curve_fit

import episwarm as es
from episwarm.fitting._convergence import effective_size, r_hat

SCHOOL = es.datasets.boarding_school()


@pytest.mark.parametrize("method", ["laplace", "mcmc", "profile"])
def test_intervals_match_scipys_standard_errors(method):
    def ill(_, beta, gamma):
        return es.simulate(
            "sir",
            {"beta": beta, "gamma": gamma},
            initial={"I": 3},
            population=763,
            days=13,
            substeps=32,
        )["I"]

    _, covariance = curve_fit(ill, np.arange(14), SCHOOL.frame["active"].to_numpy(), [1.7, 0.4])
    table = es.fit(SCHOOL, loss="l2", seed=1).intervals(method=method)
    np.testing.assert_allclose(
        table["upper"] - table["lower"], 2 * 1.645 * np.sqrt(np.diag(covariance)), rtol=0.08
    )
    assert method != "mcmc" or table["converged"].all()


def test_ninety_percent_intervals_cover_the_truth(noisy):
    hits = []
    for seed in range(80):
        data = noisy([1.4, 0.8], [30], days=60, seed=seed)
        fit = es.fit(data, stages=["2021-01-31"], fixed={"sigma": 1 / 3, "gamma": 1 / 3}, seed=1)
        table = fit.intervals().loc[["beta[0]", "beta[1]", "dispersion[new_confirmed]"]]
        truth = [1.4 / 3, 0.8 / 3, 30]
        hits.append((table["lower"] < truth) & (table["upper"] > truth))
    assert 0.85 <= np.mean(hits) <= 0.95


def test_laplace_bands_agree_with_mcmc(noisy):
    fit = es.fit(noisy([1.4, 0.8], [30], days=60), seed=1)
    quick, exact = fit.bands(), fit.bands(method="mcmc")
    for series in ("rt", "new_confirmed"):
        widths = [(band[series]["upper"] - band[series]["lower"]).mean() for band in (quick, exact)]
        assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_draws_keep_to_bounds_and_ignore_the_thread_count():
    fit = es.fit(SCHOOL, bounds={"beta": (0.1, 1.5)}, seed=1)
    for method in ("laplace", "mcmc"):
        draws = fit.draws(300, method=method, threads=1)
        assert draws.equals(fit.draws(300, method=method, threads=7))
        assert draws["beta"].max() <= 1.5 and draws["beta"].nunique() > 100


def test_diagnostics_match_an_autoregressive_chain():
    chains = np.random.default_rng(0).normal(size=(4000, 8, 1))
    for step in range(1, 4000):
        chains[step] += 0.8 * chains[step - 1]
    assert effective_size(chains)[0] == pytest.approx(32_000 * 0.2 / 1.8, rel=0.15)
    assert r_hat(chains)[0] < 1.01
    chains[:, :4] += 3
    assert r_hat(chains)[0] > 1.2
