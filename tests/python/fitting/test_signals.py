"""Series that count nobody, and choices that must not change an answer."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es

WEEKS = pd.date_range("2024-10-05", periods=16, freq="7D")
NOISE = np.exp(np.random.default_rng(1).normal(0, 0.03, len(WEEKS)))
RISING = 0.1 * 1.35 ** np.arange(len(WEEKS)) * NOISE


def weekly(values, kind, population=None):
    return es.Outbreak(pd.DataFrame({"y": values}, WEEKS), population, kinds={"y": kind})


def test_a_signal_does_not_use_up_the_population():
    fits = [es.fit(weekly(RISING * k, "incidence signal", 4e7), seed=1) for k in (1, 1e7)]
    assert fits[0].rt().iloc[-1] == pytest.approx(fits[1].rt().iloc[-1], rel=0.01)
    assert "does not count people" in " ".join(fits[1].warnings)


def test_rounding_a_rate_adds_no_stage():
    rounded = RISING.round(1)
    fit = es.fit(weekly(rounded, "incidence rate"), seed=1)
    assert len(fit.params) == 1
    sd, offset = fit.x["dispersion[y]"] ** -0.5, 0.3
    density = stats.lognorm(sd, -offset, fit.fitted["y"].to_numpy() + offset).logpdf(rounded)
    assert fit.log_likelihood == pytest.approx(density[1:].sum(), abs=1e-3)


@pytest.mark.parametrize("measure", ["incidence", "prevalence"])
@pytest.mark.parametrize("method", ["auto", "trend", "mechanistic"])
def test_a_proportion_is_forecast_within_its_limits(measure, method, tmp_path):
    data = weekly(0.7 * RISING / RISING.max(), f"{measure} proportion")
    es.fit(data, seed=1).save(tmp_path / "saved")
    forecast = es.forecast(es.load(tmp_path / "saved").data, 28, method=method, seed=1)
    assert forecast.samples("y").to_numpy().max() == pytest.approx(1)
    assert "held at 1" in " ".join(forecast.warnings)


def test_a_percentage_is_no_proportion():
    with pytest.raises(es.DataError, match="Divide percentages by 100"):
        weekly(RISING, "incidence proportion")


def test_positives_are_forecast_as_one_draw_a_report():
    flows = {"S -> I": "beta * S * I / N", "I -> R": "0.2 * I"}
    model = es.Model(flows, {"beta": (0.05, 2)}, observe={"y": "I / N"})
    table = pd.DataFrame({"y": (10 * RISING).round(), "tests": 10_000}, WEEKS)
    fits = [
        es.fit(es.Outbreak(table, 1e6, kinds={"y": kind}), model, trials={"y": "tests"}, seed=1)
        for kind in ("incidence", "prevalence")
    ]
    summed, held = (fit.forecast(14).samples("y").to_numpy() for fit in fits)
    assert summed == pytest.approx(held.round())
    assert "tests" not in " ".join(fits[0].warnings)


@pytest.mark.parametrize("susceptible", [999_990, 500_000])
def test_the_order_of_flows_does_not_change_a_fit(susceptible):
    days = pd.date_range("2024-01-01", periods=12)
    data = es.Outbreak(pd.DataFrame({"active": range(10, 22)}, days), 1e6)
    flows = {"S -> E": "b * S * I / N", "E -> I": "E / 3", "I -> R": "0.2 * I"}
    settings = {"observe": {"active": "I"}, "initial": {"I": 10, "S": susceptible}}
    found = [
        es.fit(data, es.Model(dict(order), {"b": (0.1, 1)}, **settings), seed=1).x["b"]
        for order in permutations(flows.items())
    ]
    assert found == pytest.approx([found[0]] * 6, rel=1e-3)


def test_a_plot_keeps_the_weeks_of_its_series():
    deaths = np.full(46, np.nan)
    deaths[6::7] = [100, 200, 400, 800, 1600, 3200]
    table = {"new_confirmed": (100 * 1.1 ** np.arange(46)).round(), "new_deaths": deaths}
    data = es.Outbreak(pd.DataFrame(table, pd.date_range("2024-01-04", periods=46)), 1e8)
    dots, median = es.forecast(data, 14, seed=1).plot("new_deaths").axes[0].lines[:2]
    assert list(dots.get_ydata()[-3:]) == [800, 1600, 3200]
    assert pd.Timestamp(median.get_xdata()[0]) == pd.Timestamp("2024-02-21")


@pytest.mark.parametrize(("method", "lost"), [("auto", "new_deaths, icu"), ("trend", "icu")])
def test_a_network_names_the_series_that_it_leaves_out(method, lost):
    table = {"new_confirmed": np.arange(20, 50), "new_deaths": 1, "icu": 5}
    region = es.Outbreak(pd.DataFrame(table, pd.date_range("2024-01-01", periods=30)), 1e6)
    forecast = es.forecast(es.Network({"a": region, "b": region}, None), 7, method=method, seed=1)
    assert f"left out: {lost}." in " ".join(forecast.warnings)


@pytest.mark.parametrize("noise", ["lognormal", "normal"])
def test_a_stage_for_each_report_does_not_explain_the_noise_away(noise):
    values = np.exp(np.random.default_rng(0).normal(0, 0.2, len(WEEKS)))
    fit = es.fit(weekly(values, "incidence signal"), stages=7, noise=noise, seed=1)
    assert 0.05 < fit.x["dispersion[y]"] ** -0.5 < 0.4
