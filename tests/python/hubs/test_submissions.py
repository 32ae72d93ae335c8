import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import DataError, ModelError
from episwarm.hubs._config import read_tasks
from episwarm.hubs._validation import validate

HOSP, CHANGE = "wk inc flu hosp", "wk flu hosp rate change"
PEAK, PEAK_WEEK = "peak inc flu hosp", "peak week inc flu hosp"


def paths(data, weeks):
    """A forecast with these weekly totals, a row a draw."""
    daily = np.repeat(np.array(weeks, dtype=float) / 7, 7, axis=1)
    return es.Forecast(data, {"new_confirmed": daily}, method="given")


@pytest.fixture
def ahead(regions):
    return es.forecast(regions, 49, method="trend", seed=1)


def test_every_target_in_one_file(ahead, hub, accepted, tmp_path):
    targets = {"new_confirmed": [HOSP, CHANGE, PEAK, PEAK_WEEK]}
    kinds = ["sample", "mean"]
    ahead.to_hub(tmp_path / "out", hub=hub(), targets=targets, model_id="a-b", output_types=kinds)
    table = accepted(tmp_path / "out", hub())
    assert set(table["reference_date"]) == {"2024-12-21"}
    assert table.groupby("target").size().to_dict() == {
        HOSP: 3 * 4 * (5 + 10 + 1),
        CHANGE: 3 * 4 * 5,
        PEAK: 3 * 5,
        PEAK_WEEK: 3 * 11,
    }
    medians = table.query("target == @HOSP and location == '02' and output_type_id == '0.5'")
    wanted = ahead.region("02").quantiles("new_confirmed", 0.5)[0.5].round()
    assert list(medians["value"]) == list(wanted[:4])


def test_samples_are_whole_paths_of_the_same_draws(regions, hub):
    def numbered(data, days, **settings):
        return paths(data, 10 * np.arange(50)[:, None] + np.arange(4))

    made = es.forecast(regions, 28, method=numbered)
    rows = made.to_hub(hub=hub(), targets=HOSP, output_types="sample").query(
        "output_type == 'sample'"
    )
    draws = rows.assign(draw=rows["value"] - rows["horizon"])
    assert (
        draws.groupby("output_type_id")["draw"].agg(["nunique", "size"]).eq([1, 4]).all(axis=None)
    )
    assert draws.groupby("draw")["location"].nunique().tolist() == [3] * 10


@pytest.mark.parametrize(("compound", "ids"), [(["target"], 10), (["location", "horizon"], 120)])
def test_sample_ids_follow_the_compound_task_ids(ahead, hub, compound, ids):
    def edit(tasks):
        tasks[0]["output_type"]["sample"]["output_type_id_params"]["compound_taskid_set"] = compound

    table = ahead.to_hub(hub=hub(edit=edit), targets=HOSP, output_types="sample")
    assert table.query("output_type == 'sample'")["output_type_id"].nunique() == ids


@pytest.mark.parametrize(
    ("population", "changes", "chances"),
    [
        # At horizon 0, 0.3 and 1.7 per 100,000 are 30 and 170; at horizon 3, 100 and 500.
        (10**7, [-170, -169, -30, -29, 29, 30, 169, 170], [[1, 2, 2, 2, 1], [0, 2, 4, 2, 0]]),
        (10**5, [-10, -9, 0, 9, 9, 10, 10, 10], [[1, 0, 4, 0, 3], [1, 0, 4, 0, 3]]),
    ],
)
def test_rate_change(weekly, hub, population, changes, chances):
    data = weekly([900, 700, 500], population=population, name="01")
    made = paths(data, 500 + np.repeat([changes], 4, axis=0).T)
    table = made.to_hub(hub=hub(), targets=CHANGE, horizons=[0, 3])
    np.testing.assert_allclose(8 * table["value"].to_numpy().reshape(2, 5), chances)


def test_peaks_take_in_the_season_so_far(weekly, hub):
    # The first count is of the week before the season.
    data = weekly([999, 10, 80, np.nan, 30], name="01")
    made = paths(data, [[5] * 7, [5] * 7, [5, 80, 5, 5, 5, 5, 5], [5] * 6 + [200]])
    table = made.to_hub(hub=hub(), targets=[PEAK, PEAK_WEEK]).set_index(
        ["target", "output_type_id"]
    )
    assert list(table.loc[PEAK, "value"]) == [80, 80, 80, 110, 182]
    chances = table.loc[PEAK_WEEK, "value"]
    assert chances[chances > 0].to_dict() == {
        "2024-11-30": 0.625,
        "2024-12-28": 0.125,
        "2025-02-01": 0.25,
    }
    with pytest.raises(ModelError, match=r"season's end, 2025-02-01.*Forecast 49 days"):
        paths(data, [[5] * 4]).to_hub(hub=hub(), targets=PEAK)
    with pytest.raises(DataError, match="data start on 2024-12-07"):
        paths(weekly([1, 2], name="01"), [[5] * 7]).to_hub(hub=hub(), targets=PEAK)


def test_respicast_counts_from_the_sunday_before(weekly, hub, accepted, tmp_path):
    rates = {"AT": weekly([1.5, 2.5], "2024-12-15"), "BE": weekly([1.5, 2.5], "2024-12-08")}
    made = es.forecast(
        rates, 28, method=lambda one, days, **_: paths(one, [np.arange(days / 7) + 0.25])
    )
    made.to_hub(tmp_path / "out", hub=hub("respicast"), model_id="a-b", output_types="median")
    rows = accepted(tmp_path / "out", hub("respicast")).query("output_type == 'median'")
    assert set(rows["origin_date"]) == {"2024-12-25"}
    assert list(rows["horizon"]) == [1, 2, 3, 4] * 2
    assert list(rows["value"]) == [0.25, 1.25, 2.25, 3.25, 1.25, 2.25, 3.25, 4.25]
    with pytest.raises(ModelError, match="week to 2024-12-15, but the data run to"):
        made.to_hub(hub=hub("respicast"), reference_date="2024-12-18")


def test_daily_counts_fill_the_hubs_week(hub):
    frame = pd.DataFrame({"new_confirmed": 10}, pd.date_range(end="2024-12-17", periods=30))
    made = es.Forecast(es.Outbreak(frame), {"new_confirmed": np.ones(25)}, method="one")
    table = made.to_hub(hub=hub(), targets=HOSP, location="US", horizons=[-1, 0, 3])
    assert table.groupby("horizon")["value"].max().to_dict() == {-1: 70, 0: 34, 3: 7}


def test_units_must_fit_the_target(weekly, hub, ahead):
    kinds = {"ed": "prevalence proportion"}
    made = es.forecast(
        weekly([0.0123] * 9, series="ed", kinds=kinds, name="US"), 28, method="baseline"
    )
    np.testing.assert_allclose(made.to_hub(hub=hub(), targets="wk ed visits")["value"], 0.0123)
    with pytest.raises(DataError, match="needs counts"):
        made.to_hub(hub=hub(), targets=HOSP)
    with pytest.raises(DataError, match="is a proportion, but new_confirmed reaches"):
        ahead.to_hub(hub=hub(), targets="wk ed visits")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"targets": None}, "several targets"),
        ({"targets": "wk inc flu hops"}, "Did you mean 'wk inc flu hosp'"),
        ({"targets": {"new_deaths": HOSP}}, "Unknown series 'new_deaths'"),
        ({"reference_date": "2024-12-18"}, "a Wednesday, is not a round.*is 2024-12-21"),
        ({"reference_date": "2025-06-07"}, "is not a round"),
        ({"reference_date": "2024-12-14"}, "the data run to 2024-12-14"),
        (
            {"reference_date": "2025-01-25"},
            r"Forecast 63 days, or submit only horizons=\[-1, 0, 1\]",
        ),
        ({"reference_date": "2025-11-22", "targets": PEAK_WEEK}, "not the season"),
        ({"horizons": [4]}, "no horizon 4"),
        ({"levels": [0.5]}, "requires output_type_id 0.05"),
        ({"levels": [0.3]}, "output_type_id has 0.3"),
        ({"output_types": "cdf"}, "Unknown output type"),
        ({"locations": ["06"]}, "Unknown region '06'"),
        ({"location": "all"}, "no location all"),
        ({"model_id": None}, "must be team-model"),
        ({"model_id": "../a-b"}, "must be team-model"),
        ({"model_id": "a-b\n"}, "must be team-model"),
        ({"hub": None}, "model_id is for a submission"),
    ],
)
def test_a_refusal_writes_nothing(ahead, hub, tmp_path, settings, message):
    settings = {"hub": hub(), "targets": HOSP, "model_id": "a-b"} | settings
    with pytest.raises(ModelError, match=message):
        ahead.to_hub(tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ({"end": "2024-12-15"}, {"targets": HOSP}, "end on Saturdays, but .* on Sundays"),
        ({"end": "2025-12-06"}, {"targets": HOSP}, "no round after the last count"),
        ({"population": None}, {"targets": CHANGE}, "needs the population"),
        ({}, {"targets": HOSP, "output_types": "sample"}, "takes 10 samples"),
    ],
)
def test_data_that_do_not_suit_the_hub(weekly, hub, data, settings, message):
    with pytest.raises(ValueError, match=message):
        paths(weekly([5] * 9, name="01", **data), [[5] * 5]).to_hub(hub=hub(), **settings)


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("location", {"required": ["US"], "optional": ["01", "02", "04"]}, "requires location US"),
        ("age_group", {"required": ["young", "old"]}, "by age_group"),
        ("reference_date", {"optional": ["soon"]}, "not a hub's tasks.json"),
    ],
)
def test_what_a_hub_requires(ahead, hub, column, values, message):
    config = hub(edit=lambda tasks: tasks[0]["task_ids"].update({column: values}))
    with pytest.raises(ValueError, match=message):
        ahead.to_hub(hub=config, targets=HOSP)


@pytest.mark.parametrize("text", ["", "[]", '{"rounds": 3}', '{"rounds": [{}]}', '{"rounds": []}'])
def test_a_file_that_is_no_configuration(ahead, tmp_path, text):
    (tmp_path / "tasks.json").write_text(text)
    with pytest.raises(DataError, match=r"tasks\.json"):
        ahead.to_hub(hub=tmp_path, targets=HOSP)


@pytest.mark.parametrize(
    ("kind", "column", "cell", "message"),
    [
        ("quantile", "value", 1e6, "must not fall"),
        ("quantile", "value", -1, "outside 0 to inf"),
        ("quantile", "horizon", 9, "horizon has 9"),
        ("quantile", "output_type_id", 0.5, "repeated"),
        ("sample", "value", 0.5, "whole number"),
        ("sample", "output_type_id", "s11", "keep to one location"),
        ("sample", "output_type_id", "lone", "cover every task"),
        ("pmf", "value", 1, "sum to 1"),
    ],
)
def test_the_check_finds_each_fault(ahead, hub, kind, column, cell, message):
    table = ahead.to_hub(hub=hub(), targets=[HOSP, CHANGE], output_types="sample")
    table.loc[(table["output_type"] == kind).idxmax(), column] = cell
    with pytest.raises(ModelError, match=message):
        validate(table, read_tasks(hub()))
