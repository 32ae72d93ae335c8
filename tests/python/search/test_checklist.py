"""What every optimiser must do."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult, rosen

import episwarm as es
from episwarm import _core
from episwarm.optimizers import BY_NAME

each = pytest.mark.parametrize("name", list(BY_NAME))


def bowl(rows):
    return ((rows - [0.3, -1, 2]) ** 2).sum(axis=1) - 5


def rastrigin(rows):
    return (10 + (rows - 1) ** 2 - 10 * np.cos(2 * np.pi * (rows - 1))).sum(axis=1)


def run(f, bounds, optimizer, seed=1):
    return es.minimize(f, bounds, optimizer=optimizer, batched=True, seed=seed)


@each
def test_finds_a_negative_minimum_on_a_bound_and_stays_inside(name):
    def watched(rows):
        assert (rows >= [-4, -4, -4]).all() and (rows <= [4, 4, 1.5]).all()
        return bowl(rows)

    result = run(watched, [(-4, 4), (-4, 4), (-4, 1.5)], name)
    assert isinstance(result, OptimizeResult) and result.success
    np.testing.assert_allclose(result.x, [0.3, -1, 1.5], atol=2e-3)
    assert result.fun == bowl(result.x[None])[0]


@each
def test_follows_rosenbrocks_valley(name):
    assert run(lambda rows: rosen(rows.T), [(-2, 2)] * 2, name).fun < 1e-3


@pytest.mark.parametrize("name", ["auto", "pso", "qpso", "wqpso", "iqpso", "ga", "llso", "cso"])
def test_global_methods_solve_rastrigin(name):
    assert run(rastrigin, [(-5, 5)] * 4, name).fun < 0.01


@each
def test_keeps_to_the_budget_and_counts_truly(name):
    sizes = []

    def counted(rows):
        sizes.append(len(rows))
        return rosen(rows.T)

    result = run(counted, [(-2, 2)] * 12, BY_NAME[name](evaluations=700))
    assert sum(sizes) == result.nfev <= 700 and not result.success


@each
def test_nan_regions_lose(name):
    result = run(lambda rows: np.where(rows[:, 0] < -0.5, np.nan, bowl(rows)), [(-4, 4)] * 3, name)
    assert result.fun == pytest.approx(-5, abs=1e-4)
    with pytest.raises(es.ModelError, match="diverged or gave NaN"):
        run(lambda rows: np.full(len(rows), np.nan), [(0, 1)], BY_NAME[name](evaluations=2000))


@each
def test_one_seed_gives_the_same_bits_on_any_threads(name, noisy):
    problem = es.Problem(noisy([1.5, 0.8], [20], days=40), stages=["2021-01-21"])
    settings = BY_NAME[name](evaluations=4000)
    one, *others = (problem.fit(settings, seed=5, threads=threads) for threads in (1, 2, 7))
    for other in others:
        assert other.x.equals(one.x) and other.history.equals(one.history)
    ends = [run(rastrigin, [(-5, 5)] * 3, settings, seed).history[0, 1] for seed in (1, 2)]
    assert ends[0] != ends[1]


@each
def test_an_exception_arrives_intact(name):
    error = ValueError("mine")

    def failing(x):
        raise error

    with pytest.raises(ValueError, match="mine") as caught:
        es.minimize(failing, [(0, 1)], optimizer=name)
    assert caught.value is error


@each
def test_bad_settings_are_refused_and_good_ones_frozen(name):
    kind = BY_NAME[name]
    for field in dataclasses.fields(kind):
        for bad in (-1, np.nan, "3"):
            with pytest.raises(es.ModelError, match=field.name):
                kind(**{field.name: bad})
    with pytest.raises(dataclasses.FrozenInstanceError):
        kind().evaluations = 3


@pytest.mark.parametrize(
    "name", ["pso", "qpso", "wqpso", "iqpso", "ga", "llso", "cso", "cmaes", "lm"]
)
def test_python_and_cpp_have_the_same_defaults(name):
    objective = _core.Callback(rastrigin, 2)
    bare = _core.minimize(objective, [-5, -5], [5, 5], name, {}, 1, 1, 3000, [], None)
    assert bare.loss == run(rastrigin, [(-5, 5)] * 2, BY_NAME[name](evaluations=3000)).fun


def test_auto_finds_a_millionth_inside_the_unit_interval():
    result = es.minimize(
        lambda x: np.log((x[0] + 1e-12) / 1e-6) ** 2 + (x[1] - 0.7) ** 2, [(0, 1)] * 2, seed=1
    )
    np.testing.assert_allclose(result.x, [1e-6, 0.7], rtol=1e-3)


def test_equal_bounds_a_start_and_scipys_bounds():
    result = es.minimize(rosen, Bounds([0.5, -2], [0.5, 2]), optimizer="lm", x0=[0.5, 1])
    np.testing.assert_allclose(result.x, [0.5, 0.25], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"bounds": [(1, 0)]}, "reversed"),
        ({"bounds": [(0, np.inf)]}, "finite"),
        ({"bounds": []}, "pair a variable"),
        ({"f": lambda x: None}, "one real number"),
        ({"f": lambda x: [1, 2]}, "one real number"),
        ({"x0": [3]}, "within the bounds"),
        ({"optimizer": "psoo"}, "Did you mean 'pso'"),
        ({"seed": -1}, "seed"),
        ({"optimizer": es.optimizers.PSO(evaluations=5)}, "too small"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(es.ModelError, match=words):
        es.minimize(**{"f": sum, "bounds": [(0, 1)]} | arguments)
