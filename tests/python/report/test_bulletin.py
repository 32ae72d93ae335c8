"""A page that can be sent unedited: level, thresholds, last week's word, names and no code."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import main

CODE = re.compile(r"\w=|--\w|`|\bes\.\w|\b[a-z]+_[a-z]+\b|\(weight|\w\(\)")


def visible(path):
    page = re.sub(r"<(style|script).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def winters(last=1.0, seed=0, weeks=420):
    dates = pd.date_range(end="2024-02-03", periods=weeks, freq="7D", name="date")
    means = 20 * np.exp(2 + 2 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 35) / 365.25))
    means[-12:] *= np.linspace(1, last, 12)
    return pd.Series(np.random.default_rng(seed).poisson(means), dates, name="new_confirmed")


def ahead_of(counts, name=None, days=28, **given):
    return es.forecast(es.Outbreak(counts.to_frame(), name=name), days, seed=1, **given)


def test_a_record_week_leads_and_no_mark_is_cut_off(tmp_path):
    made = es.report(path := tmp_path / "a.html", forecast=ahead_of(winters(3)), backtest=False)
    assert re.match(
        r"The level is very high, and .* highest on record \(since 2016\): \d\.\d times",
        made.headline[0],
    )
    page = path.read_text()
    assert all(
        one in page for one in ('class="earlier-years"', 'class="grade"', "very high</text>")
    )
    heights = [
        float(y)
        for d in re.findall(' d="([^"]+)"', page)
        for y in re.findall(r"[ML][-\d.]+ ([-\d.]+)", d)
    ]
    assert min(heights) >= 0 and max(heights) <= 100


def test_too_few_seasons_are_explained(tmp_path):
    es.report(path := tmp_path / "a.html", forecast=ahead_of(winters(weeks=110)), backtest=False)
    assert "not graded. Intensity needs at least 3 seasons" in visible(path)


def test_chances_and_peaks_are_those_of_the_draws():
    data = es.Outbreak(pd.DataFrame({"active": [5, 6, 7]}, pd.date_range("2024-01-01", periods=3)))
    draws = [[8, 12, 9], [8, 9, 10], [11, 9, 8], [1, 2, 3]]
    ahead = es.Forecast(data, {"active": draws}, method="given")
    assert ahead.chance_above(10, "active").tolist() == [0.25, 0.5, 0.5]
    assert ahead.peak("active")["value"].tolist() == [12, 10, 11, 3]
    assert ahead.peak()["date"].dt.day.tolist() == [5, 6, 4, 6]
    text = " ".join(es.report(forecast=ahead, threshold=10).headline)
    assert "chance of passing 10 by 6 January 2024 is 50%" in text


def test_weekly_counts_are_judged_by_the_week():
    ahead = ahead_of(winters())
    median = ahead.quantiles("new_confirmed", 0.5).iloc[0, 0]
    assert ahead.chance_above(median).iloc[0] == pytest.approx(0.5, abs=0.02)
    assert len(ahead.chance_above(median)) == 4


@pytest.fixture
def states(tmp_path):
    """As FluSight publishes them, with a code beside each name."""
    counts = {"06": winters(seed=1), "36": winters(2, seed=2), "48": winters(seed=3)}
    table = (
        pd.concat(counts | {"US": sum(counts.values())}, names=["location"])
        .rename("value")
        .reset_index()
    )
    names = {"06": "California", "36": "New York", "48": "Texas", "US": "US"}
    table.insert(2, "location_name", table["location"].map(names))
    table["population"] = np.where(table["location"] == "US", 3e6, 1e6)
    table.to_csv(path := tmp_path / "states.csv", index=False)
    return [
        "forecast",
        str(path),
        "--disease",
        "flu",
        "--seed",
        "1",
        "--output",
        str(tmp_path / "out"),
    ]


def test_two_mondays(states, tmp_path, capsys):
    out, command = (
        tmp_path / "out",
        [*states, "--region", "06", "--label", "admissions", "--no-backtest"],
    )
    assert main([*command, "--end", "2024-01-27"]) == 0
    said = pd.read_csv(out / "forecast.csv")["0.5"].iloc[0]
    capsys.readouterr()
    assert (
        main([*command, "--previous", str(out / "forecast.episwarm"), "--threshold", "1500"]) == 0
    )
    printed, text = capsys.readouterr().out, visible(out / "report.html")
    assert len(printed.splitlines()) <= 24 and "beta" not in printed
    assert "Influenza in California, to 3 February 2024" in text and "New cases" not in text
    assert re.search(
        rf"27 January 2024 said {said:,.0f} .*; {winters(seed=1).iloc[-1]:,} came", text
    )
    assert "threshold 1,500" in text and "Admissions a week" in text
    assert not CODE.search(text)
    assert (out / "fit.episwarm").exists()


def test_the_nation_comes_first_with_rates(states, tmp_path):
    assert main([*states, "--all-regions", "--no-backtest"]) == 0
    table, text = (
        pd.read_csv(tmp_path / "out" / "overview.csv"),
        visible(tmp_path / "out" / "report.html"),
    )
    assert table["region"].tolist() == ["US", "California", "New York", "Texas"]
    np.testing.assert_allclose(table["per_100000"], table["latest"] / [30, 10, 10, 10])
    assert table.set_index("region")["level"]["New York"] == "very high"
    assert "Of 3 regions" in text and "Per 100,000" in text and not CODE.search(text)


def test_regions_without_a_nation_get_their_sum():
    regions = {
        name: es.Outbreak(winters(seed=k).to_frame(), 1e6 * (k + 1)) for k, name in enumerate("ab")
    }
    table = es.report(forecast=es.forecast(regions, 14, seed=1), backtest=False).table
    assert table["region"].tolist() == ["All regions", "a", "b"]
    assert table["latest"].iloc[0] == table["latest"].iloc[1:].sum()


def test_several_diseases_share_an_overview(tmp_path):
    given = {"Flu": ahead_of(winters(3)), "=RSV<b>": ahead_of(winters(seed=1))}
    made = es.report(tmp_path / "a.html", forecast=given, backtest=False, label={"Flu": "visits"})
    assert made.headline[0].startswith("Flu: the level is very high")
    assert "RSV<b>" not in (tmp_path / "a.html").read_text()
    made.save(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert table[["disease", "series"]].to_numpy().tolist() == [
        ["Flu", "Visits"],
        ["'=RSV<b>", "New cases"],
    ]


def test_a_previous_forecast_of_other_data_is_refused():
    counts = winters()
    now = ahead_of(counts, "a")
    for earlier, message in [
        (ahead_of(counts[:-1], "b"), "other data: b, not a"),
        (ahead_of(3 * counts[:-1], "a"), "other data: its new_confirmed differs"),
        (ahead_of(counts[:-1].rename("new_deaths"), "a"), "other data: it has new_deaths"),
        (now, "nothing has come since"),
    ]:
        with pytest.raises(es.DataError, match=message):
            es.report(forecast=now, previous=earlier)


def test_names_that_no_page_has_are_refused():
    ahead = ahead_of(winters(weeks=30))
    for given in (
        {"lead": "icu"},
        {"label": {"icu": "beds"}},
        {"threshold": {"x": 3}},
        {"threshold": "3"},
        {"title": 3},
        {"previous": 3},
    ):
        with pytest.raises(es.ModelError, match=next(iter(given))):
            es.report(forecast=ahead, **given)


def test_beds_get_the_same_page(data_dir, tmp_path):
    file = str(data_dir / "italy" / "dpc-covid19-ita-regioni.csv")
    flags = [
        "--region",
        "Lombardia",
        "--as-of",
        "2020-10-20",
        "--driver",
        "terapia_intensiva=new_confirmed",
    ]
    flags += [
        "--label",
        "patients in intensive care",
        "--threshold",
        "339",
        "--days",
        "21",
        "--seed",
        "1",
    ]
    assert main(["forecast", file, *flags, "--output", str(tmp_path)]) == 0
    text = visible(tmp_path / "report.html")
    assert "Patients in intensive care are rising" in text and "the figure was 123" in text
    assert (
        "chance of passing 339" in text and "From 10 past dates" in text and not CODE.search(text)
    )


def test_the_highest_on_record_of_beds_is_that_of_any_day():
    beds = np.r_[np.linspace(10, 100, 40), 130, np.linspace(100, 20, 59)].round()
    data = es.Outbreak(pd.DataFrame({"beds": beds}, pd.date_range("2021-01-01", periods=100)))
    text = " ".join(es.report(forecast=es.forecast(data, 14, seed=1), backtest=False).headline)
    assert "15% of the highest on record, 130 in February 2021" in text


def test_the_share_of_the_record_is_that_of_the_nowcast_beside_it(data_dir):
    data = es.read(data_dir / "outbreaks" / "ebola_sierraleone_2014.csv", as_of="2014-10-15")
    made = es.forecast(data, 14, disease="ebola", seed=1)
    text = " ".join(es.report(forecast=made, backtest=False).headline)
    latest = re.search(r"should come to (\d+)", text)[1]
    share, highest = re.search(r"(\d+)% of the highest on record, (\d+)", text).groups()
    assert int(share) == pytest.approx(100 * int(latest) / int(highest), abs=1)


def test_the_leading_series_warnings_come_before_those_of_others(data_dir):
    path = data_dir / "outbreaks" / "mpox_2022_owid.csv"
    made = es.forecast(
        es.read(path, region="Spain", as_of="2022-08-10"), 14, disease="mpox", seed=1
    )
    printed = " ".join(str(es.report(forecast=made, backtest=False)).split())
    assert printed.index("no usable report in its last day,") < printed.index(
        "new_deaths_per_million"
    )
