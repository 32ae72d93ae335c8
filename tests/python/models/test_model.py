import pickle

import pytest

import episwarm as es

SIRS = {
    "flows": {"S -> I": "beta * S * I / N", "I -> R": "gamma * I", "R -> S": "omega * R"},
    "parameters": {"beta": (0, 3), "gamma": (0.02, 1), "omega": (0, 0.1), "rho": (0.05, 1)},
    "varying": ["beta"],
    "observe": {"active": "I", "new_confirmed": "rho * flow(S, I)"},
}


def test_a_model_prints_its_equations():
    text = repr(es.Model(**SIRS))
    assert "dS/dt = - beta * S * I / N + omega * R" in text
    assert "beta in [0, 3], per stage" in text


def test_a_model_pickles_and_loads_from_toml(tmp_path):
    path = tmp_path / "sirs.toml"
    path.write_text(
        """
        [model]
        varying = ["beta"]
        parameters = {beta = [0, 3], gamma = [0.02, 1], omega = [0, 0.1], rho = [0.05, 1]}
        observe = {active = "I", new_confirmed = "rho * flow(S, I)"}
        [model.flows]
        "S -> I" = "beta * S * I / N"
        "I -> R" = "gamma * I"
        "R -> S" = "omega * R"
        """,
        encoding="utf-8-sig",
    )
    model = es.Model(**SIRS)
    assert es.Model.from_toml(path) == model == pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("bta * S", "Did you mean 'beta'"),
        ("__import__('os').system('true')", "may use only"),
        ("S.real", "may use only"),
        ("[S][0]", "may use only"),
        ("S if I else 0", "may use only"),
        ("S ^ 2", r"\*\*"),
        ("'text'", "may use only"),
        ("tan(S)", "Unknown function"),
        ("exp(S, I)", "one argument"),
        ("min(S)", "two or more"),
        ("flow(S, I)", "belongs in `observe`"),
        ("beta *", "not a valid expression"),
        ("1e999 * S", "too large"),
        ("S + " * 400 + "S", "limit is 1,000"),
        ("-" * 900 + "S", "chains more than|not a valid"),
        (None, "in a string"),
    ],
)
def test_only_whitelisted_expressions_parse(rate, words):
    with pytest.raises(es.ModelError, match=words):
        es.Model({"S -> I": rate}, {"beta": (0, 1)})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"flows": {"S -> S": "beta"}}, "into itself"),
        ({"flows": {"S to I": "beta"}}, "Write a flow as"),
        ({"flows": {}}, "1 to 256 flows"),
        ({"flows": {"S -> I": "1", "S->I": "2"}}, "declared twice"),
        ({"flows": {"S -> N": "1"}}, "cannot name"),
        ({"flows": {"S -> beta": "1"}}, "both a compartment and a parameter"),
        ({"parameters": {"lambda": (0, 1)}}, "keywords"),
        ({"parameters": SIRS["parameters"] | {"beta": (2, 1)}}, "reversed"),
        ({"varying": ["bet"]}, "Did you mean 'beta'"),
        ({"observe": {"deaths": "flow(I, D)"}}, r"Valid: flow\(S, I\)"),
        ({"priors": {"beta": (0, 1)}}, "two positive numbers"),
    ],
)
def test_bad_declarations_are_named(change, words):
    with pytest.raises(es.ModelError, match=words):
        es.Model(**SIRS | change)
