"""Models in groups and chains against published answers and SciPy."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import episwarm as es

FLOWS = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
BOUNDS = {"beta": (0, 5), "gamma": (0, 5)}
SIR = es.Model(FLOWS, BOUNDS)
AGES = {"0-14": 2000.0, "15-64": 6500.0, "65+": 1500.0}
PEOPLE = np.array(list(AGES.values()))
CONTACTS = np.array([[8, 5, 0.5], [1.5, 7, 1], [0.7, 4, 2]])


def radius(matrix):
    return np.abs(np.linalg.eigvals(np.asarray(matrix))).max()


def attack_rates(run, groups):
    return [1 - run[f"S[{label}]"].iloc[-1] / people for label, people in groups.items()]


def solved(slopes, first, days):
    return solve_ivp(slopes, (0, days), np.ravel(first), rtol=1e-11, atol=1e-9).y[:, -1]


def test_uk_final_sizes(data_dir):
    table = pd.read_csv(data_dir / "ages" / "polymod_uk_finalsize.csv", index_col=0)
    groups, contacts = table["population"].to_dict(), table.iloc[:, :5]
    params = {"beta": 1.5 / radius(contacts), "gamma": 1}
    run = es.simulate(SIR.stratify(groups, contacts), params, initial={"I": 1}, days=200)
    np.testing.assert_allclose(attack_rates(run, groups), table.iloc[:, -1], atol=1e-4)


def test_german_seir(published, data_dir):
    groups, contacts = published.germany(data_dir)
    model = published.SEIR.stratify(groups, contacts)
    first = {"I": 1e-5 * model.population}
    run = es.simulate(model, {"beta": 2.5 / 5 / radius(contacts)}, initial=first, days=200)
    table = pd.read_csv(data_dir / "ages" / "germany_16_reference.csv")
    np.testing.assert_allclose(attack_rates(run, groups), table["seir_attack_day200"], atol=1e-6)
    assert "not reciprocal" in model.notes[0]


def test_parameters_by_group_and_ageing_match_scipy():
    gamma, older = np.array([0.3, 0.2, 0.1]), np.array([1 / 15, 1 / 50, 0]) / 365.25
    model = SIR.stratify(AGES, CONTACTS, by_group=["gamma"], ageing=True)
    params = {"beta": 0.04, "gamma": dict(zip(AGES, gamma, strict=True))}
    run = es.simulate(model, params, initial={"I[65+]": 10}, days=60)

    def slopes(_, flat):
        s, i, _ = state = flat.reshape(3, 3)
        new, aged = 0.04 * s * (CONTACTS @ (i / state.sum(axis=0))), older * state
        return np.ravel([-new, new - gamma * i, gamma * i] - aged + np.roll(aged, 1, axis=1))

    first = [PEOPLE - [0, 0, 10], [0, 0, 10], [0, 0, 0]]
    np.testing.assert_allclose(run.iloc[-1], solved(slopes, first, 60), rtol=1e-6)


def test_a_second_stratum_with_vaccination_matches_scipy():
    model = es.Model(
        {"S -> I": "beta * risk * S * I / N", "I -> R": "gamma * I"},
        BOUNDS | {"risk": (0, 1), "nu": (0, 1)},
    ).stratify(AGES, CONTACTS, by_group=["nu"])
    model = model.stratify(
        {"no": 1, "yes": 0}, by_group=["risk"], moves={"S[no] -> S[yes]": "nu * S"}
    )
    nu = np.array([0, 0.01, 0.05])
    params = {"beta": 0.04, "gamma": 0.2, "risk": {"no": 1, "yes": 0.3}}
    run = es.simulate(
        model, params | {"nu": dict(zip(AGES, nu, strict=True))}, initial={"I": 10}, days=60
    )

    def slopes(_, flat):
        s, i, _ = flat.reshape(3, 3, 2)
        new = 0.04 * s * np.outer(CONTACTS @ (i.sum(axis=1) / PEOPLE), [1, 0.3])
        return np.ravel([np.outer(nu * s[:, 0], [-1, 1]) - new, new - 0.2 * i, 0.2 * i])

    first = np.einsum("c,a,v->cav", [0.999, 0.001, 0], PEOPLE, [1, 0])
    assert run.columns[1] == "S[0-14][yes]"
    np.testing.assert_allclose(run.iloc[-1], solved(slopes, first, 60), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", ["sir", "seird", "seiqrdp", "seaiqrd"])
def test_groups_that_mix_at_random_add_up_to_the_plain_model(name):
    plain, random = es.models.get(name), np.random.default_rng(len(name))
    params = {
        key: random.uniform(low, min(high, low + 0.7))
        for key, (low, high) in plain.parameters.items()
    }
    settings = {"initial": {"I": 30}, "days": 40, "population": 10_000}
    split = plain.stratify(AGES).stratify({"f": 0.6, "m": 0.4})
    summed = (
        es.simulate(split, params, **settings).T.groupby(lambda key: key.partition("[")[0]).sum().T
    )
    whole = es.simulate(plain, params, **settings)
    np.testing.assert_allclose(summed[whole.columns], whole, rtol=1e-6, atol=1e-5)
    assert pickle.loads(pickle.dumps(split)) == split != plain


@pytest.mark.parametrize("stages", [2, 9])
def test_a_chain_has_an_erlang_stay_and_keeps_its_exits_shares(stages):
    flows = {"A -> B": "k * A", "B -> C": "0.15 * B", "B -> D": "0.05 * B"}
    model = es.Model(flows, {"k": 0.25}, erlang={"A": 1, "B": stages})
    run = es.simulate(model, {}, initial={"A": 1}, days=30)
    assert list(run) == list("ABCD")
    stay = stats.gamma(stages, scale=5 / stages)
    begun = es.simulate(model, {}, initial={"A": 0, "B": 1}, days=30)
    np.testing.assert_allclose(begun["B"], stay.sf(begun.index), atol=1e-7)
    gone = [stay.expect(lambda u, t=t: stats.expon.cdf(t - u, scale=4), ub=t) for t in (3, 8, 30)]
    np.testing.assert_allclose(
        run.loc[[3, 8, 30], ["C", "D"]], np.outer(gone, [0.75, 0.25]), atol=1e-7
    )


def test_merging_bands_keeps_every_contact():
    groups, merged = es.merge_bands(AGES, CONTACTS, ["0-14", "15+"])
    assert groups == {"0-14": 2000, "15+": 8000}
    np.testing.assert_allclose(merged, [[8, 5.5], [1.35, 7.625]])
    named = es.merge_bands(AGES, CONTACTS, {"young": "0-14", "rest": ["15-64", "65+"]})[1]
    np.testing.assert_array_equal(named, merged)
    even = es.merge_bands(AGES, CONTACTS, reciprocal=True)[1]
    assert SIR.stratify(AGES, CONTACTS).notes and not SIR.stratify(AGES, even).notes
    assert (PEOPLE @ even).sum() == pytest.approx((PEOPLE @ CONTACTS).sum())
    with pytest.raises(es.ModelError, match="No groups make up '0-9' exactly"):
        es.merge_bands(AGES, CONTACTS, ["0-9", "10+"])


@pytest.mark.parametrize(
    "layout",
    [
        {"header": False, "index": False},
        {"header": False, "index": False, "sep": " "},
        {"index": False, "sep": "\t"},
        {"sep": ";", "decimal": ",", "encoding": "utf-16"},
        {"index_label": "age", "encoding": "utf-8-sig", "lineterminator": "\r\n"},
    ],
)
def test_contacts_come_from_files(layout, tmp_path):
    table = pd.DataFrame(CONTACTS, list(AGES), list(AGES))
    table = table.iloc[::-1, ::-1] if "header" not in layout else table
    table.to_csv(tmp_path / "contacts.csv", **layout)
    assert SIR.stratify(AGES, tmp_path / "contacts.csv") == SIR.stratify(AGES, CONTACTS)


def test_toml_declares_the_same_model(tmp_path):
    np.savetxt(tmp_path / "contacts.txt", CONTACTS)
    (tmp_path / "model.toml").write_text("""
        flows = {"S -> I" = "beta * S * I / N", "I -> R" = "gamma * I"}
        parameters = {beta = [0, 5], gamma = [0, 5]}
        erlang = {I = 3}
        [[strata]]
        groups = {"0-14" = 2000, "15-64" = 6500, "65+" = 1500}
        contacts = "contacts.txt"
    """)
    stated = es.Model(FLOWS, BOUNDS, erlang={"I": 3}).stratify(AGES, CONTACTS)
    assert es.Model.from_toml(tmp_path / "model.toml") == stated


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"contacts": np.eye(4)}, r"shape \(4, 4\), but there are 3 groups"),
        ({"contacts": -CONTACTS}, "0-14 with 0-14 are -8"),
        ({"contacts": pd.DataFrame(CONTACTS, list("abc"), list("abc"))}, "are labelled a, b, c"),
        ({"groups": {"a": -1}}, r"groups\['a'\]"),
        ({"groups": ["a", "b"]}, "map each label to its people"),
        ({"groups": dict.fromkeys(range(2000), 1)}, "4,096 compartments"),
        ({"by_group": ["gama"]}, "gamma"),
        ({"ageing": [1]}, "first 2 groups"),
        ({"moves": {"S -> R": "S"}}, "into one other group"),
    ],
)
def test_errors_name_their_cause(settings, cause):
    with pytest.raises(es.ModelError, match=cause):
        SIR.stratify(**{"groups": AGES} | settings)


def test_a_spreadsheets_title_and_empty_cells_are_no_part_of_a_matrix(tmp_path):
    (path := tmp_path / "contacts.csv").write_text("Contacts,,,\n,a,b,\na,1,2,\n,,,\nb,3,4,\n")
    assert es.merge_bands({"a": 1, "b": 1}, path)[1].to_numpy().tolist() == [[1, 2], [3, 4]]
    path.write_text(",a,b\na,1,2\nb,3,4\ntotal,4,6\n")
    with pytest.raises(es.DataError, match="must be square"):
        es.merge_bands({"a": 1, "b": 1}, path)
