import json
import pickle
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.models._richards_deaths import RichardsDeaths

MODEL = "richards-deaths"


def warned(fit, words):
    return any(words in warning for warning in fit.warnings)


@pytest.fixture(scope="module")
def anchored(wave):
    return es.fit(wave, RichardsDeaths(ifr=0.01), seed=0)


def test_an_anchor_recovers_the_true_infections(anchored, infections):
    states = anchored.states
    np.testing.assert_allclose(states["infections"], infections(np.arange(1, 151)), atol=10_000)
    outcomes = states[["active_infections", "recoveries", "deaths"]].sum(axis=1)
    np.testing.assert_allclose(outcomes, states["infections"], atol=5)
    delays = anchored.tables["delays"]
    assert delays["recovery"].idxmax() == 28
    np.testing.assert_allclose(delays.sum(), 1)
    assert anchored.tables["residual_checks"].loc["ks_p", "value"] > 0.05
    assert not warned(anchored, "in runs")
    end = anchored.extrapolate(300).iloc[-1]
    assert end["infections"] == pytest.approx(anchored.params["K"].item())
    assert end["active_infections"] < 1


def test_without_an_anchor_there_is_only_a_range(wave):
    fit = es.fit(wave, MODEL, seed=0)
    shown = {*fit.params, *fit.states, *fit.fitted, *fit.extrapolate(5), *fit.forecast(5).series}
    assert not shown & {"K", "ifr", "infections", "new_infections", "active_infections"}
    last = fit.states.iloc[-1]
    assert last["infections_lower"] == pytest.approx(wave.frame["confirmed"].iloc[-1])
    assert last["infections_upper"] == pytest.approx(wave.population)
    assert fit.tables["ifr"]["ifr"].to_dict() == pytest.approx({"lower": 4e-4, "upper": 0.1}, 0.1)
    assert warned(fit, "anchor")


def test_deaths_alone_bound_infections_only_from_below(wave):
    fit = es.fit(es.Outbreak(wave.frame[["deaths"]]), MODEL, seed=0)
    assert fit.tables["ifr"]["ifr"].tolist() == [0, 1]
    assert fit.states["infections_upper"].isna().all()
    assert len(fit.plot().axes) == 6


def test_a_serosurvey_is_met_on_its_date(wave):
    fit = es.fit(wave, RichardsDeaths(serosurvey=("2020-06-01", 0.03)), seed=0)
    assert fit.states.loc["2020-06-01", "infections"] == pytest.approx(150_000)


def test_the_papers_age_table_gives_its_ifr(wave):
    people = [287.51, 197.14, 695.37, 911.83, 458.65, 179.55, 52.87, 12.79, 3.47]
    ratios = np.array([0, 0, 0.01, 0.03, 0.07, 0.3, 1, 3.4, 7.2]) / 100
    model = RichardsDeaths(ages=pd.DataFrame({"population": people, "ifr": ratios}))
    assert es.fit(wave, model, seed=0).params["ifr"].item() == pytest.approx(0.00086, abs=5e-6)
    assert RichardsDeaths(**json.loads(json.dumps(asdict(model)))) == model


@pytest.mark.parametrize(("ifr", "words"), [(1e-5, "than people"), (0.5, "than confirmed")])
def test_an_impossible_anchor_is_named(wave, ifr, words):
    assert warned(es.fit(wave, RichardsDeaths(ifr=ifr), seed=0), words)


@pytest.mark.parametrize("loss", ["negbin", "l2", "log"])
@pytest.mark.parametrize("form", ["weekly", "late", "late new counts", "gaps"])
def test_other_forms_of_the_same_wave_agree(wave, form, loss):
    deaths = wave.frame[["deaths"]]
    frame = {
        "weekly": deaths.iloc[2::7],
        "late": deaths.iloc[60:],
        "late new counts": wave.frame[["new_deaths"]].iloc[60:],
        "gaps": deaths.mask(np.arange(150)[:, None] % 5 == 0),
    }[form]
    fit = es.fit(es.Outbreak(frame), MODEL, loss=loss, seed=0)
    assert fit.params["final_deaths"].item() == pytest.approx(2000, rel=0.2)
    assert fit.metrics().loc["deaths", "r2"] > 0.99
    assert 0 < fit.forecast(14, draws=64).samples("new_deaths").sum().median() < 100


def test_intervals_and_forecasts_cover_the_truth(simulate):
    sizes = totals = 0
    for seed in range(20):
        whole = simulate(130, seed)
        fit = es.fit(whole.between(None, "2020-06-08"), MODEL, seed=seed)
        ends = fit.draws(200)["final_deaths"].quantile([0.05, 0.95])
        sizes += ends.iloc[0] < 2000 < ends.iloc[1]
        low, high = fit.forecast(30, draws=200).quantiles("deaths", [0.05, 0.95]).iloc[-1]
        totals += low < whole.frame["deaths"].iloc[-1] < high
    assert sizes >= 15
    assert totals >= 15


def test_two_waves_and_an_unfinished_one_are_warned_of(wave):
    new = np.tile(wave.frame["new_deaths"].fillna(0), 2)
    twice = pd.DataFrame({"new_deaths": new}, pd.date_range("2020-03-01", periods=300))
    assert warned(es.fit(es.Outbreak(twice), MODEL, seed=0), "several waves")
    assert warned(es.fit(wave.between(None, "2020-04-30"), MODEL, seed=0), "past their peak")


def test_threads_and_pickling_keep_the_bits(wave, anchored):
    again = pickle.loads(pickle.dumps(es.fit(wave, anchored.model, seed=0, threads=1)))
    for series in ("deaths", "new_infections"):
        ours, theirs = (fit.forecast(9, draws=50).samples(series) for fit in (anchored, again))
        assert ours.equals(theirs)


def test_the_plot_draws_the_infections(anchored):
    panel = anchored.plot().axes[2]
    np.testing.assert_allclose(panel.lines[-1].get_ydata(), anchored.states["infections"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"stages": 30}, "no stages"),
        ({"initial": {"I": 1}}, "no initial"),
        ({"smoothing": {"lam": 1}}, "no smoothing"),
        ({"substeps": 2}, "no substeps"),
        ({"observe": ["confirmed"]}, "deaths alone"),
        ({"fixed": {"K": 1}}, "Unknown parameter 'K'"),
        ({"fixed": {"delay": 30}}, "inside death_delay"),
        ({"bounds": {"nu": (0, 1)}}, "above zero"),
        ({"priors": {"peak": (60, 0.1)}}, "log-normal"),
        ({"priors": {"lam": (0.1, 1)}, "loss": "l2"}, "need a likelihood"),
    ],
)
def test_arguments_that_do_not_apply_are_refused(wave, arguments, words):
    with pytest.raises(es.ModelError, match=words):
        es.Problem(wave, MODEL, **arguments)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"ifr": 1.2}, "not a percentage"),
        ({"ifr": 0.01, "ages": [(1, 0.1)]}, "one anchor"),
        ({"death_delay": (27, 11)}, "end of death_delay"),
        ({"recovery_delay": (5, 20)}, "recovery_mode"),
        ({"serosurvey": 0.1}, "pair"),
        ({"ages": [(100, 0)]}, "above zero"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(es.ModelError, match=words):
        RichardsDeaths(**settings)


def test_unusable_data_and_scenarios_are_refused(wave, anchored):
    survey = RichardsDeaths(serosurvey=("2021-01-01", 0.1))
    for data, model, words in [
        (es.Outbreak(wave.frame[["confirmed"]]), MODEL, "needs deaths"),
        (wave.between(None, "2020-03-10"), MODEL, "at least"),
        (es.Outbreak(wave.frame[["deaths"]]), survey, "needs the population"),
        (wave, survey, "outside the data"),
    ]:
        with pytest.raises(es.DataError, match=words):
            es.Problem(data, model)
    with pytest.raises(es.ModelError, match="no mechanism"):
        anchored.scenarios(7, {"slower": es.Change("lam", factor=0.5)})
