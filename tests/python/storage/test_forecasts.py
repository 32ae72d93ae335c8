import zipfile

import numpy as np
import pandas as pd
import pytest

import episwarm as es


def kinds():
    seasonal, school = es.datasets.seasonal(), es.datasets.boarding_school()
    recent = {name: one.between("2024-09-01") for name, one in list(seasonal.items())[:2]}
    stale = {"gone": seasonal["Coast"].between(None, "2023-01-01")}
    places = {
        name: es.Outbreak(es.datasets.simulated().frame[["confirmed"]][:30], 1e6) for name in "ab"
    }
    return {
        "late reports": lambda: es.forecast(
            recent[next(iter(recent))], 14, seed=1, disease="flu", draws=50
        ),
        "regions": lambda: es.forecast(
            stale | recent, 14, seed=1, draws=50, related=seasonal["Coast"]
        ),
        "a fit's": lambda: es.fit(school, seed=1).forecast(5, draws=50),
        "a network": lambda: es.forecast(es.Network(places, None), 7, seed=1, draws=50),
        "one's own": lambda: es.Forecast(
            school, {"active": [0.5, 1e12]}, method="mine", warnings=["Odd."]
        ),
    }


@pytest.mark.parametrize("kind", ["late reports", "regions", "a fit's", "a network", "one's own"])
def test_a_forecast_loads_as_it_was_saved(kind, tmp_path):
    made = kinds()[kind]()
    made.save(path := tmp_path / "a.episwarm")
    again = es.load(path)
    assert repr(again) == repr(made) and dict(again.left_out) == dict(made.left_out)
    assert [vars(note) for note in again.warnings] == [vars(note) for note in made.warnings]
    pairs = [(again.region(name), one) for name, one in made.regions.items()] or [(again, made)]
    for loaded, own in pairs:
        assert loaded.data == own.data
        for series in own.series:
            pd.testing.assert_frame_equal(
                loaded.samples(series), own.samples(series), check_exact=True
            )
    if kind != "a network":
        assert es.report(forecast=again).headline == es.report(forecast=made).headline


@pytest.mark.parametrize("values", [np.full((2, 2), np.nan), np.ones(3), -np.ones((2, 2)), None])
def test_a_damaged_forecast_is_refused(values, tmp_path):
    kinds()["one's own"]().save(tmp_path / "a.episwarm")
    with (
        zipfile.ZipFile(tmp_path / "a.episwarm") as whole,
        zipfile.ZipFile(tmp_path / "b.episwarm", "w") as damaged,
    ):
        for name in whole.namelist():
            if "draws" not in name:
                damaged.writestr(name, whole.read(name))
            elif values is not None:
                with damaged.open(name, "w") as file:
                    np.save(file, values)
    with pytest.raises(es.DataError, match="damaged"):
        es.load(tmp_path / "b.episwarm")


def test_a_fit_is_no_previous_forecast(tmp_path):
    fit = es.fit(es.datasets.boarding_school(), seed=1)
    fit.save(path := tmp_path / "fit.episwarm")
    with pytest.raises(es.DataError, match="holds a fit, not a forecast"):
        es.report(forecast=fit.forecast(3), previous=path)
