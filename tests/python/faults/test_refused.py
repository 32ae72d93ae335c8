"""Files that hold good counts, and must not be refused."""

from pathlib import Path

import pandas as pd
import pytest

import episwarm as es

HERE = Path(__file__).parent


def cases(name, **options):
    return es.read(HERE / name, **options).frame["new_confirmed"]


def test_an_x_is_missing_and_blocks_no_other_region():
    rows = pd.read_csv(HERE / "x-missing.csv", na_values="X")
    assert rows["new_cases"].isna().any()
    for region, own in rows.groupby("REGION"):
        assert cases("x-missing.csv", region=region).sum() == own["new_cases"].sum()


def test_seasons_may_add_up_to_more_than_the_population():
    data = es.read(HERE / "many-seasons.csv", population=50_000)
    assert data.frame["confirmed"].iloc[-1] > 50_000
    ahead = es.forecast(data, 7, seed=1).quantiles("new_confirmed", 0.5).iloc[0, 0]
    assert ahead == pytest.approx(data.frame["new_confirmed"].iloc[-52], rel=0.8)


def test_a_population_in_thousands_is_still_caught():
    with pytest.raises(es.DataError, match="population"):
        es.read(HERE / "many-seasons.csv", population=50)


@pytest.mark.parametrize(
    ("name", "date", "latest", "as_of", "earlier"),
    [
        ("as-of.csv", "2024-03-02", 200, "2024-03-06", 170),
        ("triangle.csv", "2024-01-01", 100, "2024-01-02", 80),
    ],
)
def test_the_latest_version_and_an_earlier_one(name, date, latest, as_of, earlier):
    assert cases(name)[date] == latest
    assert es.read(HERE / name).as_of(as_of).frame.loc[date, "new_confirmed"] == earlier


@pytest.mark.parametrize(
    ("name", "where", "series"),
    [
        ("long-two-strata.csv", {"pathogen": "Virus A", "age": "total"}, "hospitaladmissions"),
        ("age-total.csv", {"age": "total"}, "new_confirmed"),
    ],
)
def test_the_hint_names_every_column_and_the_total(name, where, series, hints):
    with pytest.raises(es.DataError) as error:
        es.read(HERE / name)
    option, _ = hints(error.value)[0]
    assert option == {"where": where}
    assert es.read(HERE / name, **option).frame[series].iloc[0] == 110


def test_line_lists_with_slips():
    assert cases("linelist-trailing-commas.csv").sum() == 300
    assert cases("linelist-one-bad-date.csv").sum() == 59
    assert "row 31" in " ".join(es.read(HERE / "linelist-one-bad-date.csv").notes)


def test_json_records():
    assert cases("api.json").tolist()[:3] == [110, 135, 170]


@pytest.mark.parametrize("name", ["formatted-far.xlsx", "typed-20210303.xlsx", "chartsheet.xlsx"])
def test_workbooks_with_more_than_their_table(name):
    assert list(cases(name).index) == list(pd.date_range("2021-03-01", periods=8))


def test_a_workbook_that_is_cut_short_is_named():
    with pytest.raises(es.DataError, match=r"cut\.xls.*damaged"):
        cases("cut.xls")


def test_exponents():
    assert cases("exponent.csv").iloc[0] == 2425
