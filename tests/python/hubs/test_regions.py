from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import DataError, ModelError
from episwarm.forecasting import _methods, _regions, together


def held(data, days, *, seed=None, threads=None):
    daily = data.frame["new_confirmed"].iloc[-1] / 7
    return es.Forecast(data, {"new_confirmed": np.full(days, daily)}, method="held")


def last_counts(regions):
    return sum(one.frame["new_confirmed"] for one in regions.values()).to_numpy()


@pytest.fixture
def calls(monkeypatch):
    """The regions and settings of each call of the default method."""
    seen, real = [], _methods.auto_together

    def spy(regions, days, **settings):
        seen.append((regions, settings))
        return real(regions, days, **settings)

    monkeypatch.setattr(_methods, "auto_together", spy)
    return seen


@pytest.mark.parametrize("method", ["auto", "trend", held])
def test_regions_end_together_or_are_left_out(regions, weekly, method):
    regions |= {"late": weekly([70] * 9, "2024-12-07"), "gone": weekly([5] * 9, "2024-06-01")}
    made = es.forecast(regions, 14, method=method, seed=1)
    assert (made.origin, made.days) == (pd.Timestamp("2024-12-14"), 14)
    assert {name: one.days for name, one in made.regions.items()} == {
        **dict.fromkeys(["01", "02", "04"], 14),
        "late": 21,
    }
    assert made.warnings[0].startswith("Left out: gone. The data end on 2024-06-01")
    assert list(made.summary().index.unique("region")) == list(made.regions)
    assert set(made.to_hub()["location"]) == set(made.regions)
    with pytest.raises(ModelError, match="gone is left out"):
        made.region("gone")


def test_too_few_values_fail_one_region_or_all(regions, weekly):
    made = es.forecast(regions | {"new": weekly([3])}, 7, seed=1)
    assert list(made.left_out) == ["new"]
    with pytest.raises(DataError, match=r"No region can be forecast\. new: "):
        es.forecast({"new": weekly([3])}, 7)
    with pytest.raises(DataError) as alone:
        es.forecast(weekly([3]), 7)
    assert str(alone.value) == made.left_out["new"]


def test_the_default_gets_its_settings(regions, calls):
    one = regions["01"]
    es.forecast(one, 7, related=[one, regions], disease="covid-19", reporting_delay=(2, 1), seed=1)
    ((given, settings),) = calls
    assert list(given.values()) == [one]
    assert [len(signal) for signal in settings["related"]] == [1, 3]
    assert (settings["disease"], settings["reporting_delay"]) == ("covid-19", (2, 1))


def test_counts_add_up_once(regions, weekly):
    sums = last_counts(regions)
    total = es.forecast(regions, 7, method=held)
    assert total.samples("new_confirmed").iloc[0, 0] == pytest.approx(sums[-1])
    assert total.samples("confirmed").iloc[0, 0] == pytest.approx(sums.sum() + sums[-1])
    with_nation = es.forecast(regions | {"US": weekly(sums + 2)}, 7, method=held)
    assert with_nation.samples("new_confirmed").iloc[0, 0] == pytest.approx(sums[-1] + 2)


@pytest.mark.parametrize(
    ("name", "values", "end", "reason"),
    [
        ("US", [5000] * 20, "2024-12-14", "may include them"),
        ("01-North", [50] * 20, "2024-12-14", "01 may include"),
        ("05", [50.5] * 20, "2024-12-14", "rates do not add up"),
        ("05", [50] * 20, "2024-12-07", "05 end early"),
    ],
)
def test_a_misleading_total_is_refused(regions, weekly, name, values, end, reason):
    made = es.forecast(regions | {name: weekly(values, end)}, 7, method=held)
    with pytest.raises(ModelError, match=rf"{reason}.*\.region\('01'\)"):
        made.quantiles("new_confirmed")
    assert name in repr(made)


def test_display(weekly):
    def warned(data, days, **settings):
        note = es.Note(f"Only {len(data.frame)} rows.", "few-rows", "grave")
        return es.Forecast(data, held(data, days).draws, method="held", warnings=[note])

    regions = {f"<b>${place}": weekly([place] * (4 + place)) for place in range(12)}
    made = es.forecast(regions, 7, method=warned)
    assert made.warnings == ("All regions, as in <b>$0: Only 4 rows.",)
    assert (made.warnings[0].code, made.warnings[0].severity) == ("few-rows", "grave")
    assert len(repr(made).splitlines()) == 13
    assert "<b>$" not in made._repr_html_()
    few = dict(list(regions.items())[:3])
    figure = es.forecast(few, 14, method="trend", seed=1).plot(observed=few)
    figure.canvas.draw()
    assert [panel.get_title()[-1] for panel in figure.axes] == ["2", "1", "0"]


def test_bad_input_is_named(regions):
    one = regions["01"]
    for data, settings, error, message in [
        ({}, {}, DataError, "empty mapping"),
        ({"a": one.frame}, {}, DataError, "got DataFrame for 'a'"),
        ({1: one, "1": one}, {}, DataError, "two regions named 1"),
        (one, {"related": "ili.csv"}, DataError, "related must be an Outbreak"),
        (one, {"related": [[one]]}, DataError, "got list"),
        (one, {"related": one, "method": "trend"}, ModelError, "related is for method 'auto'"),
        (regions, {"method": lambda *_, **__: 1}, ModelError, "must return a Forecast for 01"),
        (regions, {"method": together(lambda *_, **__: 1)}, ModelError, "must return a mapping"),
        (dict.fromkeys(range(80), one), {"draws": 20_000}, ModelError, "limit of 1,000,000,000"),
    ]:
        with pytest.raises(error, match=message):
            es.forecast(data, 730, **settings)


def test_a_backtest_shows_all_regions_and_nothing_later(regions, weekly, calls):
    related = [weekly([9] * 40), weekly([9] * 2)]
    regions["short"] = weekly([40] * 10, "2024-11-23")
    result = es.backtest(regions, 7, origins=2, related=related, seed=1, threads=1)
    assert result.failures.empty
    assert result.scores.groupby(["method", "region"]).size().eq(2).all()
    origins = sorted(set(result.scores["origin"]))
    assert len(calls) == len(origins) == 4
    calls.sort(key=lambda call: len(call[0]["01"].frame))
    for origin, (known, settings) in zip(origins, calls, strict=True):
        assert max(one.frame.index[-1] for one in known.values()) == origin
        assert set(known) == set(regions)
        assert len(settings["related"]) == 1 + (origin == origins[-1])
        assert {signal["related"].frame.index[-1] for signal in settings["related"]} == {origin}
    with pytest.raises(ModelError, match="related is for"):
        es.backtest(regions, methods="trend", related=related)


def test_a_function_of_all_regions(regions):
    @together
    def nation(known, days, *, seed, threads):
        draws = {"new_confirmed": np.full(days, last_counts(known)[-1] / 7)}
        made = {name: es.Forecast(one, draws, method="nation") for name, one in known.items()}
        return made | {"04": "Not today."}

    with ThreadPoolExecutor(1) as pool:
        result = es.backtest(regions, 7, methods=[nation, held], origins=1, executor=pool)
    medians = result.scores.set_index(["method", "region"])["median"]
    np.testing.assert_allclose(medians["nation"], [last_counts(regions)[-2]] * 2)
    assert medians["held", "04"] == pytest.approx(regions["04"].frame["new_confirmed"].iloc[-2])
    assert result.failures[["region", "error"]].to_numpy().tolist() == [["04", "Not today."]]


def test_joint_forecasts_resume_until_what_they_saw_changes(regions, weekly, calls, tmp_path):
    regions["new"] = weekly([3, 4])

    def run(related):
        settings = {"origins": ["2024-12-07"], "seed": 1, "threads": 1, "output": tmp_path}
        return es.backtest(regions, 7, related=weekly(related), **settings)

    first, again = run([5, 6, 7, 8]), run([5, 6, 7, 99])
    assert len(calls) == 1
    pd.testing.assert_frame_equal(first.quantiles, again.quantiles)
    pd.testing.assert_frame_equal(first.failures, again.failures)
    assert set(first.failures["region"]) == {"new"}
    run([5, 6, 99, 8])
    regions["02"] = regions["01"]
    run([5, 6, 7, 8])
    assert len(calls) == 3


def test_regions_past_the_limit_are_backtested_in_groups(regions, calls, monkeypatch):
    monkeypatch.setattr(_regions, "_MOST_TOGETHER", 2)
    result = es.backtest(regions, 7, origins=1, seed=1, threads=1)
    assert [len(known) for known, _ in calls] == [1, 2]
    assert "2 groups" in result.warnings[0]


def test_notes_are_grouped_by_kind_and_none_is_lost(weekly):
    def warned(data, days, **settings):
        name = data.name
        notes = [
            es.Note(f"{name} is odd.", "odd", subject="cases"),
            es.Note(f"{name} is odd again.", "odd", subject="cases"),
            es.Note(f"{name} is odd in deaths.", "odd", subject="deaths"),
            f"Plain text of {name}.",
            "Plain text of all.",
        ]
        return es.Forecast(data, held(data, days).draws, method="held", warnings=notes)

    frame = weekly([5] * 8).frame[["new_confirmed"]]
    made = es.forecast({name: es.Outbreak(frame, name=name) for name in "AB"}, 7, method=warned)
    assert made.warnings == (
        "All regions, as in A: A is odd.",
        "All regions, as in A: A is odd again.",
        "All regions, as in A: A is odd in deaths.",
        "A: Plain text of A.",
        "All regions: Plain text of all.",
        "B: Plain text of B.",
    )
    assert all(isinstance(note, es.Note) for note in made.warnings + made.region("A").warnings)


def test_results_cannot_be_changed(regions):
    made = es.forecast(regions, 7, method=held)
    now = es.nowcast(regions["01"], reporting_delay=(3, 2), draws=10, seed=1)
    for result, name in [(made, "_warnings"), (made.region("01"), "_basis"), (now, "data")]:
        with pytest.raises(AttributeError):
            setattr(result, name, None)
