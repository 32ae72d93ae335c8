"""Models that were changed without a word, or could not be stated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es

SIR = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
STRAINS = {
    "S -> I": "beta * S * I / N",
    "S -> J": "variant * S * J / N",
    "I -> R": "I / 5",
    "J -> R": "J / 5",
}


def dated(columns, population, step=1, **more):
    frame = pd.DataFrame(columns)
    dates = pd.date_range("2024-01-07", periods=len(frame), freq=f"{step}D")
    return es.Outbreak(frame.set_axis(dates), population, **more)


def codes(fit):
    return {note.code for note in fit.warnings}


def weekly(daily):
    """With day 0 standing for the week before it."""
    return np.r_[daily.iloc[1], daily.to_numpy()[1:].reshape(-1, 7).sum(axis=1)]


@pytest.mark.parametrize("as_share", [False, True])
@pytest.mark.parametrize("with_trials", [True, False])
def test_a_share_of_two_flows_is_that_of_their_sums_over_the_week(as_share, with_trials):
    observe = {"share": "flow(S, J) / (flow(S, I) + flow(S, J))"}
    model = es.Model(
        STRAINS, {"beta": 0.25, "variant": (0.1, 1)}, observe=observe, initial={"I": 5000, "J": 10}
    )
    run = es.simulate(
        model,
        {"variant": 0.4},
        population=1e9,
        days=70,
        observe={"i": "flow(S, I)", "j": "flow(S, J)"},
    )
    share = weekly(run["j"]) / weekly(run["i"] + run["j"])
    columns = {"share": share if as_share else np.round(share * 1e6), "sequenced": 10**6}
    if not (with_trials or as_share):
        model = es.Model(
            STRAINS,
            model.parameters,
            observe={"share": f"1e6 * {observe['share']}"},
            initial=model.initial,
        )
    trials = {"share": "sequenced"} if with_trials else None
    fit = es.fit(dated(columns, 1e9, 7), model, trials=trials, seed=1)
    assert fit.x["variant"] == pytest.approx(0.4, abs=2e-4)
    np.testing.assert_allclose(fit.fitted["share"][1:], columns["share"][1:], rtol=5e-3)
    ahead = fit.forecast(14, drift=False).quantiles("share", 0.5).iloc[0, 0]
    assert ahead == pytest.approx(columns["share"][-1], rel=0.03)


def two_regions(contacts):
    model = es.Model(
        SIR, {"beta": (0.05, 2), "gamma": 0.25}, observe={"new_confirmed": "flow(S, I)"}
    )
    return model.stratify({"A": 1e6, "B": 1e6}, contacts, by_group=["beta"])


def test_regions_that_do_not_mix_have_their_own_first_values(tmp_path):
    model, series = two_regions(np.eye(2)), {f"new_confirmed[{one}]": "flow(S, I)" for one in "AB"}
    run = es.simulate(
        model,
        {"beta": {"A": 0.5, "B": 0.7}},
        initial={"I[A]": 400, "I[B]": 5},
        days=50,
        observe=series,
    )
    data = dated(
        dict(zip(series, np.random.default_rng(0).poisson(run[list(series)]).T, strict=True)), 2e6
    )
    fit = es.fit(data, model, seed=1)
    assert fit.x[["beta[A]", "beta[B]"]].tolist() == pytest.approx([0.5, 0.7], abs=0.003)
    assert fit.x[["I[A](0)", "I[B](0)"]].tolist() == pytest.approx([400, 5], rel=0.1)
    assert fit.rt("group").iloc[0].tolist() == pytest.approx([2, 2.8], abs=0.02)
    fit.save(tmp_path / "fit")
    pd.testing.assert_series_equal(es.load(tmp_path / "fit").x, fit.x)
    assert "I(0)" in es.Problem(data, two_regions([[0.9, 0.1], [0.1, 0.9]])).names


def test_a_reservoir_is_not_taken_from_the_susceptibles():
    flows = {"S -> I": "beta * S * B / 1e5", "I -> R": "I / 5", "-> B": "I", "B ->": "B / 2"}
    given = {"observe": {"new_confirmed": "flow(S, I)"}, "initial": {"B": 1000, "I": 0}}
    model = es.Model(flows, {"beta": (1, 100)}, non_people=["B"], **given)
    run = es.simulate(model, {"beta": 20}, population=800, days=30, observe=model.observe)
    assert run.iloc[0]["S"] == 800
    cases = {"new_confirmed": run["new_confirmed"].round()}
    fit = es.fit(dated(cases, 800), model, robust=False, seed=1)
    assert fit.states.iloc[0]["S"] == 800
    assert fit.x["beta"] == pytest.approx(20, rel=0.05)
    undeclared = es.Model(flows, {"beta": (1, 100)}, **given)
    with pytest.raises(es.ModelError, match="non_people"):
        es.fit(dated(cases, 800), undeclared)
    assert "counted-as-people" in codes(es.fit(dated(cases, 5000), undeclared, seed=1))


def test_mosquitoes_may_outnumber_people_and_are_noted_if_there_are_none():
    flows = {
        "S -> I": "bite * S * V / N", "I -> R": "I / 6",
        "M -> V": "bite * M * I / N", "-> M": "(M + V) / 10", "M ->": "M / 10", "V ->": "V / 10",
    }  # fmt: skip
    model = es.Model(
        flows, {"bite": (0.01, 1)}, observe={"new_confirmed": "flow(S, I)"}, non_people=["M", "V"]
    )
    first = {"M": 5e4, "V": 300, "I": 20}
    run = es.simulate(
        model, {"bite": 0.1}, initial=first, population=1e4, days=80, observe=model.observe
    )
    data = dated({"new_confirmed": run["new_confirmed"].round()}, 1e4)
    fit = es.fit(data, model, initial={"M": 5e4}, seed=1)
    assert fit.x["bite"] == pytest.approx(0.1, rel=0.03)
    assert fit.states[["S", "I", "R"]].iloc[0].sum() == pytest.approx(1e4)
    assert codes(fit).isdisjoint({"empty-vector", "late-start", "counted-as-people"})
    assert "empty-vector" in codes(es.fit(data, model, seed=1))


def test_a_share_of_the_living_puts_no_cap_on_the_first_value():
    flows = {"S -> I": "beta * S * I / N", "I -> S": "I / 10"}
    model = es.Model(flows, {"beta": (0.05, 1)}, observe={"share": "I / (S + I)"})
    run = es.simulate(
        model, {"beta": 0.14}, initial={"I": 1e4}, population=1e7, days=200, observe=model.observe
    )
    noise = np.random.default_rng(0).lognormal(0, 0.02, 29)
    fit = es.fit(dated({"share": run["share"][::7] * noise}, 1e7, 7), model, seed=1)
    assert fit.x["I(0)"] == pytest.approx(1e4, rel=0.05)
    assert "at-bound" not in codes(fit)


def test_rt_is_that_of_the_strain_that_is_present():
    flows = STRAINS | {"-> J": "where(60 <= t < 61, 20, 0)"}
    model = es.Model(
        flows,
        {"beta": (0.1, 1), "variant": (0.1, 1)},
        observe={"new_confirmed": "flow(S, I) + flow(S, J)"},
        initial={"J": 0},
    )
    run = es.simulate(
        model,
        {"beta": 0.24, "variant": 0.4},
        initial={"I": 500},
        population=1e9,
        days=110,
        observe=model.observe,
    )
    fit = es.fit(dated({"new_confirmed": run["new_confirmed"].round()}, 1e9), model, seed=1)
    assert fit.rt().iloc[[0, 59, 70]].tolist() == pytest.approx([1.2, 1.2, 2], abs=0.01)
    assert fit.rt("strain").iloc[0].to_dict() == pytest.approx({"I": 1.2, "J": 2}, abs=0.01)


def test_normal_noise_on_a_quick_wave_has_no_floor():
    model = es.Model(SIR, {"beta": (0.1, 2), "gamma": (0.05, 1)}, ["beta"], {"active": "I"})
    run = es.simulate(
        model, {"beta": 0.6, "gamma": 0.25}, initial={"I": 20}, population=1e5, days=70
    )
    values = run["I"].to_numpy()[::7] + np.random.default_rng(0).normal(0, 50, 11)
    data, given = dated({"active": np.abs(values)}, 1e5, 7), {"noise": "normal", "seed": 1}
    fit = es.fit(data, model, stages=None, **given)
    assert np.sqrt(((fit.fitted["active"] - values) ** 2).mean()) < 60
    assert fit.draws(500)["beta"].std() < 0.003
    assert "noise-at-floor" in codes(es.fit(data, model, stages=35, **given))


def test_candidates_that_go_negative_lose(tmp_path):
    flows = {"S -> I": "beta * S * I / N", "I -> R": "I / 4 + removed"}
    model = es.Model(flows, {"beta": (0.1, 2), "removed": (0, 50)}, observe={"active": "I"})
    active = np.r_[20, 35, 60, 95, 140, 175, 185, 170, 135, 90, 45, 10, np.zeros(6)]
    fit = es.fit(dated({"active": active}, 700), model, robust=False, seed=1)
    assert "negative-runs" in codes(fit)
    values, first = fit.params, {"I": fit.states["I"].iloc[0]}
    assert es.simulate(model, values, initial=first, population=700, days=17)["I"].max() > 100
    fit.save(tmp_path / "fit")
    assert es.load(tmp_path / "fit").log_likelihood == fit.log_likelihood


def test_a_first_row_with_cases_is_named_when_the_filter_collapses():
    data = es.read(Path(__file__).with_name("first-week-has-cases.csv"), population=10_000)
    model = es.Model(
        SIR, {"beta": (0.3, 0.5), "gamma": 0.2}, observe={"new_confirmed": "flow(S, I)"}
    )
    given = {"initial": {"I": 1}, "particles": 100, "loss": "poisson", "seed": 1}
    (note,) = (
        one for one in es.fit(data, model, **given).warnings if one.code == "filter-collapsed"
    )
    assert "Put a blank row before it" in note and "more particles" not in note
