import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

from episwarm import DataError, ModelError, Outbreak
from episwarm.cli import _backtest as command
from episwarm.forecasting import Forecast, backtest


def last_value(data, days, *, seed, threads):
    value = data.frame["new_confirmed"].iloc[-1]
    return Forecast(data, {"new_confirmed": np.full(days, value)}, method="last")


def test_scores_of_a_known_miss(outbreak):
    # On a line that rises by 1 a day, the last value misses by 1 + ... + 7, then 8 + ... + 14.
    result = backtest(outbreak(new_confirmed=np.arange(60)), 14, methods=last_value, origins=3)
    table = result.summary("horizon").xs("last_value", level="method")
    np.testing.assert_allclose(table[["wis", "mae"]], [[28, 28], [77, 77]])
    assert list(table["targets"]) == [3, 2]
    assert list(table["bias"]) == [-1, -1]
    assert list(table["coverage_95"]) == [0, 0]
    baseline = result.summary("horizon").xs("baseline", level="method")
    np.testing.assert_allclose(table["relative_wis"], table["wis"] / baseline["wis"])


def test_data_after_the_origin_change_nothing(wave):
    altered = wave.frame[["new_confirmed", "new_deaths"]]
    altered.loc["2021-02-14":] *= 3
    first, second = (
        backtest(data, origins="2021-02-13", seed=1)
        for data in (wave, Outbreak(altered, wave.population, wave.name))
    )
    pd.testing.assert_frame_equal(first.quantiles, second.quantiles)
    np.testing.assert_allclose(3 * first.scores["observed"], second.scores["observed"])


def test_data_as_known_may_stop_early(outbreak):
    final = outbreak(new_confirmed=np.full(40, 10))
    early = outbreak(end="2021-02-17", new_confirmed=np.full(20, 4))
    scores = backtest(final, 7, methods=last_value, as_known={"2021-02-20": early}).scores
    row = scores.iloc[0]
    assert (row["date"], row["observed"], row["median"]) == (pd.Timestamp("2021-02-27"), 70, 28)


def test_a_failure_is_reported_and_the_rest_survive(wave):
    def fragile(data, days, **settings):
        if len(data.frame) == 70:
            raise ZeroDivisionError("no luck")
        return last_value(data, days, **settings)

    result = backtest(wave, 7, methods=[fragile], origins=3)
    assert list(result.failures["error"]) == ["ZeroDivisionError: no luck"]
    assert result.summary().loc[("new_confirmed", "fragile"), "targets"] == 2
    assert "fragile failed 1" in repr(result)


def test_an_executor_and_other_regions_change_nothing(wave):
    settings = {"origins": 2, "seed": 7, "series": "deaths", "methods": "trend"}
    alone = backtest({"b": wave}, 7, **settings)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        both = backtest({"a": wave, "b": wave}, 7, executor=pool, **settings)
    shared = both.quantiles.xs("b", level="region", drop_level=False)
    pd.testing.assert_frame_equal(alone.quantiles, shared)
    assert set(both.scores["series"]) == {"deaths"}


def test_figures(wave):
    result = backtest(wave, 14, methods=["trend", "polynomial"], origins=4, seed=1)
    skill, forecasts = result.plot(), result.plot_forecasts("polynomial")
    assert [len(panel.lines) for panel in skill.axes] == [3, 4, 3, 4]
    assert len(forecasts.axes[0].collections) == 2 * 3
    for figure in (skill, forecasts):
        figure.canvas.draw()


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"methods": "atuo"}, ModelError, "Did you mean 'auto'"),
        ({"methods": [last_value, last_value]}, ModelError, "different names"),
        ({"series": "cases"}, ModelError, "Unknown series"),
        ({"origins": 0}, ModelError, "origins must be"),
        ({"origins": ["03/04/2020"]}, ModelError, "must be a date"),
        ({"origins": ["1999-01-01"]}, DataError, "Every forecast failed"),
        ({"origins": ["2021-03-05"]}, DataError, "No forecast can be scored"),
        ({"executor": 2}, ModelError, "Executor"),
    ],
)
def test_bad_input_is_named(wave, settings, error, message):
    with pytest.raises(error, match=message):
        backtest(wave, **settings)


def test_short_data_are_refused(outbreak):
    with pytest.raises(DataError, match="no origin"):
        backtest(outbreak(new_confirmed=np.ones(5)))


def test_the_command(wave, tmp_path, capsys):
    wave.frame[["new_confirmed"]].to_csv(tmp_path / "counts.csv")
    parser = argparse.ArgumentParser()
    command.configure(parser)
    flags = ["--origins", "3", "--days", "7", "--output", str(tmp_path / "out")]
    command.run(parser.parse_args([str(tmp_path / "counts.csv"), *flags]))
    assert "3 origins" in capsys.readouterr().out
    summary = pd.read_csv(tmp_path / "out" / "backtest-summary.csv")
    assert summary.set_index("method")["targets"].to_dict() == {"auto": 3, "baseline": 3}
    assert len(list((tmp_path / "out").glob("*.png"))) == 2
