"""Definitions, conditions, first values, non-people, units of time and burn-in, against SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import episwarm as es

SIR = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
RATES = {"beta": (0.01, 3), "gamma": (0.01, 1)}
CHOLERA = """
[model]
non_people = ["B"]
define = { force = "where(t < 20.5, beta, beta * cut) * B / (B + k)" }
flows = { "S -> I" = "force * S", "I -> R" = "I / 5", "-> B" = "10 * I", "B ->" = "B / 3" }
parameters = { beta = [0.01, 5], cut = [0, 1], share = [1e-5, 0.1], k = 1e6 }
initial = { I = "share * N", B = 20000 }
priors = { cut = "beta(2, 2)", dispersion = "halfcauchy(scale=100)" }
observe = { new_confirmed = "flow(S, I)" }
"""
TRUTH = {"beta": 2.0, "cut": 0.4, "share": 0.002}


def solved(slopes, start, ends):
    """The states on each day, with the solver stopped at each of the `ends`."""
    rows, first = [start], 0
    for piece, end in enumerate(ends):
        run = solve_ivp(
            slopes, (first, end), start, args=(piece,), rtol=1e-11, atol=1e-9, dense_output=True
        )
        rows += [run.sol(day) for day in range(int(first) + 1, int(end) + 1)]
        start, first = run.y[:, -1], end
    return np.array(rows)


def outbreak(run, series, population, seed=0, start="2024-01-01"):
    counts = np.random.default_rng(seed).poisson(run[series])
    dates = pd.Timestamp(start) + pd.to_timedelta(run.index, "D")
    return es.Outbreak(pd.DataFrame({series: counts}, dates), population)


@pytest.fixture
def cholera(tmp_path):
    (tmp_path / "cholera.toml").write_text(CHOLERA)
    return es.Model.from_toml(tmp_path / "cholera.toml")


def cholera_run(model):
    return es.simulate(model, TRUTH, days=60, population=10_000, observe=model.observe)


def test_a_model_with_all_of_it_matches_scipy(cholera):
    def slopes(_, y, piece):
        s, i, _, b = y
        new = 2.0 * (1, 0.4)[piece] * b / (b + 1e6) * s
        return [-new, new - i / 5, i / 5, 10 * i - b / 3]

    exact = solved(slopes, [9980, 20, 0, 20_000], [20.5, 60])
    np.testing.assert_allclose(cholera_run(cholera)[["S", "I", "R", "B"]], exact, 1e-6, 1e-5)


def test_it_is_fitted_saved_and_compiled_to_the_same_bits(cholera, jit, tmp_path):
    data, fits = outbreak(cholera_run(cholera), "new_confirmed", 10_000), []
    for mode in ("never", "always"):
        compiled = jit(mode)
        fits.append(es.fit(data, cholera, seed=1))
    assert compiled
    pd.testing.assert_series_equal(fits[0].x, fits[1].x, check_exact=True)
    assert fits[0].x[["beta", "cut"]].tolist() == pytest.approx([2, 0.4], rel=0.15)
    assert fits[0].states.iloc[0]["I"] == pytest.approx(10_000 * fits[0].x["share"])
    fits[0].save(tmp_path / "fit")
    again = es.load(tmp_path / "fit")
    assert again.model == cholera
    pd.testing.assert_frame_equal(again.fitted, fits[0].fitted)
    assert np.isfinite(again.forecast(7, draws=16).draws["new_confirmed"]).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("instruction_set")
def test_a_switch_at_any_time_of_day_is_exact_at_a_coarse_step(seed):
    first, last = np.sort(np.random.default_rng(seed).uniform(0, 9, 2))
    model = es.Model(
        {"A -> B": "where(first <= t < last, 0.1, 0) * A"}, {"first": (0, 9), "last": (0, 9)}
    )
    run = es.simulate(model, {"first": first, "last": last}, initial={"A": 1}, days=10, substeps=2)
    exact = np.exp(-0.1 * (np.clip(run.index, first, last) - first))
    np.testing.assert_allclose(run["A"], exact, rtol=1e-6)


def test_a_switch_on_a_compartment_is_found_within_the_step():
    model = es.Model({"A -> B": "where(A > 0.5, 0.3, 0.05) * A"}, {})
    run = es.simulate(model, initial={"A": 1}, days=10, substeps=4)
    assert run["A"].iloc[-1] == pytest.approx(0.5 * np.exp(-0.05 * (10 - np.log(2) / 0.3)), 1e-5)


@pytest.mark.parametrize(
    "condition", ["a < b", "a <= b", "a == b", "a != b", "a > b or a == 1", "not a >= b and b < 3"]
)
def test_conditions_mean_what_they_do_in_python(condition):
    model = es.Model({"-> A": f"where({condition}, 2, 1)"}, {"a": (0, 9), "b": (0, 9)})
    sets = pd.DataFrame([(a, b) for a in (1, 2, 3) for b in (1, 2, 3)], columns=["a", "b"])
    found = es.simulate(model, sets=sets, initial={"A": 0}, days=1)["A"].xs(1, level="day")
    assert found.tolist() == pytest.approx(
        [2 if eval(condition, row) else 1 for row in sets.to_dict("records")]
    )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"define": {"a": "b + 1", "b": "c * 2", "c": "a"}}, "cycle.*a uses b uses c uses a"),
        ({"define": {"beta": "1"}}, "names a compartment, parameter or input too"),
        ({"define": {"a": "t < 3"}}, "only in where"),
        ({"define": {"a": "where(t, 1, 2)"}}, "begins with a comparison"),
        ({"define": {"a0": "t"} | {f"a{k + 1}": f"a{k} + a{k}" for k in range(40)}}, "too large"),
        ({"initial": {"I": "R / 2"}}, "R"),
        ({"non_people": ["R"]}, "joins people and non_people"),
        ({"time_unit": "decade"}, "time_unit"),
        ({"burn_in": -1}, "burn_in"),
    ],
)
def test_a_wrong_declaration_is_refused(more, message):
    with pytest.raises(es.ModelError, match=message):
        es.Model(SIR, RATES, **more)


def test_a_first_value_that_is_negative_is_refused():
    model = es.Model(SIR, RATES, initial={"I": "N * (beta - gamma)"})
    with pytest.raises(es.ModelError, match="first value of I is negative"):
        es.simulate(model, {"beta": 0.1, "gamma": 0.2}, population=100, days=3)


def test_first_values_as_expressions_hold_in_groups_and_in_whole_people():
    model = es.Model(SIR, RATES | {"share": (0, 1)}, initial={"I": "share * N"})
    values = {"beta": 0.3, "gamma": 0.2, "share": {"a": 0.1, "b": 0.02}}
    groups = model.stratify({"a": 1000, "b": 3000}, by_group=["share"])
    for runs in (None, 1):
        first = es.simulate(groups, values, days=2, runs=runs).iloc[0]
        assert first[["I[a]", "I[b]", "S[a]", "S[b]"]].tolist() == pytest.approx(
            [100, 60, 900, 2940]
        )


HIV = {
    "-> S": "mu * N",
    "S -> I": "beta * exp(-fall * t) * S * I / N",
    "S ->": "mu * S",
    "I ->": "I / 10",
}


def hiv(**more):
    bounds = {"beta": (0.1, 2), "fall": (0, 0.3), "mu": 0.02}
    return es.Model(HIV, bounds, observe={"positive": "I / (S + I)"}, time_unit="year", **more)


def test_rates_and_the_time_are_in_the_models_unit():
    def slopes(day, y, _):
        new = 0.8 * np.exp(-0.07 * day / 365.25) * y[0] * y[1] / 1e6
        return np.array([0.02e6 - new - 0.02 * y[0], new - y[1] / 10]) / 365.25

    run = es.simulate(
        hiv(), {"beta": 0.8, "fall": 0.07}, initial={"I": 2000}, population=1e6, days=7000
    )
    np.testing.assert_allclose(run[["S", "I"]], solved(slopes, [998_000, 2000], [7000]), rtol=1e-7)


def test_decades_of_surveys_are_fitted_in_long_steps_and_projected(tmp_path):
    truth = {"beta": 0.8, "fall": 0.07}
    run = es.simulate(
        hiv(), truth, initial={"I": 2000}, population=1e6, days=14_610, observe=hiv().observe
    )
    dates = pd.date_range("1980-01-01", periods=41, freq="YS")
    positive = np.random.default_rng(0).binomial(5000, run["positive"][(dates - dates[0]).days])
    data = es.Outbreak(pd.DataFrame({"positive": positive, "tested": 5000}, dates), 1e6)
    fit = es.fit(data, hiv(), trials={"positive": "tested"}, seed=1)
    assert fit.x[list(truth)].to_dict() == pytest.approx(truth, rel=0.05)
    daily = es.Problem(data, hiv(), trials={"positive": "tested"}, substeps=2)
    assert fit.loss == pytest.approx(daily.loss(fit.x), abs=2e-3)
    assert es.fitting.view_of(fit).settings.pinned.longest_step > 30
    assert fit.rt().iloc[0] == pytest.approx(10 * fit.x["beta"], rel=0.01)
    fit.save(tmp_path / "fit")
    assert es.load(tmp_path / "fit").log_likelihood == fit.log_likelihood
    ahead = fit.forecast(7305, draws=64)
    expected = fit.extrapolate(7305)["positive"].iloc[1000]
    assert np.median(ahead.draws["positive"][:, 1000]) == pytest.approx(expected, rel=0.3)


ENDEMIC = SIR | {"R -> S": "R / 200"}


def test_a_burn_in_reaches_the_endemic_state():
    model = es.Model(ENDEMIC, RATES, observe={"new_confirmed": "flow(S, I)"}, burn_in=6000)
    run = es.simulate(
        model,
        {"beta": 0.5, "gamma": 0.2},
        initial={"I": 1},
        population=1e5,
        days=60,
        observe=model.observe,
    )
    infected = 0.6e5 / (1 + 0.2 * 200)
    np.testing.assert_allclose(run[["S", "I"]], [[0.4e5, infected]] * 61, rtol=1e-5)
    assert run["new_confirmed"].iloc[:2].tolist() == pytest.approx([0, 0.2 * infected], 1e-5)
    fit = es.fit(outbreak(run.iloc[1:], "new_confirmed", 1e5), model, fixed={"gamma": 0.2}, seed=1)
    assert fit.x["beta"] == pytest.approx(0.5, rel=0.05)
    assert {note.code for note in fit.warnings} & {"burn-in-seed", "late-start"} == {"burn-in-seed"}


def test_each_parameter_has_its_own_change_dates(tmp_path):
    model = es.Model(SIR, RATES | {"rho": (0.01, 1)}, observe={"new_confirmed": "rho * flow(S, I)"})
    values = {"beta": [0.4, 0.15, 0.15, 0.15], "gamma": 0.2, "rho": [0.2, 0.2, 0.5, 0.8]}
    run = es.simulate(
        model,
        values,
        initial={"I": 1000},
        population=1e7,
        days=70,
        stages=[20, 35, 50],
        observe=model.observe,
    )
    stages = {"beta": ["2024-01-21"], "rho": ["2024-02-05", "2024-02-20"]}
    given = {"fixed": {"gamma": 0.2}, "initial": {"I": 1000}, "robust": False}
    fit = es.fit(outbreak(run, "new_confirmed", 1e7), model, stages=stages, seed=1, **given)
    assert list(fit.x.index[:-1]) == ["beta[0]", "rho[0]", "beta[1]", "rho[1]", "rho[2]"]
    np.testing.assert_allclose(fit.params, pd.DataFrame(values), rtol=0.1)
    fit.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(es.load(tmp_path / "fit").params, fit.params)
    with pytest.raises(es.ModelError, match="Unknown parameter 'bta'"):
        es.fit(fit.data, model, stages={"bta": 10})


def test_the_equations_as_latex(cholera):
    text = es.Model(SIR, RATES).latex()
    assert r"\frac{dI}{dt} &= \frac{\beta \, S \, I}{N} - \gamma \, I" in text
    text = cholera.latex()
    assert r"\beta & \text{if } t < 20.5" in text and r"I(0) &= \mathrm{share} \, N" in text
    assert cholera._repr_latex_() == f"$${text}$$"


def test_the_diagram_has_each_flow(cholera):
    source = cholera.diagram()
    assert source.startswith("digraph")
    assert '"S" -> "I" [label="force * S"]' in source
