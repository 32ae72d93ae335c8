import pickle

import numpy as np
import pandas as pd
import pytest

from episwarm import ModelError, Outbreak
from episwarm._predictive import FreshDraws
from episwarm._series import quantiles
from episwarm.forecasting import HUB_LEVELS, Forecast


def counts(values, end="2021-03-08", freq="D", column="new_confirmed", **settings):
    dates = pd.date_range(end=end, periods=len(values), freq=freq)
    return Outbreak(pd.DataFrame({column: values}, dates), **settings)


def steady(data, value=10.0, days=14, **settings):
    return Forecast(data, {"new_confirmed": np.full((3, days), value)}, method="test", **settings)


@pytest.mark.parametrize("kind", [dict, FreshDraws])
def test_draws_are_dropped_and_held_piece_by_piece(monkeypatch, kind):
    monkeypatch.setattr(quantiles, "_VALUES_AT_ONCE", 25)
    given = np.random.default_rng(0).normal(8, 9, (50, 10))
    given[[0, 7, 8, 49], 3] = np.nan
    passed = given.copy()
    made = Forecast(counts([4, 6], population=100), kind(new_confirmed=passed), method="m")
    totals = (10 + np.delete(given, [0, 7, 8, 49], 0).clip(min=0).cumsum(axis=1)).clip(max=100)
    assert made.dropped == 4 and 0.2 < (totals[:, -1] == 100).mean() < 0.8
    np.testing.assert_allclose(made.samples("confirmed").T, totals, rtol=1e-12)
    np.testing.assert_allclose(made.draws["new_confirmed"], np.diff(totals, prepend=10), atol=1e-12)
    np.testing.assert_allclose(made.quantiles("confirmed", 0.3)[0.3], np.quantile(totals, 0.3, 0))
    assert np.shares_memory(passed, made.draws["new_confirmed"]) == (kind is not dict)


def test_quantiles_are_those_of_the_draws():
    draws = np.arange(101.0)[:, None] * np.ones(3)
    table = Forecast(counts([1, 2]), {"new_confirmed": draws}, method="m").quantiles(
        "new_confirmed"
    )
    assert list(table.index) == list(pd.date_range("2021-03-09", periods=3))
    assert list(table.columns) == list(HUB_LEVELS)
    assert len(HUB_LEVELS) == 23
    np.testing.assert_allclose(table.iloc[0], 100 * np.array(HUB_LEVELS))


def test_weeks_count_the_days_already_observed():
    # The data end on a Monday, so Sunday's 100 and Monday's 200 belong to the first week.
    weeks = steady(counts([7, 100, 200])).quantiles("new_confirmed", 0.5, weekly=True)[0.5]
    assert weeks.to_dict() == {pd.Timestamp("2021-03-13"): 350, pd.Timestamp("2021-03-20"): 70}


def test_totals_continue_from_the_last_known_one():
    forecast = steady(counts([7, 100, 200]))
    assert list(forecast.samples("confirmed")[0][:2]) == [317, 327]
    assert list(forecast.samples("confirmed", weekly=True)[0]) == [357, 427]


def test_trailing_missing_days_are_filled_from_the_draw():
    forecast = steady(counts([5, 12, 20, np.nan, np.nan], column="confirmed"))
    assert forecast.samples("confirmed").iloc[0, 0] == 20 + 3 * 10
    assert forecast.samples("new_confirmed", weekly=True).iloc[0, 0] == 70


def test_weekly_data_keep_their_rhythm():
    forecast = steady(counts([700, 700, 700], freq="7D"))
    assert list(forecast.samples("new_confirmed")[0]) == [70, 70]
    assert len(forecast.samples("new_confirmed", every=1)) == 14
    assert forecast.samples("new_confirmed", weekly=True).iloc[0, 0] == 2 * 100 + 5 * 10


def test_draws_are_cleaned_and_bounded():
    draws = np.array([[-5, 60, 60], [np.nan, 1, 1], [1, np.inf, 1]])
    data = counts([5, 5], population=100)
    forecast = Forecast(data, {"new_confirmed": draws}, method="m", dropped=1)
    assert (forecast.size, forecast.dropped) == (1, 3)
    assert list(forecast.samples("new_confirmed")[0]) == [0, 60, 30]
    assert list(forecast.samples("confirmed")[0]) == [10, 70, 100]
    assert any("population" in warning for warning in forecast.warnings)


def test_it_is_immutable_and_pickles():
    forecast = pickle.loads(pickle.dumps(steady(counts([1, 2]), seed=4)))
    assert forecast.seed == 4
    with pytest.raises(AttributeError):
        forecast.seed = 5
    with pytest.raises(ValueError, match="read-only"):
        forecast.draws["new_confirmed"][0, 0] = 1


def test_hub_file(tmp_path):
    data = counts([7, 100, 200], name="=AT")
    forecast = steady(data, regions={"Tyrol": steady(data, 1.0)})
    forecast.to_hub(tmp_path / "hub.csv")
    table = pd.read_csv(tmp_path / "hub.csv")
    assert table.iloc[0].to_dict() == {
        "reference_date": "2021-03-06",
        "target": "wk inc case",
        "horizon": 1,
        "target_end_date": "2021-03-13",
        "location": "'=AT",
        "output_type": "quantile",
        "output_type_id": 0.01,
        "value": 350,
    }
    assert len(table) == 2 * 2 * 23
    assert set(forecast.to_hub(reference_date="2021-03-13").horizon) == {0, 1}
    assert forecast.region("Tyrol").samples("new_confirmed").iloc[0, 0] == 1


def test_it_prints_and_escapes():
    forecast = steady(counts([1, 2], name="<b>"), 1000.0, warnings=["Mind <this>."])
    assert "7,000" in repr(forecast)
    assert "Mind &lt;this&gt;." in forecast._repr_html_()


@pytest.mark.parametrize("options", [{}, {"weekly": True}, {"log": True, "series": "confirmed"}])
def test_fan_chart(options):
    data = counts(np.arange(40), name="$x")
    figure = steady(data.between(None, "2021-02-27")).plot(observed=data, **options)
    figure.canvas.draw()
    assert len(figure.axes[0].collections) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.quantiles("new_confirm"), "Did you mean 'new_confirmed'"),
        (lambda f: f.quantiles("confirmed", [50]), "from 0 to 1"),
        (lambda f: f.region("Mars"), "Unknown region"),
        (lambda f: f.to_hub(reference_date="soon"), "must be a date"),
        (lambda f: steady(f.data, days=2).samples("confirmed", True), "at least 5 days"),
        (lambda f: steady(f.data, np.nan), "finite"),
        (lambda f: Forecast(f.data, {"deaths": [[1]]}, method="m"), "new_deaths"),
        (lambda f: Forecast(f.data, {"a": [[1]], "b": [[1, 2]]}, method="m"), "same draws"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ModelError, match=message):
        call(steady(counts([1, 2])))
