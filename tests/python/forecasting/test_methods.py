import sys

import numpy as np
import pytest

from episwarm import DataError, ModelError
from episwarm.forecasting import Forecast, forecast
from episwarm.forecasting._methods import METHODS

STATISTICAL = ["auto", "baseline", "trend", "logistic", "polynomial", "kernel-ridge"]


def weekly_medians(data, method, days=28):
    made = forecast(data, days, method=method, seed=1)
    return made.quantiles("new_confirmed", 0.5, weekly=True)[0.5].to_numpy()


@pytest.mark.parametrize("method", [*STATISTICAL, "arima", "prophet"])
def test_every_method_repeats_and_gives_a_plausible_week(wave, method):
    first, again = (forecast(wave, 10, method=method, seed=3) for _ in range(2))
    assert (first.method, first.days, first.seed, first.dropped) == (method, 10, 3, 0)
    np.testing.assert_array_equal(first.draws["new_deaths"], again.draws["new_deaths"])
    low, median, high = first.quantiles("new_confirmed", [0.05, 0.5, 0.95], weekly=True).iloc[0]
    assert low < median < high
    assert 0.2 < median / wave.frame["new_confirmed"][-7:].sum() < 1.4


def awkward_series():
    random = np.random.default_rng(5)
    noisy = random.poisson(30, 60).astype(float)
    return {
        "zeros": {"new_deaths": np.zeros(40)},
        "two days": {"new_confirmed": [1, 3]},
        "two weeks": {"new_confirmed": [10, 30], "freq": "7D"},
        "months": {"new_confirmed": [10, 30, 20, 50], "freq": "MS"},
        "one case": {"new_confirmed": np.r_[np.zeros(30), 1, np.zeros(30)]},
        "correction": {"new_confirmed": np.r_[noisy, -500]},
        "dump": {"new_confirmed": np.r_[noisy, 1e6]},
        "gaps": {"confirmed": np.where(random.random(60) < 0.5, np.nan, noisy.cumsum())},
        "stopped": {"new_confirmed": np.r_[noisy, np.full(9, np.nan)], "new_deaths": np.ones(69)},
        "rates": {"new_confirmed": noisy / 997},
        "explosive": {"new_confirmed": 3.0 ** np.arange(12), "population": 300_000},
        "huge": {"new_confirmed": 4.0 ** np.arange(20)},
        "active": {"active": [3, 8, 26, 76, 225, 298, 258], "population": 763},
        "beds": {"beds": np.r_[noisy, 0, 0]},
        "all": {"new_confirmed": noisy, "new_recovered": noisy // 2, "new_deaths": noisy // 20},
    }


@pytest.mark.parametrize("method", STATISTICAL)
@pytest.mark.parametrize("case", awkward_series())
def test_awkward_data_give_a_sound_forecast(outbreak, method, case):
    data = outbreak(**awkward_series()[case])
    made = forecast(data, 15, method=method, seed=1)
    assert made.dropped == 0
    for name in made.series:
        draws = made.samples(name, every=1).to_numpy()
        assert draws.min() >= 0
        assert draws.max() <= (data.population or sys.float_info.max)
        if name not in made.draws:
            assert np.diff(draws, axis=0).min() >= 0


def test_baseline_is_a_symmetric_walk_from_the_last_week(outbreak):
    data = outbreak(new_confirmed=np.repeat([100, 110, 130], 7))
    weeks = forecast(data, 21, method="baseline", seed=1).quantiles(
        "new_confirmed", [0, 0.5, 1], weekly=True
    )
    np.testing.assert_allclose(weeks[0.5], 910)
    np.testing.assert_allclose(weeks.iloc[0], [910 - 140, 910, 910 + 140], rtol=0.01)


def test_trend_halves_growth_each_week(outbreak):
    data = outbreak(new_confirmed=np.repeat(7000 * 1.2 ** np.arange(6), 7))
    expected = 49000 * 1.2 ** (5 + np.cumsum(0.5 ** np.arange(1, 5)))
    np.testing.assert_allclose(weekly_medians(data, "trend"), expected, rtol=0.01)


@pytest.mark.parametrize(
    ("method", "curve"),
    [
        ("logistic", lambda day: 5000 / np.cosh(0.03 * (day - 60)) ** 2),
        ("polynomial", lambda day: 500 + 0.5 * (day - 30) ** 2),
    ],
)
def test_a_curve_continues_its_own_kind(outbreak, method, curve):
    values = curve(np.arange(98))
    medians = weekly_medians(outbreak(new_confirmed=values[:70]), method)
    np.testing.assert_allclose(medians, values[70:].reshape(4, 7).sum(axis=1), rtol=0.03)


def test_a_function_is_a_method(wave):
    def ones(data, days, *, seed, threads):
        return Forecast(data, {"new_deaths": np.ones(days)}, method="ones", seed=seed)

    assert forecast(wave, 5, method=ones, seed=2).samples("new_deaths").shape == (5, 1)
    with pytest.raises(ModelError, match="must return a Forecast; got int"):
        forecast(wave, 5, method=lambda *_, **__: 3)
    with pytest.raises(ModelError, match="must forecast 5 days"):
        forecast(wave, 5, method=lambda data, _, **settings: ones(data, 4, **settings))


def test_bad_input_is_named(wave, outbreak, monkeypatch):
    assert {*STATISTICAL, "arima", "prophet"} <= set(METHODS)
    with pytest.raises(ModelError, match="Did you mean 'prophet'"):
        forecast(wave, 7, method="profet")
    with pytest.raises(ModelError, match="days must be a whole number from 1 to 730"):
        forecast(wave, 0)
    with pytest.raises(DataError, match="got DataFrame"):
        forecast(wave.frame, 7)
    with pytest.raises(DataError, match="at least 2 values"):
        forecast(outbreak(new_confirmed=[4]), 7)
    monkeypatch.setitem(sys.modules, "prophet", None)
    with pytest.raises(ModelError, match="'forecasters' extra"):
        forecast(wave, 7, method="prophet")
