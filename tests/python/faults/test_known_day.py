"""The day on which the data were known, dates that stray from the rest, and holidays."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import main
from episwarm.data import counts_of, network_counts_of

HERE = Path(__file__).parent
DAY = pd.Timedelta(days=1)
START = pd.Timestamp("2024-01-01")


def read(name, **options):
    return es.read(HERE / f"{name}.csv", **options)


def table(name):
    return pd.read_csv(HERE / f"{name}.csv")


def notes(data, code):
    return " ".join(note for note in data.notes if note.code == code)


def last_week(data):
    return es.nowcast(data, draws=200, seed=1).samples("new_confirmed").tail(7).sum().median()


def next_week(data):
    return np.median(es.forecast(data, 7, seed=1).draws["new_confirmed"].sum(axis=1))


def cases(counts, random=None):
    """A line list with so many onsets a day, each reported within three days."""
    onset = START + DAY * np.repeat(np.arange(len(counts)), counts)
    delay = 1 if random is None else random.integers(0, 4, len(onset))
    return pd.DataFrame({"sex": "f", "date_onset": onset, "date_report": onset + DAY * delay})


def weekly(counts):
    dates = pd.date_range("2024-01-06", periods=len(counts), freq="7D")
    return pd.DataFrame({"date": dates, "new_cases": counts})


@pytest.mark.parametrize(
    ("name", "end", "week", "kept"),
    [
        ("report-date-a-month-late", "2024-03-30", 420, 5068),
        ("report-year-mistyped", "2024-02-14", 112, 574),
        ("onset-a-year-late", "2024-03-30", 420, 5067),
    ],
)
def test_one_mistyped_date_does_not_move_the_day(name, end, week, kept):
    data = read(name)
    assert data.frame.index[-1] == data.versions[-1] == pd.Timestamp(end)
    assert "row 102 " in notes(data, "stray-dates")
    assert data.frame["new_confirmed"].sum() == kept
    assert last_week(data) == pytest.approx(week, rel=0.2)


def test_one_late_row_leaves_no_region_stale():
    regions = es.read_regions(HERE / "one-row-a-year-late.csv")
    assert "row 61 (2026-01-03)" in notes(regions["00001"], "stray-dates")
    assert len(es.forecast(regions, 7, method="baseline", seed=1).regions) == 6


def test_old_onsets_do_not_lengthen_the_record():
    data = read("stray-old-onsets")
    assert (len(data.frame), data.frame.index[0]) == (70, START)
    assert all(f"row {row} " in notes(data, "stray-dates") for row in range(779, 785))


@pytest.mark.parametrize("seed", range(24))
def test_a_slip_is_named_and_changes_nothing_else(seed):
    random = np.random.default_rng(seed)
    days = random.integers(25, 90)
    rows = cases(
        random.poisson(random.uniform(8, 40) * random.uniform(1, 1.02) ** np.arange(days)), random
    )
    last = START + DAY * (days - 1)
    rows = rows[rows["date_report"] <= last].reset_index(drop=True)
    column = "date_report" if seed % 3 == 0 else "date_onset"
    rows = rows.drop(columns="date_report") if seed % 3 == 1 else rows
    row, away = random.integers(len(rows)), [14, 45, 365, -365][seed % 4]
    clean = es.read(rows if column == "date_report" else rows.drop(row))
    rows.loc[row, column] = (last if away > 0 else START) + DAY * away
    slipped = es.read(rows)
    assert not notes(clean, "stray-dates")
    assert f"({rows.loc[row, column]:%Y-%m-%d})" in notes(slipped, "stray-dates")
    assert slipped == clean and slipped.versions.equals(clean.versions)


@pytest.mark.parametrize("columns", [["sex", "date_onset"], ["sex", "date_onset", "date_report"]])
def test_an_index_case_and_the_last_cases_are_kept(columns):
    counts = np.zeros(330, dtype=int)
    counts[100:160] = 10
    counts[[0, 163, 168, 175, 187, 200, 242, 329]] = 1
    assert es.read(cases(counts)[columns]).frame["new_confirmed"].tolist() == counts.tolist()


def test_two_dates_bear_out_a_flare_up_but_not_a_year():
    flare = cases([2] * 40 + [0] * 45 + [1])
    assert len(es.read(flare).frame) == 86
    assert len(es.read(flare.drop(columns="date_report")).frame) == 40
    assert len(es.read(cases([2] * 40 + [0] * 350 + [1])).frame) == 40


def test_a_stated_day_keeps_a_lone_date_before_it():
    rows = cases([20] * 40 + [0] * 45 + [1]).drop(columns="date_report")
    assert "as_of='2024-03-26'" in notes(es.read(rows), "stray-dates")
    assert es.read(rows, as_of="2024-03-26").frame["new_confirmed"].iloc[-1] == 1


def test_a_new_season_and_a_region_of_other_years_are_kept():
    season = weekly(np.arange(57) % 7).drop(range(28, 56))
    assert es.read(season).frame.index[-1] == season["date"].iloc[-1]
    years = pd.DataFrame({"year": [*range(1995, 2020), 2023], "new_cases": np.arange(26) % 7})
    assert es.read(years).frame.index[-1].year == 2023
    old = weekly([3, 1, 2]).assign(region="old", date=lambda rows: rows["date"] - 7000 * DAY)
    both = pd.concat([weekly(np.arange(99) % 7).assign(region="new"), old])
    assert len(es.read_regions(both)["old"].frame) == 3


def test_strays_in_a_header_and_in_a_small_group():
    days = [f"{day:%Y-%m-%d}" for day in pd.date_range(START, periods=30)]
    wide = pd.DataFrame([["A", *range(31)]], columns=["region", *days, "2025-01-31"])
    assert len(es.read(wide).frame) == 30
    rows = cases([20] * 40).drop(columns="date_report")
    rows.loc[[5, 300, 700], "sex"] = "m"
    rows.loc[700, "date_onset"] += 45 * DAY
    grouped = es.read(rows, columns={"group": "sex"}, line_list=True)
    assert len(grouped.frame) == 40 and notes(grouped, "stray-dates")


def test_a_quiet_line_list_runs_up_to_the_stated_day():
    data = read("quiet-since", as_of="2024-03-01")
    assert data.frame.loc["2024-02-10":, "new_confirmed"].tolist() == [0] * 21
    assert data.versions[-1] == pd.Timestamp("2024-03-01")
    assert next_week(data) < 5


def test_as_of_cuts_later_reports():
    rows = table("quiet-since")
    known = rows[rows["date_report"] <= "2024-01-20"]
    data = es.read(rows, as_of="2024-01-20")
    assert data.frame["new_confirmed"].sum() == len(known) < sum(rows["date_onset"] <= "2024-01-20")
    assert data == es.read(known, as_of=date(2024, 1, 20))


def test_a_table_of_counts_is_cut_but_gets_zeros_only_when_asked():
    rows = weekly([5, 3, 8, 2, 6])
    assert len(es.read(rows, as_of="2024-01-24").frame) == 3
    assert len(es.read(rows, as_of="2024-02-20").frame) == 5
    filled = es.read(rows, as_of="2024-02-20", absent="zero")
    assert filled.frame["new_confirmed"].tolist() == [5, 3, 8, 2, 6, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": "2023-12-01"}, "Nothing was known on 2023-12-01"),
        ({"as_of": "2204-03-01"}, "Is a year mistyped"),
        ({"as_of": "soon"}, "as_of must be a date"),
        ({"holidays": "Narnia"}, "country code"),
        ({"holidays": "DE-XX"}, "subdivision of DE"),
        ({"holidays": ["US", "2024-12-25"]}, "one country's code"),
        ({"holidays": "2024-12"}, "or dates"),
        ({"holidays": True}, "or dates"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(es.DataError, match=message):
        read("quiet-since", **options)


@pytest.mark.parametrize("by_end", [False, True])
def test_a_week_in_progress_is_left_out(by_end):
    rows = table("week-in-progress")
    if by_end:
        rows.insert(0, "week_ending", pd.to_datetime(rows.pop("week_start")) + 6 * DAY)
    data = es.read(rows)
    assert f"{data.frame.index[-1]:%F} {data.versions[-1]:%F}" == "2024-04-14 2024-04-16"
    assert "2024-04-21" in notes(data, "unfinished-period")
    final = es.nowcast(data, draws=200, seed=1).samples("new_confirmed").iloc[-1].median()
    assert final == pytest.approx(245, rel=0.1)
    for then in (data.as_of("2024-03-13"), es.read(rows, as_of="2024-03-13")):
        assert f"{then.frame.index[-1]:%F} {then.versions[-1]:%F}" == "2024-03-10 2024-03-13"


def test_a_cut_says_when_it_lets_later_revisions_through():
    data = read("quiet-since")
    cut = data.between(end="2024-01-20")
    assert "as_of='2024-01-20'" in notes(cut, "later-revisions")
    for clean in (cut.as_of("2024-01-20").between(end="2024-01-20"), data.between("2024-01-20")):
        assert not notes(clean, "later-revisions")


def test_a_later_date_is_used_or_offered_but_not_an_outcome():
    def named(column):
        return es.read(cases([3] * 20).rename(columns={"date_report": column}))

    assert len(named("date_of_sample").versions) == 20
    assert "'report_date': 'interviewed'" in notes(named("interviewed"), "maybe-report-date")
    died = named("date_of_outcome")
    assert not len(died.versions) and not notes(died, "maybe-report-date")


def test_sierra_leones_samples_date_its_reports(data_dir):
    rows = pd.read_csv(data_dir / "outbreaks" / "ebola_sierraleone_2014.csv")
    assert 300 < next_week(es.read(rows[rows["date_of_sample"] <= "2014-10-15"])) < 600
    for chiefdom in ("Gaura", "Banta Gbangbatote"):
        own = rows[rows["chiefdom"] == chiefdom]
        assert es.read(own).frame["new_confirmed"].sum() == len(own)


def test_imports_are_not_taken_off_local_cases():
    rows = table("local-and-imported")
    whole = rows.assign(new_cases=rows["local"] + rows["imported"]).drop(columns="local")
    local, total = (
        es.estimate_rt(es.read(one), (5, 2), (5, 2), imported="imported", seed=1).rt().iloc[40]
        for one in (rows, whole)
    )
    assert local == pytest.approx(0.7, abs=0.07) and local == pytest.approx(total, abs=0.02)


def test_a_region_that_is_blank_for_months_is_left_out_as_if_absent():
    rows = pd.concat(weekly(100 + np.arange(52) % 5).assign(region=name) for name in "ABC")
    gone = (rows["region"] == "C") & (rows["date"] > "2024-03-31")
    blank, absent = (
        es.forecast(es.read_regions(one), 7, method="baseline", seed=1).left_out
        for one in (rows.assign(new_cases=rows["new_cases"].mask(gone), beds=9), rows[~gone])
    )
    assert list(blank) == ["C"] and blank == absent


def holidays_of(data):
    return [str(np.datetime64(day, "D")) for day in counts_of(data).holidays]


def test_holidays_by_country_subdivision_calendar_or_date():
    import holidays

    rows = weekly([5, 3, 8, 2, 6])
    german, bavarian = (holidays_of(es.read(rows, holidays=code)) for code in ("DE", "de-by"))
    assert {"2024-10-03", "2025-01-01"} <= set(german) < set(bavarian)
    assert holidays_of(es.read(rows, holidays=holidays.country_holidays("DE"))) == german
    assert len(holidays_of(es.read(rows, holidays="SE"))) < 52
    given = ["2024-12-25", date(2024, 1, 1), pd.Timestamp("2024-12-25")]
    assert holidays_of(es.Outbreak(rows, holidays=given)) == ["2024-01-01", "2024-12-25"]


def test_holidays_survive_cuts_sums_backtests_and_saving(tmp_path):
    sizes = [("A", 3), ("B", 4)]
    rows = pd.concat(cases(np.arange(40) % n + 9).assign(region=name) for name, n in sizes)
    regions = es.read_regions(rows, population={"A": 1e5, "B": 1e5}, holidays=iter(["2024-01-15"]))
    seen = [regions["B"].between("2024-01-20"), regions["B"].as_of("2024-01-10")]
    seen.append(es.forecast(regions, 7, method="baseline", seed=1).data)

    def method(data, days, *, seed, threads):
        seen.append(data)
        return es.forecast(data, days, method="baseline", seed=seed)

    plain = {"2024-01-30": es.read(rows, region="A")}
    for as_known in (None, plain):
        es.backtest(regions["A"], 7, methods=method, origins=list(plain), as_known=as_known, seed=1)
    es.estimate_rt(regions["A"], (5, 2), seed=1).save(tmp_path / "fit.episwarm")
    seen.append(es.load(tmp_path / "fit.episwarm").data)
    assert [holidays_of(one) for one in seen] == [["2024-01-15"]] * 6
    assert (
        network_counts_of(es.Network(regions, None)).total.holidays == counts_of(seen[0]).holidays
    )


def test_the_command_line_takes_both(capsys, tmp_path):
    file = str(HERE / "quiet-since.csv")
    assert main(["inspect", file, "--as-of", "2024-03-01", "--holidays", "US-MA"]) == 0
    assert "2024-01-01 to 2024-03-01" in capsys.readouterr().out
    settings = tmp_path / "run.toml"
    settings.write_text("file = 'example:simulated'\nas_of = 2024-03-01\nholidays = [2024-01-15]")
    assert main(["inspect", str(settings)]) == 0
    assert "to 2024-03-01" in capsys.readouterr().out
    assert main(["inspect", file, "--holidays", "2024-01-15,never"]) == 2
    assert "'never'" in capsys.readouterr().err
