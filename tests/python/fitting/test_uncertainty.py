import pickle

import numpy as np
import pytest
from scipy.optimize import curve_fit

import episwarm as es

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


@pytest.mark.parametrize("method", ["laplace", "mcmc"])
@pytest.mark.parametrize("bounds", [(0, 1), (0, 1e6), (1e-12, 1)])
def test_an_uninformed_parameter_keeps_its_prior(method, bounds):
    model = es.Model(
        {"S -> I": "beta * S * I / N", "I -> R": "(0.45 + 1e-9 * idle) * I"},
        {"beta": (0.1, 5), "idle": bounds},
        observe={"active": "I"},
        priors={"idle": (1e-4, 1.0)},
    )
    logs = np.log(es.fit(SCHOOL, model, seed=1).draws(4000, method=method)["idle"])
    assert np.exp(logs.median()) == pytest.approx(1e-4, rel=0.1)
    assert logs.std() == pytest.approx(1, rel=0.07)


@pytest.mark.parametrize("bounds", [(0, 1e9), (1e-9, 1e9), (0.01, 1e9)])
def test_wide_bounds_change_nothing(bounds):
    usual, wide = (es.fit(SCHOOL, bounds=given, seed=1) for given in (None, {"beta": bounds}))
    assert wide.loss == pytest.approx(62.056, abs=0.001) and wide.warnings == usual.warnings
    np.testing.assert_allclose(wide.intervals(), usual.intervals(), rtol=0.03)


def test_wide_bounds_of_either_sign_need_no_prior():
    flows = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
    model = es.Model(flows, {"beta": (0, 1e9), "gamma": (-1e9, 1e9)}, observe={"active": "I"})
    assert es.fit(SCHOOL, model, loss="l2", seed=1).loss == pytest.approx(3874.357, abs=0.01)


def test_draws_on_a_curved_ridge_are_refitted_and_announced(data_dir):
    fit = es.fit(
        es.read(data_dir / "cases" / "italy.csv", population=60_430_000), "seaiqrd", seed=1
    )
    with pytest.warns(es.SamplingWarning, match="far from normal"):
        draws = fit.draws(120)
    assert len(draws.drop_duplicates()) == 120 and "refitted" in draws.attrs["warnings"][0]
    # Twice the loss of a draw from the posterior is about chi-squared.
    lost = 2 * (fit._result.process.objective.losses(draws.to_numpy(), 0) - fit.loss)
    assert lost.mean() == pytest.approx(len(fit.x), rel=0.1)
    assert lost.std() == pytest.approx(np.sqrt(2 * len(fit.x)), rel=0.3)
    assert any("far from normal" in text for text in fit.forecast(7, draws=30).warnings)


def test_whatever_uses_unconverged_chains_says_so(example_fit, monkeypatch):
    monkeypatch.setattr("episwarm.fitting.inference.samplers._FIRST_STATES", 12)
    monkeypatch.setattr("episwarm.fitting.inference.samplers._USUAL_STATES", 12)
    example_fit = pickle.loads(pickle.dumps(example_fit))
    for use in (example_fit.draws, example_fit.bands):
        with pytest.warns(es.SamplingWarning, match="did not converge"):
            use(method="mcmc")
    scenarios = example_fit.scenarios(7, {}, method="mcmc", draws=50)
    assert "did not converge" in repr(scenarios) and "did not converge" in repr(
        scenarios["baseline"]
    )
    assert not example_fit.intervals(method="mcmc")["converged"].all()
