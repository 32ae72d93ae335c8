import numpy as np
import pytest

import episwarm as es
from episwarm.models import next_generation, transmission


def rt(model, **values):
    point = [values.get(name, 0.0) for name in (*model.parameters, *model.compartments, "t")]
    return next_generation(model, 1000.0).at(np.array([point]))[0]


def test_seaiqrd_matches_the_closed_form():
    rates = {
        "r": 0.3,
        "kappa": 0.1,
        "tau": 5,
        "alpha": 0.4,
        "beta": 0.9,
        "epsilon": 0.05,
        "theta": 0.2,
    }
    expected = 0.8 * (0.3 * 0.4 / 0.15 + 0.7 * 0.9 / 0.3)
    model = es.models.get("seaiqrd")
    assert rt(model, S=800.0, I=50.0, eta=0.1, lam=0.01, **rates) == pytest.approx(expected)
    assert transmission(model).rates == ("alpha", "beta")


def test_births_deaths_and_a_living_denominator():
    flows = {
        "-> S": "mu * (S + E + I + R)",
        "S -> E": "beta * S * I / (S + E + I + R)",
        "E -> I": "sigma * E",
        "I -> R": "gamma * I",
        "R -> S": "0.01 * R",
    } | {f"{name} ->": f"mu * {name}" for name in "SEIR"}
    model = es.Model(flows, dict.fromkeys(["mu", "beta", "sigma", "gamma"], (0, 1)))
    found = rt(model, S=600.0, I=100.0, R=300.0, mu=0.02, beta=0.9, sigma=0.25, gamma=0.2)
    assert found == pytest.approx(0.6 * 0.9 * 0.25 / (0.27 * 0.22), rel=1e-6)


def test_a_vector_borne_disease_has_the_geometric_mean():
    flows = {
        "S -> I": "a * S * W / N",
        "I -> R": "0.1 * I",
        "V -> W": "b * V * I / N",
        "W ->": "0.2 * W",
    }
    model = es.Model(flows, {"a": (0, 1), "b": (0, 1)})
    assert rt(model, S=1000.0, V=2000.0, a=0.3, b=0.4) == pytest.approx((1.5 * 8) ** 0.5)


def test_a_reservoir_passes_infection_on():
    flows = {
        "S -> I": "beta * S * W / (400 + W)",
        "I -> R": "0.2 * I",
        "-> W": "3 * I",
        "W ->": "0.5 * W",
    }
    found = rt(es.Model(flows, {"beta": (0, 1)}), S=1000.0, beta=0.1)
    assert found == pytest.approx(0.1 * 1000 / 400 * 3 / (0.5 * 0.2), rel=1e-6)


def test_a_growth_curve_has_none():
    with pytest.raises(es.ModelError, match="no reproduction number"):
        rt(es.models.get("logistic"), r=1, K=9)
