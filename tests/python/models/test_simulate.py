import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import episwarm as es
from episwarm import _core
from episwarm.models.expression import evaluate, parse

COMPILED = ["sir", "seir", "seird", "seiqrdp", "seaiqrd"]


def typical(model):
    return {
        key: 2 * median if key == "beta" else median for key, (median, _) in model.priors.items()
    }


@pytest.mark.parametrize("name", COMPILED)
def test_a_builtin_matches_its_declaration_and_conserves_people(name, instruction_set):
    builtin = es.models.get(name)
    declared = es.Model(builtin.flows, builtin.parameters)
    params = typical(builtin) | {"beta": [0.9, 0.3]}
    run = {
        "initial": {"I": 50},
        "population": 1e6,
        "days": 90,
        "stages": [40],
        "observe": builtin.observe,
    }
    ours, twin = (es.simulate(model, params, substeps=2, **run) for model in (builtin, declared))
    np.testing.assert_allclose(ours, twin, rtol=1e-10, atol=1e-7)
    np.testing.assert_allclose(ours[list(builtin.compartments)].sum(axis=1), 1e6, rtol=1e-12)
    core = _core.Model(name)
    assert core.parameter_names == list(builtin.parameters)
    assert tuple(core.state_names[: len(builtin.compartments)]) == builtin.compartments


def test_time_dependent_rates_match_scipy():
    def slopes(t, y):
        s, e, i, q = y[:4]
        cure, death = 0.1 * (1 - math.exp(-0.05 * t)), 0.02 * math.exp(-0.04 * t)
        new = 1.2 * s * i / 1e6
        out = [-new - 0.02 * s, new - 0.3 * e, 0.3 * e - 0.2 * i, 0.2 * i - (cure + death) * q]
        return [*out, cure * q, death * q, 0.02 * s]

    start = [1e6 - 10, 0, 10, 0, 0, 0, 0]
    exact = solve_ivp(slopes, (0, 80), start, "DOP853", np.arange(81), rtol=1e-11, atol=1e-9).y.T
    rates = (0.02, 1.2, 0.3, 0.2, 0.1, 0.05, 0.02, 0.04)
    params = dict(zip(es.models.get("seiqrdp").parameters, rates, strict=True))

    def error(substeps):
        run = es.simulate(
            "seiqrdp", params, initial={"I": 10}, population=1e6, days=80, substeps=substeps
        )
        return np.abs(run.to_numpy() - exact).max()

    assert error(None) < 1e-3
    assert math.log2(error(4) / error(8)) == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(("name", "a"), [("logistic", 1), ("richards", 0.4)])
def test_growth_curves_match_their_closed_form(name, a):
    params = {"r": 0.3, "K": 5000} | ({"a": a} if name == "richards" else {})
    run = es.simulate(name, params, initial={"C": 4}, days=100)
    exact = 5000 / (1 + ((5000 / 4) ** a - 1) * np.exp(-0.3 * a * run.index)) ** (1 / a)
    np.testing.assert_allclose(run["C"], exact, rtol=1e-7)


def test_births_and_exits_reach_their_balance():
    model = es.Model({"-> S": "b", "S ->": "m * S"}, {"b": (0, 99), "m": 0.1})
    run = es.simulate(
        model, {"b": 50}, initial={}, population=100, days=30, observe={"born": "flow(None, S)"}
    )
    np.testing.assert_allclose(run["S"], 500 - 400 * np.exp(-0.1 * run.index), rtol=1e-7)
    np.testing.assert_allclose(run["born"][1:], 50)


def test_the_models_own_initial_values_are_defaults():
    model = es.Model({"S -> I": "0", "I -> R": "0"}, {}, initial={"I": 5, "R": 400})
    assert es.simulate(model, {}, initial={"I": 1}, population=1000, days=0).iloc[0].tolist() == [
        599,
        1,
        400,
    ]


def test_rates_of_fifty_a_day_are_refined():
    run = es.simulate("sir", {"beta": 100, "gamma": 50}, initial={"I": 1}, population=1e6, days=5)
    assert (run >= 0).all(axis=None)
    # The final size for a reproduction number of 2.
    assert run["R"].iloc[-1] == pytest.approx(796_812, rel=1e-5)


@pytest.mark.parametrize(
    ("rate", "words"),
    [("a", "S goes negative"), ("1e9 * a * S", "cannot be solved"), ("log(-a)", "NaN")],
)
def test_impossible_solutions_are_refused(rate, words):
    with pytest.raises(es.ModelError, match=words):
        es.simulate(es.Model({"S -> I": rate}, {"a": 5}), {}, initial={}, population=10, days=5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"params": {"beta": 1}}, "lacks gamma"),
        ({"params": {"beta": math.nan, "gamma": 1}}, "finite"),
        ({"params": {"beta": [1, 2], "gamma": 1}}, "2 values, but there are 1 stages"),
        ({"initial": {"I": 500}}, "over the population"),
        ({"initial": {"X": 1}}, "Valid: S, I, R"),
        ({"population": None}, "Give the population"),
        ({"days": 10**9}, "days must be"),
        ({"stages": [3, 3]}, "rising"),
    ],
)
def test_bad_arguments_are_named(change, words):
    good = {"params": {"beta": 1, "gamma": 1}, "initial": {"I": 1}, "population": 99, "days": 9}
    with pytest.raises(es.ModelError, match=words):
        es.simulate("sir", **good | change)


FORMS = [
    *(
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "({} * {} * {})",
        "({} / (2 + {} ** 2))",
        "-{}",
        "({}) ** 3",
    ),
    *("min({}, {})", "max({}, {}, {})", "sin({})", "cos({})", "exp(sin({}))", "log(1 + {} ** 2)"),
    *("sqrt(1 + ({}) ** 2)", "(2 + sin({})) ** cos({})"),
]
EXPRESSIONS = st.recursive(
    st.sampled_from(["A", "B", "p", "q", "t", "N", "1", "0.5"]),
    lambda inner: st.builds(
        lambda form, parts: form.format(*parts),
        st.sampled_from(FORMS),
        st.tuples(inner, inner, inner),
    ),
    max_leaves=14,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(EXPRESSIONS)
def test_compiled_expressions_equal_numpy(text):
    model = es.Model({"A -> B": "0.3 * A"}, {"p": 0.7, "q": -1.3})
    run = es.simulate(
        model, {}, initial={"B": 1}, population=3, days=2, substeps=1, observe={"x": text}
    )
    values = {"A": run["A"], "B": run["B"], "p": 0.7, "q": -1.3, "t": np.arange(3.0), "N": 3}
    np.testing.assert_allclose(
        run["x"], evaluate(parse(text, "", values), values), rtol=1e-7, atol=1e-7
    )
