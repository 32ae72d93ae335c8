import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import episwarm as es
from episwarm._series.reports import counting_unit
from episwarm.cli import main

DATES = pd.date_range("2024-01-07", periods=56, name="date")
RANDOM = np.random.default_rng(0)
HOSPITAL = pd.DataFrame(
    {
        "new_confirmed": RANDOM.poisson(900, 56),
        "admissions": RANDOM.poisson(100, 56),
        "beds": RANDOM.poisson(600, 56),
        "positivity": RANDOM.normal(0.12, 0.003, 56),
        "doses": RANDOM.poisson(40, 56).cumsum(),
    },
    DATES,
)
KINDS = {
    "admissions": "incidence",
    "beds": "prevalence",
    "positivity": "prevalence",
    "doses": "cumulative",
}


def test_every_series_says_what_it_is():
    kinds = es.Outbreak(HOSPITAL, kinds=KINDS).between("2024-01-09").kinds
    assert kinds == KINDS | {
        "new_confirmed": "incidence",
        "confirmed": "cumulative",
        "new_doses": "incidence",
    }
    assert [name for name, kind in kinds.items() if not kind.is_count] == ["positivity"]
    assert es.Outbreak(HOSPITAL).kinds["beds"] == es.Kind("prevalence", assumed=True)
    assert not es.Outbreak(HOSPITAL, kinds={"beds": "prevalence rate"}).kinds["beds"].is_count


@pytest.mark.parametrize("method", ["auto", "baseline"])
def test_forecasts_and_hub_files_follow_the_kinds(method):
    made = es.forecast(es.Outbreak(HOSPITAL, 1e7, kinds=KINDS), 7, method=method, seed=1)
    medians = made.to_hub().query("output_type_id == 0.5").set_index("target")["value"]
    expected = {
        "wk inc case": 6300,
        "wk admissions": 700,
        "wk beds": 600,
        "wk positivity": 0.12,
        "wk new_doses": 280,
    }
    assert medians.to_dict() == pytest.approx(expected, rel=0.12)
    assert made.quantiles("doses", 0.5).iloc[-1, 0] == pytest.approx(
        HOSPITAL["doses"].iloc[-1] + 280, abs=40
    )
    assert "admissions a day" in [panel.get_title("left") for panel in made.plot().axes]
    assert "admissions a day" in [panel.get_ylabel() for panel in made.data.plot().axes]


def test_no_series_is_dropped_or_guessed_in_silence():
    data = es.Outbreak(HOSPITAL)
    assert "not stated: admissions, beds" in es.forecast(data, 7, seed=1).warnings[0]
    assert any("not fitted: admissions, beds" in text for text in es.fit(data, seed=1).warnings)
    alone = es.Outbreak(HOSPITAL[["admissions"]])
    for result in (es.forecast(alone, 7, seed=1), es.fit(alone, seed=1)):
        assert "kinds={'admissions': 'incidence'}" in result.warnings[0]
    with pytest.raises(es.DataError, match=r"observe=\['admissions'\]"):
        es.fit(es.Outbreak(HOSPITAL[["admissions", "beds"]]))


@pytest.mark.parametrize("series", KINDS)
def test_any_series_is_fitted_by_default_and_keeps_its_kind(series, tmp_path):
    data = es.Outbreak(HOSPITAL[[series]], kinds={series: KINDS[series]})
    fit = es.fit(data, seed=1)
    assert fit.rt().iloc[-1] == pytest.approx(1, abs=0.03)
    assert fit.fitted[series].mean() == pytest.approx(HOSPITAL[series].mean(), rel=0.03)
    fit.save(tmp_path / "fit")
    assert es.load(tmp_path / "fit").data.kinds == data.kinds


def test_the_reader_and_the_command_take_kinds(tmp_path, capsys):
    text = "date,cases,value\n" + "".join(f"2024-01-0{day},{day},0.{day}\n" for day in range(1, 6))
    data = es.read(io.StringIO(text), kinds={"cases": "incidence", "value": "prevalence"})
    assert data.frame["confirmed"].iloc[-1] == 15 and data.kinds["value"] == "prevalence"
    HOSPITAL.to_csv(tmp_path / "h.csv")
    assert main(["inspect", str(tmp_path / "h.csv"), "--kinds", "admissions=incidence"]) == 0
    assert "admissions (incidence)" in capsys.readouterr().out
    with pytest.raises(es.DataError, match="Did you mean 'admissions'"):
        es.read(tmp_path / "h.csv", kinds={"admission": "incidence"})


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        ({"beds": "prevalance"}, "Did you mean 'prevalence'"),
        ({"bed": "prevalence"}, "Did you mean 'beds'"),
        ({"new_confirmed": "cumulative"}, "incidence by definition"),
        (["beds"], "must be a mapping"),
    ],
)
def test_bad_kinds_are_named(kinds, words):
    with pytest.raises(es.DataError, match=words):
        es.Outbreak(HOSPITAL, kinds=kinds)


@pytest.mark.parametrize(
    ("rows", "days"),
    [
        ([6, 13, 20, 27], [7, 7, 7, 7]),
        ([6, 13, 27, 34, 41, 48], [7] * 6),
        ([2, 6, 9, 13, 16, 20, 23, 27], [4, 4, 3, 4, 3, 4, 3, 4]),
        ([*range(14), 20, 27, 34], [1] * 14 + [7] * 3),
        ([day for day in range(28) if day % 7 < 5], [1] * 20),
        ([0, 2, 7, 10, 19, 21, 32, 36], [1] * 8),
    ],
    ids=["weekly", "a week missing", "twice a week", "turns weekly", "weekdays", "stray"],
)
def test_each_series_has_its_own_rhythm(rows, days):
    deaths = pd.Series(5.0, DATES[rows])
    data = es.Outbreak(HOSPITAL[["new_confirmed"]].assign(new_deaths=deaths))
    assert data.reports("new_deaths")["days"].tolist() == days


def test_a_total_overrules_the_rhythm():
    frame = pd.DataFrame(
        {"deaths": np.arange(56.0), "new_deaths": pd.Series(1.0, DATES[::7])}, DATES
    )
    assert set(es.Outbreak(frame).reports("new_deaths")["days"]) == {1}


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 999), st.sampled_from([1e-9, 1e-3, 0.1, 1, 1e3, 1e6]))
def test_a_multiple_of_counts_has_that_unit(seed, factor):
    counts = np.random.default_rng(seed).poisson(np.geomspace(1, 300, 40))
    assert counting_unit(counts * factor) == pytest.approx(factor)
    assert counting_unit(np.sqrt(counts + 0.5) * factor) is None


@pytest.mark.parametrize(("cells", "cause"), [(("1", "#REF!"), "#REF!"), (("", ""), "is empty")])
def test_a_stated_column_that_cannot_be_read_names_the_cause(tmp_path, cells, cause):
    path = tmp_path / "beds.csv"
    path.write_text("date,cases,beds\n2024-01-01,1,{}\n2024-01-02,2,{}\n".format(*cells))
    with pytest.raises(es.DataError, match=cause):
        es.read(path, kinds={"beds": "prevalence"})


def test_counts_of_onsets_are_kept(tmp_path):
    path = tmp_path / "curve.csv"
    rows = (f"2024-01-{day:02},{2 * day},{day % 3}\n" for day in range(1, 21))
    path.write_text("date,onset,death\n" + "".join(rows))
    assert "not fitted: onset" in " ".join(es.fit(es.read(path), seed=1).warnings)
    assert es.read(path, kinds={"onset": "incidence"}).frame["onset"].iloc[-1] == 40
