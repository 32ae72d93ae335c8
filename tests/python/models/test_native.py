"""Native code against the register machine, whose very bits it must give."""

import logging
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import episwarm as es
from episwarm.models import _native

RATES = {"a": (0.1, 0.9), "b": (0.1, 0.5)}


def expression(random, depth):
    if not depth:
        return random.choice(["a", "b", "S / N", "I / N", "t / 30", "0.3", "1", "2"])
    forms = [
        "{} + {}", "{} * {}", "({}) * ({})", "({}) / (1 + {})", "min({}, {})", "max({}, {})",
        "exp(-({}))", "log(1 + {})", "sqrt({})", "sin({}) ** 2", "(1 - cos({}))", "(1 + {}) ** b",
    ]  # fmt: skip
    return random.choice(forms).format(expression(random, depth - 1), expression(random, depth - 1))


def problem(model, **settings):
    counts = pd.DataFrame({"seen": 10.0 + np.arange(20)}, pd.date_range("2024-01-01", periods=20))
    data = es.Outbreak(counts, 1000)
    return es.Problem(data, model, **{"stages": 7, "loss": "l1", "substeps": 2} | settings)


def sir(infection="a * S * I / N", seen="I"):
    flows = {"S -> I": infection, "I -> R": "b * I"}
    return es.Model(flows, RATES, varying=["a"], observe={"seen": seen}, initial={"I": 10})


def candidates(stated, count):
    return np.random.default_rng(0).uniform(*stated.bounds.T, (count, len(stated.names)))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.usefixtures("instruction_set")
def test_random_models_give_the_same_bits_in_both_precisions(jit, seed):
    random = np.random.default_rng(seed)
    seen = [f"I * ({expression(random, 2)})", "b * flow(S, I)", "R", "S"][seed % 4]
    model, results = sir(f"min({expression(random, 3)}, 2) * S * I / N", seen), []
    for mode in ("never", "always"):
        compiled, stated = jit(mode), problem(model)
        losses = [stated.loss(candidates(stated, count), threads=1) for count in (1, 11, 45)]
        swarm = stated.fit(es.optimizers.QPSO(particles=24, iterations=20), seed=1, threads=1)
        results.append(np.concatenate([*losses, swarm.x, swarm.history.to_numpy().ravel()]))
    text = str(compiled)
    assert "x float>" in text and "x double>" in text
    assert np.isfinite(results[0]).all()
    np.testing.assert_array_equal(*results)


def test_groups_with_a_daily_input_match_scipy_when_compiled_in_pieces(jit):
    groups, days = 12, 30
    contacts = np.random.default_rng(0).integers(1, 6, (groups, groups))
    mobility = 0.03 + 0.02 * np.sin(np.arange(days + 1))
    flows = {}
    for i, row in enumerate(contacts):
        met = " + ".join(f"{weight} * I{j}" for j, weight in enumerate(row))
        flows |= {f"S{i} -> I{i}": f"a * ({met}) * S{i} / 1000", f"I{i} -> R{i}": f"b * I{i}"}
    first = {f"{kind}{i}": n for kind, n in (("S", 990), ("I", 10)) for i in range(groups)}
    compiled = jit("always")
    run = es.simulate(
        es.Model(flows, {"a": (0, 1), "b": (0, 1)}),
        {"a": mobility, "b": 0.4},
        initial=first,
        days=days,
        stages=range(1, days + 1),
    )

    def slopes(_, y, a):
        new = a * (contacts @ y[groups:]) * y[:groups] / 1000
        return np.concatenate([-new, new - 0.4 * y[groups:]])

    state = np.array(list(first.values()), float)
    for a in mobility[1:]:
        state = solve_ivp(slopes, (0, 1), state, args=(a,), rtol=1e-11, atol=1e-11).y[:, -1]
    assert len(compiled[0]) > 2
    np.testing.assert_allclose(run[list(first)].iloc[-1], state, rtol=1e-6)


def test_nothing_that_users_write_reaches_llvm(jit):
    compiled = jit("always")
    for name, number in (("hidden", 0.4321), ("other", 0.777)):
        flows = {f"S -> {name}": f"{number} * {name}_rate * S"}
        model = es.Model(flows, {f"{name}_rate": (0, 1)}, name=name)
        es.simulate(model, {f"{name}_rate": 0.1}, population=10, days=3, substeps=1)
    assert len(compiled) == 2 and compiled[0] == compiled[1]


def test_only_work_that_repays_it_is_compiled(jit):
    compiled, stated = jit("auto"), problem(sir(), substeps=256)
    rows = candidates(stated, 2000)
    first = stated.loss(rows[:8])
    assert not compiled
    for _ in range(200):
        if compiled:
            break
        stated.loss(rows)
    np.testing.assert_array_equal(stated.loss(rows[:8]), first)
    assert len(compiled) == 1


def test_a_broken_llvm_costs_only_a_note(jit, monkeypatch, caplog):
    jit("never")
    expected = problem(sir()).loss([0.2, 0.5, 0.5, 0.5])

    def broken(*_):
        raise OSError("no executable memory")

    jit("always")
    monkeypatch.setattr(_native, "_compiled", broken)
    with caplog.at_level(logging.WARNING, "episwarm"):
        assert problem(sir()).loss([0.2, 0.5, 0.5, 0.5]) == expected
    assert "no executable memory" in caplog.text


def test_an_unknown_mode_is_refused(jit):
    jit("sometimes")
    with pytest.raises(es.ModelError, match="EPISWARM_JIT"):
        problem(sir())


def test_models_run_without_llvmlite():
    script = """
import os, sys
sys.modules["llvmlite"] = None
os.environ["EPISWARM_JIT"] = "always"
import episwarm as es
model = es.Model({"A -> B": "k * A"}, {"k": (0, 1)})
print(es.simulate(model, {"k": 0.5}, population=1, days=2)["A"].iloc[-1])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert not done.stderr
    assert float(done.stdout) == pytest.approx(np.exp(-1))
