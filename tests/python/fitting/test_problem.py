import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

SCHOOL = es.datasets.boarding_school()
NO_PRIORS = dict.fromkeys(["beta", "gamma"])


def outbreak(population=10_000, **columns):
    frame = pd.DataFrame(columns)
    return es.Outbreak(frame.set_axis(pd.date_range("2020-03-01", periods=len(frame))), population)


@pytest.mark.parametrize("optimizer", ["auto", "iqpso", "bfgs"])
def test_the_boarding_school_has_the_published_optimum(optimizer):
    settings = {"observe": {"active": "I"}, "initial": {"I": 3, "R": 0}, "seed": 1}
    fit = es.fit(SCHOOL, "sir", loss="l2", optimizer=optimizer, **settings)
    assert fit.params.iloc[0].to_dict() == pytest.approx(
        {"beta": 1.6998, "gamma": 0.4469}, abs=5e-5
    )
    assert fit.loss == pytest.approx(3874.4, abs=0.05)
    assert fit.rt().iloc[0] == pytest.approx(1.6998 / 0.4469 * 760 / 763, rel=1e-3)
    assert not fit.warnings


def test_likelihoods_and_priors_match_scipy():
    mean = es.simulate(
        "sir", {"beta": 1.7, "gamma": 0.5}, initial={"I": 3}, population=763, days=13
    )["I"]
    counts, settings = SCHOOL.frame["active"], {"initial": {"I": 3}, "substeps": 32}
    poisson = es.Problem(SCHOOL, loss="poisson", priors=NO_PRIORS | {"beta": (1, 0.25)}, **settings)
    assert poisson.names == ["beta", "gamma"]
    prior = 0.5 * (np.log(1.7) / 0.25) ** 2
    assert poisson.loss(pd.Series({"gamma": 0.5, "beta": 1.7})) == pytest.approx(
        prior - stats.poisson.logpmf(counts, mean).sum()
    )
    negbin = es.Problem(SCHOOL, priors=NO_PRIORS, **settings)
    for k in (0.3, 30, 1e5):
        expected = (
            0.5 * (np.log(k / 30) / 2.5) ** 2 - stats.nbinom.logpmf(counts, k, k / (k + mean)).sum()
        )
        assert negbin.loss([1.7, 0.5, k]) == pytest.approx(expected)


def test_a_matrix_scores_like_its_rows():
    problem = es.Problem(es.datasets.simulated(), stages=60)
    rows = np.random.default_rng(0).uniform(0.1, 0.4, (37, len(problem.names)))
    rows[5, 0] = np.nan
    losses = problem.loss(rows)
    assert losses.tolist() == [problem.loss(row) for row in rows]
    assert np.isinf(losses).tolist() == [row == 5 for row in range(37)]
    assert pickle.loads(pickle.dumps(problem)).loss(rows[0]) == losses[0]
    with pytest.raises(es.ModelError, match="got shape"):
        problem.loss(rows[:, 1:])


def test_a_declared_model_scores_the_same_bits_however_rows_are_grouped(instruction_set):
    flows = {
        "S -> I": "(a * I + b * R) * S / N * (1 + 0.1 * cos(t / a)) + sqrt(I) * exp(-b * t)",
        "I -> R": "b * I ** a / (1 + log(1 + R)) + a * I",
    }
    model = es.Model(flows, {"a": (0.2, 1), "b": (0.2, 1)}, observe={"active": "I + 0.3 * R * a"})
    problem = es.Problem(SCHOOL, model, loss="l2", initial={"I": 3, "R": 0})
    rows = np.random.default_rng(1).uniform(0.2, 1, (75, 2))
    alone = [problem.loss(row) for row in rows]
    assert np.isfinite(alone).all()
    for threads in (1, 2, 7):
        assert problem.loss(rows, threads=threads).tolist() == alone


def test_noise_free_counts_give_back_their_parameters():
    truth = {
        "beta": [0.9, 0.25],
        "sigma": 0.3,
        "gamma": 0.35,
        "ifr": 0.012,
        "delta": 0.08,
        "rho": 0.3,
    }
    observe = dict(es.models.get("seird").observe)
    start = {"E": 40, "I": 20, "H": 0}
    run = es.simulate(
        "seird", truth, initial=start, population=2e5, days=100, stages=[45], observe=observe
    )
    data = outbreak(2e5, **run[list(observe)])
    fit = es.fit(data, "seird", loss="l2", stages=["2020-04-15"], initial=start, seed=1)
    for key, value in truth.items():
        np.testing.assert_allclose(fit.params[key], value, rtol=2e-3)


def test_equal_bounds_and_fixed_values_hold():
    problem = es.Problem(SCHOOL, stages=7, bounds={"gamma": (0.5, 0.5)}, fixed={"beta": [2, 1]})
    assert problem.names == ["I(0)", "dispersion[active]"]
    assert problem.fit().params.to_dict("list") == {"beta": [2, 1], "gamma": [0.5, 0.5]}
    held = es.fit(SCHOOL, loss="l2", fixed={"beta": 1.6998, "gamma": 0.4469})
    assert held.loss == pytest.approx(3874.4, abs=0.1) and held.forecast(3).size == 1000


def test_fast_rates_are_refined():
    model = es.Model(
        {"S -> E": "beta * S * I / N", "E -> I": "50 * E", "I -> R": "gamma * I"},
        {"beta": (0, 5), "gamma": (0, 2)},
        observe={"active": "I"},
    )
    fit = es.fit(SCHOOL, model, loss="l2", initial={"E": 0}, seed=1)
    again = es.simulate(model, fit.params, initial={"I": 3}, population=763, days=13)
    np.testing.assert_allclose(fit.states, again, atol=1e-3)
    assert fit.params["beta"].iloc[0] == pytest.approx(1.75, abs=0.05)


def test_a_town_with_two_cases_a_day_and_no_deaths_fits():
    cases = np.random.default_rng(3).poisson(2, 60)
    fit = es.fit(outbreak(1000, new_confirmed=cases, new_deaths=0 * cases), seed=1)
    assert fit.model.name == "seir" and len(fit.params) == 1
    assert fit.fitted["new_confirmed"].mean() == pytest.approx(cases.mean(), rel=0.1)


@pytest.mark.parametrize("model", ["sir", "seir", "seiqrdp", "seaiqrd", "logistic", "richards"])
def test_each_builtin_fits_a_wave(model):
    run = es.simulate(
        "seir",
        {"beta": 0.7, "sigma": 0.4, "gamma": 0.3},
        initial={"E": 9, "I": 9},
        population=1e5,
        days=90,
    )
    data = outbreak(
        1e5,
        active=run["I"].round(),
        recovered=(0.98 * run["R"]).round(),
        deaths=(0.02 * run["R"]).round(),
    )
    fit = es.fit(data, model, loss="l2", stages=None, seed=1)
    assert fit.metrics().loc[fit.observed[0], "r2"] > 0.98


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": {"beta": (2, 1)}}, "beta are reversed"),
        ({"bounds": {"beta": (0, np.inf)}}, "finite"),
        ({"bounds": {"beta": (np.nan, 1)}}, "finite"),
        ({"bounds": {"beta": (-1, 1)}}, "from 0"),
        ({"bounds": {"beta": 1}}, "a pair"),
        ({"bounds": {"betta": (0, 1)}}, "Valid: beta, gamma, rho"),
        ({"fixed": {"gamma": -1}}, "gamma"),
        ({"model": "siir"}, "Valid: sir, seir.*richards-deaths"),
        ({"model": "seird"}, "have no counts of these"),
        ({"fixed": {"rho": 5}}, "from 0 to 1"),
        ({"fixed": {"gamma": 0.4}, "bounds": {"gamma": (1, 2)}}, "fixed outside"),
        ({"observe": []}, "is empty"),
        ({"loss": "l3"}, "Valid: negbin"),
        ({"stages": ["1978-01-25", "1978-01-25"]}, "repeated"),
        ({"stages": ["1978-01-22"]}, "outside the data"),
        ({"stages": ["1979-01-25"]}, "outside the data"),
        ({"stages": "weekly"}, "must be 'auto'"),
        ({"stages": 0}, "length in days"),
        ({"initial": {"I": 800}}, "over the population"),
        ({"initial": {"I": -1}}, "from 0"),
        ({"observe": {"activ": "I"}}, "Did you mean 'active'"),
        ({"loss": "l2", "priors": {"beta": (1, 1)}}, "need a likelihood"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises((es.ModelError, es.DataError), match=words):
        es.fit(SCHOOL, **{"model": "sir"} | settings)


def test_a_model_that_lists_the_infected_first_is_refused():
    flows = {"I -> R": "0.4 * I", "S -> I": "beta * S * I / N"}
    with pytest.raises(es.ModelError, match="List the flow out of S first"):
        es.fit(SCHOOL, es.Model(flows, {"beta": (0, 3)}, observe={"active": "I"}))


def test_a_late_start_and_a_series_that_the_data_lack_are_named():
    sir = es.models.get("sir")
    model = es.Model(sir.flows, sir.parameters, observe={"active": "I", "new_deths": "flow(I, R)"})
    late = SCHOOL.between("1978-01-27", None)
    warnings = " ".join(es.fit(late, model, seed=1).warnings)
    assert "not fitted: new_deths" in warnings and "well into the outbreak" in warnings
    assert "well into" not in " ".join(es.fit(late, initial={"R": 150}, seed=1).warnings)


def test_an_outbreak_that_fades_to_zero_has_ended():
    data = outbreak(1e6, new_confirmed=[3, 5, 9, 20, 30, 25, 14, 8, 5] + [0] * 12)
    assert es.fit(data, seed=1).fitted["new_confirmed"].iloc[-1] < 1
    assert es.forecast(data, 7, seed=1).samples("new_confirmed").sum().median() < 10


def test_bad_data_are_named():
    with pytest.raises(es.DataError, match="at least 4 rows"):
        es.fit(SCHOOL.between(None, "1978-01-23"))
    with pytest.raises(es.DataError, match="nothing to fit"):
        es.fit(outbreak(new_confirmed=[0] * 9))
    with pytest.raises(es.DataError, match="must be an Outbreak"):
        es.fit(SCHOOL.frame)


def test_it_says_so_when_every_candidate_diverges():
    model = es.Model({"S -> I": "sqrt(-a) * S"}, {"a": (1, 2)}, observe={"active": "I"})
    with pytest.raises(es.ModelError, match="diverged or gave NaN"):
        es.fit(SCHOOL, model)
