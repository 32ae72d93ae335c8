import numpy as np
import pytest
from scipy import optimize, stats

import episwarm as es
from episwarm.models._richards_deaths import RichardsDeaths

MODEL = "richards-deaths"
NO_PRIORS = dict.fromkeys(["lam", "nu", "final_deaths", "delay"])


def share(t, peak, lam, nu):
    return (1 + nu * np.exp(-lam * (t - peak))) ** (-1 / nu)


def qatar(data_dir, days):
    data = es.read(data_dir / "cases" / "qatar.csv")
    return data.between(None, data.frame.index[days - 1])


@pytest.mark.parametrize("window", [(11, 27), (5, 60), (27, 27)])
def test_inner_solver_equals_scipy_nnls(wave, window):
    problem = es.Problem(wave, RichardsDeaths(death_delay=window), loss="l2")
    xs = np.random.default_rng(0).uniform([30, 0.03, 0.1], [100, 0.4, 4], (60, 3))
    lagged = np.arange(1, 151)[:, None] - np.arange(window[0], window[1] + 1)
    deaths = wave.frame["deaths"].to_numpy()
    assert deaths[window[1] - 1] > 0  # so the curve is not cut at day 0
    expected = [optimize.nnls(share(lagged, *x), deaths, maxiter=9999)[1] for x in xs]
    np.testing.assert_allclose(problem.loss(xs), np.square(expected), rtol=1e-7)


@pytest.mark.parametrize("loss", ["negbin", "poisson", "l1", "log"])
def test_other_losses_equal_their_definitions(wave, loss):
    likelihood = loss in ("negbin", "poisson")
    priors = NO_PRIORS if likelihood else None
    problem = es.Problem(wave, MODEL, loss=loss, priors=priors, fixed={"delay": 17}, robust=False)
    weights = 2100 * stats.betabinom.pmf(np.arange(17), 16, 1.5, 2.5)
    total = share(np.arange(1, 151)[:, None] - np.arange(11, 28), 58, 0.08, 0.6) @ weights
    seen = wave.frame["deaths"].to_numpy()
    new, mean = np.diff(seen), np.diff(total)
    expected = {
        "negbin": -stats.nbinom.logpmf(new, 30, 30 / (30 + mean)).sum(),
        "poisson": -stats.poisson.logpmf(new, mean).sum(),
        "l1": np.abs(total - seen).sum() / seen.sum(),
        "log": ((np.log1p(total) - np.log1p(seen)) ** 2).sum(),
    }
    x = [58, 0.08, 0.6, 2100, 30][: len(problem.names)]
    assert problem.loss(x) == pytest.approx(expected[loss], rel=1e-6)


@pytest.mark.parametrize("x", [[60, np.nan, 1], [np.nan, 0.1, 1], [60, 0.1, -1], [60, -0.1, 1]])
def test_an_impossible_curve_has_an_infinite_loss(wave, x):
    assert es.Problem(wave, MODEL, loss="l2").loss(x) == np.inf


def test_the_papers_parameters_give_its_tables(data_dir):
    fixed = {"peak": np.log(2000 / 1.2666) / 0.0682, "lam": 0.0682, "nu": 1.2666}
    fit = es.fit(qatar(data_dir, 120), RichardsDeaths(ifr=0.001095), loss="l2", fixed=fixed)
    assert fit.loss == pytest.approx(920.7, abs=0.05)
    assert fit.params["K"].item() == pytest.approx(194_566, rel=1e-3)
    checks = fit.tables["residual_checks"]["value"]
    paper = {"mean": 0.5859, "std": 2.7186, "mean_upper_99": 1.2354, "ks_statistic": 0.1155}
    paper |= {"ks_critical": 0.1225, "ks_p": 0.0752}
    assert checks[list(paper)].to_dict() == pytest.approx(paper, abs=2e-3)


@pytest.mark.parametrize(("days", "published"), [(120, 920.7), (180, 1724)])
@pytest.mark.parametrize("seed", range(3))
def test_qatar_is_fitted_at_least_as_well_as_in_the_paper(data_dir, days, published, seed):
    fit = es.fit(qatar(data_dir, days), MODEL, loss="l2", seed=seed)
    assert fit.loss <= published
    errors = fit.fitted["deaths"] - fit.data.frame["deaths"]
    assert (errors**2).sum() == pytest.approx(fit.loss)


@pytest.mark.parametrize(
    "optimizer",
    ["lm", "nelder-mead", "bfgs", es.optimizers.PSO(particles=24, iterations=150)],
    ids=str,
)
def test_any_optimiser_serves(wave, optimizer):
    problem = es.Problem(wave, MODEL, loss="l2")
    assert problem.fit(optimizer, seed=1).loss < problem.loss([60, 0.07, 0.5])
