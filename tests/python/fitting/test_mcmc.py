"""Hamiltonian Monte Carlo against Stan and ArviZ, and the check of the Laplace approximation."""

import pickle
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import _core
from episwarm.fitting.inference.chains import Chains

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import arviz as az

ROOT = Path(__file__).parents[3]
SCHOOL = es.datasets.boarding_school()


@pytest.fixture
def posteriors(data_dir, monkeypatch):
    monkeypatch.setenv("EPISWARM_DATA", str(data_dir))
    monkeypatch.syspath_prepend(ROOT)
    return runpy.run_path(str(ROOT / "bench" / "posteriors.py"))


def test_the_reference_seir_has_stans_posterior(posteriors, data_dir):
    stan = pd.read_csv(data_dir / "posteriors" / "italy_seir_stan.csv", index_col=0)
    logs = np.log(posteriors["reference"](seed=1).draws(20_000, method="mcmc", ess=10_000))
    assert ((logs.mean() - stan["log_mean"]).abs() < 0.05 * stan["log_sd"]).all()
    np.testing.assert_allclose(logs.std()[stan.index], stan["log_sd"], rtol=0.05)


def test_a_misplaced_approximation_gives_way_to_chains_that_have_mixed(posteriors):
    fit = posteriors["italy"](seed=1)
    quick, exact = fit.intervals(), fit.intervals(method="mcmc")
    assert [note.code for note in quick.attrs["warnings"]] == ["laplace-corrected"]
    # Those of a long run of the walkers.
    assert quick.loc["delta", ["lower", "upper"]].tolist() == pytest.approx(
        [0.049, 0.154], rel=0.15
    )
    assert fit.draws(500)["delta"].median() == pytest.approx(0.087, rel=0.15)
    assert exact["r_hat"].max() <= 1.01 and not exact.attrs["warnings"]


def test_one_that_cannot_be_mended_says_so(posteriors, monkeypatch):
    monkeypatch.setattr("episwarm.fitting.results.sampling._MOST_CORRECTED", 5)
    with pytest.warns(es.SamplingWarning, match="misplaced"):
        posteriors["italy"](seed=1).intervals()


def test_one_that_is_right_has_even_weights_and_stays(noisy):
    held = {"sigma": 1 / 3, "gamma": 1 / 3, "rho": 0.4}
    fit = es.fit(noisy([1.3], days=80), stages=None, fixed=held, seed=1)
    assert not fit.intervals().attrs["warnings"]
    posterior = fit._result.sampling.posterior(1)
    points = posterior._dense.bent(posterior.mode, 128, 0)[0]
    assert posterior._dense.log_weights(posterior.mode, points).std() < 0.5


@pytest.mark.parametrize(
    ("steps", "chains", "memory"), [(1000, 8, 0.8), (251, 4, -0.5), (60, 3, 0.99)]
)
def test_r_hat_and_sizes_are_arvizs(steps, chains, memory):
    random = np.random.default_rng(steps)
    states = random.normal(size=(steps, chains, 4))
    for step in range(1, steps):
        states[step] += memory * states[step - 1]
    states[:, 0, 1] *= 3
    states[:, 1, 2] += 1
    states[..., 3] = np.exp(states[..., 3].round())
    own = np.transpose(_core.mixing(states, 1))
    for found, one in zip(own, states.transpose(2, 1, 0), strict=True):
        assert found[:2] == pytest.approx([az.rhat(one), az.ess(one)], rel=1e-6)
        # Halving an odd chain drops its middle state, which ArviZ keeps for the quantiles.
        halved = np.delete(one, [steps // 2] * (steps % 2), axis=1)
        assert found[2] == pytest.approx(az.ess(halved, method="tail"), rel=0.03)


def test_chains_are_kept_and_run_on(monkeypatch):
    made, original = [], _core.Hamiltonian

    class Counted(original):
        def __init__(self, *arguments):
            made.append(super().__init__(*arguments))

    monkeypatch.setattr(_core, "Hamiltonian", Counted)
    fit = es.fit(SCHOOL, seed=1)
    first, more = fit.intervals(method="mcmc"), fit.intervals(method="mcmc", ess=6000)
    assert first["ess"].min() < 6000 <= more["ess"].min()
    assert az.ess(fit.to_arviz(ess=6000))["beta"] == pytest.approx(more.loc["beta", "ess"])
    pd.testing.assert_frame_equal(fit.intervals(method="mcmc"), first)
    fit.bands(method="mcmc"), fit.forecast(5, method="mcmc")
    assert len(made) == 1
    fresh = pickle.loads(pickle.dumps(fit)).intervals(method="mcmc", ess=6000, threads=1)
    pd.testing.assert_frame_equal(fresh, more, check_exact=True)


def test_what_has_no_gradient_has_walkers_that_run_on_too():
    flows = {"S -> I": "where(t < 6.5, beta, beta / 2) * S * I / N", "I -> R": "gamma * I"}
    model = es.Model(flows, {"beta": (0.1, 5), "gamma": (0.1, 2)}, observe={"active": "I"})
    table = es.fit(SCHOOL, model, seed=1).intervals(method="mcmc", ess=3000)
    assert table["converged"].all() and table["ess"].min() >= 3000


def test_divergences_are_noted():
    states = np.random.default_rng(0).normal(size=(500, 8, 1))
    assert not Chains(states, 0, 1, divergent=10).notes(400)
    assert [note.code for note in Chains(states, 0, 1, divergent=30).notes(400)] == ["divergences"]


def test_ess_is_for_mcmc_alone(example_fit):
    with pytest.raises(es.ModelError, match="needs method='mcmc'"):
        example_fit.draws(ess=900)
    with pytest.raises(es.ModelError, match="ess must be"):
        example_fit.intervals(method="mcmc", ess=0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("bounds", [(0, 2), (1e-4, 1), (0.01, 2)])
def test_two_rates_that_appear_only_as_a_sum_are_both_not_determined(seed, bounds):
    flows = {"S -> I": "beta * S * I / N", "I -> R": "(cure + isolation) * I"}
    model = es.Model(
        flows, {"beta": (0.1, 5), "cure": bounds, "isolation": bounds}, observe={"active": "I"}
    )
    (note,) = (
        one for one in es.fit(SCHOOL, model, seed=seed).warnings if one.code == "not-determined"
    )
    assert "cure, isolation" in note and "beta" not in note


def test_a_descent_on_exact_gradients_ends_where_the_default_does(noisy):
    problem = es.Problem(noisy([1.4, 0.8], [40], days=100), stages=10)
    assert problem.fit("bfgs", seed=1).loss == pytest.approx(problem.fit(seed=1).loss, abs=1e-3)
