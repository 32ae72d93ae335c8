"""Columns of the data that drive rates, and variances that a model states."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

DATES = pd.date_range("2024-01-01", periods=121)
MOBILITY = -0.3 + 0.3 * np.cos(np.arange(121) / 9)
MODEL = es.Model(
    {"S -> E": "beta * exp(effect * mobility) * S * I / N", "E -> I": "E / 3", "I -> R": "I / 4"},
    {"beta": (0.02, 2), "effect": (-3, 3)},
    varying=["beta"],
    observe={"new_confirmed": "0.4 * flow(E, I)"},
    inputs=["mobility"],
)


def simulated(mobility=MOBILITY, beta=0.42, **settings):
    return es.simulate(
        MODEL,
        {"beta": beta, "effect": 1.2},
        initial={"E": 1000, "I": 1000},
        population=5e7,
        days=len(mobility) - 1,
        inputs={"mobility": mobility},
        observe=MODEL.observe,
        **settings,
    )["new_confirmed"]


def outbreak(mobility=MOBILITY, **settings):
    counts = np.random.default_rng(1).negative_binomial(200, 200 / (200 + simulated(**settings)))
    frame = pd.DataFrame({"new_confirmed": counts, "mobility": mobility}, DATES)
    return es.Outbreak(frame.iloc[1:], 5e7)


@pytest.fixture(scope="module")
def fit():
    return es.fit(outbreak(), MODEL, seed=1)


def test_a_rows_input_governs_the_day_that_ends_on_it():
    model = es.Model({"S -> V": "doses"}, {}, inputs=["doses"])
    run = es.simulate(model, {}, population=100, days=3, inputs={"doses": [99, 1, np.nan, 5]})
    np.testing.assert_allclose(run["V"], [0, 1, 4, 9])


@pytest.mark.parametrize("stages", ["auto", "smooth"])
def test_the_effect_of_mobility_is_recovered_beside_a_change(stages):
    fit = es.fit(outbreak(beta=[0.42, 0.33], stages=[70]), MODEL, stages=stages, seed=1)
    _, low, high = fit.intervals(0.99).loc["effect"]
    assert 0.6 < low < 1.2 < high < 1.8


def test_a_forecast_takes_the_inputs_future(fit):
    assert len(fit.params) == 1
    future = np.linspace(0, -0.8, 21)
    truth = simulated(np.append(MOBILITY, future))[-21:]
    dated = pd.Series([0, -0.8], DATES[-1] + pd.to_timedelta([1, 21], "D"))
    given, by_date = (
        fit.forecast(21, inputs={"mobility": one}, drift=False) for one in (future, dated)
    )
    ratio = given.samples("new_confirmed").mean(axis=1) / truth.to_numpy()
    assert abs(ratio.mean() - 1) < 0.08 and np.ptp(ratio) < 0.03
    np.testing.assert_allclose(
        by_date.samples("new_confirmed"), given.samples("new_confirmed"), atol=1
    )
    assert "last week's mean" in repr(fit.forecast(7)) and "last week" not in repr(given)
    made = fit.scenarios(21, {"home": es.Change("mobility", value=-1)}, drift=False)
    assert made["home"].samples("new_confirmed").iloc[-1].mean() < 0.5 * truth.iloc[-1]


def test_gaps_are_bridged_and_said(fit):
    gappy = np.where(np.arange(121) % 3 == 2, np.nan, MOBILITY)
    other = es.fit(outbreak(gappy), MODEL, seed=1)
    assert any("no value on 40 of 119 days" in note for note in other.warnings)
    assert other.x["effect"] == pytest.approx(fit.x["effect"], abs=0.02)


def test_errors_name_the_input(fit):
    with pytest.raises(es.DataError, match="needs the input mobility, which is not a column"):
        es.fit(es.Outbreak(fit.data.frame[["new_confirmed"]]), MODEL)
    with pytest.raises(es.ModelError, match="needs the input mobility"):
        es.simulate(MODEL, {"beta": 1, "effect": 1}, population=9, days=5)
    with pytest.raises(es.ModelError, match="3 values, but 7 days need one"):
        fit.forecast(7, inputs={"mobility": [0, 0, 0]})
    model = es.Model({"S -> V": "doses"}, {}, inputs=["doses"])
    with pytest.raises(es.ModelError, match="'S -> V' is negative or NaN on day 2"):
        es.simulate(model, {}, population=100, days=3, inputs={"doses": [0, 9, -5, 5]})


def test_a_stated_variance_gives_scipys_likelihood():
    model = es.Model(
        {"A -> B": "k * A"},
        {"k": (0.001, 1), "cv": (0.001, 1)},
        observe={"level": "A"},
        initial={"A": 500},
        variance={"level": "4 + (cv * mean) ** 2"},
    )
    means = 500 * np.exp(-0.03 * np.arange(121))
    sds = np.sqrt(4 + (0.1 * means) ** 2)
    values = np.random.default_rng(0).normal(means, sds)
    data = es.Outbreak(pd.DataFrame({"level": values}, DATES), 500)
    problem = es.Problem(data, model, stages=None, substeps=4)
    expected = stats.norm.logpdf(values, means, sds).sum()
    assert problem.log_likelihood([0.03, 0.1]) == pytest.approx(expected, abs=1e-5)
    fit = problem.fit(seed=1)
    np.testing.assert_allclose(fit.x, [0.03, 0.1], rtol=0.15)
    steps = fit.forecast(2, drift=False).samples("level").diff().iloc[1]
    assert steps.std() == pytest.approx(2**0.5 * sds[-1], rel=0.15)


def test_a_declared_start_holds_under_a_built_in_name():
    builtin = es.models.get("sir")
    model = es.Model(
        builtin.flows, builtin.parameters, observe={"active": "I"}, initial={"I": 2}, name="sir"
    )
    assert es.fit(es.datasets.boarding_school(), model, seed=1).states["I"].iloc[0] == 2
