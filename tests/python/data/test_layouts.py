"""Small tables in each publisher's form, and in the general forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from episwarm import DataError
from episwarm.data import read, read_regions

LONG = "date,region,confirmed\n2020-03-01,01,1\n2020-03-01,NA,2\n2020-03-01,Italy,30\n"


def daily(name, values):
    return pd.DataFrame({"date": pd.date_range("2020-03-01", periods=len(values)), name: values})


@pytest.mark.parametrize(
    ("lines", "region", "expected"),
    [
        (
            [
                "iso_code,location,date,total_cases,new_cases,total_cases_per_million,population",
                "AAA,Aland,2020-03-13,7,2,18.733,9000.0",
                ",World,2020-03-13,70,9,0.5,",
            ],
            "AAA",
            {"confirmed": 7, "new_confirmed": 2, "total_cases_per_million": 18.733},
        ),
        (
            [
                "Date_reported, Country_code, Country, WHO_region, New_deaths, Cumulative_deaths",
                "2020-03-13,NA,Namibia,AFRO,1,4",
                "2020-03-13, ,Other,Other,0,9",
            ],
            "NA",
            {"deaths": 4, "new_deaths": 1},
        ),
        (
            [
                "dateRep,day,month,year,cases,deaths,countriesAndTerritories,popData2018",
                *(
                    f"0{day}/03/2020,{day},3,2020,{cases},0,Far_Away,900"
                    for day, cases in [(4, 2), (3, 9), (2, 1), (1, 6)]
                ),
            ],
            "far away",
            {"new_confirmed": 2, "confirmed": 18, "new_deaths": 0},
        ),
        (
            [
                "date,county,state,fips,cases",
                "2020-03-01,Lake,Ohio,,3",
                "2020-03-01,Lake,Utah,,4",
                "2020-03-01,Hill,Utah,,5",
            ],
            "Lake, Utah",
            {"confirmed": 4},
        ),
        (
            [
                "data,stato,codice_regione,denominazione_regione,totale_positivi,nuovi_positivi,dimessi_guariti,deceduti,totale_casi",
                "2020-03-01T18:00:00,ITA,03,Nord,5,2,3,1,9",
                "2020-03-01T18:00:00,ITA,04,Sud,0,0,0,0,0",
            ],
            "03",
            {"active": 5, "new_confirmed": 2, "recovered": 3, "deaths": 1, "confirmed": 9},
        ),
        (
            [
                "date,country,type,value",
                "2020-03-01,A,confirmed,8",
                "2020-03-01,A,death,2",
                "2020-03-01,B,confirmed,5",
            ],
            "A",
            {"confirmed": 8, "deaths": 2},
        ),
        (
            ["date,comune,new_deaths", "2020-03-01,Alba,1", "2020-03-01,Bra,2"],
            "Bra",
            {"new_deaths": 2},
        ),
        (
            ["series,2020-03-01,2020-03-02", "Total cases,1,5", "Deaths,0,2"],
            None,
            {"confirmed": 5, "deaths": 2},
        ),
        (["Town,1 Mar 2020,2 Mar 2020", "Alba,1,5", "Bra,0,2"], "Alba", {"confirmed": 5}),
        (["date,Alba,Bra", "2020-03-01,1,2", "2020-03-02,3,4"], "Bra", {"confirmed": 4}),
        (["date,Alba new cases,Bra new cases", "2020-03-01,1,2"], "Bra", {"new_confirmed": 2}),
    ],
)
def test_the_last_row_of_each_layout(read_text, lines, region, expected):
    assert read_text(*lines, region=region).frame.iloc[-1][list(expected)].to_dict() == expected


def test_jhu_folder(jhu_folder):
    countries = read_regions(jhu_folder)
    assert list(countries) == ["Atlantis", "Korea, South"]
    assert countries["Atlantis"].frame["active"].tolist() == [8, 17, 35]
    assert countries["Atlantis"].population == 9000
    assert_array_equal(countries["Korea, South"].frame["recovered"], [12, 15, np.nan])
    assert read(jhu_folder, region="KOR") == countries["Korea, South"]
    north = read(jhu_folder, region="North")
    assert (north.population, north.frame["confirmed"].tolist()) == (4000, [1, 2, 4])


def test_one_jhu_file_is_named_by_its_series(jhu_folder):
    data = read(jhu_folder / "time_series_covid19_deaths_global.csv", region="Atlantis")
    assert data.frame["deaths"].tolist() == [1, 1, 4]


def test_another_folder(tmp_path):
    with pytest.raises(DataError, match="none of JHU's files"):
        read(tmp_path)


@pytest.mark.parametrize(("cell", "value"), [("1069", 1069), ("1.069,0", 1069), ("", np.nan)])
def test_many_date_columns(read_text, cell, value):
    dates = pd.date_range("2020-01-01", periods=70).strftime("%Y-%m-%d")
    row = ";".join(['"A;B"', *map(str, range(69)), cell])
    data = read_text(";".join(["country", *dates]), row, series="deaths")
    assert data.name == "A;B"
    assert_array_equal(data.frame["deaths"], [*range(69), value])


def test_an_impossible_date_in_a_header(read_text):
    with pytest.raises(DataError, match="2/30/20"):
        read_text("country,2/28/20,2/29/20,2/30/20", "A,1,2,3")


def test_a_column_a_region_keeps_each_regions_own_dates(save):
    lines = ["Date,Cases_A,Cases_B,Deaths_A", "3/22/2014,1,,0", "3/24/2014,,5,", "3/27/2014,9,6,2"]
    regions = read_regions(save("\n".join(lines)))
    assert regions["A"].reports("new_deaths").to_numpy().tolist() == [[2, 5]]
    assert regions["B"].frame["confirmed"].tolist() == [5, 6]


def test_region_names_stay_as_typed(save):
    path = save(LONG)
    assert list(read_regions(path)) == ["01", "Italy", "NA"]
    assert read(path, region=1).name == "01"
    with pytest.raises(DataError, match="Did you mean 'Italy'"):
        read(path, region="Itlay")
    with pytest.raises(DataError, match="01, Italy, NA"):
        read(path)


def test_rows_without_a_region_are_set_apart(save):
    regions = read_regions(save(LONG + "2020-03-01,,7\n"))
    assert regions["(blank)"].frame["confirmed"].tolist() == [7]


def test_populations(save):
    path, people = save(LONG), save("town;people\nitaly;1 000\nNA;50\n", "people.csv")
    for given in (people, {"Italy": 1000, "NA": 50}, pd.Series({"Italy": 1000, "NA": 50})):
        regions = read_regions(path, population=given)
        assert [one.population for one in regions.values()] == [None, 1000, 50]
        assert "lack this region" in regions["01"].notes[0]
    assert read(path, region="NA", population=people).population == 50
    for bad in (1000, {"Italy": 5}, {"Italy": -1}, {"Spain": 1000}):
        with pytest.raises(DataError, match="population"):
            read_regions(path, population=bad)


def test_a_files_impossible_population_is_not_used(read_text):
    data = read_text("date,confirmed,population", "2020-03-01,500,60.4")
    assert data.population is None
    assert "60.4" in data.notes[0]


def test_groups_must_be_chosen(read_text):
    lines = ["dep;sexe;jour;incid_dc"]
    lines += [f"01;{sex};2020-03-0{day};{day + sex}" for day in (1, 2, 3) for sex in (0, 1, 2)]
    with pytest.raises(DataError, match=r"'sexe' \(0, 1, 2\)"):
        read_text(*lines)
    assert read_text(*lines, where={"sexe": 1}).frame["new_deaths"].tolist() == [2, 3, 4]


def test_the_latest_report_of_a_day_is_kept(read_text):
    lines = [
        f"2020-03-0{day} {hour}:00,{day * 100 + hour}" for day in (1, 2, 3) for hour in (18, 9)
    ]
    assert read_text("date,confirmed", *lines).frame["confirmed"].tolist() == [118, 218, 318]


WAVE = [1, 4, 9, 7, 15, 11, 6, 8, 2]
TOTALS = np.cumsum(WAVE).tolist()


@pytest.mark.parametrize(
    ("name", "values", "series", "is_noted"),
    [
        ("cases", WAVE, "new_confirmed", True),
        ("cases", TOTALS, "confirmed", True),
        ("deaths", WAVE, "new_deaths", True),
        ("deaths", TOTALS, "deaths", False),
        ("Daily deaths", WAVE, "new_deaths", False),
        ("Daily deaths", TOTALS, "new_deaths", True),
        ("confirmed", [312654, 313483, 283757, 284276], "confirmed", False),
        ("cases", [312654, 313483, 283757, 284276], "confirmed", True),
        ("in_bed", WAVE, "active", False),
    ],
)
def test_cumulative_or_per_period(name, values, series, is_noted):
    data = read(daily(name, values))
    assert data.frame[series].tolist() == values
    assert any(f"Column {name!r}" in note for note in data.notes) == is_noted


def test_a_name_that_the_values_contradict():
    table = daily("total_cases", WAVE)
    with pytest.raises(DataError, match="named as cumulative"):
        read(table)
    assert (
        read(table, columns={"new_confirmed": "total_cases"}).frame["confirmed"].tolist() == TOTALS
    )


def test_values_that_could_be_either():
    with pytest.raises(DataError, match="may be cumulative or per period"):
        read(daily("cases", [10, 12, 15, 14, 18, 22, 27, 33, 31, 40, 48, 55, 70]))


def test_two_columns_for_one_series():
    with pytest.raises(DataError, match="could each be confirmed"):
        read(daily("total_cases", TOTALS).assign(cumulative_cases=TOTALS))


@pytest.mark.parametrize(
    ("values", "series"), [([0, 1, 0, 2], "new_deaths"), ([0, 1, 1, 2], "deaths")]
)
def test_an_open_name_beside_new_counts_is_always_noted(values, series):
    data = read(daily("new_cases", WAVE[:4]).assign(deaths=values))
    assert data.frame[series].tolist() == values
    assert "Column 'deaths'" in data.notes[0]


def test_a_blank_series_is_left_out():
    data = read(daily("confirmed", TOTALS).assign(deaths=np.nan))
    assert list(data.frame) == ["confirmed", "new_confirmed"]
    assert "deaths is blank" in data.notes[0]


def test_infected_is_not_guessed():
    data = read(daily("infected", WAVE).assign(deaths=range(9)))
    assert data.frame["infected"].tolist() == WAVE
    assert "'active': 'infected'" in data.notes[0]


def test_a_frame_reads_back_as_itself():
    data = read(daily("new_confirmed", WAVE).assign(deaths=range(9), recovered=range(9)))
    assert read(data.frame) == data


@pytest.mark.parametrize(
    ("header", "rows", "first", "period"),
    [
        ("day", ["1", "2"], "2000-01-01", 1),
        ("Week", ["1", "2"], "2000-01-08", 7),
        ("year,week", ["2020,53", "2021,1"], "2021-01-03", 7),
        ("year_week", ["2020-09", "2020-10"], "2020-03-01", 7),
        ("period", ["2020-W09", "2020-W10"], "2020-03-01", 7),
        ("week_start", ["2020-03-01", "2020-03-08"], "2020-03-07", 7),
        (
            "week_start,week_end",
            ["2020-03-01,2020-03-07", "2020-03-08,2020-03-14"],
            "2020-03-07",
            7,
        ),
        ("week", ["202009", "202010"], "2020-03-01", 7),
        ("date", ["2001", "2002"], "2001-12-31", 365),
        ("year,month", ["2020,2", "2020,3"], "2020-02-29", 31),
        ("date", ["1666-06-18", "1666-07-03"], "1666-06-18", 15),
    ],
)
def test_other_timelines(read_text, header, rows, first, period):
    data = read_text(f"{header},new_deaths", *(f"{row},5" for row in rows))
    assert (data.frame.index[0], data.period) == (pd.Timestamp(first), period)


def test_week_numbers_that_start_again(read_text):
    with pytest.raises(DataError, match="new year"):
        read_text("week,new_deaths", "51,1", "52,2", "1,3")


def test_line_list(read_text):
    lines = ["id,age,status,district,onset,sampled", "1,20,confirmed,A,2014-05-18,2014-05-23"]
    lines += ["2,3,suspected,B,2014-05-20,2014-05-23", "3,41,confirmed,A,2014-05-20,2014-05-24"]
    lines += ["4,9,confirmed,A,,2014-05-24"]
    everyone = read_text(*lines)
    assert everyone.frame["new_confirmed"].tolist() == [1, 0, 2]
    assert any("no date" in note for note in everyone.notes)
    assert read_text(*lines, region="B").frame["new_confirmed"].tolist() == [0, 0, 1]
    sampled = read_text(*lines, columns={"date": "sampled"}, where={"status": "confirmed"})
    assert sampled.frame["new_confirmed"].tolist() == [1, 2]


def test_a_bare_list_of_dates(read_text):
    data = read_text("date", "2020-03-02", "2020-03-01", "2020-03-02", series="new_deaths")
    assert data.frame["new_deaths"].tolist() == [1, 2]


def test_unknown_counts_are_not_taken_for_a_line_list(read_text):
    lines = [f"2020-03-0{day},{sex},{day * 7}" for day in (1, 2, 3) for sex in "FM"]
    with pytest.raises(DataError, match="'sex'"):
        read_text("date,sex,admitted", *lines)
