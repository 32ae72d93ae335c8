"""Files whose dates, regions or sheets are easily mistaken."""

from pathlib import Path

import pandas as pd
import pytest

import episwarm as es

HERE = Path(__file__).parent


def read(name, **options):
    return es.read(HERE / name, **options)


@pytest.mark.parametrize(
    ("name", "series", "date", "value", "note"),
    [
        ("mmwr-2026.csv", "ILITOTAL", "2026-01-10", 110, "MMWR weeks, as the columns are CDC's"),
        ("epiweek-2026.csv", "new_confirmed", "2026-01-10", 110, "MMWR weeks, as the name"),
        ("mmwr-week53.csv", "ILITOTAL", "2026-01-03", 340, "taken as MMWR"),
        ("mmwr-named.csv", "new_confirmed", "2024-01-06", 110, "taken as MMWR"),
        ("start-end-months.csv", "new_confirmed", "2024-01-31", 110, "last day"),
        ("week-interval.csv", "new_confirmed", "2024-01-07", 110, "last day"),
        ("weekofyear.csv", "new_confirmed", "2022-12-04", 110, "taken as ISO"),
        ("region-spelling.csv", "new_confirmed", "2024-01-06", 110, "joined"),
    ],
)
def test_a_known_value_and_its_note(name, series, date, value, note):
    data = read(name)
    assert data.frame.loc[date, series] == value
    assert data.frame[series].count() == len(data.frame) == 10
    assert note in " ".join(data.notes)


def test_german_calendar_weeks():
    assert read("survstat-kw.csv", region="Fieber A").frame["new_confirmed"]["2024-01-07"] == 110


@pytest.mark.parametrize(
    ("name", "first", "rows"),
    [("month-first-day.csv", "2024-01", 10), ("dhis2-months.csv", "2023-01", 24)],
)
def test_months_are_dated_by_their_last_day(name, first, rows):
    assert list(read(name).frame.index) == list(pd.date_range(first, periods=rows, freq="ME"))


def test_omitted_days_can_be_zeros(hints):
    ((option, _),) = hints(" ".join(read("zero-days-omitted.csv").notes))
    made = es.forecast(read("zero-days-omitted.csv", **option), 7, seed=1)
    assert made.samples("new_confirmed", every=7).median(axis=None) == pytest.approx(6.9, abs=1.5)


def test_a_hidden_sheet_is_passed_over():
    assert read("hidden-first.xlsx") == read("hidden-first.xlsx", sheet="Current")
    assert read("hidden-first.xlsx") != read("hidden-first.xlsx", sheet="Old")


def test_a_workbook_that_counts_days_from_1904():
    assert read("d1904-general.xlsx").frame.index[0] == pd.Timestamp("2021-03-01")


def test_central_european_letters():
    assert "Śląskie" in es.read_regions(HERE / "polish-cp1250.csv")
