"""Fits, Rt, forecasts and scenarios of models in groups."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import main

AGES = {"0-14": 2e6, "15-64": 6.5e6, "65+": 1.5e6}
SCHOOL, OTHER = np.diag([6.0, 0, 0]), np.array([[2, 5.2, 0.6], [1.6, 7, 0.9], [0.8, 3.9, 2]])
SERIES = {f"new_confirmed[{label}]": "rho * flow(E, I)" for label in AGES}
SHARES = {"0-14": 0.1, "15-64": 0.3, "65+": 0.6}


def seir(**settings):
    return es.Model(
        {"S -> E": "beta * S * I / N", "E -> I": "E / 3", "I -> R": "I / 4"},
        {"beta": (0.001, 0.5), "rho": (0.01, 1)},
        varying=["beta"],
        observe={"new_confirmed": "rho * flow(E, I)"},
        **settings,
    )


def reported(model, params, series, days=70, **settings):
    run = es.simulate(
        model, params, initial={"E": 3000, "I": 3000}, days=days, observe=series, **settings
    )
    counts = np.random.default_rng(0).poisson(run[list(series)])
    dates = pd.date_range("2024-01-01", periods=days + 1)
    return pd.DataFrame(counts, dates, list(series)).iloc[1:], run


@pytest.fixture(scope="module")
def model():
    return seir().stratify(AGES, {"school": SCHOOL, "other": OTHER}, by_group=["rho"])


@pytest.fixture(scope="module")
def truth(model):
    return reported(model, {"beta": [0.04, 0.028], "rho": SHARES}, SERIES, stages=[40])


@pytest.fixture(scope="module")
def long_file(truth, tmp_path_factory):
    rows = truth[0].set_axis(list(AGES), axis=1).rename_axis(index="date", columns="age")
    path = tmp_path_factory.mktemp("ages") / "cases.csv"
    rows.stack().rename("new_cases").to_csv(path)
    return path


@pytest.fixture(scope="module")
def fit(model, long_file):
    data = es.read(long_file, columns={"group": "age"})
    return es.fit(data, model, fixed={"rho[65+]": 0.6}, seed=1)


def test_shares_by_group_and_a_change_are_recovered(fit, truth):
    assert fit.observed == tuple(SERIES)
    np.testing.assert_allclose(fit.x[["rho[0-14]", "rho[15-64]"]], [0.1, 0.3], rtol=0.03)
    np.testing.assert_allclose(fit.params["beta"].iloc[[0, -1]], [0.04, 0.028], rtol=0.03)
    assert "New cases (65+) a day" in [axis.get_ylabel() for axis in fit.data.plot().axes]


def next_generation(fit, groups, contacts):
    left = [fit.states[f"S[{label}]"].iloc[-1] / people for label, people in groups.items()]
    return 4 * fit.params["beta"].iloc[-1] * np.linalg.eigvals(np.diag(left) @ contacts).real.max()


def test_rt_is_the_spectral_radius(fit):
    assert fit.rt().iloc[-1] == pytest.approx(next_generation(fit, AGES, SCHOOL + OTHER), rel=1e-6)


def test_closing_schools_is_a_change_of_the_matrix(fit, model):
    plans = {
        "setting": es.Change("school", value=0),
        "cells": es.Change("contacts", factor=0.25, groups=["0-14"]),
        "shield": es.Change("contacts", factor=0.2, groups="65+", meeting=["0-64"]),
    }
    made = fit.scenarios(21, plans, drift=False, draws=400)
    first, params = fit.states.iloc[-1].to_dict(), fit.params.iloc[-1].to_dict()
    shielded = (SCHOOL + OTHER) * [[1, 1, 0.2], [1, 1, 0.2], [0.2, 0.2, 1]]
    matrices = {"baseline": SCHOOL + OTHER, "setting": OTHER, "cells": OTHER, "shield": shielded}
    for name, contacts in matrices.items():
        other = seir().stratify(AGES, contacts, by_group=["rho"])
        own = {key: params[key] for key in other.parameters}
        run = es.simulate(other, own, initial=first, days=21, observe=SERIES)
        means = [made[name].samples(series).sum().mean() for series in SERIES]
        np.testing.assert_allclose(means, run[list(SERIES)].sum(), rtol=0.02, err_msg=name)


def test_smooth_rates_follow_the_change(fit, model):
    smooth = es.fit(fit.data, model, stages="smooth", fixed={"rho": SHARES}, seed=1)
    days = ["2024-01-25", "2024-03-01"]
    np.testing.assert_allclose(smooth.rt()[days], fit.rt()[days], rtol=0.04)
    assert smooth.forecast(7, draws=50).samples("new_confirmed[65+]").shape == (7, 50)


def test_a_thousand_compartments():
    random = np.random.default_rng(0)
    groups = {str(age): 1e5 for age in range(100)}
    contacts = random.uniform(0, 0.2, (100, 100))
    large = seir(erlang={"E": 4, "I": 4}).stratify(groups, contacts + contacts.T)
    assert len(es.models.structure_of(large).states) == 1000
    series = {f"new_confirmed[{band}]": "rho * flow(E, I)" for band in ("0-49", "50-99")}
    frame, _ = reported(large, {"beta": 0.018, "rho": 0.5}, series, days=29)
    settings = {"fixed": {"rho": 0.5}, "seed": 1}
    fit = es.fit(es.Outbreak(frame), large, stages=None, optimizer="lm", **settings)
    assert fit.params["beta"].iloc[0] == pytest.approx(0.018, rel=0.03)
    assert fit.rt().iloc[-1] == pytest.approx(
        next_generation(fit, groups, contacts + contacts.T), rel=1e-5
    )
    shut = {"shut": es.Change("contacts", factor=0, groups=["0-49"])}
    made = fit.scenarios(14, shut, draws=32, drift=False)
    young = [made[name].samples("new_confirmed[0-49]").iloc[-1].mean() for name in made]
    assert young[1] < 0.6 * young[0]
    smooth = es.fit(fit.data, large, stages="smooth", **settings)
    assert smooth.rt().iloc[14] == pytest.approx(fit.rt().iloc[14], rel=0.05)


def test_the_command_line_fits_groups(long_file, tmp_path, capsys):
    (tmp_path / "model.toml").write_text(f"""
        [model]
        flows = {{"S -> E" = "beta * S * I / N", "E -> I" = "E / 3", "I -> R" = "I / 4"}}
        parameters = {{beta = [0.001, 0.5], rho = [0.01, 1]}}
        varying = ["beta"]
        observe = {{new_confirmed = "rho * flow(E, I)"}}
        [[model.strata]]
        groups = {{"0-14" = 2e6, "15-64" = 6.5e6, "65+" = 1.5e6}}
        contacts = {(SCHOOL + OTHER).tolist()}
        by_group = ["rho"]
    """)
    flags = ["--columns", "group=age", "--config", str(tmp_path / "model.toml"), "--seed", "1"]
    assert not main(["fit", str(long_file), *flags, "--output", str(tmp_path / "out")])
    assert "rho[65+]" in capsys.readouterr().out


def test_rki_cases_by_age(published, data_dir):
    data, model = published.rki_by_age(data_dir)
    fit = es.fit(data, model, seed=1)
    seen, fitted = (
        table[list(fit.observed)].resample("W").sum()[1:-1] for table in (data.frame, fit.fitted)
    )
    assert len(fit.observed) == 6 and (fitted / seen - 1).abs().median().max() < 0.08
    assert fit.rt()["2020-10-15"] > 1.3 and abs(fit.rt().iloc[-1] - 1) < 0.1
    assert len(fit.plot().axes) == 7
