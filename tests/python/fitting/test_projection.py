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
        (lambda: es.Change("beta", "2024-01-01", factor=1), "outside the 9 days"),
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


def test_the_mechanistic_method_sees_nothing_after_the_origin(noisy):
    data = noisy([1.3])
    altered = data.frame[["new_confirmed"]]
    altered.loc["2021-03-02":] = 7
    made = [
        es.forecast(one.between(None, "2021-03-01"), 7, method="mechanistic", seed=1).samples(
            "new_confirmed"
        )
        for one in (data, es.Outbreak(altered, data.population))
    ]
    assert made[0].equals(made[1])


def test_auto_hands_a_fast_outbreak_to_the_model():
    school = es.datasets.boarding_school()
    fan = es.forecast(school.between(None, "1978-01-29"), 3, seed=1).quantiles(
        "active", [0.01, 0.99]
    )
    assert school.frame["active"][fan.index].between(fan[0.01], fan[0.99]).all()
    assert fan[0.99].iloc[-1] < 200
