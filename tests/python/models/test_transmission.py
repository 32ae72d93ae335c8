import numpy as np
import pytest

import episwarm as es
from episwarm.models import structure_of
from episwarm.models.reproduction import next_generation, rt_notes
from episwarm.models.transmission import transmission


def rt(model, **values):
    point = [values.get(name, 0.0) for name in (*model.parameters, *model.compartments, "t")]
    return next_generation(structure_of(model), 1000.0).at(np.array([point]))[0]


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
    assert transmission(structure_of(model)).rates == ("alpha", "beta")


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


SEIR = {"S -> E": "0.5 * S * I / N", "E -> I": "0.25 * E", "I -> R": "0.2 * I"}
SIR = {"S -> I": "0.5 * S * I / N", "I -> R": "0.2 * I"}
TRACED = {"E -> Q": "3 * E * I / N", "Q -> R": "0.1 * Q"}


def in_any_order(flows):
    """The first flow stays, since its source takes the population."""
    first, *rest = flows.items()
    for seed in range(6):
        yield dict([first, *(rest[i] for i in np.random.default_rng(seed).permutation(len(rest)))])


@pytest.mark.parametrize(
    ("flows", "states", "expected"),
    [
        (SEIR | TRACED, {}, 2.5),
        (SEIR | {"E -> I": "0.25 * E * (1 + I / N)"}, {}, 2.5),
        (SEIR | TRACED | {"Q -> I": "0.01 * Q", "R -> S": "0.01 * R"}, {}, 2.5),
        (SEIR | TRACED | {"R -> S": "0.01 * R", "S -> I": "1e-6 * S"}, {}, 2.5),
        (SEIR | {"S -> P": "2 * S * I / N", "P -> S": "0.1 * P"}, {}, 2.5),
        (SEIR | {"S -> E": "S * (0.5 * I / N + 1e-6)", "R -> S": "0.01 * R"}, {}, 2.5),
        (SEIR | {"S -> E": "0.5 * S * I / (N - D)", "I -> D": "0.05 * I"}, {"S": 400, "D": 200}, 1),
        (SEIR | {"R -> E": "0.1 * R * I / N"}, {"S": 500, "R": 500}, 1.5),
        (
            SIR | {"I -> H": "0.02 * I", "I -> D": "0.01 * I * (1 + H / 50)", "H -> R": "0.1 * H"},
            {"H": 100},
            2,
        ),
        (SIR | {"I -> H": "0.02 * I * (1 + H / 100)", "H -> R": "0.1 * H"}, {"H": 150}, 2),
        (SIR | {"I -> H": "0.05 * I", "H -> D": "0.1 * H * (1 + I / 9)"}, {"I": 5, "H": 50}, 2),
        (
            {"S -> I": "0.5 * S * I / (S + I + R)", "I -> D": "0.05 * I", "I -> R": "0.15 * I"},
            {"S": 300, "I": 200, "D": 500},
            1.5,
        ),
        (
            {
                "S -> I": "0.5 * S * I * (S + I + R) ** -1",
                "I -> D": "0.05 * I",
                "I -> R": "0.15 * I",
            },
            {"S": 600, "I": 400},
            1.5,
        ),
        ({"S -> I": "0.5 * S * I / (S + I)", "I -> S": "0.2 * I"}, {"S": 600, "I": 400}, 1.5),
        ({"S -> I": "0.5 * S * I ** 0.5 / N", "I -> R": "0.2 * I"}, {"I": 4}, 1.25),
        (SIR | {"S -> I": "0.5 * min(1, max(0, t - 30)) * S * I / N"}, {"t": 40}, 2.5),
    ],
    ids=[
        "tracing",
        "onsets by load",
        "leaky quarantine",
        "waning and imports",
        "shielding",
        "imports in the force",
        "the dead subtracted",
        "reinfection",
        "deaths by load",
        "admissions by load",
        "hospital deaths by load",
        "the living",
        "the living, as a power",
        "sis",
        "a power",
        "a late start",
    ],
)
def test_rt_matches_the_closed_form_in_any_order(flows, states, expected):
    for order in in_any_order(flows):
        assert rt(es.Model(order, {}), **{"S": 1000} | states) == pytest.approx(expected, rel=1e-5)


def test_two_groups_keep_their_own_denominators():
    flows = {}
    for group, (own, other) in {"1": ("1", "2"), "2": ("2", "1")}.items():
        force = " + ".join(
            f"{rate} * I{g} / (S{g} + I{g} + R{g})" for g, rate in ((own, 0.4), (other, 0.1))
        )
        flows |= {
            f"S{group} -> I{group}": f"S{group} * ({force})",
            f"I{group} -> D": f"0.05 * I{group}",
            f"I{group} -> R{group}": f"0.15 * I{group}",
        }
    for order in in_any_order(flows):
        assert rt(es.Model(order, {}), S1=300, I1=200, S2=60, I2=10, R2=30) == pytest.approx(1.5)


def test_unclear_infections_are_refused_until_they_are_stated(tmp_path):
    flows = SEIR | {
        "S -> E": "beta * S * I / N",
        "R -> E": "R * (0.01 + I / N)",
        "R ->": "0.03 * R",
    }
    settings = {"parameters": {"beta": (0.1, 5)}, "observe": {"active": "I"}}
    unsure = es.fit(es.datasets.boarding_school(), es.Model(flows, **settings), seed=1)
    with pytest.raises(es.ModelError, match=r"infections=\['S -> E'\]"):
        unsure.rt()
    assert any("unclear" in text for text in unsure.warnings) and unsure.forecast(3).size
    stated = es.Model(flows, **settings, infections=["S -> E"])
    assert rt(stated, S=1000, beta=0.5) == pytest.approx(2.5 / (1 - 0.01 / 0.04))
    es.fit(es.datasets.boarding_school(), stated, seed=1).save(tmp_path / "fit")
    assert es.load(tmp_path / "fit").model == stated != unsure.model
    with pytest.raises(es.ModelError, match="Unknown flow 'S -> I'"):
        es.Model(flows, **settings, infections=["S -> I"])


def test_susceptibles_may_be_left_implicit():
    model = es.Model(
        {"-> I": "0.5 * I * (N - I - R) / N", "I -> R": "0.2 * I"}, {}, infections="-> I"
    )
    assert rt(model, I=100, R=300) == pytest.approx(1.5)


@pytest.mark.parametrize("order", [1, -1])
def test_flows_written_as_exits_and_births(order):
    force = "b * S * I / N"
    flows = {"S ->": force, "-> E": force, "E ->": "E / 3", "-> I": "E / 3", "I ->": "0.2 * I"}
    model = es.Model(dict(list(flows.items())[::order]), {"b": (0, 1)})
    assert rt(model, S=1000.0, b=0.5) == pytest.approx(2.5)


def test_a_chain_of_births_needs_its_infections_stated():
    flows = {"-> E": "b * I", "E ->": "E / 3", "-> P": "E / 3", "P ->": "P", "-> I": "P"}
    flows["I ->"] = "0.2 * I"
    with pytest.raises(es.ModelError, match="infections="):
        rt(es.Model(flows, {"b": (0, 1)}), b=0.5)
    assert rt(es.Model(flows, {"b": (0, 1)}, infections=["-> E"]), b=0.5) == pytest.approx(2.5)


def test_births_among_the_infected_are_new_cases():
    flows = {
        "S -> I": "b * S * I / N",
        "I -> R": "0.2 * I",
        "-> I": "0.025 * I",
        "I ->": "0.05 * I",
    }
    model = es.Model(flows, {"b": (0, 1)})
    assert rt(model, S=1000.0, b=0.5) == pytest.approx(0.525 / 0.25)
    assert transmission(structure_of(model)).rates == ("b",)


@pytest.mark.parametrize(
    ("force", "warns"),
    [("I / N / (1 + I / 100)", True), ("I / (S + I + R)", False), ("I ** 0.97 / N", False)],
)
def test_saturating_infections_are_noted(force, warns):
    model = es.Model({"S -> I": f"b * S * {force}", "I -> R": "0.2 * I"}, {"b": (0, 1)})
    assert bool(rt_notes(structure_of(model))) == warns


def test_susceptibles_written_as_the_rest():
    model = es.Model({"-> I": "b * (N - I - R) * I / N", "I -> R": "0.2 * I"}, {"b": (0, 1)})
    assert rt(model, I=100.0, R=400.0, b=0.5) == pytest.approx(1.25)
