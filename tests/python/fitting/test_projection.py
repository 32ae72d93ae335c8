import numpy as np
import pandas as pd
import pytest

import episwarm as es


def test_forecasts_cover_the_simulated_future(noisy):
    inside = []
    for seed in range(10):
        data = noisy([1.3, 1.05], [30], days=88, seed=seed)
        fan = (
            es.fit(data.between(None, "2021-03-16"), seed=1)
            .forecast(14, draws=300)
            .quantiles("new_confirmed", [0.05, 0.95])
        )
        inside.append(data.frame["new_confirmed"][fan.index].between(fan[0.05], fan[0.95]))
        assert (fan[0.95] / fan[0.05]).iloc[0] < 3.5 < (fan[0.95] / fan[0.05]).iloc[-1]
    assert np.mean(inside) > 0.88


def test_a_forecast_is_seeded_by_its_fit(example_fit):
    def samples(**settings):
        return example_fit.forecast(10, draws=100, **settings).samples("new_deaths")

    assert samples(threads=1).equals(samples(threads=7))
    assert not samples().equals(samples(seed=2))


def test_a_decline_owed_to_immunity_does_not_rebound():
    fit = es.fit(es.datasets.boarding_school(), seed=1)
    assert fit.forecast(28).quantiles("active", 0.95).iloc[-1, 0] <= 2


def test_declared_seasons_are_not_pulled_flat():
    flows = {"S -> I": "beta * (1 + 0.5 * sin(t / 10)) * S * I / N", "I -> R": "0.3 * I"}
    model = es.Model(flows, {"beta": (0.01, 1)}, observe={"new_confirmed": "flow(S, I)"})
    run = es.simulate(
        model, {"beta": 0.3}, initial={"I": 300}, population=1e8, days=90, observe=model.observe
    )
    counts = run[["new_confirmed"]].round().set_axis(pd.date_range("2020-01-01", periods=91))
    ahead = es.fit(es.Outbreak(counts[:71], 1e8), model, seed=1).forecast(20)
    assert ahead.quantiles("new_confirmed", 0.5).iloc[-1, 0] == pytest.approx(
        counts.iloc[-1, 0], rel=0.25
    )


def test_scenarios_share_their_draws(example_fit):
    changes = {
        "same": es.Change("beta", factor=1),
        "early": es.Change("beta", "2024-07-20", factor=0.4),
        "late": [es.Change("beta", "2024-08-10", value=0.05)],
    }
    scenarios = example_fit.scenarios(60, changes, draws=300)
    assert scenarios["same"].samples("confirmed").equals(scenarios["baseline"].samples("confirmed"))
    table = scenarios.table()
    for column in ("peak", "peak_date", "total"):
        assert table.loc["early", column] < table.loc["late", column]
    assert table.loc["late", "total"] < table.loc["baseline", "total"]
    assert len(scenarios.plot().axes[0].lines) == 5 and "early" in repr(scenarios)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: es.Change("betta", factor=1), "Did you mean 'beta'"),
        (lambda: es.Change("beta", "2025-01-01", factor=1), "outside the 9 days"),
        (lambda: es.Change("beta"), "either a factor or a value"),
        (lambda: es.Change("beta", factor=-1), "from 0"),
        (lambda: es.Change("beta", value=-1), "from 0"),
        (lambda: es.Change("ifr", value=2), "from 0 to 1"),
        (lambda: 0.5, "must be a Change"),
    ],
)
def test_bad_scenarios_are_named(example_fit, change, words):
    with pytest.raises(es.ModelError, match=words):
        example_fit.scenarios(9, {"bad": change()}, draws=10)


@pytest.mark.parametrize("method", ["mechanistic", "auto"])
def test_a_backtest_sees_nothing_after_the_origin(noisy, method):
    data = noisy([1.3])

    def forecast_with_changes_from(date):
        altered = data.frame[["new_confirmed"]]
        altered.loc[date:] *= 2
        whole = es.Outbreak(altered, data.population)
        return es.backtest(
            whole, 7, methods=method, origins=["2021-03-01"], seed=1, threads=1
        ).quantiles

    usual = forecast_with_changes_from("2022")
    assert forecast_with_changes_from("2021-03-02").equals(usual)
    assert (forecast_with_changes_from("2021-03-01") != usual).any(axis=1).all()


def test_rates_can_be_held(noisy):
    fit = es.fit(noisy([1.4], days=60), seed=1)
    settings = {"held": False, "default": True, "undamped": es.Drift(damping_days=np.inf)}
    made = {name: fit.forecast(28, drift=drift) for name, drift in settings.items()}
    ends = {
        name: one.quantiles("new_confirmed", [0.05, 0.5, 0.95], every=7).iloc[-1]
        for name, one in made.items()
    }
    carried_on = fit.extrapolate(28)["new_confirmed"].iloc[-7:].sum()
    assert ends["held"][0.5] == pytest.approx(carried_on, rel=0.1)
    assert ends["undamped"][0.5] == pytest.approx(carried_on, rel=0.15)
    assert ends["default"][0.5] < 0.5 * carried_on
    assert (
        ends["held"][0.95] / ends["held"][0.05]
        < 2.2
        < ends["undamped"][0.95] / ends["undamped"][0.05]
    )
    assert (
        "Drift: none" in repr(made["held"])
        and "toward 1 over 10 days" in made["default"]._repr_html_()
    )


def test_log_rt_fades_as_stated(noisy):
    """With a generation of T days in an SIR model, the growth rate is (Rt - 1) / T."""
    fit = es.fit(
        noisy([1.4], days=60, population=1e12), "sir", fixed={"gamma": 0.2, "rho": 0.4}, seed=1
    )
    calm = es.Drift(damping_days=5, initial_sd=0, settled_sd=0)
    daily = fit.forecast(30, drift=calm, draws=4000).samples("new_confirmed").mean(axis=1)
    rt = fit.rt().iloc[-1] ** np.exp(-np.arange(1, 31) / 5)
    expected = rt * np.exp(0.2 * ((rt - 1).cumsum() - (rt - 1) / 2))
    np.testing.assert_allclose(daily / daily.mean(), expected / expected.mean(), rtol=0.02)


def test_a_scenario_table_says_what_its_baseline_assumes(data_dir):
    fit = es.fit(es.read(data_dir / "jhu", region="Italy").between(None, "2020-10-25"), seed=1)
    drifting, held = (fit.scenarios(90, {}, drift=drift, draws=200) for drift in (True, False))
    assert held.table().loc["baseline", "total"] > 2 * drifting.table().loc["baseline", "total"]
    assert "Rt fades" in drifting.table().loc["baseline", "drift"] and "Rt fades" in repr(drifting)
    assert "stay at their last values" in held.table().loc["baseline", "drift"]


@pytest.mark.parametrize(
    ("drift", "words"),
    [
        (lambda: "no", "True, False or"),
        (lambda: es.Drift(damping_days=0), "damping_days must"),
        (lambda: es.Drift(other_sd=-1), "other_sd must"),
    ],
)
def test_a_bad_drift_is_named(example_fit, drift, words):
    with pytest.raises(es.ModelError, match=words):
        example_fit.forecast(7, drift=drift())


def test_auto_hands_a_fast_outbreak_to_the_model():
    school = es.datasets.boarding_school()
    fan = es.forecast(school.between(None, "1978-01-29"), 3, seed=1).quantiles(
        "active", [0.01, 0.99]
    )
    assert school.frame["active"][fan.index].between(fan[0.01], fan[0.99]).all()
    assert fan[0.99].iloc[-1] < 200
