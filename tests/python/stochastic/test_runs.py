"""Random runs against branching processes and the equations."""

import numpy as np
import pytest

import episwarm as es

SIR = {"beta": 0.5, "gamma": 0.25}
FLOWS = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
BOUNDS = {"beta": (0, 5), "gamma": (0, 5)}


def test_half_of_the_runs_die_out_at_r0_2():
    ends = es.outcomes("sir", SIR, initial={"I": 1}, population=10_000, days=300, runs=6000, seed=1)
    low, high = ends.extinction_interval(0.999)
    assert low < 0.5 < high and high - low < 0.05
    major = ends.summary().loc["went on"]
    assert major.loc["final_size", "median"] == pytest.approx(7968, rel=0.01)
    assert major.loc["peak", "median"] == pytest.approx(1e4 * (1 - (1 + np.log(2)) / 2), rel=0.04)
    assert "had not ended" not in repr(ends) and "<table" in ends._repr_html_()
    assert len(ends.plot().axes) == 2


def test_a_steadier_stay_dies_out_less_often():
    chained, chance = es.Model(FLOWS, BOUNDS, erlang={"I": 4}), 0.0
    for _ in range(200):
        chance = (1 + 2 * (1 - chance) / 4) ** -4
    ends = es.outcomes(chained, SIR, initial={"I": 1}, population=3000, days=120, runs=3000, seed=2)
    assert ends.chance_of_extinction == pytest.approx(chance, abs=0.025)


def test_the_mean_of_a_large_population_follows_the_equations():
    settings = {"initial": {"I": 10_000}, "population": 10**8, "days": 100}
    exact = es.simulate("sir", SIR, **settings)
    runs = es.simulate("sir", SIR, runs=40, seed=1, **settings)
    assert runs.index.names == ["run", "day"]
    assert ((runs.groupby("day").mean() - exact).abs().max() < 0.012 * exact.max()).all()
    coarse = es.simulate("sir", SIR, runs=40, seed=1, substeps=1, **settings)
    assert coarse.groupby("day").mean()["R"].iloc[-1] > 1.03 * exact["R"].iloc[-1]


def elaborate():
    model = es.Model(
        {"-> S": "2", "S -> I": "beta * m * S * I / N", "I -> R": "gamma * I", "I ->": "0.01 * I"},
        BOUNDS,
        inputs=["m"],
        erlang={"I": 2},
        rate_noise={"S -> I": 0.3},
    )
    return model.stratify({"0-9": 300, "10+": 700}, [[2, 0.7], [0.3, 1]], ageing=True)


def run(model, runs=50, **settings):
    inputs = {"m": np.linspace(1, 0.5, 31)}
    settings = {"seed": 3, "substeps": 2, "observe": {"cases": "flow(S, I)"}} | settings
    return es.simulate(model, SIR, initial={"I": 7}, days=30, inputs=inputs, runs=runs, **settings)


@pytest.mark.usefixtures("instruction_set")
def test_a_run_depends_on_its_seed_and_number_alone(jit):
    jit("never")
    first = run(elaborate(), threads=1)
    assert (first == first.round()).all(axis=None) and first["cases"].sum() > 1000
    for runs in range(1, 51):
        assert run(elaborate(), runs, threads=1 + runs % 3).equals(first.loc[: runs - 1])
    assert not run(elaborate(), seed=4).equals(first)
    compiled = jit("always")
    assert run(elaborate(), threads=1).equals(first) and compiled


@pytest.mark.parametrize("seed", range(5))
def test_nobody_is_lost_or_made(seed):
    random = np.random.default_rng(seed)
    pairs = {tuple(random.choice(list("ABCDE"), 2, replace=False)) for _ in range(9)}
    flows = {f"{a} -> {b}": f"{random.exponential(2)} * {a} * (1 + {b}) / 50" for a, b in pairs}
    model = es.Model(dict(sorted(flows.items())), {})
    first = dict.fromkeys(model.compartments, 11)
    runs = es.simulate(model, {}, initial=first, days=9, substeps=1, runs=99, seed=seed)
    assert (runs.sum(axis=1) == sum(first.values())).all() and runs.min(axis=None) >= 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"population": 1000.5}, "population is 1,000.5, but a stochastic model counts whole"),
        ({"initial": {"I": 0.5}}, r"initial\['I'\] is 0.5"),
        ({"population": 1e13}, "at most"),
        ({"params": {"beta": 0.5, "gamma": -1}}, "'I -> R' is negative"),
        ({"runs": 0}, "runs"),
        ({"runs": None}, "a seed needs runs"),
        ({"runs": 10**7}, "exceed the limit"),
    ],
)
def test_errors_name_their_cause(settings, cause):
    usual = {"params": SIR, "initial": {"I": 1}, "population": 1000, "runs": 9, "seed": 1}
    with pytest.raises(es.ModelError, match=cause):
        es.simulate(es.Model(FLOWS, BOUNDS), days=20, **usual | settings)
