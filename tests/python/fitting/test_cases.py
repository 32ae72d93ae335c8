"""The SEAIQRD cases of Ma et al. (2022), and other published counts."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import episwarm as es

CASES = ["china", "italy", "us"]


def loss_by_dop853(data, initial, params):
    def slopes(t, y, r, kappa, tau, alpha, beta, epsilon, theta, eta, lam):
        s, e, a, i, q = y[:5]
        new = (alpha * a + beta * i) * s / data.population
        return [
            -new,
            new - e / tau,
            r * e / tau - (epsilon + kappa) * a,
            (1 - r) * e / tau - (theta + kappa) * i,
            epsilon * a + theta * i - (eta + lam) * q,
            eta * q,
            lam * q,
        ]

    observed = data.frame[["active", "recovered", "deaths"]]
    states = [[data.population - sum(initial.values()), *(initial[name] for name in "EAIQRD")]]
    for date in observed.index[1:]:
        rates = tuple(params.loc[:date].iloc[-1])
        states.append(
            solve_ivp(slopes, (0, 1), states[-1], "DOP853", args=rates, rtol=1e-10, atol=1e-8).y[
                :, -1
            ]
        )
    return np.abs(np.array(states)[:, 4:] - observed.to_numpy()).sum() / observed.to_numpy().sum()


@pytest.mark.parametrize("optimizer", ["iqpso", "auto"])
@pytest.mark.parametrize("name", CASES)
def test_the_loss_is_that_of_an_accurate_solution(case, name, optimizer):
    data, settings, _ = case(name)
    fit = es.fit(data, optimizer=optimizer, seed=0, **settings)
    assert fit.loss == pytest.approx(
        loss_by_dop853(data, settings["initial"], fit.params), rel=1e-4
    )
    np.testing.assert_allclose(fit.states.sum(axis=1), data.population, rtol=1e-12)


@pytest.mark.parametrize(("name", "target"), [("china", 0.073), ("italy", 0.040), ("us", 0.030)])
def test_the_improved_qpso_reaches_its_median(case, name, target):
    data, settings, _ = case(name)
    problem = es.Problem(data, **settings)
    assert np.median([problem.fit("iqpso", seed=seed).loss for seed in range(7)]) <= target


def test_the_printed_weights_of_equation_16_fail(case):
    data, settings, _ = case("italy")
    problem = es.Problem(data, **settings)
    assert problem.fit(es.optimizers.IQPSO(printed_weights=True), seed=0).loss > 0.06


@pytest.mark.parametrize("name", CASES)
def test_auto_reaches_the_best_known_loss(case, name):
    data, settings, best = case(name)
    problem = es.Problem(data, **settings)
    losses = sorted(problem.fit(seed=seed).loss for seed in range(10))
    assert losses[8] <= 1.03 * best and np.median(losses) <= 1.025 * best


def test_auto_spends_a_small_budget_on_descents_that_end(case):
    data, settings, best = case("italy")
    fit = es.fit(data, optimizer=es.optimizers.Auto(evaluations=10_000), seed=0, **settings)
    assert fit.evaluations <= 10_000 and fit.loss < 1.2 * best


@pytest.mark.parametrize(("name", "best"), [("italy", 0.00813), ("us", 0.00944)])
def test_auto_holds_with_ten_day_stages(case, name, best):
    data, settings, _ = case(name)
    problem = es.Problem(data, **settings | {"stages": 10})
    assert len(problem.names) == 75
    assert problem.fit(seed=0).loss <= 1.03 * best


@pytest.mark.parametrize(
    ("file", "region", "series", "least_r2"),
    [
        ("outbreaks/flu_1918_san_francisco.csv", None, "new_confirmed", 0.85),
        ("outbreaks/plague_bombay_1905.csv", None, "new_deaths", 0.9),
        ("outbreaks/ebola_2014_country_timeseries.csv", "Guinea", "confirmed", 0.95),
        ("jhu", "Italy", "new_deaths", 0.9),
    ],
)
def test_default_fits_follow_real_outbreaks(data_dir, file, region, series, least_r2):
    fit = es.fit(es.read(data_dir / file, region=region), seed=1)
    assert fit.metrics().loc[series, "r2"] > least_r2


@pytest.mark.parametrize(
    ("region", "end", "stages"),
    [
        ("Spain", "2020-07-11", "auto"),
        ("Spain", "2020-07-11", 14),
        ("Belgium", "2020-08-31", "auto"),
    ],
)
def test_a_lockdown_is_not_taken_for_herd_immunity(data_dir, region, end, stages):
    data = es.read(data_dir / "jhu", region=region).between(None, end)
    fit = es.fit(data, stages=stages, seed=1)
    assert fit.states["S"].iloc[-1] > 0.85 * data.population and fit.rt().max() < 6
    assert region != "Spain" or fit.rt().iloc[-1] > 1


def test_immunity_that_the_priors_doubt_is_warned_of(data_dir):
    fit = es.fit(
        es.read(data_dir / "jhu", region="Spain").between(None, "2020-07-11"), stages=None, seed=1
    )
    assert any("far from their priors: " in text for text in fit.warnings)
