"""Reverse-mode gradients, against finite differences on random declared models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

DAYS = 28
FORMS = [
    "{} + {}", "{} * {}", "({}) / (1 + {})", "min({}, {})", "max({}, {})", "exp(-({}))",
    "log(1 + {})", "sqrt({})", "sin({}) ** 2", "(1 - cos({}))", "(1 + {}) ** c",
    "where(a < c, {}, {})",
]  # fmt: skip
PRIORS = [
    stats.norm(0.4, 0.3),
    stats.t(3),
    stats.gamma(2),
    stats.invgamma(2),
    stats.beta(2, 3),
    stats.lognorm(1),
    (0.3, 1),
]


def expression(random, depth):
    if not depth:
        return random.choice(["a", "b", "c", "S / N", "I / N", "(t / 30) ** 2", "0.3", "x"])
    return random.choice(FORMS).format(expression(random, depth - 1), expression(random, depth - 1))


def data(step=1):
    random = np.random.default_rng(0)
    columns = {
        "new_seen": random.poisson(np.linspace(1, 30, DAYS)),
        "level": random.poisson(40, DAYS),
    }
    columns |= {
        "share": random.integers(1, 20, DAYS),
        "tests": 60,
        "x": random.uniform(0, 1, DAYS).round(),
    }
    dates = pd.date_range("2024-01-01", periods=DAYS, freq=f"{step}D")
    return es.Outbreak(pd.DataFrame(columns, dates), 2000)


def random_problem(seed):
    random = np.random.default_rng(seed)

    def sometimes(**settings):
        return {key: value for key, value in settings.items() if random.random() < 0.4}

    flows = {
        "S -> I": f"min({expression(random, 2)}, 1) * a * S * I / N",
        "I -> R": "b * I",
        "R -> S": f"R / (10 + {expression(random, 1)})",
    }
    observe = {
        "new_seen": "c * flow(S, I)",
        "level": f"I * (1 + {expression(random, 2)})",
        "share": "I / (S + I)",
    }
    initial = {"I": "100 * a * c"} if random.random() < 0.3 else {"I": (5, 50), "R": (1, 99)}
    more = sometimes(erlang={"R": 2}, burn_in=9)
    model = es.Model(
        flows,
        dict.fromkeys("abc", (0.1, 0.9)),
        ["a"],
        observe,
        inputs=["x"],
        initial=initial,
        **more,
    )
    if random.random() < 0.4:
        model = model.stratify({"y": 500, "o": 1500}, [[1, 0.6], [0.2, 0.9]], by_group=["b"])
    settings = {"stages": 10, "substeps": int(random.integers(1, 4))} | sometimes(delay=(3, 2))
    if random.random() < 0.2:
        return es.Problem(data(), model, loss=random.choice(["l1", "l2", "log"]), **settings)
    noise = {
        one: random.choice(["negbin", "poisson", "normal", "lognormal"])
        for one in ("new_seen", "level")
    }
    priors = {key: PRIORS[random.integers(len(PRIORS))] for key in "abc"}
    return es.Problem(
        data(), model, noise=noise, trials={"share": "tests"}, priors=priors, **settings
    )


def points(problem, count=11):
    bounds = problem.bounds.clip(0.1, 50)
    return np.random.default_rng(1).uniform(*bounds.T, (count, len(bounds)))


def check(problem, xs=None):
    objective = problem._parts().process.differentiable()
    xs = points(problem) if xs is None else xs
    losses, slopes = objective.gradients(xs)
    np.testing.assert_array_equal(losses, objective.losses(xs, 1))
    assert np.isfinite(slopes).all()

    def error(step):
        moves = step * xs[:, None] * np.eye(xs.shape[1])
        each = ((xs[:, None] + way * moves).reshape(-1, xs.shape[1]) for way in (1, -1))
        ahead, behind = (objective.losses(rows, 1).reshape(xs.shape) for rows in each)
        return np.abs((ahead - behind) / (2 * step) - slopes * xs)

    # A short step suffers from rounding, and a long one from kinks.
    least = np.min([error(step) for step in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)], axis=0)
    assert (least < 1e-5 * np.abs(slopes * xs).max(axis=1, keepdims=True)).all()
    return slopes


@pytest.mark.parametrize("seed", range(40))
def test_random_models(seed):
    check(random_problem(seed))


@pytest.mark.parametrize("seed", range(40, 44))
@pytest.mark.usefixtures("instruction_set")
def test_native_code_gives_the_same_bits(jit, seed):
    found = []
    for mode in ("never", "always"):
        compiled = jit(mode)
        found.append(check(random_problem(seed)))
    assert len(compiled) == 2
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("delay", [None, (20, 9)])
def test_a_ratio_of_flows_in_long_steps(delay):
    flows = {"S -> I": "a * S * I / N", "S -> J": "b * S * J / N", "I -> S": "I", "J -> S": "J"}
    observe = {"share": "flow(S, J) / (flow(S, I) + flow(S, J))"}
    model = es.Model(
        flows,
        {"a": (1, 3), "b": (1, 3)},
        ["b"],
        observe,
        initial={"I": (5, 50), "J": (5, 50)},
        time_unit="year",
        burn_in=1,
    )
    check(es.Problem(data(60), model, stages=500, trials={"share": "tests"}, delay=delay))


@pytest.mark.parametrize("name", ["sir", "seir", "seird"])
def test_a_built_in_model_has_that_of_its_declaration(name):
    problem = es.Problem(es.datasets.simulated().between(None, "2024-03-01"), name, stages=20)
    xs = problem.fit(seed=1).x.to_numpy() * np.random.default_rng(0).uniform(
        0.8, 1, (9, len(problem.names))
    )
    check(problem, xs)
    declared = problem._parts().process.differentiable()
    np.testing.assert_allclose(declared.losses(xs, 1), problem.loss(xs), rtol=1e-9)


def test_regions_that_are_pooled():
    flows = {"S -> I": "a * exp(k) * S * I / N", "I -> R": "b * I"}
    model = es.Model(
        flows,
        {"a": (0.1, 0.9), "b": (0.1, 0.9), "k": (-1, 1)},
        ["a"],
        {"level": "I"},
        priors={"a": (0.3, 1)},
    )
    check(es.Problem({"A": data(), "B": data(2)}, model, stages=14, pooled=["a", "k"]))


def test_what_has_none_says_so():
    model = es.Model(
        {"S -> I": "where(t < a, 0.3, 0.1) * S * I / N"}, {"a": (1, 9)}, observe={"level": "I"}
    )
    assert not es.Problem(data(), model)._parts().process.differentiable().has_gradient
