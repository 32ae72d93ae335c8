import datetime
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from episwarm import DataError, Outbreak
from episwarm._storage.encoding import decode_data, encode_data

NAN = np.nan


def outbreak(days=None, population=None, **columns):
    """Rows on the given days of March 2020, or on its first days."""
    days = range(1, 1 + len(next(iter(columns.values())))) if days is None else days
    dates = pd.Timestamp("2020-02-29") + pd.to_timedelta(list(days), "D")
    return Outbreak(pd.DataFrame(columns, dates), population, "Here")


def noted(data, *words):
    return any(all(word in note for word in words) for note in data.notes)


def test_series_that_follow_are_derived():
    data = outbreak(active=[5, 8], recovered=[1, 3], deaths=[0, 2], beds=[7, 9])
    assert data.frame.iloc[1].to_dict() == {
        "confirmed": 13,
        "recovered": 3,
        "deaths": 2,
        "active": 8,
        "new_confirmed": 7,
        "new_recovered": 2,
        "new_deaths": 2,
        "beds": 9,
    }
    assert np.isnan(data.frame["new_confirmed"].iloc[0])
    assert data.frame.index.name == "date"
    assert data.notes == ()


def test_an_absent_day_is_missing_and_a_total_bridges_it():
    data = outbreak([1, 2, 3, 5], confirmed=[1, 3, 6, 16])
    assert_array_equal(data.frame["new_confirmed"], [NAN, 2, 3, NAN, NAN])
    assert data.reports("new_confirmed").to_numpy().tolist() == [[2, 1], [3, 1], [10, 2]]
    assert noted(data, "confirmed", "missing", "2020-03-04")


def test_an_absent_day_of_new_counts_is_not_bridged():
    data = outbreak([1, 2, 3, 5], new_confirmed=[1, 3, 6, 2])
    assert_array_equal(data.frame["confirmed"], [1, 4, 10, NAN, 12])
    assert data.reports("new_confirmed")["days"].tolist() == [1, 1, 1, 1]
    assert noted(data, "sum of the known")


def test_reports_never_overlap():
    data = outbreak(confirmed=[1, NAN, NAN, 10], new_confirmed=[1, 2, NAN, NAN])
    assert data.reports("new_confirmed")["count"].tolist() == [1, 2]


def test_weekly_rows():
    data = outbreak([1, 8, 22, 29], new_deaths=[1, 2, 3, 4], visits=[5, 6, 7, 8])
    assert (data.period, len(data.frame)) == (7, 5)
    assert data.reports("visits")["days"].tolist() == [7] * 4
    assert noted(data, "weekly")


def test_uneven_reports_keep_their_rows():
    data = outbreak([1, 3, 6, 7, 12], confirmed=[1, 2, 4, 8, 16])
    assert data.reports("new_confirmed")["days"].tolist() == [2, 3, 1, 5]
    assert len(data.frame) == 5


def test_daily_reports_that_turn_weekly_cover_their_weeks():
    data = outbreak([*range(1, 5), *range(6, 21), 27, 34, 41], new_confirmed=[10] * 19 + [70] * 3)
    reports = data.reports("new_confirmed")
    assert (reports["count"] / reports["days"] == 10).all()
    assert (data.period, data.between("2020-03-27").period) == (1, 7)


def test_a_falling_total_is_kept_and_noted():
    data = outbreak(confirmed=[312654, 313483, 283757, 284276])
    assert_array_equal(data.frame["new_confirmed"], [NAN, 829, -29726, 519])
    assert noted(data, "confirmed", "29,726", "2020-03-03")


def test_a_total_reset_to_zero_is_missing_but_a_small_one_is_a_correction():
    data = outbreak(recovered=[0, 40, 0, 0, 55], deaths=[0, 1, 0, 0, 1])
    assert_array_equal(data.frame["recovered"], [0, 40, NAN, NAN, 55])
    assert_array_equal(data.frame["new_deaths"], [NAN, 1, -1, 0, 1])
    assert noted(data, "recovered", "2020-03-03", "stopped")


def test_a_negative_total_is_missing():
    data = outbreak(confirmed=[1, -999, 3])
    assert_array_equal(data.frame["confirmed"], [1, NAN, 3])
    assert noted(data, "-999", "2020-03-02")


def test_frozen_recoveries_are_noted_only_while_cases_wait():
    assert noted(outbreak(confirmed=[900] * 40, recovered=[5] * 40), "frozen", "2020-03-01")
    assert not outbreak(confirmed=[900] * 40, recovered=[899] * 40).notes


def test_removals_above_confirmed():
    data = outbreak(confirmed=[10, 10], recovered=[5, 9], deaths=[1, 2])
    assert_array_equal(data.frame["active"], [4, NAN])
    assert noted(data, "recovered plus deaths", "2020-03-02")


def test_totals_and_new_counts_that_disagree():
    assert noted(outbreak(deaths=[1, 5], new_deaths=[1, 3]), "new_deaths", "2020-03-02")


def test_duplicate_dates():
    data = outbreak([3, 1, 1, 2, 2], confirmed=[9, 1, 1, 4, 5])
    assert data.frame["confirmed"].tolist() == [1, 5, 9]
    assert noted(data, "2020-03-01", "confirmed", "once")
    assert noted(data, "2020-03-02", "confirmed (4 then 5)")
    with pytest.raises(DataError, match="several rows"):
        outbreak([1, 1, 2, 2, 3, 3], confirmed=range(6))


@pytest.mark.parametrize("population", [0, -1, NAN, np.inf, "many", True, 49])
def test_impossible_populations(population):
    with pytest.raises(DataError, match="population"):
        outbreak(population=population, new_confirmed=[20, 30])


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ("counts.csv", "episwarm.read"),
        (pd.DataFrame({"date": [], "confirmed": []}), "no rows"),
        (pd.DataFrame({"confirmed": [NAN]}), "no counts"),
        (pd.DataFrame({"confirmed": [np.inf]}), "finite"),
        (pd.DataFrame({"confirmed": ["few"]}), "'few'"),
        (pd.DataFrame({"confirmed": [[1]]}), "not a number"),
        (pd.DataFrame({"name": ["x"]}), "no column of numbers"),
        (pd.DataFrame({"Date": ["2020-01-01"], "confirmed": [1]}), "'Date'"),
        (pd.DataFrame({"date": [pd.NaT], "confirmed": [1]}), "blank"),
        (pd.DataFrame([[1, 2]], columns=["deaths", "deaths"]), "repeated"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(DataError, match=message):
        Outbreak(frame)


def test_numbered_rows_get_nominal_dates():
    data = Outbreak(pd.DataFrame({"active": [1, 2]}, index=[1, 2]))
    assert data.frame.index[0] == pd.Timestamp("2000-01-01")
    assert noted(data, "nominal")


def test_between_keeps_new_counts_and_the_notes_that_apply():
    data = outbreak(confirmed=[20, 15, 30, 40, 0])
    part = data.between("2020-03-03", datetime.date(2020, 3, 4))
    assert part.frame["new_confirmed"].tolist() == [15, 10]
    assert part.notes == ()
    assert noted(data.between(end="2020-03-02"), "falls by 5")
    assert noted(data.between(pd.Timestamp("2020-03-05")), "stopped")
    assert data.between("2020-03", "2020-03") == data


@pytest.mark.parametrize("start", ["2021-01-01", "soon", "01/03/2020", 3, "", pd.NaT])
def test_between_refuses_what_is_no_date_in_range(start):
    with pytest.raises(DataError, match=r"start|no rows"):
        outbreak(confirmed=[1, 2]).between(start)


def test_it_cannot_be_changed():
    source = pd.DataFrame({"confirmed": [1.0, 2.0]}, pd.date_range("2020-03-01", periods=2))
    data = Outbreak(source)
    source.iloc[0, 0] = 99
    frame = data.frame
    frame.iloc[1, 0] = 99
    frame.index.name = "other"
    assert data.frame["confirmed"].tolist() == [1, 2]
    assert data.frame.index.name == "date"
    with pytest.raises(AttributeError):
        data.population = 5


def test_pickling_restoring_and_comparing():
    data = outbreak(population=100, confirmed=[20, 15, 30, 0])
    arrays = {}
    restored = decode_data(json.loads(json.dumps(encode_data(data, arrays))), arrays)
    for twin in (pickle.loads(pickle.dumps(data)), restored):
        assert (twin, hash(twin), twin.notes) == (data, hash(data), data.notes)
        assert twin.between(end="2020-03-03").notes == data.between(end="2020-03-03").notes
    assert data != outbreak(population=100, confirmed=[20, 15, 31, 0])
    assert data != outbreak(population=101, confirmed=[20, 15, 30, 0])


def test_printing():
    data = Outbreak(outbreak(confirmed=[2, 1]).frame, 1500, "<b>")
    assert "2 daily rows, 2020-03-01 to 2020-03-02, population 1,500" in repr(data)
    assert "&lt;b&gt;" in data._repr_html_()


def test_growth():
    data = outbreak(new_confirmed=[0, 10, 20, 30], active=[0, 50, 75, 60])
    assert_array_equal(data.growth_factor(), [NAN, NAN, 2, 1.5])
    assert data.growth_factor(window=2).iloc[-1] == 5
    assert_array_equal(data.growth_rate(), [NAN, NAN, 50, -20])
    with pytest.raises(DataError, match="Did you mean 'active'"):
        data.growth_rate("activ")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.data())
def test_later_rows_never_alter_earlier_values(data):
    cells = st.lists(st.sampled_from([NAN, -1, 0, 0, 3, 20, 500]), min_size=8, max_size=8)
    names = data.draw(
        st.sets(st.sampled_from(["confirmed", "recovered", "new_deaths", "active"]), min_size=1)
    )
    columns = {name: [1, *data.draw(cells)] for name in sorted(names)}
    rows = data.draw(st.integers(1, 8))
    early = outbreak(**{name: values[:rows] for name, values in columns.items()})
    cut = outbreak(**columns).between(end=early.frame.index[-1])
    assert cut == early
