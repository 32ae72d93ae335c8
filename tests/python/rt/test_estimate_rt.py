"""The renewal model, against closed forms and simulated truths."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm import _core
from episwarm.models.diseases import DISEASES


def outbreak(counts, period=1, **others):
    dates = pd.date_range("2024-01-06", periods=len(counts), freq=f"{period}D")
    return es.Outbreak(pd.DataFrame({"new_confirmed": counts, **others}, dates))


def growing(rate, days=56, period=1):
    daily = 2000 * np.exp(rate * np.arange(days))
    return outbreak(daily.reshape(-1, period).sum(axis=1).round(), period)


def euler_lotka(rate, mean, sd):
    return (1 + rate * sd**2 / mean) ** ((mean / sd) ** 2)


@pytest.mark.parametrize("period", [1, 7])
@pytest.mark.parametrize(("rate", "mean", "sd"), [(0.08, 5, 2), (-0.04, 12, 5), (0.1, 3, 1.2)])
def test_steady_growth_gives_the_closed_form(rate, mean, sd, period):
    fit = es.estimate_rt(growing(rate, period=period), (mean, sd), (7, 3), seed=1)
    np.testing.assert_allclose(fit.rt(), euler_lotka(rate, mean, sd), rtol=0.015)
    last = fit.growth().iloc[-1]
    assert last["rate"] == pytest.approx(rate, rel=0.05)
    pace = last["doubling_days" if rate > 0 else "halving_days"]
    assert pace == pytest.approx(np.log(2) / abs(rate), rel=0.05)
    assert last["chance_rising"] == pytest.approx(float(rate > 0), abs=0.02)


def test_a_step_is_dated_by_infection_and_covered(stepped, step):
    rt, band = stepped.rt(), stepped.bands()["rt"]
    assert rt.index.equals(stepped.data.frame.index)
    assert abs(np.argmax(rt < 1) - 50) <= 2
    assert np.abs(rt - step).mean() < 0.035
    assert ((band["lower"] < step) & (step < band["upper"])).mean() > 0.85
    width = band["upper"] - band["lower"]
    assert width.iloc[-1] > 1.3 * width.iloc[-7] > 1.3 * width.iloc[-25]


def test_bands_cover_as_often_as_they_say(renewed):
    covered = []
    for seed in range(12):
        random = np.random.default_rng(seed)
        truth = np.exp(0.25 * np.sin(np.arange(90) / random.uniform(7, 15) + seed))
        band = es.estimate_rt(renewed(truth, seed=seed), (5, 2), (6, 2), seed=1).bands(0.8)["rt"]
        covered.append((band["lower"] < truth) & (truth < band["upper"]))
    assert 0.75 < np.mean(covered) < 0.96


@pytest.mark.parametrize("noise", ["negbin", "poisson", "lognormal", "normal"])
def test_the_likelihood_is_scipys(renewed, step, noise):
    fit = es.estimate_rt(renewed(step), (5, 2), (6, 2), noise=noise, robust=False, seed=1)
    counts, means = fit.data.frame["new_confirmed"], fit.fitted["new_confirmed"]
    k = fit.x["dispersion[new_confirmed]"]
    expected = {
        "negbin": stats.nbinom.logpmf(counts, k, k / (k + means)),
        "poisson": stats.poisson.logpmf(counts, means),
        "lognormal": stats.lognorm.logpdf(counts, k**-0.5, scale=means),
        "normal": stats.norm.logpdf(counts, means, np.sqrt((counts**2).mean() / k)),
    }
    assert fit.log_likelihood == pytest.approx(expected[noise].sum(), rel=1e-7)


def test_the_exact_chains_agree_with_the_approximation(stepped):
    exact, quick = stepped.bands(method="mcmc")["rt"], stepped.bands()["rt"]
    widths = quick["upper"] - quick["lower"]
    assert ((exact - quick).abs().max(axis=1) / widths).median() < 0.12


def test_growth_needs_no_interval(renewed, step):
    short, long = (es.estimate_rt(renewed(step), (days, 2), (6, 2), seed=1) for days in (4, 9))
    assert long.rt().iloc[20] > short.rt().iloc[20] + 0.2
    assert (short.growth()["rate"] - long.growth()["rate"]).abs().median() < 0.002


def test_an_uncertain_interval_widens_the_band_as_the_closed_form_does():
    band = es.estimate_rt(growing(0.1), es.Duration(6, 2, mean_se=1), seed=1).bands()["rt"]
    means = stats.lognorm.ppf([0.05, 0.95], 0.165, scale=5.92)
    np.testing.assert_allclose(band.iloc[28, [0, 2]], euler_lotka(0.1, means, 2), rtol=0.04)


def test_an_uncertain_delay_widens_the_band_at_a_step(renewed, step, stepped):
    unsure = es.estimate_rt(renewed(step), (5, 2), es.Duration(6, 2, mean_se=3), seed=1)
    wide = [(np.ptp(one.bands()["rt"], axis=1) > 0.3).sum() for one in (stepped, unsure)]
    assert wide[1] > wide[0] + 1


def test_every_form_of_distribution_gives_the_same():
    gamma = stats.gamma(6.25, scale=0.8)
    daily = np.diff(gamma.cdf(np.arange(-1, 30) + 0.5))
    forms = [(5, 2), gamma, daily, es.Duration(5, 2), np.array([daily, daily])]
    found = [es.estimate_rt(growing(0.05), form, seed=1).rt().iloc[30] for form in forms]
    assert np.ptp(found) < 1e-3


def test_imported_cases_infect_but_are_not_offspring(renewed):
    local = renewed(np.full(60, 0.6), delay=None, imported=40, start=60).frame["new_confirmed"]
    data = outbreak(local.to_numpy() + 40, abroad=40)
    assert es.estimate_rt(data, (5, 2), seed=1).rt().median() == pytest.approx(1, abs=0.03)
    fit = es.estimate_rt(data, (5, 2), imported="abroad", seed=1)
    assert fit.rt().median() == pytest.approx(0.6, abs=0.03)
    assert fit.fitted["new_confirmed"].mean() == pytest.approx(100, rel=0.05)


def test_local_transmission_may_start_late_and_stop():
    data = outbreak([20] * 100, abroad=[20] * 14 + [4] * 46 + [20] * 40)
    rt = es.estimate_rt(data, (5, 2), (5, 2), imported="abroad", seed=1).rt()
    assert rt.iloc[35] == pytest.approx(0.8, abs=0.1)
    assert max(rt.iloc[0], rt.iloc[80]) < 0.15
    wholly = es.estimate_rt(outbreak([9] * 30, abroad=9), (5, 2), imported="abroad", seed=1)
    assert wholly.rt().max() < 0.05


@pytest.mark.parametrize("last", [np.nan, 0])
def test_rt_is_quoted_for_a_day_that_has_reports(last):
    fit = es.estimate_rt(outbreak([30] * 40 + [last] * 30), (5, 2), (5, 2), seed=1)
    assert "Rt on 2024-02-09, the latest day" in repr(fit)
    assert any(
        "last 30 days" in one and ("robust=False" in one) == (last == 0) for one in fit.warnings
    )


def test_one_standing_case_gives_no_rt():
    frame = pd.DataFrame(
        {"confirmed": 1, "recovered": 0, "deaths": 0}, pd.date_range("2003", periods=30)
    )
    with pytest.raises(es.DataError, match="no new case"):
        es.estimate_rt(es.Outbreak(frame))


def test_a_result_states_what_it_assumed():
    plain = es.estimate_rt(growing(0.05), seed=1)
    assert "only a default" in plain.assumptions[0]
    assert "only a default" in plain.warnings[0]
    assert "No delay was given" in plain.warnings[1]
    measles = es.estimate_rt(growing(0.05), disease="Measles", delay=(15, 4), seed=1)
    assert "mean 11.7 days, sd 2.2; measles, Vink 2014" in repr(measles)
    assert "mean 15.0 days, sd 4.0; as given" in repr(measles)
    assert not measles.warnings


@pytest.mark.parametrize("name", DISEASES)
def test_each_disease_has_its_own_rt(name):
    interval = DISEASES[name].generation_interval
    rt = es.estimate_rt(growing(0.03), disease=name, seed=1).rt().iloc[25]
    assert rt == pytest.approx(euler_lotka(0.03, interval.mean, interval.sd), rel=0.02)


def test_the_unit_of_a_signal_does_not_matter(renewed, step):
    values = renewed(step).frame["new_confirmed"].to_numpy() * np.pi
    small, large = (es.estimate_rt(outbreak(values * by), (5, 2), seed=1) for by in (1e-7, 1e3))
    np.testing.assert_allclose(small.rt(), large.rt(), atol=0.02)


def test_there_is_no_rt_long_before_the_first_case():
    fit = es.estimate_rt(outbreak([0] * 60 + [1, 2, 2, 5, 7, 9, 15, 19]), (5, 2), seed=1)
    assert fit.rt().iloc[:60].isna().all()
    assert fit.bands()["rt"]["lower"].iloc[-1] > 1


def test_forecasts_and_scenarios_follow_the_renewal_equation():
    fit = es.estimate_rt(growing(0.05), (5, 2), seed=1)
    expected = 2000 * np.exp(0.05 * np.arange(56, 70))
    np.testing.assert_allclose(fit.extrapolate(14)["new_confirmed"], expected, rtol=0.02)
    made = fit.scenarios(14, {"level": es.Change("rt", value=1)}, drift=False)
    medians = {name: one.quantiles("new_confirmed", 0.5)[0.5] for name, one in made.items()}
    np.testing.assert_allclose(medians["baseline"], expected, rtol=0.04)
    assert medians["level"].iloc[-1] == pytest.approx(medians["level"].iloc[-5], rel=0.02)


def test_threads_saving_and_pickling_change_no_bit(renewed, step, tmp_path):
    one, two = (es.estimate_rt(renewed(step), disease="mpox", seed=3, threads=n) for n in (1, 2))
    one.save(tmp_path / "rt.episwarm")
    for other in (two, es.load(tmp_path / "rt.episwarm"), pickle.loads(pickle.dumps(one))):
        assert other.bands()["rt"].equals(one.bands()["rt"])
        assert other.assumptions == one.assumptions


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_chains_for_arviz(stepped):
    arviz = pytest.importorskip("arviz")
    exported = stepped.to_arviz()
    rt = exported.posterior["rt"]
    assert rt.dims == ("chain", "draw", "date")
    np.testing.assert_allclose(rt.median(("chain", "draw"))[10:40], stepped.rt()[10:40], atol=0.02)
    assert arviz.rhat(exported, var_names="rt")["rt"].max() < 1.05


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"disease": "meesles"}, "Did you mean 'measles'"),
        ({"generation_interval": (0.2, 0.1)}, "a day or more"),
        ({"generation_interval": 5}, "must be a tuple"),
        ({"generation_interval": [0.5, 0.2]}, "sum to 1"),
        ({"delay": (-1, 2)}, "mean of delay"),
        ({"series": "deaths"}, "Unknown series"),
        ({"imported": "abroad"}, "a part of all cases"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        es.estimate_rt(outbreak([5, 6, 7, 8], abroad=7), **settings)


@pytest.mark.parametrize(
    ("counts", "message"),
    [([0] * 9, "no new case"), ([4, 5], "at least 3"), ([5] * 15_001, "15,000")],
)
def test_data_without_an_rt_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        es.estimate_rt(outbreak(counts))


def test_values_below_zero_count_under_normal_noise():
    values = np.random.default_rng(0).normal(3, 3, 80)
    frame = pd.DataFrame({"signal": values}, pd.date_range("2021-01-01", periods=80))
    fit = es.fit(es.Outbreak(frame), "renewal", noise="normal", seed=1)
    assert (
        fit._result.process.observations.members[0].observation.reports.values.min()
        == values.min()
        < 0
    )


@pytest.mark.parametrize("mean", [0.01, 0.5, 3.49, 40, 300.4])
@pytest.mark.parametrize("spread", [1e-6, 0.007, 0.0071, 0.05, 0.6, 1, 8])
def test_the_cores_gamma_distribution_is_scipys(mean, spread):
    limits = [-0.5, 0, 0.5, 365.5, *(mean * (1 + spread * np.linspace(-4, 4, 17)))]
    expected = stats.gamma.cdf(limits, spread**-2, scale=mean * spread**2)
    found = _core.gamma_cdf(mean, mean * spread, limits)
    np.testing.assert_allclose(found, expected, atol=3e-7 if spread < 0.00705 else 1e-9)
